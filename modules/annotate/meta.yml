name: pepstrata_annotate
description: Measure modification sites and intensities in the spectra of some runs
keywords: [proteomics, site localisation, quantification]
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
        description: The table of PEPSTRATA_COMBINE_ENGINES or PEPSTRATA_MERGE_PSMS
        ontologies: []
    - runs:
        type: list
        description: The names of the runs to measure, or `[]` for all
    - spectra:
        type: file
        description: The spectrum files of those runs, or `[]`
        ontologies: []
  - impurities:
      type: file
      description: The vendor's table of the reagents' impurities, or `[]`
      ontologies: []
  - flags:
      type: list
      description: Options of `pepstrata annotate`, one word each, as `--name=value`; or `[]`
output:
  measured:
    - - meta:
          type: map
          description: The input's map
      - "*.measured/*.parquet":
          type: file
          description: A table for each run and kind of measurement, for PEPSTRATA_ASSEMBLE
          pattern: "*.measured/*.parquet"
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
