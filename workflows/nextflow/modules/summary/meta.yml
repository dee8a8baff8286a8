name: treeduce_summary
description: Make the table of all families' results.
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
  - results:
      type: directory
      description: "The families' folders."
output:
  - table:
      description: "A row for each family."
  - page:
      description: "The same as a page, with links to the reports."
  - loci:
      description: "The concatenated matrix, its partitions, the gene trees and the table of taxa."
  - versions:
      description: "The version of treeduce."
