PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
FIRMWARE := $(wildcard firmware/core/*.[ch] firmware/host/*.[ch])

.PHONY: demo test bench neural lint docs data install clean

demo: install
	$(BIN)/bcid demo

test: $(VENV)/.test
	$(BIN)/pytest -n 3 --dist worksteal

bench: $(VENV)/.bench
	$(BIN)/python -m benchmarks.hop
	$(BIN)/python -m benchmarks.ukf
	$(BIN)/python -m benchmarks.latency
	$(BIN)/python -m benchmarks.training
	$(BIN)/python -m benchmarks.startup

# Install PyTorch, which is needed to train `cnn` and `lstm`.
neural: $(VENV)/.neural

lint: $(VENV)/.test $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

# Build the manual as a site. A broken link or anchor, or a page missing from mkdocs.yml, fails it.
docs: $(VENV)/.docs
	$(BIN)/mkdocs build
	@echo "Open build/site/index.html in a browser."

# Download the public recordings that the tests and benchmarks use.
data: $(VENV)/.data
	$(BIN)/python -m benchmarks.download

install: $(VENV)/.installed

clean:
	rm -rf $(VENV) build *.egg-info bcid/sim/*.so

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "bcid needs Python 3.11 or later: run make PYTHON=/path/to/python3.11" >&2; exit 2; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml constraints.txt $(FIRMWARE) | $(BIN)/python
	@echo "Installing bcid into $(VENV) (a minute or two the first time)"
	@$(PIP) -e .
	@touch $@

# Install one of the extras in pyproject.toml.
$(VENV)/.%: $(VENV)/.installed
	@$(PIP) -e '.[$*]'
	@touch $@
