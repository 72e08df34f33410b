PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo quick test lint docs benchmarks

demo: $(VENV)/.installed
	$(BIN)/ontomarket run examples/community-27 --set pricing=LastSellerReached

# The core, the readers, the SPARQL parser and the recordings of releases.
quick: $(VENV)/.installed-dev
	$(BIN)/pytest -q -n auto --maxprocesses 4 tests/core tests/releases tests/inputs/rdf tests/inputs/tables tests/inputs/values tests/semantic/sparql

test: $(VENV)/.installed-dev
	$(BIN)/pytest -q -n auto --maxprocesses 4

# mypy and the import check find the top level as the package `ontomarket` through a link of that name.
lint: $(VENV)/.installed-dev
	mkdir -p .links && ln -sfn .. .links/ontomarket
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p ontomarket.engine -m ontomarket.cli
	PYTHONPATH=.links $(BIN)/lint-imports --no-cache

# The manual as a static site. Any warning fails the build, and so does a link to a missing page or anchor.
docs: $(VENV)/.installed-docs
	rm -rf build/docs
	$(BIN)/sphinx-build --quiet --fail-on-warning docs build/docs
	@echo "Open build/docs/index.html in a browser."

benchmarks: $(VENV)/.installed-dev
	$(BIN)/python benchmarks/everything.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e .
	touch $@

$(VENV)/.installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e '.[$*]'
	touch $@
