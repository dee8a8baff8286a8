include { quoted } from '../../settings'

process TREEDUCE_LEAF_PROFILE {
    tag "${meta.id}"
    label 'process_single'
    conda "${moduleDir}/../../../envs/treeduce.yaml"

    input:
    tuple val(meta), val(step), path(plan)

    output:
    tuple val(meta), val(step), path("${step.id}.profile"), emit: profile
    path 'versions.yml', emit: versions

    script:
    def args = task.ext.args ?: ''
    def name = quoted(step.name)
    """
    leaf-profile ${plan} --name=${name} ${args} --output ${step.id}.profile
    printf '"%s":\\n    treeduce: %s\\n' '${task.process}' "\$(treeduce --version | cut -d ' ' -f 2)" > versions.yml
    """

    stub:
    """
    touch ${step.id}.profile
    printf '"%s":\\n    treeduce: %s\\n' '${task.process}' "\$(treeduce --version | cut -d ' ' -f 2)" > versions.yml
    """
}
