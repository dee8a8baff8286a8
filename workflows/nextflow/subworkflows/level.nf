// The ancestors of one stage of steps.json. `before` has the id and the file of each earlier profile.

include { TREEDUCE_ALIGN_SIBLINGS } from '../modules/align_siblings'
include { TREEDUCE_SAMPLE_PROFILE } from '../modules/sample_profile'

workflow LEVEL {
    take:
    steps
    stage
    before
    model
    envelope

    main:
    def pairs = steps
        .filter { _meta, step -> step.stage == stage }
        .map { meta, step -> [step.siblings[0].id, meta, step] }
        .combine(before, by: 0)
        .map { _id, meta, step, left -> [step.siblings[1].id, meta, step, left] }
        .combine(before, by: 0)
        .combine(model)
        .combine(envelope)
        .map { _id, meta, step, left, right, fitted, guide -> [meta, step, left, right, fitted, guide.files] }
    TREEDUCE_ALIGN_SIBLINGS(pairs)

    def lattices = TREEDUCE_ALIGN_SIBLINGS.out.lattice.combine(model)
    def alone = lattices
        .filter { _meta, step, _lattice, _fitted -> !step.outside }
        .map { meta, step, lattice, fitted -> [meta, step, lattice, fitted, []] }
    def informed = lattices
        .filter { _meta, step, _lattice, _fitted -> step.outside != null }
        .map { meta, step, lattice, fitted -> [step.outside.id, meta, step, lattice, fitted] }
        .combine(before, by: 0)
        .map { _id, meta, step, lattice, fitted, outside -> [meta, step, lattice, fitted, outside] }
    TREEDUCE_SAMPLE_PROFILE(alone.mix(informed))

    emit:
    before.mix(TREEDUCE_SAMPLE_PROFILE.out.profile.map { _meta, step, profile -> [step.id, profile] })
}
