name: treeduce_stage
description: Run one job of a plan.
keywords: [alignment, phylogenetics, ancestral reconstruction]
tools:
  - treeduce:
      description: Alignments, ancestors and indel histories by pruning with weighted transducers.
      licence: [MIT]
input:
  - meta:
      type: map
      description: "The family: id, the name of its folder; clades, how finely to cut it."
  - plan:
      type: file
      description: "The plan."
  - job:
      type: string
      description: "The job's id."
  - needs:
      type: file
      description: "The outputs of the jobs that it needs."
output:
  - profiles:
      description: "The profiles that it makes."
  - versions:
      description: "The version of treeduce."
