site_name: pepstrata
site_description: Proteomics search results in; PSMs, peptides and proteins at a stated false discovery rate out
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections, search.highlight]
markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - tables
  - toc: {permalink: true}
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - index.md
  - Start:
      - tutorial.md
      - window.md
      - engines.md
      - python.md
  - Identify:
      - usage.md
      - recipes.md
      - spectra.md
      - samplesheets.md
      - databases.md
  - refilter.md
  - sites.md
  - quantify.md
  - On a cluster:
      - nextflow.md
      - scaling.md
  - Statistics:
      - methods.md
      - paper-methods.md
      - benchmarks.md
  - Reference:
      - outputs.md
      - report.md
      - exports.md
      - formats.md
      - troubleshooting.md
      - glossary.md
      - reference/commands.md
      - reference/python.md
