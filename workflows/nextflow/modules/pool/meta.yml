name: treeduce_pool
description: Fit one model to the families of a sample sheet.
keywords: [alignment, phylogenetics, ancestral reconstruction]
tools:
  - treeduce:
      description: Alignments, ancestors and indel histories by pruning with weighted transducers.
      licence: [MIT]
input:
  - sheet:
      type: file
      description: "The sample sheet."
  - base:
      type: directory
      description: "The folder to which its paths are relative."
  - clade_file:
      type: file
      description: "The named clades, or an empty list."
output:
  - model:
      description: "The model."
  - versions:
      description: "The version of treeduce."
