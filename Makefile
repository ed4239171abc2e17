PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
PYTEST := $(BIN)/pytest --numprocesses=auto --maxprocesses=4 --dist=worksteal

.PHONY: setup match test test-slow lint wheel dockerfile lowest newest

setup: .venv/installed

match: .venv/installed
	@$(BIN)/offtree match match_configs/naive-vs-hard.toml
	@echo
	@$(BIN)/offtree match match_configs/naive-vs-soft.toml

# The many commands that the tests start would each compile the source, where Python keeps no bytecode.
test: .venv/installed-test
	@$(BIN)/python -m compileall -q offtree offtree/*/
	$(PYTEST) -m "not slow"

test-slow: .venv/installed-test
	$(PYTEST) -m slow

lint: .venv/installed-test .venv/installed-lint
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

# Builds dist/, and tries the wheel, the sdist, a git URL and an editable install in a fresh venv.
wheel:
	$(PYTHON) .ci/check_installs.py

# Runs the Dockerfile's steps without Docker. The champion must then find all that it needs built.
dockerfile:
	$(PYTHON) .ci/replay_dockerfile.py . 'match champion random --hands 4 --seed 1 --transport tcp'

# Each plays a match and runs some tests: with the lowest libraries allowed, or the newest Python.
lowest newest:
	$(PYTHON) .ci/check_versions.py $@

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(INSTALL) -e .
	@touch $@

.venv/installed-%: .venv/installed
	$(INSTALL) -e '.[$*]'
	@touch $@
