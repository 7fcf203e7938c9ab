PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test triqs lowest lint docs figures

demo: .venv/.installed
	$(BIN)/maxentaux demo lead --force

test: .venv/.installed-test
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --maxprocesses 4

# The tests of live TRIQS objects, in an environment from conda-forge. Needs micromamba.
triqs: .venv/triqs/.installed
	OPENBLAS_NUM_THREADS=1 .venv/triqs/bin/python -m pytest -q -p no:cacheprovider tests/test_live_triqs.py

.venv/triqs/.installed: .venv/.installed
	micromamba create --quiet --yes --prefix $(CURDIR)/.venv/triqs -c conda-forge "triqs=3.3" triqs_tprf pip
	.venv/triqs/bin/python -m pip install --quiet --editable . pytest hypothesis
	touch $@

# TESTS chooses some of the tests.
lowest: .venv/.installed-lowest
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv/lowest
	$(BIN)/uv pip install --quiet --python .venv/lowest --resolution lowest-direct --editable .
	$(BIN)/uv pip install --quiet --python .venv/lowest --group test
	OPENBLAS_NUM_THREADS=1 .venv/lowest/bin/pytest -q -n auto --maxprocesses 4 $(TESTS)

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
