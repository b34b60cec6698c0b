PYTHON ?= python3
VENV := .venv
BIN := $(CURDIR)/$(VENV)/bin
READY := $(VENV)/.installed
LOWEST := $(CURDIR)/_build/lowest
NOTEBOOKS ?= $(sort $(wildcard book/*.ipynb book/*/*.ipynb))

# Notebook kernels come from this environment. nbval fails under a forced matplotlib backend.
export PATH := $(BIN):$(PATH)
export OPENBLAS_NUM_THREADS := 1
unexport MPLBACKEND

.PHONY: book test quick lint nbval notebooks pages bench mutation released sionna lowest install clean

book: $(READY)  ## Execute every notebook and build _build/html
	$(BIN)/jupyter-book build --warningiserror --keep-going .

test: quick nbval  ## ruff, mypy, pytest and nbval

quick: lint  ## All of that but the notebooks
	$(BIN)/pytest -q -n 2

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

nbval: $(READY)
	$(BIN)/python tools/side_by_side.py $(NOTEBOOKS) -- \
		$(BIN)/pytest -q -p no:cacheprovider -p no:hypothesispytest --nbval --nbval-current-env

notebooks: $(READY)  ## Refresh the stored outputs, of NOTEBOOKS=... or of all
	$(BIN)/python tools/refresh_notebooks.py $(NOTEBOOKS)

pages: book  ## Open every page in headless Chromium, offline; SHOTS=folder keeps pictures
	$(BIN)/python tools/check_pages.py _build/html $(if $(SHOTS),--screenshots $(SHOTS))

bench: $(READY)  ## Measure the solvers and the sweep runner, and rewrite the book's tables
	$(BIN)/python -m benchmarks $(PARTS)

mutation: $(READY)  ## Show that nbval fails on a sign error planted in a copy of the model
	$(BIN)/python tools/plant_sign_error.py

released: $(READY)  ## Run the notebooks of earlier releases on this library
	$(BIN)/python tools/run_released.py

sionna:  ## Run the tests against the real Sionna RT, in an environment of their own
	PYTHON=$(PYTHON) tools/live_sionna.sh

lowest: $(READY)  ## Run TESTS=... or all, on the lowest versions that pyproject.toml allows
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip install --quiet --python $(LOWEST) --resolution lowest-direct \
		-e ".[cluster,notebooks]" "pytest>=8.2" "pytest-xdist>=3.5" "hypothesis>=6.100" "build>=1.2"
	PATH="$(LOWEST)/bin:$$PATH" $(LOWEST)/bin/pytest -q -n 2 $(TESTS)

install: $(READY)

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet -r requirements.txt
	touch $@

clean:  ## Remove the built book and every cached result
	rm -rf _build _output book/_output book/*/_output
