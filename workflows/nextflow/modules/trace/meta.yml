name: treeduce_trace
description: Trace a family's profiles to its results.
keywords: [alignment, phylogenetics, ancestral reconstruction]
tools:
  - treeduce:
      description: Alignments, ancestors and indel histories by pruning with weighted transducers.
      licence: [MIT]
input:
  - meta:
      type: map
      description: "The family: id, the name of its folder; clades, how finely to cut it; outputs, more arguments."
  - profiles:
      type: file
      description: "The outputs of the jobs that are traced."
  - model:
      type: file
      description: "The plan's model, or an empty list for a divided family."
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
