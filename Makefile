PYTHON ?= python3
BIN := .venv/bin

# The tests start hundreds of Python processes, which must not each compile the package again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint browser docs

demo: .venv/.installed
	rm -rf build/demo
	$(BIN)/failbound init build/demo
	$(BIN)/failbound run build/demo/study.toml --seed 1

test: lint browser
	$(BIN)/pytest -q -n auto --dist worksteal

lint: .venv/.dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/.installed
	$(BIN)/python docs/commands.py > docs/commands.md
	$(BIN)/python docs/bounds.py > docs/bounds.svg

# The tests of the HTML reports need Chromium. Where it cannot be installed, they say so and skip.
browser:
	@if ! command -v chromium >/dev/null && [ "$$(id -u)" = 0 ] && command -v apt-get >/dev/null; \
	then apt-get update -qq && apt-get install -y -qq chromium >/dev/null; fi

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

# Compiling all of these libraries would double the time. The tests compile what they import.
.venv/.dev-installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q --no-compile -e ".[dask,predict,pytest,dev]"
	touch $@ .venv/.installed
