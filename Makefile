PYTHON ?= python3
BIN := .venv/bin
PYTEST = PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder
# Tests that need no Java, browser, other program or reference data, and take little time.
QUICK := tests/domain tests/files tests/stats tests/tables tests/fasta tests/samplesheet tests/steps \
	$(addprefix --ignore tests/steps/,test_spectra.py test_batches.py assemble/test_genes.py assemble/test_proteininferencer.py)
TOO_OLD := pepstrata needs Python 3.11 or later, and $(PYTHON) is %d.%d. Name a newer one: make demo PYTHON=python3.12

.PHONY: demo check test lint docs benchmark pins

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("$(TOO_OLD)" % sys.version_info[:2])'
	$(PYTHON) -m venv .venv

.venv/.runtime: requirements.txt pyproject.toml | $(BIN)/python
	@echo "Installing pepstrata into .venv"
	@$(BIN)/python -m pip install --quiet --disable-pip-version-check -r requirements.txt -e .
	@$(BIN)/python -m compileall -q src
	@touch $@

.venv/.test: requirements-test.txt .venv/.runtime
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c requirements.txt -r requirements-test.txt
	@touch $@

demo: .venv/.runtime
	@$(BIN)/python examples/demo.py

lint: .venv/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(BIN)/python scripts/generate_stub.py --check
	$(BIN)/python scripts/generate_reference.py --check

check: lint
	$(PYTEST) $(QUICK)

docs: .venv/.test
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict --quiet

test: lint docs
	scripts/get-system-packages.sh
	scripts/get-nextflow.sh
	scripts/get-peers.sh
	$(BIN)/python -m compileall -q src
	$(PYTEST)

benchmark: .venv/.test
	$(BIN)/python benchmarks/speed.py $(DATA)

pins:
	scripts/pin-requirements.sh
