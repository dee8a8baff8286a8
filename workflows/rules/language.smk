# The language model's features of a family that is planned. A small family of a sheet is embedded by its batch.


rule fetch_model:
    """A cluster's nodes may have no network, so this runs where Snakemake does."""
    output:
        fetched(),
    log:
        OUTDIR / "logs" / "fetch.log",
    conda:
        ENVIRONMENT
    localrule: True
    params:
        flags=LANGUAGE,
    shell:
        "embed-sequences {params.flags:q} --fetch --output={output:q} 2>&1 | tee {log:q} >&2"


rule embed:
    input:
        lambda wildcards: [path for path in family_files(wildcards.folder) if path != POOLED_MODEL],
        fetched(),
    output:
        WORK / "{folder}" / "features" / "{part,[0-9]+}-of-{parts,[0-9]+}.features",
    log:
        OUTDIR / "logs" / "{folder}" / "embed-{part}-of-{parts}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(1500),
        runtime=growing(20),
    params:
        command=embed_command,
    shell:
        "({params.command}) > {output:q} 2> {log:q} || {{ cat {log:q} >&2; exit 1; }}"
