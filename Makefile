# A thin front for CMake. `make help` lists the targets.

BUILD ?= build
JOBS ?= $(shell nproc 2>/dev/null || echo 2)
PREFIX ?= /usr/local
# ON makes warnings errors, as CI does.
STRICT ?= OFF

VENV := $(BUILD)/venv
REQUIREMENTS := $(wildcard .ci/packages/requirements-*.txt)
CONFIGURE = cmake -S . -B $(BUILD) -G Ninja --log-level=WARNING -DHOLDFAST_STRICT=$(STRICT)
COMPILE = cmake --build $(BUILD) --parallel $(JOBS)

.DEFAULT_GOAL := build
.NOTPARALLEL:
.PHONY: build configure run test test-build soak lint venv install deb clean help

build: configure ## Build the tool, build/holdfast
	@$(COMPILE) --target holdfast_tool holdfast_bench

configure: packages-build
	@$(CONFIGURE) >/dev/null

run: packages-test-soc packages-python configure ## Show the three uses: a race on the cores, bit flips, native threads
	@$(COMPILE) --target holdfast_tool
	@cd $(BUILD) && PATH="$$PWD:$$PATH" sh "$(CURDIR)/docs/tour.sh"

test-build: packages-build packages-test venv
	@$(CONFIGURE) -DHOLDFAST_TESTS=ON >/dev/null
	@$(COMPILE)

test: test-build ## Build and run the tests
	@ctest --test-dir $(BUILD) --parallel $(JOBS) --output-on-failure

# Catch2 3 fails if no case is selected, so programs without one are passed over.
soak: test-build ## Run the long sweeps
	@set -e; export HOLDFAST_SOURCE="$(CURDIR)" HOLDFAST_BUILD="$(abspath $(BUILD))" \
	  HOLDFAST_CACHE="$(abspath $(BUILD))/cache"; \
	for program in $(BUILD)/tb/test_*; do \
	  [ -f $$program ] && [ -x $$program ] || continue; \
	  $$program --list-tags '[soak]' | grep -q '[0-9]  *\[soak\]' || continue; \
	  echo $$program; $$program '[soak]'; \
	done

lint: packages-lint test-build ## Check format, lint and types (FOLDERS="sim/engine ..." picks some)
	@BUILD=$(BUILD) .ci/lint $(FOLDERS)

install: build ## Install the tool, libraries and RTL under PREFIX
	@cmake --install $(BUILD) --prefix "$(PREFIX)"

deb: packages-deb build ## Make a Debian package in build/
	@cd $(BUILD) && cpack -G DEB

venv: packages-python $(VENV)/installed

$(VENV)/installed: $(REQUIREMENTS)
	@echo "Installing Python packages in $(VENV):" $$(cat $(REQUIREMENTS))
	@/usr/bin/env PATH=/usr/bin:"$$PATH" python3 -m venv $(VENV)
	@$(VENV)/bin/pip install --quiet --disable-pip-version-check $(addprefix -r ,$(REQUIREMENTS))
	@touch $@

packages-%:
	@.ci/install-packages $(wildcard .ci/packages/$*.txt .ci/packages/$*-*.txt)

clean: ## Remove the build
	rm -rf $(BUILD)

help: ## List the targets
	@sed -n 's/^\([a-z-]*\):.*## \(.*\)/\1|\2/p' $(MAKEFILE_LIST) | \
	  while IFS='|' read -r name text; do printf '  make %-12s %s\n' "$$name" "$$text"; done

include $(wildcard rtl/*/targets.mk sim/*/targets.mk tb/*/targets.mk)
