name: pepstrata_report
description: Write the HTML report
keywords: [proteomics, false discovery rate, report]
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
    - tables:
        type: file
        description: The tables of PEPSTRATA_FILTER_ONE_HIT
        ontologies: []
  - fasta:
      type: file
      description: The protein database that was searched, or `[]`
      ontologies: []
  - spectra:
      type: file
      description: Spectrum files to draw spectra from, or `[]`
      ontologies: []
  - flags:
      type: list
      description: Options of `pepstrata report`, one word each, as `--name=value`; or `[]`
output:
  report:
    - - meta:
          type: map
          description: The input's map
      - "*.report/report.html":
          type: file
          description: One file that works offline
          pattern: "*.report/report.html"
          ontologies: []
  peaks:
    - - meta:
          type: map
          description: The input's map
      - "*.report/*.parquet":
          type: file
          description: The drawn peaks, which `pepstrata refilter` needs beside the tables; none without spectra
          pattern: "*.report/*.parquet"
          ontologies: []
  printed:
    - - meta:
          type: map
          description: The input's map
      - "*.log":
          type: file
          description: What the command printed, with its warnings
          pattern: "*.log"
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
