process TREEDUCE_TRACE {
    tag "${meta.id}"
    label 'process_single'
    conda "${moduleDir}/../../../envs/treeduce.yaml"

    input:
    tuple val(meta), path(profiles), path(model)
    path annotation, stageAs: 'input/annotation/*'

    output:
    tuple val(meta), path("out/${meta.id}"), emit: results
    path "out/${meta.id}/*", hidden: true, emit: files, optional: true
    path 'versions.yml', emit: versions

    script:
    def args = task.ext.args ?: ''
    def flags = meta.outputs ?: ''
    def model_flag = model ? "--model ${model}" : ''
    def annotation_flag = annotation ? '--annotation input/annotation/*' : ''
    """
    shopt -s dotglob
    trace-history ${profiles} ${model_flag} ${annotation_flag} ${flags} ${args} --threads ${task.cpus} --output out/${meta.id}
    printf '"%s":\\n    treeduce: %s\\n' '${task.process}' "\$(treeduce --version | cut -d ' ' -f 2)" > versions.yml
    """

    stub:
    """
    mkdir -p out/${meta.id}
    printf '"%s":\\n    treeduce: %s\\n' '${task.process}' "\$(treeduce --version | cut -d ' ' -f 2)" > versions.yml
    """
}
