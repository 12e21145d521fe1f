name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  linux:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      # Ubuntu's own Chromium is a snap, so Playwright's is used.
      - run: make setup && .venv/bin/uv pip install --python .venv/bin/python -c constraints.txt playwright
      - run: .venv/bin/playwright install --with-deps chromium
      - run: .ci/run

  # Windows has no make, so these install as a user would. The tests that need a PostgreSQL server skip without one.
  others:
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: python -m pip install -c constraints.txt -e ".[dev]"
      - run: playwright install chromium
      - run: entrepot run examples/larkspur
      - run: python -m pytest -q -n 2
