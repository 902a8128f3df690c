# Each target sets up what it needs in .venv. Pass parameters as: make reproduce ARGS="-p wind mast"
PYTHON ?= python3
OUT ?= results
BIN := .venv/bin
PIP_INSTALL := install --disable-pip-version-check --constraint constraints.txt
PIP := $(BIN)/python -m pip $(PIP_INSTALL)
UV := $(BIN)/uv pip install --python $(BIN)/python --constraint constraints.txt
FORMATS := gis,netcdf,parquet,windio
# uv leaves the bytecode to the first import, which should keep it.
unexport PYTHONDONTWRITEBYTECODE
PINS := pyproject.toml constraints.txt
# An install that was cut short may have left half a package, which an installer takes for a whole one.
REPAIR := $(if $(wildcard .venv/install-unfinished),--force-reinstall)

.PHONY: setup reproduce lab test test-fast test-long lint wheel-check bench

setup: .venv/formats.stamp

reproduce: .venv/core.stamp
	@echo "Running the paper's seven notebooks. The first run also compiles the fast code."
	@$(BIN)/wflo reproduce --out $(OUT) $(ARGS)

lab: setup
	@echo "Opening the notebooks in JupyterLab. Ctrl-C ends it."
	@$(BIN)/wflo lab $(ARGS)

test: lint
	@echo "Running the tests, which take about ten minutes."
	$(BIN)/pytest --numprocesses 2 --dist worksteal $(ARGS)

test-fast: .venv/test.stamp
	$(BIN)/pytest --numprocesses 2 --dist worksteal -m "not slow and not long" $(ARGS)

test-long: .venv/test.stamp
	$(BIN)/pytest --numprocesses 2 --dist worksteal -m long -rP $(ARGS)

lint: .venv/test.stamp
	@echo "Checking the style, the types and the imports."
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

wheel-check:
	$(PYTHON) scripts/check_wheel.py

bench: .venv/bench.stamp
	$(BIN)/python -m benchmarks --out $(OUT)/benchmarks $(ARGS)
	$(BIN)/papermill notebooks/10_benchmarks.ipynb $(OUT)/benchmarks/10_benchmarks.ipynb \
		-p benchmarks_dir $(OUT)/benchmarks -p out_dir $(OUT)/benchmarks

# Installs the package with the extras $(1), and with uv's options $(2). uv is several times faster than
# pip, but it does not read pip's settings, such as a mirror, and has no build for some machines.
define install
	@echo "Installing wflo$(1) into .venv, at the versions of constraints.txt."
	@touch .venv/install-unfinished
	@test -x $(BIN)/uv || $(PIP) --quiet --ignore-installed uv || true
	@$(UV) $(REPAIR) $(2) uv --editable '.$(1)' || \
		{ echo "uv failed, so pip takes over. That takes a few minutes." && $(PIP) $(REPAIR) --editable '.$(1)'; }
	@rm .venv/install-unfinished
	@touch $@
endef

# The slowest part of venv is to set up pip. So PYTHON's own pip fetches uv, if it can, and uv adds pip.
$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "wflo needs Python 3.11 or newer: set PYTHON.")'
	@echo "Making the environment .venv, and fetching the installer uv."
	@$(PYTHON) -m venv --without-pip .venv
	@{ $(PYTHON) -m pip --python $(BIN)/python $(PIP_INSTALL) --ignore-installed uv && \
		$(UV) --force-reinstall pip; } >/dev/null 2>&1 || $(PYTHON) -m venv .venv

# A first import spends seconds on bytecode. The last line has a second core do part of that.
.venv/core.stamp: $(PINS) | $(BIN)/pip
	@echo jupyterlab > .venv/not-to-reproduce.txt
	$(call install,,--excludes .venv/not-to-reproduce.txt)
	@$(BIN)/python -c 'import scipy.interpolate, numba, matplotlib.pyplot, ipykernel.kernelapp' >/dev/null 2>&1 &

.venv/formats.stamp: .venv/core.stamp
	$(call install,[$(FORMATS)])

.venv/test.stamp .venv/bench.stamp: .venv/%.stamp: .venv/core.stamp
	$(call install,[$*])
