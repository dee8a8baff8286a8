// The jobs of one stage, each with the outputs that it needs. A job waits for its own family only.

include { TREEDUCE_STAGE } from '../modules/stage'

workflow STAGE {
    take:
    jobs
    stage
    before

    main:
    def due = jobs
        .filter { _meta, _plan, job -> job.stage == stage }
        .map { meta, plan, job -> [meta + [megabytes: job.megabytes], plan, job] }
    def free = due.filter { _meta, _plan, job -> job.needs.isEmpty() }.map { meta, plan, job -> [meta, plan, job.id, []] }
    def served = due
        .flatMap { meta, plan, job -> job.needs.collect { id -> [[meta.id, id], groupKey([meta, plan, job], job.needs.size())] } }
        .combine(before.map { meta, id, profiles -> [[meta.id, id], profiles] }, by: 0)
        .map { _need, key, profiles -> [key, profiles] }
        .groupTuple(sort: { path -> path.name })
        .map { key, inputs -> [key.getGroupTarget()[0], key.getGroupTarget()[1], key.getGroupTarget()[2].id, inputs] }
    TREEDUCE_STAGE(free.mix(served))

    emit:
    before.mix(TREEDUCE_STAGE.out.profiles)
}
