# The workflow catalog looks for a workflow here. See docs/workflows.md.
include: "workflows/Snakefile"


rule default:
    default_target: True
    input:
        rules.all.input,
