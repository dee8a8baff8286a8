process TREEDUCE_SUMMARY {
    label 'process_single'
    conda "${moduleDir}/../../../envs/treeduce.yaml"

    input:
    tuple path(sheet, stageAs: 'sheet'), path(base, stageAs: 'base')
    path results, stageAs: 'families/*'

    output:
    path 'summary.tsv', emit: table
    path 'index.html', emit: page
    path 'versions.yml', emit: versions

    script:
    def args = task.ext.args ?: ''
    """
    family-sheet sheet --results families ${args} --page index.html --output summary.tsv
    printf '"%s":\\n    treeduce: %s\\n' '${task.process}' "\$(treeduce --version | cut -d ' ' -f 2)" > versions.yml
    """

    stub:
    """
    touch summary.tsv index.html
    printf '"%s":\\n    treeduce: %s\\n' '${task.process}' "\$(treeduce --version | cut -d ' ' -f 2)" > versions.yml
    """
}
