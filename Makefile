PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
# uv saves minutes. It does not read pip's settings, so pip takes over where it fails.
install = $(BIN)/uv pip install --quiet --python $(BIN)/python $(1) || $(PIP) $(1)
# uv leaves each module to be compiled when it is first imported, and that work must be kept.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-slow lint setup docs benchmarks

demo: setup
	$(BIN)/entrepot run examples/larkspur

test: setup .venv/testing
	$(BIN)/pytest -q -n 2

test-slow: setup .venv/testing
	$(BIN)/pytest -q -m slow

lint: .venv/testing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/sqlfluff lint --processes 2 sql

docs: setup
	$(BIN)/python docs/make_dictionary.py

benchmarks: setup .venv/testing
	$(BIN)/python -m benchmarks.solvers
	$(BIN)/python -m benchmarks.linked
	$(BIN)/python -m benchmarks.explore
	$(BIN)/python -m benchmarks.intake
	$(BIN)/python -m benchmarks.start
	$(BIN)/python -m benchmarks.cluster

setup: .venv/compiled

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	-$(PIP) --only-binary :all: uv
	$(call install,-c constraints.txt -e .)
	touch $@

.venv/compiled: .venv/installed
	$(BIN)/python -c "import cvxpy, entrepot.pipelines.launching; from entrepot.solving.bounds.lagrangian import warm_up; warm_up()"
	touch $@

# The last two steps may fail, where there is no download for the platform. The tests that need them then skip.
.venv/testing: .venv/installed
	$(call install,-c constraints.txt -e ".[dev]")
	-$(call install,--upgrade --only-binary :all: --target .venv/old-duckdb "duckdb==1.1.3")
	-command -v chromium || $(BIN)/playwright install chromium
	touch $@
