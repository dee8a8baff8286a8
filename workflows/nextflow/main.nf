#!/usr/bin/env nextflow
// treeduce over a sample sheet. See docs/workflows.md; this pipeline has not been run under Nextflow itself.

include { TREEDUCE_POOL                   } from './modules/pool'
include { TREEDUCE_WHOLE                  } from './modules/whole'
include { TREEDUCE_PLAN                   } from './modules/plan'
include { TREEDUCE_STAGE as TREEDUCE_STAGE_1 } from './modules/stage'
include { TREEDUCE_STAGE as TREEDUCE_STAGE_2 } from './modules/stage'
include { TREEDUCE_STAGE as TREEDUCE_STAGE_3 } from './modules/stage'
include { TREEDUCE_STAGE as TREEDUCE_STAGE_4 } from './modules/stage'
include { TREEDUCE_STAGE as TREEDUCE_STAGE_5 } from './modules/stage'
include { TREEDUCE_STAGE as TREEDUCE_STAGE_6 } from './modules/stage'
include { TREEDUCE_STAGE as TREEDUCE_STAGE_7 } from './modules/stage'
include { TREEDUCE_STAGE as TREEDUCE_STAGE_8 } from './modules/stage'
include { TREEDUCE_STAGE as TREEDUCE_STAGE_9 } from './modules/stage'
include { TREEDUCE_TRACE                  } from './modules/trace'
include { TREEDUCE_SHEET                  } from './modules/sheet'
include { TREEDUCE_SUMMARY                } from './modules/summary'

def readJson(path) {
    return new groovy.json.JsonSlurper().parseText(path.text)
}

def optional(path) {
    return path ? file(path, glob: false) : []
}

// The jobs of one stage, each with the outputs that it needs. A job waits for its own family only.
def ready(jobs, stage, done) {
    def waiting = jobs.filter { _meta, _plan, job -> job.stage == stage }
    return waiting
        .flatMap { meta, plan, job -> job.needs.collect { id -> [[meta.id, id], groupKey([meta, plan, job], job.needs.size())] } }
        .combine(done.map { meta, id, profiles -> [[meta.id, id], profiles] }, by: 0)
        .map { _need, key, profiles -> [key, profiles] }
        .groupTuple(sort: { path -> path.name })
        .map { key, inputs -> [key.getGroupTarget()[0], key.getGroupTarget()[1], key.getGroupTarget()[2].id, inputs] }
}

workflow {
    def sheet = file(params.samples, glob: false, checkIfExists: true)
    def given = channel.value([sheet, sheet.parent])

    TREEDUCE_SHEET(given)
    def families = TREEDUCE_SHEET.out.families
        .flatMap { path -> readJson(path).families }
        .map { entry ->
            def locate = { path -> path ? optional(sheet.parent.resolve(path.replaceFirst('^base/', ''))) : [] }
            [[id: entry.folder, clades: entry.clades, cut: entry.batch == null], locate.call(entry.seqs), locate.call(entry.tree), locate.call(entry.guide)]
        }
        .branch { meta, _seqs, _tree, _guide ->
            large: meta.cut
            small: true
        }

    def model = channel.value(optional(params.model))
    if (params.pool && !params.model) {
        TREEDUCE_POOL(given)
        model = TREEDUCE_POOL.out.model
    }

    TREEDUCE_WHOLE(families.small, model)
    TREEDUCE_PLAN(families.large, model)

    // Strict syntax has no loops, so the plan has at most nine stages, and each has a process.
    def jobs = TREEDUCE_PLAN.out.plan.flatMap { meta, plan, _model -> readJson(plan).jobs.collect { job -> [meta, plan, job] } }
    TREEDUCE_STAGE_1(jobs.filter { _meta, _plan, job -> job.stage == 1 }.map { meta, plan, job -> [meta, plan, job.id, []] })
    def done1 = TREEDUCE_STAGE_1.out.profiles
    TREEDUCE_STAGE_2(ready(jobs, 2, done1))
    def done2 = done1.mix(TREEDUCE_STAGE_2.out.profiles)
    TREEDUCE_STAGE_3(ready(jobs, 3, done2))
    def done3 = done2.mix(TREEDUCE_STAGE_3.out.profiles)
    TREEDUCE_STAGE_4(ready(jobs, 4, done3))
    def done4 = done3.mix(TREEDUCE_STAGE_4.out.profiles)
    TREEDUCE_STAGE_5(ready(jobs, 5, done4))
    def done5 = done4.mix(TREEDUCE_STAGE_5.out.profiles)
    TREEDUCE_STAGE_6(ready(jobs, 6, done5))
    def done6 = done5.mix(TREEDUCE_STAGE_6.out.profiles)
    TREEDUCE_STAGE_7(ready(jobs, 7, done6))
    def done7 = done6.mix(TREEDUCE_STAGE_7.out.profiles)
    TREEDUCE_STAGE_8(ready(jobs, 8, done7))
    def done8 = done7.mix(TREEDUCE_STAGE_8.out.profiles)
    TREEDUCE_STAGE_9(ready(jobs, 9, done8))
    def done9 = done8.mix(TREEDUCE_STAGE_9.out.profiles)

    def traced = jobs
        .filter { _meta, _plan, job -> job.traced }
        .map { meta, _plan, job -> [[meta.id, job.id], meta] }
        .join(done9.map { meta, id, profiles -> [[meta.id, id], profiles] })
        .map { _job, meta, profiles -> [meta, profiles] }
        .groupTuple(sort: { path -> path.name })
    TREEDUCE_TRACE(traced.join(TREEDUCE_PLAN.out.plan.map { meta, _plan, fitted -> [meta, fitted] }))

    def results = TREEDUCE_WHOLE.out.results.mix(TREEDUCE_TRACE.out.results, TREEDUCE_PLAN.out.failed)
    TREEDUCE_SUMMARY(given, results.map { _meta, folder -> folder }.toSortedList { a, b -> a.name <=> b.name })
}
