PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
LOWEST := $(VENV)/lowest
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --editable

.PHONY: demo test test-lowest lint docs install-all install-r

demo: $(VENV)/.has-package
	$(BIN)/evtmean mean danish

# The files keep the order that tests/conftest.py gives them.
test: install-r
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --quiet -rs \
		--numprocesses auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder

install-r: $(VENV)/.has-test
	bash .ci/install-r $(BIN)/python

# Each dependency at the lowest version that pyproject.toml allows, in an environment made anew.
test-lowest: $(VENV)/.has-test
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip install --quiet --python $(LOWEST) --resolution lowest-direct \
		--requirements pyproject.toml --editable . 'pytest>=8.3' 'hypothesis>=6.100' 'openpyxl>=3.1'
	EVTMEAN_LOWEST=1 $(LOWEST)/bin/python -m pytest --quiet --disable-warnings tests/test_floors.py

lint: $(VENV)/.has-test $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports --no-logo
	$(BIN)/lint-imports --no-logo .importlinter-extensions

docs: $(VENV)/.has-docs
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict --quiet

# What all the targets need, at once: uv is far quicker than pip, but does not read pip's settings.
# Compiling here spares the tests that run under a cap on processor time a slow first import.
install-all: | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check 'uv>=0.8'
	$(BIN)/uv pip install --quiet --python $(BIN)/python --editable '.[test,lint,docs]'
	-$(BIN)/python -m compileall -qq -j 0 -x '/(tests|mypy|mypyc|pip)/' $(VENV)/lib
	@touch $(addprefix $(VENV)/.has-,package test lint docs)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "evtmean needs Python 3.11 or later: set PYTHON=")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-package: pyproject.toml | $(BIN)/python
	$(INSTALL) .
	@touch $@

$(VENV)/.has-%: pyproject.toml | $(BIN)/python
	$(INSTALL) '.[$*]'
	@touch $@
