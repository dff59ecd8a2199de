PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable
LOWEST := $(VENV)/lowest
UV := MACOSX_DEPLOYMENT_TARGET=15.0 $(BIN)/uv --quiet
AS_USERS := --python $(BIN)/python --python-version 3.11
PLATFORMS := x86_64-manylinux_2_28 x86_64-pc-windows-msvc x86_64-apple-darwin aarch64-apple-darwin

.PHONY: demo test soak lowest bench figures libraries

demo: $(VENV)/.all
	$(BIN)/sitegoal solve src/sitegoal/examples/korea --out demo/plan.html --out demo/plan.xlsx

test: $(VENV)/.dev node_modules/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	node_modules/.bin/biome check --error-on-warnings
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest --numprocesses 2 --dist worksteal

soak: $(VENV)/.dev
	PYTHONPATH=tests $(BIN)/python -m soak $(ARGS)

# Whether the newest versions that pyproject.toml allows have wheels on each kind of computer; then the tests on the lowest.
lowest: $(VENV)/.dev
	for platform in $(PLATFORMS); do \
	    $(UV) pip compile $(AS_USERS) --python-platform $$platform --extra all pyproject.toml > $(VENV)/picked.txt && \
	    $(UV) pip compile $(AS_USERS) --python-platform $$platform --only-binary :all: $(VENV)/picked.txt > /dev/null \
	    || exit 1; \
	done
	$(UV) venv --clear --python $(BIN)/python $(LOWEST)
	$(UV) pip compile $(AS_USERS) --resolution lowest-direct --only-binary :all: --extra all pyproject.toml > $(LOWEST)/lowest.txt
	$(UV) pip install --python $(LOWEST) --constraint $(LOWEST)/lowest.txt --editable ".[test]"
	$(LOWEST)/bin/pytest --numprocesses 2 $(ARGS)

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
