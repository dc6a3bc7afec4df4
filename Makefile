# `make demo` and `make test` set up .venv first. PYTHON is 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin
# Libraries are compiled as they are imported, which is quicker than compiling them all.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test ready lint kernel bench

demo: .venv/runs
	$(BIN)/pickrule solve specs/morning-wave/spec.yaml --out out

test:
	$(MAKE) -j2 ready
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal

ready: lint kernel

# Otherwise every test process would compile it for itself.
kernel: .venv/tests
	PICKRULE_CACHE=build/test-cache $(BIN)/pickrule solve specs/lift-module/spec.yaml --engine cls --moves 1000 >/dev/null

# mypy cannot follow setuptools' package-dir, so it checks a copy in the installed layout.
lint: .venv/tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/typed && mkdir -p build/typed && cp -Rp pickrule build/typed/ && cp -Rp dsl engine build/typed/pickrule/
	cp -p benchmarks/*.py specs/generate.py build/typed/
	cd build/typed && ../../$(BIN)/mypy --config-file ../../pyproject.toml --cache-dir ../../.mypy_cache .

bench: .venv/runs
	$(BIN)/python benchmarks/compare.py

.venv/runs: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q --disable-pip-version-check -e .
	$(BIN)/python -m compileall -q pickrule dsl engine
	touch $@

.venv/tests: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q --disable-pip-version-check --no-compile -e '.[dev]'
	touch .venv/runs $@
