// One family by the five small programs. Strict syntax has no loops, so it takes at most 44 stages, four at a time.

include { fileOf; flags; outputFlags; readJson; texts; familyFlags } from '../settings'
include { TREEDUCE_PLAN } from '../modules/plan'
include { TREEDUCE_LEAF_PROFILE } from '../modules/leaf_profile'
include { TREEDUCE_ENVELOPE_FROM_GUIDE } from '../modules/envelope_from_guide'
include { TREEDUCE_ROOT_LIKELIHOOD } from '../modules/root_likelihood'
include { TREEDUCE_TRACE } from '../modules/trace'
include { LEVELS as LEVELS_1 } from './levels'
include { LEVELS as LEVELS_2 } from './levels'
include { LEVELS as LEVELS_3 } from './levels'
include { LEVELS as LEVELS_4 } from './levels'
include { LEVELS as LEVELS_5 } from './levels'
include { LEVELS as LEVELS_6 } from './levels'
include { LEVELS as LEVELS_7 } from './levels'
include { LEVELS as LEVELS_8 } from './levels'
include { LEVELS as LEVELS_9 } from './levels'
include { LEVELS as LEVELS_10 } from './levels'
include { LEVELS as LEVELS_11 } from './levels'

workflow STEPS {
    take:
    family
    given

    main:
    def settings = [
        flags: familyFlags() + ' --steps',
        outputs: outputFlags(),
        preset: flags(['preset']),
        seed: texts('seed').join('')
    ]
    TREEDUCE_PLAN(family.map { meta, seqs, tree, guide -> [meta + settings, seqs, tree, guide] }, given, fileOf('clade_file'))
    def plan = TREEDUCE_PLAN.out.plan.map { _meta, path, _fitted -> path }
    def model = TREEDUCE_PLAN.out.plan.map { _meta, _path, fitted -> fitted }
    def listed = TREEDUCE_PLAN.out.steps.map { meta, path ->
        def document = readJson(path)
        if (document.steps.any { step -> step.stage > 44 }) {
            error('The tree is too deep for a process at each level. Give --clades.')
        }
        [meta, document]
    }
    def steps = listed.flatMap { meta, document -> document.steps.collect { step -> [meta, step] } }

    TREEDUCE_LEAF_PROFILE(steps.filter { _meta, step -> step.stage == 0 }.combine(plan))
    TREEDUCE_ENVELOPE_FROM_GUIDE(
        listed.filter { _meta, document -> document.envelope != null }.map { meta, _document -> [meta] }.combine(plan)
    )
    // A map, since `combine` would flatten an empty list away.
    def envelope = TREEDUCE_ENVELOPE_FROM_GUIDE.out.envelope.map { _meta, path -> [files: [path]] }.ifEmpty([files: []])

    def done0 = TREEDUCE_LEAF_PROFILE.out.profile.map { _meta, step, profile -> [step.id, profile] }
    def done1 = LEVELS_1(steps, 1, done0, model, envelope)
    def done2 = LEVELS_2(steps, 5, done1, model, envelope)
    def done3 = LEVELS_3(steps, 9, done2, model, envelope)
    def done4 = LEVELS_4(steps, 13, done3, model, envelope)
    def done5 = LEVELS_5(steps, 17, done4, model, envelope)
    def done6 = LEVELS_6(steps, 21, done5, model, envelope)
    def done7 = LEVELS_7(steps, 25, done6, model, envelope)
    def done8 = LEVELS_8(steps, 29, done7, model, envelope)
    def done9 = LEVELS_9(steps, 33, done8, model, envelope)
    def done10 = LEVELS_10(steps, 37, done9, model, envelope)
    def done11 = LEVELS_11(steps, 41, done10, model, envelope)

    def root = listed.map { meta, document -> [document.root, meta] }.join(done11)
    TREEDUCE_ROOT_LIKELIHOOD(root.map { _id, meta, profile -> [meta, profile] }.combine(model))
    def traced = steps
        .filter { _meta, step -> step.traced }
        .map { meta, step -> [step.id, meta] }
        .join(done11)
        .map { _id, meta, profile -> [meta, profile] }
        .groupTuple(sort: { path -> path.name })
    TREEDUCE_TRACE(traced.combine(model), fileOf('annotation'))

    emit:
    results = TREEDUCE_TRACE.out.results
    failed = TREEDUCE_PLAN.out.failed
}
