process TREEDUCE_WHOLE {
    tag "${meta.id}"
    label 'process_single'
    conda "${moduleDir}/../../../envs/treeduce.yaml"

    input:
    tuple val(meta), path(seqs, stageAs: 'input/seqs/*'), path(tree, stageAs: 'input/tree/*'), path(guide, stageAs: 'input/guide/*')
    path model, stageAs: 'input/model/*'
    path clade_file, stageAs: 'input/clade_file/*'
    path annotation, stageAs: 'input/annotation/*'

    output:
    tuple val(meta), path("out/${meta.id}"), emit: results
    path "out/${meta.id}/*", hidden: true, emit: files, optional: true
    path 'versions.yml', emit: versions

    script:
    def args = task.ext.args ?: ''
    def flags = meta.flags ?: ''
    def tree_flag = tree ? '--tree input/tree/*' : ''
    def guide_flag = guide ? '--guide input/guide/*' : ''
    def model_flag = model ? '--model input/model/*' : ''
    def clade_file_flag = clade_file ? '--clade-file input/clade_file/*' : ''
    def annotation_flag = annotation ? '--annotation input/annotation/*' : ''
    """
    shopt -s dotglob
    status=0
    treeduce input/seqs/* ${tree_flag} ${guide_flag} ${model_flag} ${clade_file_flag} ${annotation_flag} ${flags} ${args} --threads ${task.cpus} --output out/${meta.id} 2> log || status=\$?
    cat log >&2
    # Status 1 is bad input, which is this family's result. Any other is the task's failure.
    case \$status in
        0) ;;
        1) mkdir -p out/${meta.id}; cp log out/${meta.id}/error.txt ;;
        *) exit \$status ;;
    esac
    printf '"%s":\\n    treeduce: %s\\n' '${task.process}' "\$(treeduce --version | cut -d ' ' -f 2)" > versions.yml
    """

    stub:
    """
    mkdir -p out/${meta.id}
    printf '"%s":\\n    treeduce: %s\\n' '${task.process}' "\$(treeduce --version | cut -d ' ' -f 2)" > versions.yml
    """
}
