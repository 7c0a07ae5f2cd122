PYTHON ?= python3
BIN := .venv/bin

.PHONY: determination test lint benchmark

determination: .venv/installed
	$(BIN)/pursuant render wem/price_limits/review_2013 -o determination.html

test: .venv/installed-dev
	$(BIN)/pytest -n auto

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pursuant fmt --check rules stdlib

benchmark: .venv/installed-editor .venv/rivals/installed
	$(BIN)/python benchmarks/run.py --rivals .venv/rivals/bin/python

# The tools that Pursuant is measured against pin their own dependencies, so they live apart.
.venv/rivals/installed: benchmarks/scripts/requirements.txt | $(BIN)/python
	$(BIN)/python -m venv .venv/rivals
	.venv/rivals/bin/python -m pip install --quiet --requirement $<
	touch $@

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"Pursuant needs Python 3.11 or later. Name one: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@ .venv/installed
