# The recursion as the five small programs, a job for each node and pass. plan-jobs --steps lists the
# steps, and plans.smk looks them up. A step's id is a hash of all that its profile depends on.


wildcard_constraints:
    step="(first|outside|second)-[0-9a-f]+",


rule leaf_profile:
    """The recognizer of one sequence."""
    output:
        PROFILES / "{step,leaf-[0-9a-f]+}.profile",
    log:
        OUTDIR / "logs" / "{step}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(2000),
        runtime=growing(10),
    params:
        plan=lambda wildcards: PLAN / "plan.json",
        name=lambda wildcards: step(wildcards)["name"],
    shell:
        "leaf-profile --name={params.name:q} --output={output:q} -- {params.plan:q} 2> {log:q}"


rule envelope_from_guide:
    """The evidence's guide, as --gather makes it, or the user's. The plan has it already."""
    output:
        PROFILES / "{guide}.envelope",
    log:
        OUTDIR / "logs" / "{guide}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(2000),
        runtime=growing(10),
    params:
        plan=lambda wildcards: PLAN / "plan.json",
    shell:
        "envelope-from-guide --output={output:q} -- {params.plan:q} 2> {log:q}"


rule align_siblings:
    """Forward over two profiles."""
    input:
        siblings=siblings,
        envelope=envelope,
    output:
        temp(PROFILES / "{step}.lattice"),
    log:
        OUTDIR / "logs" / "{step}.align.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(2000),
        runtime=growing(10),
    params:
        model=lambda wildcards: PLAN / "model.json",
        name=lambda wildcards: step(wildcards)["name"],
        lengths=lengths,
        flags=align_flags,
    shell:
        "align-siblings --name={params.name:q} --lengths {params.lengths} --model={params.model:q}"
        " {params.flags:q} --output={output:q} -- {input.siblings:q} 2> {log:q}"


rule sample_profile:
    """The parent's profile. In the second pass, the leaves outside choose its states."""
    input:
        lattice=PROFILES / "{step}.lattice",
        outside=outside,
    output:
        PROFILES / "{step}.profile",
    log:
        OUTDIR / "logs" / "{step}.sample.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(2000),
        runtime=growing(10),
    params:
        model=lambda wildcards: PLAN / "model.json",
        flags=sample_flags,
    shell:
        "sample-profile --model={params.model:q} {params.flags:q}"
        " --output={output:q} -- {input.lattice:q} 2> {log:q}"


rule root_likelihood:
    """The bounds that the root's profile gives."""
    input:
        lambda wildcards: profile(steps()["root"]),
    output:
        OUTDIR / "likelihood.json",
    log:
        OUTDIR / "logs" / "likelihood.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(2000),
        runtime=growing(10),
    params:
        model=lambda wildcards: PLAN / "model.json",
    shell:
        "root-likelihood --model={params.model:q} --output={output:q} -- {input:q} 2> {log:q}"
