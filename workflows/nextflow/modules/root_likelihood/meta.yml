name: treeduce_root_likelihood
description: Bound the likelihood by the root's profile.
keywords: [alignment, phylogenetics, ancestral reconstruction]
tools:
  - treeduce:
      description: Alignments, ancestors and indel histories by pruning with weighted transducers.
      licence: [MIT]
input:
  - meta:
      type: map
      description: "The family: id, the name of its folder."
  - profile:
      type: file
      description: "The root's profile."
  - model:
      type: file
      description: "The plan's model."
output:
  - likelihood:
      description: "The three bounds."
  - versions:
      description: "The version of treeduce."
