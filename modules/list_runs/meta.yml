name: pepstrata_list_runs
description: Tell by their names which spectrum files each run needs
keywords: [proteomics, false discovery rate, list runs]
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
  - names:
      type: list
      description: The names of all of the study's spectrum files
output:
  listing:
    - - meta:
          type: map
          description: The input's map
      - "*.runs.json":
          type: file
          description: A map from each run to a list of names
          pattern: "*.runs.json"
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
