PYTHON ?= python3
CORES ?= 2
BIN := .venv/bin
READY := .venv/.ready

.PHONY: quick test test-all lint docs benchmark setup peers outside windows

quick: $(READY)
	$(BIN)/snakemake --cores $(CORES) --configfile workflow/studies/quick.yaml
	@echo "The report is $(CURDIR)/results/quick/report.html"

# One worker more than there are cores, since the tests of clusters and queues mostly wait.
PYTEST = $(BIN)/pytest -n $$(($(CORES) + 1)) --dist worksteal

test: $(READY)
	$(PYTEST) -m "not slow"

test-all: $(READY)
	$(PYTEST)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

# Any warning, such as a broken link, fails the build.
docs: $(READY)
	$(BIN)/python docs/reference/generate.py
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs . build/docs
	@echo "The site is $(CURDIR)/build/docs/index.html"

benchmark: $(READY)
	$(BIN)/python benchmarks/speed.py

# The library and the commands under Wine. It is not part of CI.
windows:
	PYTHON=$(PYTHON) tests/windows/with-wine.sh -m pytest --noconftest -p no:cacheprovider tests/windows

setup: $(READY)

$(READY): envs/requirements.txt envs/requirements-dev.txt pyproject.toml
	@$(PYTHON) envs/check_python.py
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-compile -r envs/requirements.txt -r envs/requirements-dev.txt
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@

# The peers need PyTorch, so they get their own environment. See docs/extending.md for PyTorch's CPU build.
peers:
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/python -m pip install --quiet $(shell grep ^torch envs/requirements-peers.txt)
	.venv-peers/bin/python -m pip install --quiet -r envs/requirements-peers.txt

# All that `outside`, `short` and `thin` need: the workflow, the peers, and the packages with their problems.
outside:
	@$(PYTHON) envs/check_python.py
	$(PYTHON) -m venv .venv-outside
	.venv-outside/bin/python -m pip install --quiet $(shell grep ^torch envs/requirements-peers.txt)
	.venv-outside/bin/python -m pip install --quiet -r envs/requirements.txt -r envs/requirements-peers.txt \
		-r envs/requirements-outside.txt
	@echo "Run it with .venv-outside/bin/snakemake --cores $(CORES) --configfile workflow/studies/outside.yaml"
