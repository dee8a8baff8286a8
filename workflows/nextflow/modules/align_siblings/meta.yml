name: treeduce_align_siblings
description: Align the profiles of two siblings.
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
  - left:
      type: file
      description: "The left child's profile."
  - right:
      type: file
      description: "The right child's profile."
  - model:
      type: file
      description: "The plan's model."
  - envelope:
      type: file
      description: "The envelope, or an empty list."
output:
  - lattice:
      description: "The parent's lattice."
  - versions:
      description: "The version of treeduce."
