# Written by scripts/generate_pipeline.py. Do not edit.
channels:
  - conda-forge
  - bioconda
dependencies:
  - bioconda::pepstrata=0.1.0
