#!/usr/bin/env nextflow
// treeduce for one family or for a sample sheet. See docs/workflows.md, which says what the tests do not run.

include { checkParameters; fileOf; isOn; optional; outputFlags; readJson; texts; familyFlags } from './settings'
include { CUT } from './subworkflows/cut'
include { STEPS } from './subworkflows/steps'
include { TREEDUCE_POOL } from './modules/pool'
include { TREEDUCE_SHEET } from './modules/sheet'
include { TREEDUCE_SUMMARY } from './modules/summary'
include { TREEDUCE_WHOLE } from './modules/whole'

def stop(failed) {
    failed.map { _meta, folder -> error(folder.resolve('error.txt').text) }
}

workflow ONE {
    def files = ['seqs', 'tree', 'guide'].collect { key -> fileOf(key) }
    def meta = [id: 'family', clades: texts('clades').join('')]
    def family = channel.of([meta] + files)
    def model = channel.value(optional(params.model))
    if (meta.clades) {
        CUT(family, model)
        stop(CUT.out.failed)
    }
    else {
        STEPS(family, model)
        stop(STEPS.out.failed)
    }
}

workflow MANY {
    def sheet = file(params.samples, glob: false, checkIfExists: true)
    def given = channel.value([sheet, sheet.parent])

    TREEDUCE_SHEET(given)
    def families = TREEDUCE_SHEET.out.families
        .flatMap { path -> readJson(path).families }
        .map { entry ->
            def files = [entry.seqs, entry.tree, entry.guide].collect { path ->
                path ? optional(sheet.parent.resolve(path.replaceFirst('^base/', ''))) : []
            }
            [[id: entry.folder, clades: entry.clades, cut: entry.batch == null]] + files
        }
        .branch { meta, _seqs, _tree, _guide ->
            large: meta.cut
            small: true
        }

    def model = channel.value(optional(params.model))
    if (isOn('pool') && !params.model) {
        TREEDUCE_POOL(given, fileOf('clade_file'))
        model = TREEDUCE_POOL.out.model
    }

    def settings = [flags: familyFlags() + ' ' + outputFlags()]
    TREEDUCE_WHOLE(families.small.map { meta, seqs, tree, guide -> [meta + settings, seqs, tree, guide] }, model, fileOf('clade_file'), fileOf('annotation'))
    CUT(families.large, model)

    def results = TREEDUCE_WHOLE.out.results.mix(CUT.out.results, CUT.out.failed)
    TREEDUCE_SUMMARY(given, results.map { _meta, folder -> folder }.toSortedList { a, b -> a.name <=> b.name })
}

workflow {
    checkParameters()
    if (params.samples) {
        MANY()
    }
    else {
        ONE()
    }
}
