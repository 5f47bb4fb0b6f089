PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test kernels lint docs soak soak-solver soak-rest bench bench-growth tune ablation

demo: .venv/installed
	@$(BIN)/hotmill demo $(ARGS)

test: .venv/installed-dev
	@$(MAKE) --jobs 2 lint kernels
	$(BIN)/pytest --numprocesses 2 --dist loadfile $(ARGS)

kernels: .venv/installed-dev
	$(BIN)/python -c 'import hotmill_solver; hotmill_solver.warm_up()'

lint: .venv/installed-dev node_modules/installed docs
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	npm run --silent lint

docs: .venv/installed-dev
	$(BIN)/mkdocs build --strict

soak: .venv/installed-dev
ifdef ARGS
	$(BIN)/pytest -m soak $(ARGS)
else
	@$(MAKE) --jobs 2 --keep-going soak-solver soak-rest
endif

# The solver's runs keep one core busy, and the rest mostly wait, so the two go side by side.
soak-solver:
	$(BIN)/pytest -q -m soak tests/solver

soak-rest:
	$(BIN)/pytest -q -m soak --ignore tests/solver

bench: .venv/installed-bench
	@$(BIN)/python -m tests.benchmarks.solver_quality $(ARGS)

tune: .venv/installed-bench
	@$(BIN)/python -m tests.benchmarks.tuner $(ARGS)

ablation: .venv/installed
	@$(BIN)/python -m tests.benchmarks.ablation $(ARGS)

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

node_modules/installed: package.json
	npm install --silent --no-audit --no-fund --ignore-scripts
	@touch $@
