name: treeduce_sample_profile
description: Turn a lattice into a profile.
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
  - lattice:
      type: file
      description: "The lattice."
  - model:
      type: file
      description: "The plan's model."
  - outside:
      type: file
      description: "The profile of the leaves outside, or an empty list."
output:
  - profile:
      description: "The parent's profile."
  - versions:
      description: "The version of treeduce."
