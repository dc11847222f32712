PYTHON ?= python3
BIN := .venv/bin
# The tests start many processes, and without bytecode each would compile the project again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test thorough quick lint benchmarks

demo: .venv/installed
	$(BIN)/hinterland run examples/valencia

test: lint
	$(BIN)/pytest -q -n 2 --dist worksteal -m "not thorough"

# Every test, which takes nearly twice as long. Run it before a release.
thorough: lint
	$(BIN)/pytest -q -n 2 --dist worksteal

# The tests that need no server and are not slow.
quick: lint
	$(BIN)/pytest -q -n 2 --dist worksteal -m "not server and not slow and not thorough"

lint: .venv/testing node_modules/.package-lock.json
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	node_modules/.bin/eslint --max-warnings 0 .

benchmarks: .venv/installed
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[bench,geo]"
	$(BIN)/python -m benchmarks

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable .
	touch $@

# The tests also open a warehouse with the oldest DuckDB that it promises to serve.
.venv/testing: .venv/installed
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[dev]"
	$(BIN)/pip install --quiet --upgrade --no-warn-conflicts --only-binary :all: --target .venv/old-duckdb duckdb==1.0.0
	touch $@

node_modules/.package-lock.json: package-lock.json
	npm ci --silent --ignore-scripts --no-audit --no-fund
