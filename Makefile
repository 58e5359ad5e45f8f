PYTHON ?= python3
SCRIPTS := $(if $(filter Windows_NT,$(OS)),Scripts,bin)
BIN := .venv/$(SCRIPTS)
LOWEST := build/lowest
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable
# The Pythons for which `make pins` must find every pinned package: versions, or interpreters.
PYTHONS ?= 3.11.0 3.14
# In a container the user is often root, for whom Jupyter wants a flag. Its token stays on.
LAB_OPTIONS ?= $(if $(filter 0,$(shell id -u)),--allow-root)
# The tests start hundreds of processes, and each would compile the library again.
unexport PYTHONDONTWRITEBYTECODE
export OMP_NUM_THREADS ?= 1
export OPENBLAS_NUM_THREADS ?= 1

.PHONY: reproduce check test lint lab book pins lowest

reproduce: .venv/installed
	$(BIN)/relbook reproduce

check: .venv/installed
	$(BIN)/relbook reproduce --check

test: lint
	$(BIN)/relbook reproduce --check
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile \
		--nbval --doctest-modules tests notebooks lib

lint: .venv/installed-for-tests
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

lab: .venv/installed
	$(BIN)/jupyter lab --LabApp.default_url=/lab/tree/notebooks/00_start_here.ipynb $(LAB_OPTIONS)

book: .venv/installed
	$(BIN)/relbook book --out build/book

# The pinned versions can be installed together, from wheels, on each of PYTHONS.
pins: .venv/installed-for-tests
	for python in $(PYTHONS); do \
		version=$$("$$python" -c 'import sys; print(sys.version.split()[0])' 2>/dev/null || echo $$python); \
		$(BIN)/uv pip compile --quiet pyproject.toml --all-extras --constraint constraints.txt \
			--python $(BIN)/python --python-version $$version --only-binary :all: >/dev/null || exit 1; \
		echo "The pins resolve for Python $$version."; \
	done

# The claims hold on the lowest versions that pyproject.toml allows. Stored outputs are not compared,
# since an older pymoo draws other random numbers.
lowest: .venv/installed-for-tests
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip install --quiet --python $(LOWEST) --resolution lowest-direct --editable .
	$(LOWEST)/$(SCRIPTS)/relbook reproduce --out $(LOWEST)/results
	$(LOWEST)/$(SCRIPTS)/relbook book --stored --out $(LOWEST)/book

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | .venv/pyvenv.cfg
	$(INSTALL) .
	touch $@

.venv/installed-for-tests: pyproject.toml constraints.txt | .venv/pyvenv.cfg
	$(INSTALL) ".[test,cluster]"
	touch .venv/installed $@
