PYTHON ?= python3
BIN := .venv/bin
MODELS := $(patsubst specs/%/model.yaml,%,$(wildcard specs/*/model.yaml))

.PHONY: run test wheel lint types generated benchmark reproduce

run: .venv/product
	$(BIN)/lifespec run baboon

test: lint types
	$(BIN)/pytest -n 2 --dist loadfile

wheel:
	$(PYTHON) tests/contracts/check_wheel.py

reproduce: .venv/tools
	$(BIN)/pytest -m long

lint: .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy needs the folders laid out as they are installed.
types: .venv/tools
	rm -rf build/types && mkdir -p build/types
	cp -R app build/types/lifespec && cp -R codegen engine specs build/types/lifespec/
	cd build/types && ../../$(BIN)/mypy --config-file ../../pyproject.toml --cache-dir ../../.mypy_cache -p lifespec

generated: .venv/product
	for model in $(MODELS); do $(BIN)/lifespec build $$model --out generated || exit 1; done
	$(BIN)/python -m lifespec.base.error_codes docs/reference/errors.md

benchmark: .venv/baselines
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/ode.py
	$(BIN)/python benchmarks/matrix.py
	$(BIN)/python benchmarks/multistate.py
	$(BIN)/python benchmarks/scaling.py

.venv/product: pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable .
	touch $@

.venv/tools: .venv/product
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[test]"
	touch $@

.venv/baselines: .venv/tools
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[benchmark]"
	touch $@
