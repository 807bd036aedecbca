PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
READY := .venv/.ready
DEV := .venv/.ready-dev

.PHONY: paper beyond projection nuclei nuclei-table test test-browser test-faults test-heavy test-slurm test-grid-engine test-wheel test-oldest test-install lint bench campaign potentials nuclei-campaign endings odd-campaign odd-figure oscillator pairs many-hats error-bars limits thresholds reference pins

paper: $(READY)
	$(BIN)/hfbsweep --cores $(CORES)

beyond: $(READY)
	$(BIN)/hfbsweep config/beyond.yaml --cores $(CORES)
	$(BIN)/hfbsweep config/thresholds.yaml --cores $(CORES)

projection: $(READY)
	$(BIN)/hfbsweep config/projection.yaml --cores $(CORES)

nuclei: $(READY)
	$(BIN)/hfbsweep config/nuclei.yaml --cores $(CORES)

# Rewrites the table of results that the repository keeps.
nuclei-table: nuclei
	$(BIN)/python -m benchmarks.findings.chains

test: $(DEV)
	$(BIN)/pytest -q -n 2 --dist worksteal

test-heavy: $(DEV)
	$(BIN)/pytest -q -n 2 -m heavy

test-faults: $(DEV)
	$(BIN)/pytest -q -n 2 -m faults

test-browser: $(DEV)
	$(BIN)/pytest -q -n 2 -m browser

test-slurm: $(DEV)
	$(BIN)/pytest -q -m slurm

test-grid-engine: $(DEV)
	$(BIN)/pytest -q -m grid_engine

test-wheel: $(DEV)
	.ci/wheel newest

test-oldest: $(DEV)
	.ci/wheel oldest

test-install: $(DEV)
	$(BIN)/pytest -q -m installed

lint: $(DEV)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint
	$(BIN)/snakemake --lint --configfile config/config.yaml

bench: $(READY)
	$(BIN)/python -m benchmarks.timings.speed $(ONLY)

campaign: $(READY)
	$(BIN)/python -m benchmarks.validation.campaign
	$(BIN)/python -m benchmarks.validation.critical

potentials: $(READY)
	$(BIN)/python -m benchmarks.validation.potentials

nuclei-campaign: $(READY)
	$(BIN)/python -m benchmarks.validation.nuclei

endings: $(READY)
	$(BIN)/python -m benchmarks.validation.endings

odd-campaign: $(READY)
	$(BIN)/python -m benchmarks.validation.odd

# Redraws a figure of the findings that takes two rows of a table for each point.
odd-figure: beyond
	$(BIN)/python -m benchmarks.findings.odd_cost

oscillator: $(READY)
	$(BIN)/python -m benchmarks.findings.oscillator

pairs: $(READY)
	$(BIN)/python -m benchmarks.validation.pairs

many-hats: $(READY)
	$(BIN)/python -m benchmarks.validation.many_hats

error-bars: $(READY)
	$(BIN)/python -m benchmarks.validation.error_bars

limits: $(READY)
	$(BIN)/python -m benchmarks.validation.extrapolation

thresholds: $(READY)
	$(BIN)/python -m benchmarks.validation.thresholds

# The JSON schema and docs/reference.md follow from the declarations in the code.
reference: $(READY)
	$(BIN)/python -m hfbsweep.reference

PIN := uv pip compile --universal --no-header --no-annotate --python-version 3.11 pyproject.toml
pins:
	$(PIN) --extra build -o envs/requirements.txt
	$(PIN) --extra build --extra dev --constraint envs/requirements.txt -o envs/requirements-dev.txt

PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
$(READY): envs/requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed: make PYTHON=python3.11")'
	@echo "Setting up .venv with NumPy, SciPy, Snakemake and the rest. This happens once, and takes about a minute."
	@test -x $(BIN)/python || $(PYTHON) -m venv .venv
	@$(PIP) -r envs/requirements.txt
	@echo "Installing hfbcore into it."
	@$(PIP) --no-deps --no-build-isolation --editable .
	@touch $@

$(DEV): $(READY) envs/requirements-dev.txt
	@echo "Adding the tools for tests and lint."
	@$(PIP) -r envs/requirements-dev.txt
	@touch $@
