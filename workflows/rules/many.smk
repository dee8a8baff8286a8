# A sample sheet. Each family's folder gets a file named done, and either its results or error.txt.


checkpoint sheet:
    input:
        SHEET,
    output:
        WORK / "families.json",
    log:
        OUTDIR / "logs" / "sheet.log",
    conda:
        ENVIRONMENT
    localrule: True
    params:
        flags=flags("job_size"),
    shell:
        "family-sheet {params.flags:q} --output={output:q} -- {input:q} 2>&1 | tee {log:q} >&2"


if POOLED:

    rule pool:
        input:
            sheet=SHEET,
            files=lambda wildcards: [path for path in all_files(families()) if path != MODEL],
        output:
            MODEL,
        log:
            OUTDIR / "logs" / "pool.log",
        conda:
            ENVIRONMENT
        threads: 4
        resources:
            mem_mb=growing(4000),
            runtime=growing(120),
        params:
            flags=TREATMENT,
        shell:
            "fit-model --threads={threads} --sheet={input.sheet:q} {params.flags:q} --output={output:q} 2> {log:q}"


rule batch:
    input:
        lambda wildcards: all_files(batches()[wildcards.batch]) + fetched() + ANNOTATION,
    output:
        touch(batch_marker("{batch}")),
    log:
        OUTDIR / "logs" / "batch-{batch}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=input_memory,
        runtime=growing(60),
    params:
        command=lambda wildcards: "\n".join(map(whole_command, batches()[wildcards.batch])),
    shell:
        "({params.command}) 2> {log:q}"


rule trace_family:
    input:
        finish_inputs,
    output:
        touch(done("{folder}")),
    log:
        OUTDIR / "logs" / "{folder}" / "trace.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        command=finish_command,
    shell:
        "({params.command}) 2> {log:q}"


rule summarize:
    input:
        sheet=SHEET,
        finished=finished,
    output:
        table=OUTDIR / "summary.tsv",
        page=OUTDIR / "index.html",
    log:
        OUTDIR / "logs" / "summarize.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(500),
        runtime=growing(10),
    params:
        results=lambda wildcards: OUTDIR / "families",
        loci=lambda wildcards: [f"--loci={OUTDIR / 'loci'}", *flags("taxon_separator")],
    shell:
        "family-sheet --results={params.results:q} {params.loci:q} --page={output.page:q} --output={output.table:q}"
        " -- {input.sheet:q} 2> {log:q}; cat {log:q} >&2"
