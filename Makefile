PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test thorough mutants lint generate figures bench hunt peers

run: .venv/.has-core
	@$(BIN)/rdverify verify

thorough: export HYPOTHESIS_PROFILE = thorough
test thorough: .venv/.has-test
	@$(BIN)/python -m compileall -q rdverify  # many tests start a process
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal

SIZE ?= 200
SEED ?= 0
mutants: .venv/.has-mutants
	$(BIN)/python -m tools.mutants --size $(SIZE) --seed $(SEED)

lint: .venv/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

generate: .venv/.has-core
	$(BIN)/python tools/generate.py

figures: .venv/.has-core
	$(BIN)/rdverify plot --recompute --format pdf,png,json -o figures
	$(BIN)/rdverify plot bits sigma --format pdf,png,json -o figures

bench: .venv/.has-bench
	for name in formulas formats prover bound scalar vector checks latex audit audit_evidence tensors waits quality; do \
		$(BIN)/python benchmarks/$$name.py || exit; \
	done

hunt: .venv/.has-core
	$(BIN)/python benchmarks/hunt.py --count $(or $(COUNT),20000) --seed $(or $(SEED),0) \
		--processes $(or $(PROCESSES),2)

# Offline, since bitsandbytes would otherwise look for a kernel to download.
peers: .venv/.has-peers
	HF_HUB_OFFLINE=1 TORCHDYNAMO_DISABLE=1 $(BIN)/pytest -q -W default tests/testing/peers.py

EXTRAS_peers := [peers,test]
EXTRAS_test := [test,cluster,examples]
EXTRAS_lint := [lint,test]
EXTRAS_mutants := [mutants,test]
EXTRAS_bench := [bench]

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.PRECIOUS: .venv/.has-%
.venv/.has-%: pyproject.toml | $(BIN)/pip
	@echo "Installing rdverify$(EXTRAS_$*) into .venv. This is done once, and takes a minute or two." >&2
	@$(BIN)/pip install --quiet --editable ".$(EXTRAS_$*)"
	@touch $@
