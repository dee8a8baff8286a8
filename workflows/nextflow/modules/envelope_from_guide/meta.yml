name: treeduce_envelope_from_guide
description: Make the envelope of a guide alignment, or of a plan.
keywords: [alignment, phylogenetics, ancestral reconstruction]
tools:
  - treeduce:
      description: Alignments, ancestors and indel histories by pruning with weighted transducers.
      licence: [MIT]
input:
  - meta:
      type: map
      description: "The family: id, the name of its folder."
  - guide:
      type: file
      description: "An alignment, or plan.json."
output:
  - envelope:
      description: "The envelope."
  - versions:
      description: "The version of treeduce."
