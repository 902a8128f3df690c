# Each target sets up what it needs in .venv. Pass parameters as: make reproduce ARGS="-p wind mast"
PYTHON ?= python3
OUT ?= results
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
PINS := pyproject.toml constraints.txt

.PHONY: setup reproduce lab test test-fast test-long lint wheel-check bench

setup: .venv/core.stamp

reproduce: setup
	$(BIN)/wflo reproduce --out $(OUT) $(ARGS)

lab: setup
	$(BIN)/wflo lab $(ARGS)

test: lint
	$(BIN)/pytest --numprocesses 2 --dist worksteal $(ARGS)

test-fast: .venv/test.stamp
	$(BIN)/pytest --numprocesses 2 --dist worksteal -m "not slow and not long" $(ARGS)

test-long: .venv/test.stamp
	$(BIN)/pytest --numprocesses 2 --dist worksteal -m long -rP $(ARGS)

lint: setup .venv/test.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

wheel-check:
	$(PYTHON) scripts/check_wheel.py

bench: setup .venv/bench.stamp
	$(BIN)/python -m benchmarks --out $(OUT)/benchmarks $(ARGS)
	$(BIN)/papermill notebooks/10_benchmarks.ipynb $(OUT)/benchmarks/10_benchmarks.ipynb \
		-p benchmarks_dir $(OUT)/benchmarks -p out_dir $(OUT)/benchmarks

.venv/core.stamp: $(PINS)
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "wflo needs Python 3.11 or newer: set PYTHON.")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(INSTALL) --editable '.[gis,netcdf,parquet,windio]'
	touch $@

.venv/test.stamp .venv/bench.stamp: .venv/%.stamp: .venv/core.stamp
	$(INSTALL) --editable '.[$*]'
	touch $@
