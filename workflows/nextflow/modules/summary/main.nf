include { flags } from '../../settings'

process TREEDUCE_SUMMARY {
    label 'process_single'
    conda "${moduleDir}/../../../envs/treeduce.yaml"

    input:
    tuple path(sheet, stageAs: 'sheet'), path(base, stageAs: 'base')
    path results, stageAs: 'families/*'

    output:
    path 'summary.tsv', emit: table
    path 'index.html', emit: page
    path 'loci/*', emit: loci, optional: true
    path 'versions.yml', emit: versions

    script:
    def args = task.ext.args ?: ''
    def taxon_flag = flags(['taxon_separator'])
    """
    family-sheet sheet --results families --loci loci ${taxon_flag} ${args} --page index.html --output summary.tsv
    printf '"%s":\\n    treeduce: %s\\n' '${task.process}' "\$(treeduce --version | cut -d ' ' -f 2)" > versions.yml
    """

    stub:
    """
    touch summary.tsv index.html
    printf '"%s":\\n    treeduce: %s\\n' '${task.process}' "\$(treeduce --version | cut -d ' ' -f 2)" > versions.yml
    """
}
