PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo quick test lint benchmarks

demo: $(VENV)/.installed
	$(BIN)/ontomarket run examples/community-27 --set pricing=LastSellerReached

# The core, the readers, the SPARQL parser and the recordings of releases: about a minute.
quick: $(VENV)/.installed-dev
	$(BIN)/pytest -q -n auto --maxprocesses 4 tests/core tests/releases tests/inputs/formats tests/semantic/sparql

test: $(VENV)/.installed-dev
	$(BIN)/pytest -q -n auto --maxprocesses 4

# mypy and the import check find the top level as the package `ontomarket` through a link of that name.
lint: $(VENV)/.installed-dev
	mkdir -p .links && ln -sfn .. .links/ontomarket
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p ontomarket.engine -m ontomarket.cli
	PYTHONPATH=.links $(BIN)/lint-imports --no-cache

benchmarks: $(VENV)/.installed-dev
	$(BIN)/python benchmarks/everything.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e '.[dev]'
	touch $@
