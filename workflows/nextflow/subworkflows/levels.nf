// Four stages in turn, from `stage` on.

include { LEVEL as LEVEL_1 } from './level'
include { LEVEL as LEVEL_2 } from './level'
include { LEVEL as LEVEL_3 } from './level'
include { LEVEL as LEVEL_4 } from './level'

workflow LEVELS {
    take:
    steps
    stage
    before
    model
    envelope

    main:
    def done1 = LEVEL_1(steps, stage, before, model, envelope)
    def done2 = LEVEL_2(steps, stage + 1, done1, model, envelope)
    def done3 = LEVEL_3(steps, stage + 2, done2, model, envelope)
    def done4 = LEVEL_4(steps, stage + 3, done3, model, envelope)

    emit:
    done4.map { id, profile -> [id, profile] }
}
