# Everything is installed into a local environment; only Python, make and a C++ compiler are needed.
PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
export PATH := $(BIN):$(PATH)

EIGEN = -DPHCORE_EIGEN_INCLUDE=$$(echo $(BIN)/../lib/*/site-packages/cmeel.prefix/include/eigen3)
CPP_FILES = $(shell find cpp -name '*.cpp' -o -name '*.hpp')

.PHONY: demo tables docs test embed packages sanitize arm64 mingw build lint tidy format bench clean

demo: build
	$(BIN)/python examples/demo.py

tables: build
	$(BIN)/python examples/table_3.py $(TOHMA)
	$(BIN)/python examples/tables_4_and_5.py --orders 10 50 100 200
	$(BIN)/python examples/cut_points.py
	cd build && $(BIN)/python ../examples/two_machines.py --orders 10 50 100 200
	cd build && $(BIN)/python ../examples/detection_correction.py

docs: $(VENV)/docs.stamp
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build

test: build $(VENV)/dev.stamp
	build/phcore_tests
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -q --timeout=300 -n auto --maxprocesses 4 --dist worksteal

embed packages: build $(VENV)/dev.stamp
	$(BIN)/python -m pytest -q -m $@ tests/release

sanitize: $(VENV)/build.stamp
	set -e; for kind in address,undefined thread; do \
	  cmake -S . -B build/$${kind%,*} -G Ninja -DPHCORE_SANITIZE=$$kind $(EIGEN); \
	  cmake --build build/$${kind%,*} --target phcore_tests; \
	  build/$${kind%,*}/phcore_tests; \
	done

arm64 mingw: $(VENV)/build.stamp
	cmake -S . -B build/$@ -G Ninja --toolchain cmake/$@.cmake -DPHCORE_WERROR=ON $(EIGEN)
	cmake --build build/$@ --target phcore_tests
	$(if $(filter arm64,$@),ctest --test-dir build/$@ --verbose)

build: $(VENV)/build.stamp
	$(BIN)/python -m pip install -q --no-deps --no-build-isolation -e . -Cbuild-dir=build \
	  -Ccmake.define.PHCORE_TESTS=ON -Ccmake.define.CMAKE_EXPORT_COMPILE_COMMANDS=ON $(BUILD_FLAGS)

lint: $(VENV)/dev.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	PYTHONPATH=python $(BIN)/lint-imports --no-cache --no-logo
	@$(BIN)/clang-format --dry-run --Werror $(CPP_FILES)

tidy: build $(VENV)/dev.stamp
	$(BIN)/python .ci/tidy.py $(ONLY)

format: $(VENV)/dev.stamp
	$(BIN)/ruff format -q .
	@$(BIN)/clang-format -i $(CPP_FILES)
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
