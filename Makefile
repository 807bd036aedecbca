PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
READY := .venv/.ready

.PHONY: paper beyond test test-heavy test-slurm test-wheel test-oldest test-install lint bench campaign potentials nuclei-campaign error-bars reference pins

paper: $(READY)
	$(BIN)/snakemake --cores $(CORES)

beyond: $(READY)
	$(BIN)/hfbsweep config/beyond.yaml --cores $(CORES)

test: $(READY)
	$(BIN)/pytest -q -n 2 --dist worksteal

test-heavy: $(READY)
	$(BIN)/pytest -q -n 2 -m heavy

test-slurm: $(READY)
	$(BIN)/pytest -q -m slurm

test-wheel: $(READY)
	.ci/wheel newest

test-oldest: $(READY)
	.ci/wheel oldest

test-install: $(READY)
	$(BIN)/pytest -q -m installed

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint
	$(BIN)/snakemake --lint --configfile config/config.yaml

bench: $(READY)
	$(BIN)/python -m benchmarks.speed $(ONLY)

campaign: $(READY)
	$(BIN)/python -m benchmarks.campaign
	$(BIN)/python -m benchmarks.critical

potentials: $(READY)
	$(BIN)/python -m benchmarks.potentials

nuclei-campaign: $(READY)
	$(BIN)/python -m benchmarks.nuclei

error-bars: $(READY)
	$(BIN)/python -m benchmarks.error_bars

# The JSON schema and docs/reference.md follow from the declarations in the code.
reference: $(READY)
	$(BIN)/python -m hfbsweep.reference

pins:
	uv pip compile --universal --no-header --no-annotate --python-version 3.11 --extra dev \
		pyproject.toml -o envs/requirements.txt

$(READY): envs/requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r envs/requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@
