PYTHON ?= python3
BIN := .venv/bin
# Two test processes with one BLAS thread each: small matrices gain nothing from more.
PYTEST := OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 $(BIN)/pytest -n 2
LIBRARY_TESTS := $(addprefix tests/,analog channel digital files hardware rates test_arguments.py \
	test_properties.py test_sweep.py)

.PHONY: book pdf lab test lint refresh seeds awkward lowest benchmark pins

book: .venv/installed
	$(BIN)/hybridmimo book

pdf: .venv/installed
	$(BIN)/hybridmimo book --pdf

lab: .venv/installed
	$(BIN)/jupyter lab notebooks/1_introduction.ipynb --ServerApp.root_dir=. $(FLAGS)

test: lint
	$(PYTEST) --dist loadscope --nbval --nbval-current-env notebooks
	$(BIN)/hybridmimo book
	HYBRIDMIMO_BOOK=_build/html $(PYTEST) --dist worksteal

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

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[book,cluster,lab,test]"
	touch $@
