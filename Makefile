PYTHON ?= python3
BIN := .venv/bin
LAID_OUT := .venv/laid-out
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
# uv saves minutes. It does not read pip's settings, so pip takes over where it fails.
install = $(BIN)/uv pip install --quiet --python $(BIN)/python $(1) || $(PIP) $(1)
# As root, or by sudo if that asks for no password.
debian = $$([ $$(id -u) = 0 ] || echo sudo -n) sh -c \
	'apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $(1) >/dev/null'
# Into the environment, with no rights needed and no service left running.
conda = micromamba create --quiet --yes --prefix $(CURDIR)/.venv/$(1) --override-channels --channel conda-forge $(1)
HAS_POSTGRESQL := $(BIN)/python -m tests.postgresql
# uv leaves each module to be compiled when it is first imported, and that work must be kept.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-slow lint setup docs site benchmarks

demo: setup
	$(BIN)/entrepot run examples/larkspur

test: setup .venv/testing
	$(BIN)/pytest -q -n 2

test-slow: setup .venv/testing
	$(BIN)/pytest -q -m slow

# mypy and import-linter follow imports by folders, so they read a copy that is laid out as it is installed.
lint: .venv/testing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	mkdir -p $(LAID_OUT) && rm -rf $(LAID_OUT)/entrepot && cp -pR entrepot $(LAID_OUT) && cp -pR assets pipelines $(LAID_OUT)/entrepot
	cd $(LAID_OUT) && ../bin/mypy --config-file ../../pyproject.toml && ../bin/lint-imports ../../pyproject.toml
	$(BIN)/sqlfluff lint --processes 2 sql
	npx --yes oxlint@1.99.0 entrepot

docs: .venv/testing
	$(BIN)/python docs/make_dictionary.py
	$(MAKE) site

# Any warning fails it, and a link that leads nowhere is one.
site: .venv/testing
	$(BIN)/sphinx-build --quiet --fail-on-warning --doctree-dir .venv/doctrees docs site

benchmarks: setup .venv/testing
	$(BIN)/python -m benchmarks.solvers
	$(BIN)/python -m benchmarks.linked
	$(BIN)/python -m benchmarks.explore
	$(BIN)/python -m benchmarks.intake
	$(BIN)/python -m benchmarks.database
	$(BIN)/python -m benchmarks.session
	$(BIN)/python -m benchmarks.start
	$(BIN)/python -m benchmarks.routing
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

# The last three steps may fail, for want of a download or of rights. The tests that need them then skip.
.venv/testing: .venv/installed
	$(call install,-c constraints.txt -e ".[dev]")
	-$(call install,--upgrade --only-binary :all: --target .venv/old-duckdb "duckdb==1.1.3")
	-command -v chromium || $(call debian,chromium) || $(BIN)/playwright install chromium
	-$(HAS_POSTGRESQL) || { $(call conda,postgresql) && $(HAS_POSTGRESQL); } || $(call debian,postgresql)
	touch $@
