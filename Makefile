PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint soak bench bench-growth

demo: .venv/installed
	@$(BIN)/hotmill demo $(ARGS)

test: lint
	$(BIN)/pytest $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

soak: .venv/installed-dev
	$(BIN)/pytest -m soak $(ARGS)

bench: .venv/installed-bench
	@$(BIN)/python -m tests.benchmarks.solver_quality $(ARGS)

bench-growth: .venv/installed
	@$(BIN)/python -m tests.benchmarks.solver_growth $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	@touch $@

.venv/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[$*]'
	@touch $@ .venv/installed
