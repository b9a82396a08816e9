PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt
DATA ?= ../shared/data

.PHONY: install demo test lint docs properties hunt mutants nights accuracy bench soak image

demo: $(VENV)/.product
	$(BIN)/lvf demo

install: $(VENV)/.product
	@echo "Installed. To use the lvf command in this terminal, run: . $(BIN)/activate"

test: $(VENV)/.tools $(VENV)/clients/.installed
	$(BIN)/pytest -q -n 2 --dist worksteal

lint: $(VENV)/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.docs
	$(BIN)/mkdocs build
	@echo "Built build/site. To read and search it at http://127.0.0.1:8000/, run: $(BIN)/mkdocs serve"

properties hunt: $(VENV)/.tools
	$(BIN)/python -m tests.properties $(OPTIONS)

mutants: $(VENV)/.tools
	$(BIN)/python -m tests.mutation $(OPTIONS)

nights: $(VENV)/.tools
	$(BIN)/python -m tests.publishing.reload $(OPTIONS)

accuracy: $(VENV)/.product
	$(BIN)/python -m loadtests.accuracy $(DATA)

bench: $(VENV)/.tools $(VENV)/.fast $(VENV)/addok/.installed
	$(BIN)/python -m loadtests.bench --data $(DATA) --addok $(VENV)/addok $(OPTIONS)

soak: $(VENV)/.tools
	$(BIN)/python -m loadtests.soak $(OPTIONS)

image: $(VENV)/.tools
	$(BIN)/pytest -q tests/deploy/container_image.py

$(VENV)/.product: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(PIP) -e .
	touch $@

$(VENV)/.tools: $(VENV)/.product
	$(PIP) -e '.[dev]'
	touch $@

$(VENV)/.docs: $(VENV)/.product
	$(PIP) -e '.[docs]'
	touch $@

# The client generators have an environment of their own. Without npm, the tests that need it are skipped.
$(VENV)/clients/.installed: tests/service/clients/requirements.txt tests/service/clients/package.json
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/pip install --quiet --disable-pip-version-check -r $<
	cp tests/service/clients/package.json $(@D)
	if command -v npm >/dev/null; then npm install --prefix $(@D) --loglevel error --ignore-scripts --no-audit --no-fund --no-package-lock && touch $@; fi

# The benchmarks measure the service as the image runs it, with the HTTP parser that needs a C compiler.
$(VENV)/.fast: $(VENV)/.product
	$(PIP) -e '.[fast]'
	touch $@

# Addok, which the benchmark compares with, pins other versions, so it has an environment of its own.
$(VENV)/addok/.installed:
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/pip install --quiet --disable-pip-version-check addok==1.3.2 'gunicorn[fast]==27.0.1'
	touch $@
