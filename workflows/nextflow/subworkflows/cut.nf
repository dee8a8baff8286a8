// Families that are cut into clades, or divided. Strict syntax has no loops, so each stage has a name of its own.

include { fileOf; flags; outputFlags; readJson; familyFlags } from '../settings'
include { TREEDUCE_PLAN } from '../modules/plan'
include { TREEDUCE_TRACE } from '../modules/trace'
include { STAGE as STAGE_1 } from './stage'
include { STAGE as STAGE_2 } from './stage'
include { STAGE as STAGE_3 } from './stage'
include { STAGE as STAGE_4 } from './stage'
include { STAGE as STAGE_5 } from './stage'
include { STAGE as STAGE_6 } from './stage'
include { STAGE as STAGE_7 } from './stage'
include { STAGE as STAGE_8 } from './stage'
include { STAGE as STAGE_9 } from './stage'
include { STAGE as STAGE_10 } from './stage'
include { STAGE as STAGE_11 } from './stage'

workflow CUT {
    take:
    families
    model

    main:
    def settings = [flags: [familyFlags(), '--divide', flags(['decode'])].join(' '), outputs: outputFlags()]
    TREEDUCE_PLAN(families.map { meta, seqs, tree, guide -> [meta + settings, seqs, tree, guide] }, model, fileOf('clade_file'))
    def jobs = TREEDUCE_PLAN.out.plan
        .mix(TREEDUCE_PLAN.out.stages)
        .flatMap { meta, plan, _beside -> readJson(plan).jobs.collect { job -> [meta, plan, job] } }
    def done0 = TREEDUCE_PLAN.out.stages.map { meta, _stages, start -> [meta, 'start', start] }
    def done1 = STAGE_1(jobs, 1, done0)
    def done2 = STAGE_2(jobs, 2, done1)
    def done3 = STAGE_3(jobs, 3, done2)
    def done4 = STAGE_4(jobs, 4, done3)
    def done5 = STAGE_5(jobs, 5, done4)
    def done6 = STAGE_6(jobs, 6, done5)
    def done7 = STAGE_7(jobs, 7, done6)
    def done8 = STAGE_8(jobs, 8, done7)
    def done9 = STAGE_9(jobs, 9, done8)
    def done10 = STAGE_10(jobs, 10, done9)
    def done11 = STAGE_11(jobs, 11, done10)

    def models = TREEDUCE_PLAN.out.plan
        .map { meta, _plan, fitted -> [meta, fitted] }
        .mix(TREEDUCE_PLAN.out.stages.map { meta, _stages, _start -> [meta, []] })
    def traced = jobs
        .filter { _meta, _plan, job -> job.traced }
        .map { meta, _plan, job -> [[meta.id, job.id], meta] }
        .join(done11.map { meta, id, profiles -> [[meta.id, id], profiles] })
        .map { _job, meta, profiles -> [meta, profiles] }
        .groupTuple(sort: { path -> path.name })
    TREEDUCE_TRACE(traced.join(models), fileOf('annotation'))

    emit:
    results = TREEDUCE_TRACE.out.results
    failed = TREEDUCE_PLAN.out.failed
}
