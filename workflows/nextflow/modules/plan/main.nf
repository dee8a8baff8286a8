process TREEDUCE_PLAN {
    tag "${meta.id}"
    label 'process_single'
    conda "${moduleDir}/../../../envs/treeduce.yaml"

    input:
    tuple val(meta), path(seqs, stageAs: 'input/seqs'), path(tree, stageAs: 'input/tree'), path(guide, stageAs: 'input/guide')
    path model, stageAs: 'input/model'

    output:
    tuple val(meta), path('plan/plan.json'), path('plan/model.json'), emit: plan, optional: true
    tuple val(meta), path("out/${meta.id}"), emit: failed, optional: true
    path 'versions.yml', emit: versions

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    def tree_flag = tree ? '--tree input/tree' : ''
    def guide_flag = guide ? '--guide input/guide' : ''
    def model_flag = model ? '--model input/model' : ''
    """
    plan-jobs input/seqs ${tree_flag} ${guide_flag} ${model_flag} ${args} --threads ${task.cpus} \\
        --clades ${meta.clades} --max-stages 9 --output plan 2> log \\
        || { test \$? = 1 && mkdir -p out/${meta.id} && cp log out/${meta.id}/error.txt; }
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
