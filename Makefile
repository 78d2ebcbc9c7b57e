PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
# Workers that begin far apart seldom compile the same kernel.
SPREAD = -n auto --maxprocesses 4 --dist worksteal

.PHONY: demo docs test bounds lint lowest

demo: $(VENV)/installed-test
	$(BIN)/evo-sched solve examples/plant.xlsx --out plan.html --out plan.xlsx

docs: $(VENV)/installed-test
	$(BIN)/python docs/reference.py

test: $(VENV)/installed-test
	$(BIN)/python -m pytest -q $(SPREAD) -m "not thorough"

bounds: $(VENV)/installed-test
	NUMBA_BOUNDSCHECK=1 $(BIN)/python -m pytest -q $(SPREAD) tests/problems
	$(BIN)/python -m pytest -q $(SPREAD) -m thorough --ignore tests/problems

# Every command, with the lowest version of each library that pyproject.toml declares.
lowest: $(VENV)/installed-dev
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(VENV)/lowest
	$(BIN)/uv pip install --quiet --python $(VENV)/lowest --resolution lowest-direct --editable . -r pyproject.toml --extra test
	$(VENV)/lowest/bin/python -m pytest -q tests/cli tests/test_manual.py tests/studies tests/reports

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(VENV)/installed-%: pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@
