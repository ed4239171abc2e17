PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
PYTEST := $(BIN)/pytest --numprocesses=auto --maxprocesses=4 --dist=worksteal

.PHONY: setup match test test-slow lint wheel

setup: .venv/installed

match: .venv/installed
	@$(BIN)/offtree match match_configs/naive-vs-hard.toml
	@echo
	@$(BIN)/offtree match match_configs/naive-vs-soft.toml

test: .venv/installed-test
	$(PYTEST) -m "not slow"

test-slow: .venv/installed-test
	$(PYTEST) -m slow

lint: .venv/installed-test .venv/installed-lint
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

# Installs the wheel outside the checkout, and plays beside files that share our packages' names.
wheel: .venv/installed
	$(BIN)/python -m pip wheel --quiet --disable-pip-version-check --no-deps --wheel-dir dist .
	set -e; home=$$(mktemp -d); trap 'rm -rf "$$home"' EXIT; $(PYTHON) -m venv $$home/venv; \
	$$home/venv/bin/pip install --quiet --disable-pip-version-check -c constraints.txt dist/*.whl; \
	cd $$home; touch agent.py game.py; OFFTREE_CACHE="$(CURDIR)/.offtree_cache" \
	venv/bin/offtree match hunl-1000-fcpa:soft random --transport tcp --hands 200

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(INSTALL) -e .
	@touch $@

.venv/installed-%: .venv/installed
	$(INSTALL) -e '.[$*]'
	@touch $@
