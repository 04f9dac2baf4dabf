PYTHON ?= python3
BIN := .venv/bin
# Two test processes with one BLAS thread each: small matrices gain nothing from more.
PYTEST := OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 $(BIN)/pytest -n 2
LIBRARY_TESTS := $(addprefix tests/,analog channel digital evaluation files hardware rates test_arguments.py \
	test_properties.py test_sweep.py)

# An environment is kept if its Python is new enough and its pip starts. After `make PYTHON=...`,
# it must also have that very Python.
NEW_ENOUGH := import sys; sys.exit(sys.version_info < (3, 11))
IDENTITY := import sys; print(sys.version)
USABLE := $(BIN)/python -c '$(NEW_ENOUGH)' && $(BIN)/pip --version
ifeq ($(origin PYTHON),command line)
USABLE += && test "`$(BIN)/python -c '$(IDENTITY)'`" = "`$(PYTHON) -c '$(IDENTITY)'`"
endif
ENVIRONMENT := $(shell ($(USABLE)) >/dev/null 2>&1 || echo new-environment)

.PHONY: book pdf lab quick test nbval lint refresh seeds awkward lowest benchmark pins new-environment

book: .venv/installed
	$(BIN)/hybridmimo book

pdf: .venv/installed
	$(BIN)/hybridmimo book --pdf

lab: .venv/installed
	$(BIN)/jupyter lab notebooks/1_introduction.ipynb --ServerApp.root_dir=. $(FLAGS)

quick: lint
	$(PYTEST) --dist worksteal -m "not slow"

# The build leaves a core idle at times, so the tests that need no book run beside it.
test: .venv/installed
	$(MAKE) -j 2 book quick
	HYBRIDMIMO_BOOK=_build/html $(PYTEST) --dist worksteal -m slow

nbval: .venv/installed
	$(PYTEST) --dist loadscope --nbval --nbval-current-env notebooks

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

refresh: .venv/installed
	$(BIN)/python -m hybridmimo.book._site.refresh $(ONLY)

seeds: .venv/installed
	HYBRIDMIMO_SEEDS=10 $(PYTEST) --dist worksteal tests/notebooks/test_checks.py

awkward: .venv/installed
	HYBRIDMIMO_AWKWARD=1 $(PYTEST) --dist worksteal tests/notebooks/test_settings.py

lowest: .venv/installed
	$(PYTHON) -m venv --clear .venv/lowest
	sed -nE '/^(dependencies|book) =/,/^]/s/ *"(.*)>=([^,"]*).*/\1==\2/p' pyproject.toml \
		> .venv/lowest/bounds.txt
	.venv/lowest/bin/pip install --quiet -r .venv/lowest/bounds.txt -e ".[book,cluster]" \
		pytest pytest-xdist
	$(subst $(BIN),.venv/lowest/bin,$(PYTEST)) --dist worksteal $(LIBRARY_TESTS)
	.venv/lowest/bin/hybridmimo book --output .venv/lowest/book

benchmark: .venv/installed
	$(BIN)/python benchmarks/run.py

pins:
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --output-file constraints.txt

new-environment:
	@$(PYTHON) -c '$(NEW_ENOUGH)' || { \
		echo "hybridmimo needs Python 3.11 or later, but $(PYTHON) is older or does not start." \
			"Install a newer Python, and name it as in: make PYTHON=python3.13" >&2; exit 1; }
	$(PYTHON) -m venv --clear .venv

.venv/installed: pyproject.toml constraints.txt $(ENVIRONMENT)
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[book,cluster,lab,pdf,test]"
	touch $@
