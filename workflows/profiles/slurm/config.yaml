# snakemake -s workflows/Snakefile --profile workflows/profiles/slurm --config samples=samples.tsv
# Needs snakemake-executor-plugin-slurm. Name your account and partition with
# --default-resources slurm_account=... slurm_partition=...
executor: slurm
jobs: 100
# Each attempt multiplies a job's memory and time.
retries: 2
rerun-incomplete: true
keep-going: true
latency-wait: 30
