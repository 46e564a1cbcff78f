PYTHON ?= python3
PORT ?= 5006
BIN := .venv/bin

.PHONY: run test test-quick lint check-install dev

run: .venv/installed
	$(BIN)/districtionary serve --port $(PORT) --show

test: dev
	$(BIN)/python -m pytest -n 2 --dist worksteal

test-quick: dev
	$(BIN)/python -m pytest -n 2 --dist worksteal -m "not slow"

lint: dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

check-install: dev
	$(BIN)/python -m tests.install

dev: .venv/installed-dev

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --editable .
	@touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install $(PIP_FLAGS) --editable '.[dev]'
	@touch $@ .venv/installed
