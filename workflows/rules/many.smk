# A sample sheet. Each family's folder gets a file named done, and either its results or error.txt.

if POOLED:

    rule pool:
        input:
            sheet=SHEET,
            files=[path for path in all_files(FAMILIES) if path != MODEL],
        output:
            MODEL,
        log:
            OUTDIR / "logs" / "pool.log",
        conda:
            ENVIRONMENT
        threads: 4
        resources:
            mem_mb=4000,
            runtime=120,
        params:
            flags=TREATMENT,
        shell:
            "fit-model --threads={threads} --sheet={input.sheet:q} {params.flags:q} --output={output:q} 2> {log:q}"


for number, folders in batches().items():

    rule:
        name:
            f"batch_{number}"
        input:
            all_files(folders),
        output:
            [touch(OUTDIR / "families" / folder / "done") for folder in folders],
        log:
            OUTDIR / "logs" / f"batch-{number}.log",
        conda:
            ENVIRONMENT
        resources:
            mem_mb=input_memory,
            runtime=60,
        params:
            command=lambda wildcards, folders=folders: batch_command(folders),
        shell:
            "({params.command}) 2> {log:q}"


rule trace_family:
    input:
        plan=WORK / "{folder}" / "plan",
        profiles=lambda wildcards: traced_outputs(wildcards.folder),
    output:
        touch(OUTDIR / "families" / "{folder}" / "done"),
    log:
        OUTDIR / "logs" / "{folder}" / "trace.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        command=lambda wildcards: trace_command(
            wildcards.folder, OUTDIR / "families" / wildcards.folder
        ),
    shell:
        "({params.command}) 2> {log:q}"


rule summarize:
    input:
        sheet=SHEET,
        done=[OUTDIR / "families" / folder / "done" for folder in FAMILIES],
    output:
        OUTDIR / "summary.tsv",
    log:
        OUTDIR / "logs" / "summarize.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=500,
        runtime=10,
    params:
        results=lambda wildcards: OUTDIR / "families",
    shell:
        "family-sheet --results={params.results:q} --output={output:q} -- {input.sheet:q} 2> {log:q}; cat {log:q} >&2"
