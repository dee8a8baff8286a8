include { quoted } from '../../settings'

process TREEDUCE_ALIGN_SIBLINGS {
    tag "${meta.id}"
    label 'process_single'
    conda "${moduleDir}/../../../envs/treeduce.yaml"

    input:
    tuple val(meta), val(step), path(left), path(right), path(model), path(envelope)

    output:
    tuple val(meta), val(step), path("${step.id}.lattice"), emit: lattice
    path 'versions.yml', emit: versions

    script:
    def args = task.ext.args ?: ''
    def name = quoted(step.name)
    def lengths = step.siblings.collect { sibling -> sibling.length }.join(' ')
    def preset_flag = meta.preset ?: ''
    def envelope_flag = envelope ? "--envelope ${envelope}" : ''
    """
    align-siblings ${left} ${right} --lengths ${lengths} --name=${name} --pass ${step.pass} --model ${model} \\
        ${preset_flag} ${envelope_flag} ${args} --threads ${task.cpus} --output ${step.id}.lattice
    printf '"%s":\\n    treeduce: %s\\n' '${task.process}' "\$(treeduce --version | cut -d ' ' -f 2)" > versions.yml
    """

    stub:
    """
    touch ${step.id}.lattice
    printf '"%s":\\n    treeduce: %s\\n' '${task.process}' "\$(treeduce --version | cut -d ' ' -f 2)" > versions.yml
    """
}
