name: treeduce_whole
description: Run one family in one process. Bad input gives an error.txt in place of the results.
keywords: [alignment, phylogenetics, ancestral reconstruction]
tools:
  - treeduce:
      description: Alignments, ancestors and indel histories by pruning with weighted transducers.
      licence: [MIT]
input:
  - meta:
      type: map
      description: "The family: id, the name of its folder; clades, how finely to cut it; flags, more arguments."
  - seqs:
      type: file
      description: "The sequences."
  - tree:
      type: file
      description: "The tree, or an empty list."
  - guide:
      type: file
      description: "The guide alignment, or an empty list."
  - model:
      type: file
      description: "The model, or an empty list to fit one."
  - clade_file:
      type: file
      description: "The named clades, or an empty list."
  - annotation:
      type: file
      description: "The reference's genes, or an empty list."
output:
  - results:
      description: "The family's folder."
  - files:
      description: "The files in the family's folder, which are published one by one."
  - versions:
      description: "The version of treeduce."
