process TREEDUCE_PLAN {
    tag "${meta.id}"
    label 'process_single'
    conda "${moduleDir}/../../../envs/treeduce.yaml"

    input:
    tuple val(meta), path(seqs, stageAs: 'input/seqs/*'), path(tree, stageAs: 'input/tree/*'), path(guide, stageAs: 'input/guide/*')
    path model, stageAs: 'input/model/*'
    path clade_file, stageAs: 'input/clade_file/*'

    output:
    tuple val(meta), path('plan/plan.json'), path('plan/model.json'), emit: plan, optional: true
    tuple val(meta), path('plan/stages.json'), path('plan/start.work'), emit: stages, optional: true
    tuple val(meta), path('plan/steps.json'), emit: steps, optional: true
    tuple val(meta), path("out/${meta.id}"), emit: failed, optional: true
    path "out/${meta.id}/*", hidden: true, emit: files, optional: true
    path 'versions.yml', emit: versions

    script:
    def args = task.ext.args ?: ''
    def flags = meta.flags ?: ''
    def clades_flag = meta.clades ? "--clades ${meta.clades}" : ''
    def tree_flag = tree ? '--tree input/tree/*' : ''
    def guide_flag = guide ? '--guide input/guide/*' : ''
    def model_flag = model ? '--model input/model/*' : ''
    def clade_file_flag = clade_file ? '--clade-file input/clade_file/*' : ''
    """
    shopt -s dotglob
    status=0
    plan-jobs input/seqs/* ${tree_flag} ${guide_flag} ${model_flag} ${clade_file_flag} ${flags} ${args} --threads ${task.cpus} \\
        ${clades_flag} --max-stages 9 --output plan 2> log || status=\$?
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
    mkdir plan
    echo '{"jobs": []}' > plan/plan.json
    touch plan/model.json
    printf '"%s":\\n    treeduce: %s\\n' '${task.process}' "\$(treeduce --version | cut -d ' ' -f 2)" > versions.yml
    """
}
