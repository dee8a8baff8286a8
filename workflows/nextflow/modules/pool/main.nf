include { treatmentFlags } from '../../settings'

process TREEDUCE_POOL {
    label 'process_single'
    conda "${moduleDir}/../../../envs/treeduce.yaml"

    input:
    tuple path(sheet, stageAs: 'sheet'), path(base, stageAs: 'base')

    output:
    path 'pooled-model.json', emit: model
    path 'versions.yml', emit: versions

    script:
    def args = task.ext.args ?: ''
    def flags = treatmentFlags()
    """
    fit-model --sheet sheet --base base ${flags} ${args} --threads ${task.cpus} --output pooled-model.json
    printf '"%s":\\n    treeduce: %s\\n' '${task.process}' "\$(treeduce --version | cut -d ' ' -f 2)" > versions.yml
    """

    stub:
    """
    touch pooled-model.json
    printf '"%s":\\n    treeduce: %s\\n' '${task.process}' "\$(treeduce --version | cut -d ' ' -f 2)" > versions.yml
    """
}
