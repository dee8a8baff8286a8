process TREEDUCE_STAGE {
    tag "${meta.id}"
    label 'process_single'
    conda "${moduleDir}/../../../envs/treeduce.yaml"

    input:
    tuple val(meta), path(plan), val(job), path(needs)

    output:
    tuple val(meta), val(job), path("${job}.profiles"), emit: profiles
    path 'versions.yml', emit: versions

    script:
    def args = task.ext.args ?: ''
    """
    run-job ${plan} ${job} ${needs} ${args} --threads ${task.cpus} --output ${job}.profiles
    printf '"%s":\\n    treeduce: %s\\n' '${task.process}' "\$(treeduce --version | cut -d ' ' -f 2)" > versions.yml
    """

    stub:
    """
    touch ${job}.profiles
    printf '"%s":\\n    treeduce: %s\\n' '${task.process}' "\$(treeduce --version | cut -d ' ' -f 2)" > versions.yml
    """
}
