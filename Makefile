# Each target does its own set-up in .venv. All that it needs is Python 3.11+ and a C++20 compiler.
PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
# pythran asks for an older setuptools than torch does, but only its headers are used.
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-warn-conflicts \
	--no-compile -c constraints.txt
CPP = $(shell find cpp bench -name '*.[ch]pp' -o -name '*.[ch]')
export PATH := $(BIN):$(PATH)

# Editable installs that keep their build folders, so that only changed C++ is compiled again. The
# quick one builds only what Python needs. The full one suits the tests, clang-tidy and editing.
QUICK_INSTALL = $(PIP) --no-build-isolation -Cbuild-dir=build/quick \
	-Ccmake.define.WAVECORE_SINGLE=OFF -e
FULL_INSTALL = $(PIP) --no-build-isolation -Cbuild-dir=build/python \
	-Ccmake.define.WAVECORE_QUICK_BUILD=OFF -Ccmake.define.WAVECORE_EMULATE_512=ON \
	-Ccmake.define.CMAKE_EXPORT_COMPILE_COMMANDS=ON -e

.PHONY: demo test test-cpp test-package mcu lint format bench build clean

demo: $(VENV)/.build
	$(QUICK_INSTALL) '.[plot]'
	mkdir -p out
	$(BIN)/wavecore demo --plot out/demo.png

build: $(VENV)/.build
	$(FULL_INSTALL) '.[all]'

# The tests' matrices are small, and BLAS threads make them several times slower on a busy machine.
test: build $(VENV)/.test
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest

test-cpp: $(VENV)/.build
	.ci/cpp

test-package: $(VENV)/.build
	.ci/package

# It needs the Arm compiler and the emulator that .ci/run installs.
mcu: $(VENV)/.build
	$(QUICK_INSTALL) .
	$(BIN)/python bench/mcu/run.py

lint: build $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/clang-format --dry-run --Werror $(CPP)
	$(BIN)/cmake -S . -B build/tidy -G Ninja --log-level=ERROR -DCMAKE_EXPORT_COMPILE_COMMANDS=ON
	$(BIN)/python .ci/tidy.py build/python build/tidy

format: $(VENV)/.lint
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .
	$(BIN)/clang-format -i $(CPP)

bench: build $(VENV)/.bench
	$(BIN)/python bench/kernels.py
	$(BIN)/python bench/hardware.py
	$(BIN)/python bench/growth.py

clean:
	rm -rf build out $(VENV)

$(VENV)/pyvenv.cfg:
	$(PYTHON) -m venv $(VENV)
	$(PIP) 'pip>=25.1'

# Installs one dependency group of pyproject.toml.
$(VENV)/.%: pyproject.toml constraints.txt | $(VENV)/pyvenv.cfg
	$(PIP) --group $*
	touch $@
