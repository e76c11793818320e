PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/pip install --quiet --disable-pip-version-check
PROTOS := $(wildcard proto/routekiln/v1/*.proto)
GENERATED ?= proto
DESCRIBED ?= server/routekiln/gateway
DOCUMENTED ?= docs
CONTRACT ?= proto
SUITE ?= all

.PHONY: install demo wheel test lint generate check-generated check-contract benchmark

install: .venv/installed

demo: .venv/installed
	$(BIN)/routekiln example day --output .venv/day.json
	$(BIN)/routekiln solve .venv/day.json --time-limit 10 --output report.html

# From a copy, so that the checkout itself never holds kernels.
wheel: .venv/installed
	rm -rf .venv/wheel && mkdir .venv/wheel
	cp -r pyproject.toml README.md proto solver server client .venv/wheel
	$(BIN)/python -m routekiln.server.precompile .venv/wheel/solver/routekiln
	$(BIN)/pip wheel --quiet --disable-pip-version-check --no-deps --wheel-dir dist .venv/wheel ./client

test: .venv/installed-dev .tools/osrm .tools/vroom $(if $(shell command -v npm),.tools/node_modules)
	$(BIN)/pytest --numprocesses 3 --dist worksteal

lint: .venv/installed-dev check-generated check-contract
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/buf lint proto

generate: .venv/installed-dev
	PATH="$(abspath $(BIN)):$$PATH" python -m grpc_tools.protoc --proto_path=proto \
		--python_out=$(GENERATED) --mypy_out=quiet:$(GENERATED) \
		--descriptor_set_out=.venv/commented.binpb --include_source_info $(PROTOS)
	PATH="$(abspath $(BIN)):$$PATH" python -m grpc_tools.protoc --proto_path=proto \
		--grpc_python_out=$(GENERATED) --mypy_grpc_out=quiet:$(GENERATED) \
		proto/routekiln/v1/service.proto proto/routekiln/v1/jobs.proto
	PATH="$(abspath $(BIN)):$$PATH" python -m grpc_tools.protoc --proto_path=proto \
		--python_out=$(GENERATED) --mypy_out=quiet:$(GENERATED) proto/routekiln/storage/v1/storage.proto
	$(BIN)/python -m docs.openapi .venv/commented.binpb $(DESCRIBED)
	$(BIN)/python -m docs.reference .venv/commented.binpb $(DOCUMENTED)

check-generated: .venv/installed-dev
	rm -rf .venv/generated && mkdir .venv/generated
	$(MAKE) --silent generate GENERATED=.venv/generated DESCRIBED=.venv/generated \
		DOCUMENTED=.venv/generated
	diff -r -x '*.proto' -x '_*' -x py.typed .venv/generated/routekiln proto/routekiln \
		&& cmp .venv/generated/openapi.json server/routekiln/gateway/openapi.json \
		&& cmp .venv/generated/reference.md docs/reference.md \
		|| { echo "The generated code is stale: run make generate."; exit 1; }

# Against saved images, since a shallow clone lacks the releases' commits.
check-contract: .venv/installed-dev
	for image in tests/release/*/contract.binpb; do \
		$(BIN)/buf breaking $(CONTRACT) --against $$image || exit 1; \
	done

benchmark: .venv/installed-dev .venv-peers/installed
	$(BIN)/python -m benchmarks $(SUITE) $(FLAGS)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' \
		|| { echo "Routekiln needs Python 3.11 or later: try make PYTHON=python3.12"; exit 1; }
	$(PYTHON) -m venv --clear .venv || { rm -rf .venv; exit 1; }

.venv/installed: pyproject.toml | $(BIN)/python
	$(PIP) --editable '.[all]'
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(PIP) --editable '.[all,dev]'
	touch .venv/installed $@

# A peer's pinned dependencies must not constrain ours.
.venv-peers/installed: benchmarks/peers/requirements.txt
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/pip install --quiet --disable-pip-version-check --requirement $<
	touch $@

.tools/node_modules:
	npm install --silent --no-package-lock --prefix .tools @grpc/grpc-js@1.14 @grpc/proto-loader@0.8

# Its programs run with any Python, though its wheel is made for 3.12. Not every system has one.
.tools/osrm: | .venv/installed-dev
	-$(PIP) --target $@ --no-deps --only-binary :all: --python-version 3.12 osrm-bindings==26.10.0

.tools/vroom: | .venv/installed-dev
	-$(PIP) --target $@ --only-binary :all: pyvroom==1.15.2
