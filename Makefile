.PHONY: build dist lint types test demo demo-board bench clean
.DELETE_ON_ERROR:
MAKEFLAGS += --no-print-directory

BIN := node_modules/.bin
WASM3 := host/engine/wasm3
MODULES := node_modules/.installed-lock.json
HOST := dist/.host.stamp
LICENCES := dist/vendor/wasm3/LICENSE dist/vendor/assemblyscript/LICENSE dist/vendor/as-bind/LICENSE

# Folders are listed too, so that removing a file rebuilds.
tree = $(if $(wildcard $1),$(shell find $(wildcard $1)))
CORE := dist/core.wasm
PROJECTS := tsconfig.json assembly/tsconfig.json
C_FILES = $(wildcard $(shell git ls-files --cached --others --exclude-standard '*.c' '*.h' '*.cpp'))

# Test files spend much of their time waiting, so one more runs than there are cores.
JOBS = $(shell node -p 'Math.min(os.availableParallelism() + 1, 8)')
FILE_SECONDS = 600
TESTS = $(sort $(shell find test -name '*.test.js'))

# The package, and its wasm3 binding where there is a C compiler.
build: dist
	@node dist/$(WASM3)/prebuild.js
	@node dist/host/transport/native/prebuild.js -Werror

# What npm packs: the same on every machine.
dist: $(HOST) $(LICENCES)

# Keeps an install that npm itself has just made. Scripts are off because `prepare` would come back here.
$(MODULES): package-lock.json
	@{ test ! -e $@ || cmp -s $< $@; } && npm ls --include=dev --global=false >/dev/null 2>&1 || \
	  npm ci --include=dev --ignore-scripts --no-audit --no-fund --global=false --dry-run=false >&2
	@cp $< $@

# Of the generated bindings, the host uses only the types, and those must not need the DOM's in a user's project.
dist/core.wasm: asconfig.json $(call tree,assembly) $(MODULES)
	$(BIN)/asc --config asconfig.json --target core
	@sed -i.bak 's/WebAssembly\.[A-Za-z]*/unknown/g' dist/core.d.ts && rm dist/core.d.ts.bak dist/core.js

# Whatever in host/ is not TypeScript is copied as it is. That comes first, because tsc writes even when it fails.
$(HOST): Makefile tsconfig.json package.json $(call tree,host boards) $(CORE) $(MODULES)
	@rm -rf $@ dist/bin dist/host dist/boards dist/assembly
	@find host -type f ! -name '*.ts' ! -name '.*' | tar -cf - -T - | tar -xf - -C dist
	$(BIN)/tsc
	node dist/host/cli/bundle.js
	@chmod +x dist/bin/karlet.cjs dist/host/cli/main.js
	@touch $@

dist/vendor/wasm3/LICENSE: $(WASM3)/fetch-sources.ts $(WASM3)/sources.ts | $(HOST)
	node dist/$(WASM3)/fetch-sources.js

dist/vendor/as-bind/LICENSE: host/plugins/fetch-loader.ts | $(HOST)
	node dist/host/plugins/fetch-loader.js

# Parts of AssemblyScript's standard library are compiled into the core.
dist/vendor/assemblyscript/LICENSE: $(MODULES)
	@mkdir -p $(@D) && cp node_modules/assemblyscript/NOTICE node_modules/assemblyscript/LICENSE $(@D)

lint: $(MODULES)
	@.ci/install-packages lint
	$(BIN)/biome check --error-on-warnings .
	clang-format --dry-run --Werror $(C_FILES) </dev/null

types: $(CORE) $(MODULES)
	for project in $(PROJECTS); do $(BIN)/tsc --noEmit -p $$project || exit; done

# The goals below build in a second make, so that the packages come first even with -j.
test:
	@.ci/install-packages test
	@$(MAKE) build lint types
	@node --test --test-concurrency=$(JOBS) --test-timeout=$(FILE_SECONDS)000 \
	  --test-reporter=./test/support/reporter.js $(TESTS)

demo:
	@.ci/install-packages demo
	@$(MAKE) build
	node examples/swarm/demo.js

demo-board:
	@.ci/install-packages demo-board
	@$(MAKE) build
	node examples/firmware/demo.js

bench:
	@.ci/install-packages bench
	@$(MAKE) build
	node test/bench/run.js

clean:
	rm -rf dist build
