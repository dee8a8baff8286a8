name: treeduce_sheet
description: Check a sample sheet, and say which families to cut.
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
output:
  - families:
      description: "The families, as schemas/families.schema.json describes."
  - versions:
      description: "The version of treeduce."
