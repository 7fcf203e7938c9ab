PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint docs figures

demo: .venv/.installed
	$(BIN)/maxentaux demo lead --force

test: .venv/.installed-test
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --maxprocesses 4

lint: .venv/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/.installed-docs
	OPENBLAS_NUM_THREADS=1 $(BIN)/mkdocs build --strict

# The copies that a repository browser shows. The built manual draws its own.
figures: docs
	cp site/figures/*.png docs/figures/

# Dependency groups need pip 25.1.
.venv/.installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet "pip>=25.1"
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.installed-%: .venv/.installed
	$(BIN)/pip install --quiet --group $*
	touch $@
