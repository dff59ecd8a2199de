PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable

.PHONY: demo test bench figures libraries

demo: $(VENV)/.all
	$(BIN)/sitegoal solve src/sitegoal/examples/korea --out demo/plan.html --out demo/plan.xlsx

test: $(VENV)/.dev node_modules/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	node_modules/.bin/biome check --error-on-warnings
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest --numprocesses 2

bench: $(VENV)/.bench
	$(BIN)/python -m benchmarks $(ARGS) $(STUDIES)

figures: $(VENV)/.dev
	$(BIN)/python -m scripts.make_figures

libraries: $(VENV)/.dev node_modules/.installed
	$(BIN)/python -m scripts.copy_libraries

node_modules/.installed: package.json
	npm install --no-package-lock --no-fund --no-audit --silent
	@touch $@

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) ".[all,$*]"
	@touch $@
