PYTHON ?= python3
FOLDER ?= reviews
VENV := .venv
BIN := $(VENV)/bin
# Many tests start the command afresh, and each start would otherwise compile all the source.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: determination open test test-slow test-all test-lowest test-newest lint benchmark

determination: $(VENV)/installed
	$(BIN)/pursuant render wem/price_limits/review_2013 -o determination.html

open: $(VENV)/installed-workbench
	mkdir -p "$(FOLDER)"
	$(BIN)/pursuant open "$(FOLDER)"

test: $(VENV)/installed-test
	$(BIN)/pytest -n auto --dist worksteal -m 'not slow'

test-slow: $(VENV)/installed-test
	$(BIN)/pytest -n auto --dist worksteal -m slow

test-all: $(VENV)/installed-test
	$(BIN)/pytest -n auto --dist worksteal

# Old releases have no wheels for new Pythons, so this takes the oldest Python that will do.
test-lowest:
	mkdir -p .venv
	$(PYTHON) .ci/lowest_versions.py > .venv/lowest.txt
	$(MAKE) test VENV=.venv/lowest PYTHON="$$($(PYTHON) .ci/find_python.py oldest)" \
		PIP_OPTIONS='--constraint .venv/lowest.txt'

test-newest:
	$(MAKE) test VENV=.venv/newest PYTHON="$$($(PYTHON) .ci/find_python.py newest)"

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pursuant fmt --check rules stdlib

benchmark: $(VENV)/installed-test .venv/rivals/installed
	$(BIN)/python benchmarks/run.py --rivals .venv/rivals/bin/python

# The tools that Pursuant is measured against pin their own dependencies, so they live apart.
.venv/rivals/installed: benchmarks/scripts/requirements.txt | $(BIN)/python
	$(BIN)/python -m venv .venv/rivals
	.venv/rivals/bin/python -m pip install --quiet --requirement $<
	touch $@

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"Pursuant needs Python 3.11 or later. Name one: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet $(PIP_OPTIONS) --editable '.[$*]'
	touch $@ $(VENV)/installed
