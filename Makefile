PYTHON ?= python3
BIN := $(if $(filter Windows_NT,$(OS)),.venv/Scripts,.venv/bin)
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable
# In a container the user is often root, for whom Jupyter wants a flag. Its token stays on.
LAB_OPTIONS ?= $(if $(filter 0,$(shell id -u)),--allow-root)
export OMP_NUM_THREADS ?= 1
export OPENBLAS_NUM_THREADS ?= 1

.PHONY: reproduce test lint lab book

reproduce: .venv/installed
	$(BIN)/relbook reproduce

test: lint
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile --nbval tests notebooks

lint: .venv/installed-for-tests
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

lab: .venv/installed
	$(BIN)/jupyter lab --LabApp.default_url=/lab/tree/notebooks/00_start_here.ipynb $(LAB_OPTIONS)

book: .venv/installed
	$(BIN)/relbook book --out build/book

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | .venv/pyvenv.cfg
	$(INSTALL) .
	touch $@

.venv/installed-for-tests: pyproject.toml constraints.txt | .venv/pyvenv.cfg
	$(INSTALL) ".[test,cluster]"
	touch .venv/installed $@
