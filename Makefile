# Every target sets up what it needs, given Python 3.11+ and a C compiler. See docs/contributing.md.

PYTHON ?= python3
VENV ?= .venv
BUILD ?= build/release
# What is installed, and so what is tested: this checkout, or the path of a wheel.
PACKAGE ?= .
TESTS ?= --numprocesses=auto
# Emulation is slow, so it gets the kernels and the tests of the solver against enumeration.
ARM_TESTS ?= tests/core tests/node tests/test_stress.py

BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check --quiet
export PATH := $(abspath $(BIN)):$(PATH)

BUILD_REQUIRES := import tomllib; \
	print(*tomllib.load(open("pyproject.toml", "rb"))["build-system"]["requires"], sep="\n")

# Installs afresh with the extras $(1). Meson keeps $(BUILD), so it compiles only what has changed.
define install
	$(PIP) --quiet uninstall --yes fixbound
	$(PIP) install $(PINS) --no-build-isolation --config-settings=build-dir=$(BUILD) \
		$(addprefix --config-settings=setup-args=,$(MESON_OPTIONS)) "$(PACKAGE)$(1)"
endef

.PHONY: demo test lint wheel sanitize test-minimum test-arm cross-compile clean
.NOTPARALLEL:

demo: $(VENV)/ready
	$(call install)
	$(BIN)/fixbound solve examples/demo.in

test: $(VENV)/ready
	$(call install,[test])
	$(TEST_ENV) $(BIN)/python -m pytest $(TESTS)

lint: $(VENV)/ready
	$(call install,[dev])
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/cython-lint src/fixbound/_core/*.pyx src/fixbound/_core/*.pxd
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy --strict src
	$(BIN)/stubtest --mypy-config-file pyproject.toml --allowlist .ci/stubtest-allowlist.txt \
		$(patsubst src/fixbound/_core/%.pyx,fixbound._core.%,$(wildcard src/fixbound/_core/*.pyx))

# The sdist holds the last commit, and the wheel is built from the sdist.
wheel: $(VENV)/ready
	$(PIP) install build "auditwheel>=6.4" patchelf
	rm -rf dist wheelhouse
	$(BIN)/python -m build --no-isolation
	$(BIN)/auditwheel repair --strip --wheel-dir wheelhouse dist/*.whl

# Python itself is not instrumented, so the runtime is preloaded, with the C++ library whose
# exceptions it intercepts. Python never frees some of its memory, so leaks are not reported.
SANITIZED := -Dbounds_checks=true -Db_sanitize=address,undefined -Db_lundef=false \
	-Doptimization=1 -Ddebug=true
RUNTIME = $(shell $(CC) -print-file-name=libasan.so):$(shell $(CC) -print-file-name=libstdc++.so.6)
SANITIZER_ENV = LD_PRELOAD=$(RUNTIME) PYTHONMALLOC=malloc ASAN_OPTIONS=detect_leaks=0 \
	UBSAN_OPTIONS=halt_on_error=1:print_stacktrace=1 PYTEST_ADDOPTS=--capture=sys

sanitize:
	$(MAKE) test VENV=$(VENV)-sanitize BUILD=build/sanitize PACKAGE=. \
		MESON_OPTIONS="$(SANITIZED)" TEST_ENV="$(SANITIZER_ENV)"

# For example, `make test-python3.13`.
test-python%:
	$(MAKE) test PYTHON=python$* VENV=$(VENV)-$* BUILD=$(BUILD)-$*

# Builds and tests with the oldest release of each dependency that pyproject.toml admits.
test-minimum:
	mkdir -p $(dir $(BUILD))
	$(PYTHON) .ci/minimums.py > $(BUILD)-minimum.txt
	$(MAKE) test VENV=$(VENV)-minimum BUILD=$(BUILD)-minimum PINS=--constraint=$(BUILD)-minimum.txt

test-arm: $(VENV)/ready
	.ci/test-arm $(BUILD)-arm $(ARM_TESTS)

cross-compile: $(VENV)/ready
	$(PIP) install ziglang
	.ci/cross-compile $(BUILD)-cross

clean:
	rm -rf build dist wheelhouse .venv .venv-*

$(VENV)/ready: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Needs Python 3.11+: set PYTHON.")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -c '$(BUILD_REQUIRES)' > $(VENV)/build-requires.txt
	$(PIP) install $(PINS) --requirement $(VENV)/build-requires.txt ninja
	touch $@
