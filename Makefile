PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check

.PHONY: demo test test-slow lint setup docs benchmarks

demo: setup
	$(BIN)/entrepot run examples/larkspur

test: .venv/testing
	$(BIN)/pytest -q -n 2

test-slow: .venv/testing
	$(BIN)/pytest -q -m slow

lint: .venv/testing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/sqlfluff lint --processes 2 sql

docs: setup
	$(BIN)/python docs/make_dictionary.py

benchmarks: .venv/testing
	$(BIN)/python benchmarks/solvers.py
	$(BIN)/python benchmarks/intake.py
	$(BIN)/python benchmarks/cluster.py

setup: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(PIP) -c constraints.txt -e .
	$(BIN)/python -c "from entrepot.solving.relaxation import warm_up; warm_up()"
	touch $@

# The last two steps may fail, where there is no download for the platform. The tests that need them then skip.
.venv/testing: .venv/installed
	$(PIP) -c constraints.txt -e ".[dev]"
	-$(PIP) --upgrade --no-warn-conflicts --only-binary :all: --target .venv/old-duckdb "duckdb==1.1.3"
	-command -v chromium || $(BIN)/playwright install chromium
	touch $@
