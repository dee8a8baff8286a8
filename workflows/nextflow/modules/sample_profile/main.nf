process TREEDUCE_SAMPLE_PROFILE {
    tag "${meta.id}"
    label 'process_single'
    conda "${moduleDir}/../../../envs/treeduce.yaml"

    input:
    tuple val(meta), val(step), path(lattice), path(model), path(outside)

    output:
    tuple val(meta), val(step), path("${step.id}.profile"), emit: profile
    path 'versions.yml', emit: versions

    script:
    def args = task.ext.args ?: ''
    def seed_flag = meta.seed ? "--seed ${meta.seed}" : ''
    def outside_flag = outside ? "--outside ${outside} --outside-length ${step.outside.length}" : ''
    """
    sample-profile ${lattice} --model ${model} ${seed_flag} ${outside_flag} ${args} --threads ${task.cpus} \\
        --output ${step.id}.profile
    printf '"%s":\\n    treeduce: %s\\n' '${task.process}' "\$(treeduce --version | cut -d ' ' -f 2)" > versions.yml
    """

    stub:
    """
    touch ${step.id}.profile
    printf '"%s":\\n    treeduce: %s\\n' '${task.process}' "\$(treeduce --version | cut -d ' ' -f 2)" > versions.yml
    """
}
