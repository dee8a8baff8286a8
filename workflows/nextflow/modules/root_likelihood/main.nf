process TREEDUCE_ROOT_LIKELIHOOD {
    tag "${meta.id}"
    label 'process_single'
    conda "${moduleDir}/../../../envs/treeduce.yaml"

    input:
    tuple val(meta), path(profile), path(model)

    output:
    tuple val(meta), path('likelihood.json'), emit: likelihood
    path 'versions.yml', emit: versions

    script:
    def args = task.ext.args ?: ''
    """
    root-likelihood ${profile} --model ${model} ${args} --output likelihood.json
    printf '"%s":\\n    treeduce: %s\\n' '${task.process}' "\$(treeduce --version | cut -d ' ' -f 2)" > versions.yml
    """

    stub:
    """
    touch likelihood.json
    printf '"%s":\\n    treeduce: %s\\n' '${task.process}' "\$(treeduce --version | cut -d ' ' -f 2)" > versions.yml
    """
}
