PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv-lowest
NATIVE := python/perdure/_native.abi3.so
RUST := Cargo.toml $(shell find rust -name '*.rs' -o -name Cargo.toml)
PYTEST := $(BIN)/python -m pytest -q --numprocesses auto --maxprocesses 4
INSTALL := -m pip install --quiet --disable-pip-version-check
LIST_REQUIREMENTS := import tomllib; project = tomllib.load(open("pyproject.toml", "rb"))["project"]; \
	print(*sum(project["optional-dependencies"].values(), project["dependencies"]), sep="\n")
export PYO3_PYTHON := $(CURDIR)/$(BIN)/python

.PHONY: demo test quick develop docs lint lowest packages bench scaling install

demo: install
	$(BIN)/perdure run examples/compressors/log.csv --register examples/compressors/register.csv \
		--parts examples/compressors/parts.csv --by Part --title "Compressors (simulated data)"

test: install
	cargo test --release --quiet --workspace --tests
	$(PYTEST) --dist loadfile --no-loadscope-reorder

quick: develop
	$(PYTEST) -m 'not slow and not packages' $(ONLY)

# The module is then dated back, so that every other target builds for release again.
develop:
	@test -f $(NATIVE) || $(MAKE) install
	VIRTUAL_ENV=$(CURDIR)/.venv $(BIN)/maturin develop --quiet --profile develop --skip-install
	@touch -t 200001010000 $(NATIVE)

docs: install
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build

lint: install
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	cargo fmt --check
	$(BIN)/mypy & types=$$!; cargo clippy --quiet --workspace --all-targets -- -D warnings && wait $$types

# The Python tests, with every dependency at its lower bound. The native module is the one that is built already.
lowest: install
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python $(INSTALL) uv
	$(LOWEST)/bin/uv pip compile --quiet --python $(LOWEST) --resolution lowest-direct --extra dask --extra postgres \
		pyproject.toml --output-file $(LOWEST)/pins.txt
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST) -r $(LOWEST)/pins.txt -r pyproject.toml --extra dev
	echo "$(CURDIR)/python" > $$(echo $(LOWEST)/lib/python*/site-packages)/perdure.pth
	sed '1s|.*|#!$(abspath $(LOWEST))/bin/python|' $(BIN)/perdure > $(LOWEST)/bin/perdure && chmod +x $(LOWEST)/bin/perdure
	$(LOWEST)/bin/python -m pytest -q --ignore tests/project/test_packages.py $(ONLY)

packages: install
	$(BIN)/python -m pytest -q -m packages

bench: install .venv-bench/ready
	$(BIN)/python benchmarks/compare.py .venv-bench/bin/python $(ONLY)
	$(if $(ONLY),,$(BIN)/python benchmarks/studies.py --peer .venv-bench/bin/python)
	$(if $(ONLY),,$(BIN)/python benchmarks/start_up.py)
	$(if $(TREES),$(BIN)/python benchmarks/fault_trees.py "$(TREES)",@echo "Name a folder of fault trees as TREES to time those too")

scaling: install
	$(BIN)/python benchmarks/scaling.py
	$(BIN)/python benchmarks/studies.py
	$(BIN)/python benchmarks/large_log.py

install: $(NATIVE)

.venv/ready: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("perdure needs Python 3.11 or later; set PYTHON")'
	@command -v cargo >/dev/null || { echo "perdure needs cargo, Rust's build tool, on the PATH"; exit 1; }
	$(PYTHON) -m venv .venv
	$(BIN)/python $(INSTALL) 'maturin>=1.9,<2'
	@$(BIN)/python -c '$(LIST_REQUIREMENTS)' > .venv/requirements.txt
	touch $@

# The packages are installed while Rust compiles.
$(NATIVE): .venv/ready $(RUST)
	@echo "Building in release mode and installing into .venv; the first time takes a few minutes"
	@$(BIN)/python $(INSTALL) -r .venv/requirements.txt & packages=$$!; \
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/python $(INSTALL) --no-deps --no-build-isolation -e . && wait $$packages
	touch $@

.venv-bench/ready: benchmarks/peers.txt
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/python $(INSTALL) -r $<
	touch $@
