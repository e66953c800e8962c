PYTHON ?= python3
BIN = .venv/bin
# The versions that are tested. `make CONSTRAINTS= ...` takes the newest instead.
CONSTRAINTS ?= -c constraints.txt

.PHONY: run test quick lint coverage benchmarks

run: .venv/installed
	$(BIN)/quaysim run paper

test: .venv/installed-test
	$(BIN)/python -m pytest

quick: .venv/installed-test
	$(BIN)/python -m pytest tests/scenarios tests/optimizer/check tests/optimizer/model

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	npx --yes @biomejs/biome@2.6.11 ci

# Branch coverage. The kernels' own tests run first with compilation off, so that it sees them.
coverage: .venv/installed-dev
	NUMBA_DISABLE_JIT=1 $(BIN)/python -m pytest tests/optimizer/kernels/test_kernels.py --cov --cov-report=
	$(BIN)/python -m pytest --cov --cov-append --cov-report=term-missing:skip-covered

benchmarks: .venv/installed-dev
	$(BIN)/python -m benchmarks

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "quaysim needs Python 3.11 or later: make PYTHON=python3.12 ...")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet $(CONSTRAINTS) --editable .
	@touch $@

.venv/installed-%: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet $(CONSTRAINTS) --editable ".[$*]"
	@touch $@ .venv/installed
