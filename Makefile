PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo docs test test-slow lint

demo: .venv/installed
	$(BIN)/python -m nparse.train model=biaffine

# The tests fill the cores, and two threads that wait by spinning would then stall each other.
test test-slow: export OMP_WAIT_POLICY := passive

test: .venv/installed
	$(BIN)/python -m pytest -q -n 2 --dist loadgroup -m 'not slow'

test-slow: .venv/installed
	$(BIN)/python -m pytest -q -n 2 --dist loadgroup -m slow

docs: .venv/installed
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning --conf-dir docs . build/site

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The pip that comes with Python 3.11 takes nearly twice as long.
.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --no-compile -c constraints.txt pip
	$(BIN)/pip install --quiet --no-compile -c constraints.txt -e '.[dev]'
	touch $@
