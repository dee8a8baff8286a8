# One family cut into jobs. A job's id is a hash of all that it depends on, so after a change to
# the inputs only the jobs with new ids run.


wildcard_constraints:
    folder="[A-Za-z0-9_.-]+",
    job="job-[0-9a-f]+",


checkpoint plan:
    input:
        lambda wildcards: family_files(wildcards.folder) + features(wildcards.folder),
    output:
        directory(WORK / "{folder}" / "plan"),
    log:
        OUTDIR / "logs" / "{folder}" / "plan.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=input_memory,
        runtime=growing(60),
    params:
        command=plan_command,
    shell:
        "mkdir -p {output:q}; ({params.command}) 2> {log:q} || {{ cat {log:q} >&2; exit 1; }}"


rule job:
    input:
        lambda wildcards: job_outputs(wildcards.folder, needs(wildcards)),
    output:
        WORK / "{folder}" / "jobs" / "{job}.profiles",
    log:
        OUTDIR / "logs" / "{folder}" / "{job}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        plan=lambda wildcards: WORK / wildcards.folder / "plan" / plan_name(wildcards.folder),
        start=start,
    shell:
        "run-job --output={output:q} -- {params.plan:q} {wildcards.job} {params.start:q} {input:q} 2> {log:q}"


if not SHEET:

    rule trace:
        input:
            lambda wildcards: traced_outputs("family") + ANNOTATION,
        output:
            results(),
        log:
            OUTDIR / "logs" / "trace.log",
        conda:
            ENVIRONMENT
        resources:
            mem_mb=memory,
            runtime=minutes,
        params:
            command=lambda wildcards: trace_command("family", OUTDIR),
        shell:
            "({params.command}) 2> {log:q}"
