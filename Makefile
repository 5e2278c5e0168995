# Everything is installed into a local environment; only Python, make and a C++ compiler are needed.
PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
export PATH := $(BIN):$(PATH)

CPP_FILES = $(shell find cpp -name '*.cpp' -o -name '*.hpp')

.PHONY: demo test build lint tidy format bench clean

demo: build
	$(BIN)/python examples/demo.py

test: build $(VENV)/dev.stamp
	build/phcore_tests
	$(BIN)/python -m pytest -q --timeout=300

build: $(VENV)/build.stamp
	$(BIN)/python -m pip install -q --no-deps --no-build-isolation -e . -Cbuild-dir=build \
	  -Ccmake.define.PHCORE_TESTS=ON -Ccmake.define.CMAKE_EXPORT_COMPILE_COMMANDS=ON $(BUILD_FLAGS)

lint: $(VENV)/dev.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/clang-format --dry-run --Werror $(CPP_FILES)

tidy: build $(VENV)/dev.stamp
	$(BIN)/python .ci/tidy.py $(TIDY_FILES)

format: $(VENV)/dev.stamp
	$(BIN)/ruff format -q .
	$(BIN)/clang-format -i $(CPP_FILES)
	$(BIN)/ruff check -q --fix .

bench: build $(VENV)/bench.stamp
	$(BIN)/python bench/run.py $(ONLY)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/%.stamp: requirements-%.txt | $(BIN)/python
	$(BIN)/python -m pip install -q -r $<
	touch $@

clean:
	rm -rf build $(VENV)
