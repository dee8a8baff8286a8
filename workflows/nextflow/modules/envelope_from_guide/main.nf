process TREEDUCE_ENVELOPE_FROM_GUIDE {
    tag "${meta.id}"
    label 'process_single'
    conda "${moduleDir}/../../../envs/treeduce.yaml"

    input:
    tuple val(meta), path(guide)

    output:
    tuple val(meta), path('guide.envelope'), emit: envelope
    path 'versions.yml', emit: versions

    script:
    def args = task.ext.args ?: ''
    """
    envelope-from-guide ${guide} ${args} --output guide.envelope
    printf '"%s":\\n    treeduce: %s\\n' '${task.process}' "\$(treeduce --version | cut -d ' ' -f 2)" > versions.yml
    """

    stub:
    """
    touch guide.envelope
    printf '"%s":\\n    treeduce: %s\\n' '${task.process}' "\$(treeduce --version | cut -d ' ' -f 2)" > versions.yml
    """
}
