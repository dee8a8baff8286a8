name: treeduce_leaf_profile
description: Make the profile of one sequence.
keywords: [alignment, phylogenetics, ancestral reconstruction]
tools:
  - treeduce:
      description: Alignments, ancestors and indel histories by pruning with weighted transducers.
      licence: [MIT]
input:
  - meta:
      type: map
      description: "The family: id, the name of its folder."
  - step:
      type: map
      description: "An entry of steps.json."
  - plan:
      type: file
      description: "plan.json."
output:
  - profile:
      description: "The leaf's profile."
  - versions:
      description: "The version of treeduce."
