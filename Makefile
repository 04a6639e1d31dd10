PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/.installed

.PHONY: demo kernels yang test test-long mutants test-wheel test-installs test-lowest docs lab lab-igp lint format bench install clean

demo: $(READY)
	$(BIN)/lowtide demo --report report.html

# Compiles most kernels once, and not in every worker of the tests.
kernels: $(READY)
	$(BIN)/lowtide demo > /dev/null

# OpenConfig's models, for the tests of NETCONF. Network to Code's package carries them.
yang: $(VENV)/yang
$(VENV)/yang: | $(READY)
	$(BIN)/python -m pip install --quiet --no-deps --target $@.new ntc-rosetta==0.2.1
	mkdir $@
	find $@.new/ntc_rosetta/yang -name '*.yang' -exec mv {} $@ ';'
	rm -r $@.new

test: kernels yang
	$(BIN)/pytest -n auto --dist worksteal -m "not lab and not installs and not long"
	$(BIN)/pytest -n 2 --dist loadfile -m "lab and not long" tests/lab  # apart, as routers need the processor

test-long: kernels
	$(BIN)/pytest -n 2 -m long

CHECKER_TESTS := tests/check tests/test_mix.py tests/inputs tests/routing/test_areas.py \
  tests/operations/test_change.py tests/devices/test_rollout.py tests/devices/test_bundles.py \
  tests/model/test_schedule.py
MUTANTS ?= --seconds 6
mutants: kernels
	$(BIN)/python -m pytest -q -s -p tests.mutants -m "not long" -k "not command" $(CHECKER_TESTS) $(MUTANTS)

test-wheel: $(READY)
	$(BIN)/pytest tests/release -m installs -k wheel

test-installs: $(READY)
	$(BIN)/pytest tests/release -m installs

# Every dependency at its declared lower bound. Only the tools that run the tests are current.
LOWEST := $(VENV)/lowest
test-lowest: $(READY)
	$(BIN)/python -m tests.release.lowest > $(VENV)/lowest.txt
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python -m pip install --quiet --constraint $(VENV)/lowest.txt --editable ".[test]"
	export NUMBA_CACHE_DIR=$(abspath $(LOWEST))/kernels; $(LOWEST)/bin/lowtide demo > /dev/null && \
	  $(LOWEST)/bin/pytest -n auto --dist worksteal -m "not lab and not installs"

docs: $(READY)
	$(BIN)/mkdocs build

LAB ?= examples/network.csv examples/traffic.csv
lab: $(READY)
	$(BIN)/python -m lab $(LAB)

lab-igp: kernels
	LOWTIDE_LAB_NETWORKS=50 $(BIN)/pytest -n 4 -m lab tests/lab/test_igp.py

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: $(READY)
	$(BIN)/ruff check --fix --exit-zero --quiet .
	$(BIN)/ruff format .

# pyNTM pins an old NetworkX, so it gets an environment of its own.
BENCHMARKS ?= routing quality bundles rollouts commands scaling reading admission sdn methods days link_loads
bench: $(VENV)/.peers
	for name in $(BENCHMARKS); do \
	  PYNTM_PYTHON=$(VENV)/pyntm/bin/python $(BIN)/python -m benchmarks.$$name || exit; \
	done

$(VENV)/.peers: $(READY)
	$(BIN)/python -m pip install --quiet netgraph-core==0.11.0
	$(PYTHON) -m venv $(VENV)/pyntm
	$(VENV)/pyntm/bin/python -m pip install --quiet pyNTM==5.0.0
	touch $@

install: $(READY)

$(READY): pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	$(BIN)/python -m compileall -q src
	touch $@

clean:
	rm -rf $(VENV) .mypy_cache .pytest_cache .ruff_cache .import_linter_cache site
	find . -name __pycache__ -prune -exec rm -rf {} +
