include { treatmentFlags } from '../../settings'

process TREEDUCE_POOL {
    label 'process_single'
    conda "${moduleDir}/../../../envs/treeduce.yaml"

    input:
    tuple path(sheet, stageAs: 'sheet'), path(base, stageAs: 'base')
    path clade_file, stageAs: 'input/clade_file/*'

    output:
    path 'pooled-model.json', emit: model
    path 'versions.yml', emit: versions

    script:
    def args = task.ext.args ?: ''
    def flags = treatmentFlags()
    def clade_file_flag = clade_file ? '--clade-file input/clade_file/*' : ''
    """
    shopt -s dotglob
    fit-model --sheet sheet --base base ${clade_file_flag} ${flags} ${args} --threads ${task.cpus} --output pooled-model.json
    printf '"%s":\\n    treeduce: %s\\n' '${task.process}' "\$(treeduce --version | cut -d ' ' -f 2)" > versions.yml
    """

    stub:
    """
    touch pooled-model.json
    printf '"%s":\\n    treeduce: %s\\n' '${task.process}' "\$(treeduce --version | cut -d ' ' -f 2)" > versions.yml
    """
}
