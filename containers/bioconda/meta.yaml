# The release workflow fills in the repository and the checksum, and attaches this recipe to the release.
{% set version = "0.1.0" %}
{% set repository = "REPOSITORY" %}

package:
  name: pepstrata
  version: {{ version }}

source:
  url: {{ repository }}/releases/download/v{{ version }}/pepstrata-{{ version }}.tar.gz
  sha256: CHECKSUM

build:
  number: 0
  noarch: python
  script: {{ PYTHON }} -m pip install . -vv --no-deps --no-build-isolation --no-cache-dir
  entry_points:
    - pepstrata = pepstrata.cli:main
  run_exports:
    - {{ pin_subpackage("pepstrata", max_pin="x.x") }}

requirements:
  host:
    - python >=3.11
    - pip
    - setuptools >=77
  run:
    - python >=3.11
    - flask >=3.1
    - python-isal >=1.7
    - jinja2 >=3.1
    - lightgbm >=4.7,<5
    - lxml >=6.0
    - markupsafe >=3
    - numpy >=2.0
    - openpyxl >=3.1
    - plotly >=7.2,<8
    - polars >=2.2,<3
    - pyarrow >=20
    - pyteomics >=5.0
    - rich >=14
    - threadpoolctl >=3.5
    - typer >=0.29
    - waitress >=3.0
    - xlsxwriter >=3.2
    - zstandard >=0.23

test:
  imports:
    - pepstrata
  commands:
    - pepstrata --version
    - pepstrata run --help

about:
  home: {{ repository }}
  license: MIT
  license_family: MIT
  license_file: LICENSE
  summary: Proteomics search results in; PSMs, peptides and proteins at a stated false discovery rate out
