process TREEDUCE_SHEET {
    label 'process_single'
    conda "${moduleDir}/../../../envs/treeduce.yaml"

    input:
    tuple path(sheet, stageAs: 'sheet'), path(base, stageAs: 'base')

    output:
    path 'families.json', emit: families
    path 'versions.yml', emit: versions

    script:
    def args = task.ext.args ?: ''
    """
    family-sheet sheet --base base ${args} --output families.json
    printf '"%s":\\n    treeduce: %s\\n' '${task.process}' "\$(treeduce --version | cut -d ' ' -f 2)" > versions.yml
    """

    stub:
    """
    echo '{"families": []}' > families.json
    printf '"%s":\\n    treeduce: %s\\n' '${task.process}' "\$(treeduce --version | cut -d ' ' -f 2)" > versions.yml
    """
}
