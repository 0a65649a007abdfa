PYTHON ?= python3
BIN := .venv/bin
NATIVE := python/perdure/_native.abi3.so
RUST := Cargo.toml $(shell find rust -name '*.rs' -o -name Cargo.toml)
export PYO3_PYTHON := $(CURDIR)/$(BIN)/python

.PHONY: demo test lint packages bench scaling install

demo: install
	$(BIN)/perdure run examples/pumps/study.toml

test: install
	cargo test --release --quiet --workspace --exclude perdure-python --test '*'
	$(BIN)/python -m pytest -q

lint: install
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	cargo fmt --check
	cargo clippy --quiet --workspace --all-targets -- -D warnings

packages: install
	$(BIN)/python -m pytest -q -m packages

bench: install .venv-bench/ready
	$(BIN)/python benchmarks/compare.py .venv-bench/bin/python $(ONLY)

scaling: install
	$(BIN)/python benchmarks/scaling.py
	$(BIN)/python benchmarks/large_study.py

install: $(NATIVE)

.venv/ready: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("perdure needs Python 3.11 or later; set PYTHON")'
	@command -v cargo >/dev/null || { echo "perdure needs cargo, Rust's build tool, on the PATH"; exit 1; }
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check 'maturin>=1.9,<2'
	touch $@

$(NATIVE): .venv/ready $(RUST)
	@echo "Building in release mode and installing into .venv; the first time takes a few minutes"
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-build-isolation -e '.[dask,dev,postgres]'
	touch $@

.venv-bench/ready: benchmarks/peers.txt
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/python -m pip install --quiet --disable-pip-version-check -r $<
	touch $@
