PYTHON ?= python3

# With environment.yml's conda environment active, use it. Otherwise each target adds to .venv the extra that it needs.
ifeq ($(notdir $(CONDA_DEFAULT_ENV)),gacore)
BIN := $(CONDA_PREFIX)/bin
needs =
else
BIN := .venv/bin
needs = $(patsubst %,.venv/.has-%,$(1))
endif
RUNNER := $(call needs,reproduce $(if $(findstring :,$(workers)),dask))

# Jupyter, IPython and matplotlib keep their files here, not in the home folder.
STATE := $(CURDIR)/scratch/.state
$(shell mkdir -p "$(STATE)")
export JUPYTER_CONFIG_DIR := $(STATE)/jupyter-config
export JUPYTER_DATA_DIR := $(STATE)/jupyter-data
export JUPYTER_RUNTIME_DIR := $(STATE)/jupyter-runtime
export IPYTHONDIR := $(STATE)/ipython
export MPLCONFIGDIR := $(STATE)/matplotlib

# This folder's gacore, whichever one is installed.
export PYTHONPATH := $(CURDIR)$(if $(PYTHONPATH),:$(PYTHONPATH))

# An environment that was made in another folder, before a copy or a renaming, still points there.
if_moved = $(shell test ! -L $(1) && grep -s '^command' $(1)/pyvenv.cfg | grep -qvF " $$(pwd -P)/$(1)" && echo moved)

# Variables on the command line are notebook parameters. Only their names pass through the shell.
VARIABLES := $(filter-out PYTHON,$(foreach name,$(.VARIABLES),$(if $(findstring command line,$(origin $(name))),$(name))))

PYTEST := "$(BIN)/python" -m pytest --numprocesses=auto --maxprocesses=4

.NOTPARALLEL:
.DELETE_ON_ERROR:
.PHONY: help setup reproduce figures quick test unit bounds processes nbval versions platforms browser lint seeds new-paper site lab bench lock moved

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "  make %-10s %s\n", $$1, $$2}' Makefile
	@echo
	@echo "  One notebook:      make reproduce NB=04"
	@echo "  Other parameters:  make reproduce NB=02 runs=20 seed=1    (written to scratch/custom)"
	@echo "  Another reading:   make figures NB=02 reading=printed crossover_sign=plus"
	@echo "  From a file:       make reproduce NB=02 PARAMS=mine.yaml output_dir=mine"
	@echo "  On a cluster:      make reproduce workers=tcp://scheduler:8786"

setup: $(call needs,all) ## Install everything at once; the other targets install just what they use

.venv/pyvenv.cfg: $(call if_moved,.venv)
.venv-bench/pyvenv.cfg: $(call if_moved,.venv-bench)
.venv/pyvenv.cfg .venv-bench/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "Python 3.11 or newer is needed: make PYTHON=python3.12")'
	$(if $^,@mv $(@D) $(@D)-moved-$$$$ && echo "$(@D) was made in another folder. It is now $(@D)-moved-$$$$ and can be deleted.")
	$(PYTHON) -m venv $(@D)

.venv/.has-%: requirements.lock pyproject.toml .venv/pyvenv.cfg
	.venv/bin/python -m pip install --quiet --disable-pip-version-check --constraint requirements.lock --editable ".[$*]"
	@touch $@

reproduce: $(RUNNER) ## Regenerate every notebook, figure and table, and the scorecard
	@"$(BIN)/python" -m gacore.runner.reproduce $(VARIABLES)

figures: $(RUNNER) ## Only the five papers, without changing single guesses, written to scratch/figures
	@"$(BIN)/python" -m gacore.runner.reproduce --figures $(VARIABLES)

quick: $(RUNNER) ## Every notebook with few runs, written to scratch/quick
	@"$(BIN)/python" -m gacore.runner.reproduce --quick $(VARIABLES)

test: bounds processes nbval ## Run all tests, then check the notebooks

unit: $(call needs,unit) ## Run the quick tests: all that start no process
	$(PYTEST) tests gacore --doctest-modules -m "not processes and not browser"

bounds: $(call needs,unit) ## The same, with every index in the compiled code checked
	NUMBA_BOUNDSCHECK=1 $(PYTEST) tests gacore --doctest-modules -m "not processes and not browser"

processes: $(call needs,unit) ## Run the tests that start workers, kernels, installs or the docs' examples
	$(PYTEST) tests -m processes

nbval: $(call needs,nbval) ## Recompute the notebooks and compare with the committed results (NB=04 for one)
	$(PYTEST) --dist=loadfile -rfEs --nbval --nbval-current-env --nbval-cell-timeout=3600 notebooks/*"$$NB"*.ipynb

browser: site $(call needs,browser) ## Check the site's layout, and JupyterLab, in Chromium or Chrome
	"$(BIN)/python" -m pytest tests/browser -m browser

versions: ## Try the lowest and the newest versions that pyproject.toml allows, and the notebooks without minionpy
	$(PYTHON) .ci/versions.py

platforms: $(call needs,platforms) ## Check that the lock installs from wheels on Linux arm64 and on both kinds of Mac
	for platform in aarch64-manylinux_2_28 aarch64-apple-darwin x86_64-apple-darwin; do \
		for python in 3.11 3.13; do \
			"$(BIN)/uv" pip compile --quiet --cache-dir "$(STATE)/uv" pyproject.toml --extra all \
				--constraint requirements.lock --only-binary :all: \
				--python-platform $$platform --python-version $$python > /dev/null || exit 1; \
		done; \
	done

lint: $(call needs,lint) ## Run ruff on all code and mypy on the package
	"$(BIN)/python" -m ruff check .
	"$(BIN)/python" -m ruff format --check .
	"$(BIN)/python" -m mypy

seeds: $(RUNNER) ## Check the words and sentences with other seeds, moves of the optimum and budgets
	@"$(BIN)/python" benchmarks/seeds.py

new-paper: $(RUNNER) ## Write a small working paper to start from (NAME=island_model)
	@"$(BIN)/python" -m gacore.runner.new_paper

site: $(call needs,site) ## Build the committed notebooks and the docs into static pages, with the code to download, in scratch/site
	rm -rf scratch/site
	"$(BIN)/python" -m sphinx --quiet --fail-on-warning --keep-going --fresh-env --conf-dir docs/site \
		--doctree-dir "$(STATE)/sphinx/doctrees" . scratch/site
	@echo "Open scratch/site/index.html"

lab: $(call needs,notebooks) ## Open the notebooks in JupyterLab
	"$(BIN)/python" -m jupyterlab --notebook-dir=. --ContentsManager.pre_save_hook=gacore.runner.lab.keep_metadata

bench: .venv-bench/.installed $(RUNNER) ## Measure gacore against other GA libraries, and the hybrid against its rivals
	.venv-bench/bin/python benchmarks/speed.py
	.venv-bench/bin/python benchmarks/standard_ga.py
	.venv-bench/bin/python benchmarks/constrained.py
	"$(BIN)/python" benchmarks/cec.py
	"$(BIN)/python" benchmarks/hybrid.py

.venv-bench/.installed: requirements.lock pyproject.toml .venv-bench/pyvenv.cfg
	.venv-bench/bin/python -m pip install --quiet --constraint requirements.lock --editable ".[bench]"
	@touch $@

lock: ## Update requirements.lock after editing pyproject.toml (needs uv)
	uv pip compile --quiet pyproject.toml --universal --python-version 3.11 --extra all \
		--no-header --no-annotate --output-file requirements.lock
