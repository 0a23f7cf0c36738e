name: pepstrata_assemble
description: Infer peptides and protein groups, with their FDR
keywords: [proteomics, false discovery rate, assemble]
tools:
  - pepstrata:
      description: Proteomics search results to PSMs, peptides and proteins at a stated FDR
      doi: ""
      licence: [MIT]
      identifier: ""
input:
  - - meta:
        type: map
        description: Groovy map with an `id`, which names the outputs
    - combined:
        type: file
        description: The table of PEPSTRATA_COMBINE_ENGINES or PEPSTRATA_MERGE_PSMS, alone or before those of PEPSTRATA_ANNOTATE
        ontologies: []
  - fasta:
      type: file
      description: The protein database that was searched, or `[]`
      ontologies: []
  - flags:
      type: list
      description: Options of `pepstrata assemble`, one word each, as `--name=value`; or `[]`
output:
  assembled:
    - - meta:
          type: map
          description: The input's map
      - "*.assembled/*":
          type: file
          description: PSMs, peptides and proteins as Parquet
          pattern: "*.assembled/*"
          ontologies: []
  versions_pepstrata:
    - - "${task.process}":
          type: string
          description: The name of the process
      - pepstrata:
          type: string
          description: The name of the tool
      - "pepstrata --version | sed 's/pepstrata //'":
          type: eval
          description: Its version
topics:
  versions:
    - - "${task.process}":
          type: string
          description: The name of the process
      - pepstrata:
          type: string
          description: The name of the tool
      - "pepstrata --version | sed 's/pepstrata //'":
          type: eval
          description: Its version
