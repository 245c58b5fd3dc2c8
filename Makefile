# make            builds hopyard, hopd and what they need in build/, and installs nothing
# make install    installs them and the manual under PREFIX (and DESTDIR); make uninstall undoes it
# make deb        builds a Debian package in build/, without root
# make demo       sets up, then compares three protocols on the campus, and repeats one run
# make reproduce  runs the papers' experiments into docs/reproduction.md; reproduce-short is quick
# make bench      sets up, then measures Hopyard beside Mininet, ns-2 and ns-3; bench-small tries it
# make peers      sets up, then runs ns-2 and ns-3 for the results that tests compare with
# make test       sets up, then runs every test, plain and under ASan and UBSan
# make test-web   sets up, then tests the dashboard and the report in headless Chromium
# make test-daemons  sets up, then tests babeld, BIRD and network tools inside a mesh
# make test-netem sets up, then tests the netem medium, in a guest if this kernel lacks netem
# make test-cluster  sets up, then tests sweeps through GNU parallel and a one-machine Slurm
# make test-package  sets up, then tests the package, make install, man pages and completion
# make test-tools sets up, then tests the tools behind make reproduce and make bench
# make fuzz       sets up, then fuzzes each protocol and parser for FUZZ_SECONDS; FUZZ=NAME picks one
# make lint       checks layout, layers, warnings and scripts
#
# SANITIZE=1 builds into build/sanitize. One suite: make test-unit FILTER='olsr*/*'

ifdef SANITIZE
BUILD := build/sanitize
CFLAGS ?= -O1 -g1
SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer
# Each test is a process. Relocating the sanitisers' tables and binding their libraries, which clang
# links statically anyway, would be almost half of what it costs to start one.
QUICK_START := -no-pie $(if $(findstring clang,$(shell $(CC) --version)),,-static-libasan -static-libubsan)
else
BUILD := build
CFLAGS ?= -O2 -g
endif

JOBS := $(shell nproc)
PKG_CONFIG ?= pkg-config
HOPD_PACKAGES := libmnl
HOPYARD_PACKAGES := libnl-route-3.0 libpcap yaml-0.1 jansson zlib expat libmicrohttpd libutf8proc
libraries = $(shell $(PKG_CONFIG) --libs $(1)) -lm -ldl -pthread

# No fused multiply-add, so that a seed gives the same movement on every processor.
PROJECT_FLAGS := -std=gnu17 -D_GNU_SOURCE -I. -ffp-contract=off \
	-Wall -Wextra -Wshadow -Wstrict-prototypes $(WERROR) \
	$(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags $(HOPD_PACKAGES) $(HOPYARD_PACKAGES) 2>/dev/null))
LINK = $(CC) $(CFLAGS) $(SANITIZERS) $(QUICK_START) $(LDFLAGS) -rdynamic -Wl,--as-needed -o $@

sources = $(sort $(shell find $(1) -name '*.c' 2>/dev/null))
objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(call sources,$(1)))

SUITES := integration unit conformance example
C_SOURCES := $(call sources,base node emulator examples tests)
C_FILES := $(C_SOURCES) $(sort $(shell find base node emulator examples tests -name '*.h'))
SCRIPTS := $(shell grep -rlE '^\#!.*sh$$' tools .ci)
BUNDLES := $(BUILD)/obj/bundled_scenarios.o $(BUILD)/obj/bundled_profiles.o \
	$(BUILD)/obj/bundled_recipes.o $(BUILD)/obj/bundled_page.o
# A protocol in a shared object may call any of these, whether or not the program does.
INTERFACE := $(call objects,base node/core node/lib)
ARCHIVES := $(BUILD)/libemulator.a $(BUILD)/libnode.a $(BUILD)/libbase.a

.PHONY: all demo test test-web test-daemons test-cluster test-netem suites lint tidy format clean libraries $(SUITES:%=test-%)
# A built-in rule would try to compile the folder emulator/report/web/page from page.c.
.SUFFIXES:
.DELETE_ON_ERROR:
.SECONDARY:
.SECONDEXPANSION:

all: $(BUILD)/hopyard $(BUILD)/hopd $(BUILD)/libhopyard-hold.so $(BUILD)/hopyard.lua

include node/hold/rules.mk
include packaging/rules.mk
include tools/rules.mk
include tests/fuzz/rules.mk
include tests/held/rules.mk

libraries:
	@$(PKG_CONFIG) --exists $(HOPD_PACKAGES) $(HOPYARD_PACKAGES) 2>/dev/null || \
		{ tools/install-deps --check build; exit 1; }

# Tests take longer to optimise than to run.
$(BUILD)/obj/tests/%.o: QUICK := -O0 -g1
$(BUILD)/obj/%.o: %.c Makefile | libraries
	@mkdir -p $(@D)
	$(CC) $(PROJECT_FLAGS) $(CPPFLAGS) $(CFLAGS) $(QUICK) $(SANITIZERS) -MMD -MP -c -o $@ $<

$(BUILD)/bundled_scenarios.c: topologies $(sort $(wildcard topologies/*.yaml))
$(BUILD)/bundled_profiles.c: tc-profiles $(sort $(wildcard tc-profiles/*.yaml))
$(BUILD)/bundled_recipes.c: emulator/load/recipes $(sort $(wildcard emulator/load/recipes/*.yaml))
$(BUILD)/bundled_page.c: emulator/report/web/page $(sort $(wildcard emulator/report/web/page/*))
$(BUILD)/bundled_%.c: tools/embed
	@mkdir -p $(@D)
	tools/embed bundled_$* $(filter %.yaml %.html %.css %.js,$^) >$@

$(BUNDLES): $(BUILD)/obj/%.o: $(BUILD)/%.c
	@mkdir -p $(@D)
	$(CC) $(PROJECT_FLAGS) $(CFLAGS) -c -o $@ $<

$(BUILD)/hopyard.lua: tools/bundle-lua tools/wireshark $(sort $(wildcard tools/wireshark/*.lua))
	@mkdir -p $(@D)
	tools/bundle-lua $(filter %.lua,$^) >$@

$(BUILD)/libnode.a: $(filter-out %/hopd/main.o $(HOLD_OBJECTS),$(call objects,node))
$(BUILD)/libemulator.a: $(filter-out %/cli/main.o,$(call objects,emulator)) $(BUNDLES)
$(BUILD)/libbase.a: $(call objects,base)
$(ARCHIVES):
	@rm -f $@
	$(AR) qcs $@ $^

$(BUILD)/hopd: $(BUILD)/obj/node/hopd/main.o $(INTERFACE) $(BUILD)/libnode.a $(BUILD)/libbase.a
	$(LINK) $^ $(call libraries,$(HOPD_PACKAGES))

$(BUILD)/hopyard: $(BUILD)/obj/emulator/cli/main.o $(INTERFACE) $(ARCHIVES)
	$(LINK) $^ $(call libraries,$(HOPD_PACKAGES) $(HOPYARD_PACKAGES))

$(BUILD)/libsupport.a: $(call objects,tests/support)
	@rm -f $@
	$(AR) qcs $@ $^

# Nothing refers to these, so the linker would not take them from the archive.
TEST_HOOKS := $(BUILD)/obj/tests/support/skips.o $(BUILD)/obj/tests/support/leaks.o
$(BUILD)/test-%: $$(call objects,tests/$$*) $(TEST_HOOKS) $(INTERFACE) $(BUILD)/libsupport.a $(ARCHIVES)
	$(LINK) $(filter %.o,$^) $(filter %.a,$^) \
		$(call libraries,$(HOPD_PACKAGES) $(HOPYARD_PACKAGES) criterion)

# The manual's example protocol is in no program, but has to conform like those that are.
$(BUILD)/test-example: $(call objects,examples tests/conformance)

# These tests mostly wait for scenario time to pass. `make test` lets the other suites compute
# meanwhile, at a lower priority.
test-integration: TEST_FLAGS ?= --jobs 8
test-integration: override NICE :=
test-integration: all
$(SUITES:%=test-%): test-%: $(BUILD)/test-%
	HOPYARD_BUILD=$(abspath $(BUILD)) $(NICE) $< $(if $(FILTER),--filter '$(FILTER)') $(TEST_FLAGS)

suites: all $(SUITES:%=$(BUILD)/test-%)

test:
	@tools/install-deps build test
	@$(MAKE) -s -j$(JOBS) suites
	@$(MAKE) -s -j$(JOBS) suites SANITIZE=1
	@$(MAKE) -s -j2 $(SUITES:%=test-%) NICE=nice
	@$(MAKE) -s -j2 $(SUITES:%=test-%) NICE=nice SANITIZE=1

node_modules/.package-lock.json: package.json package-lock.json
	npm ci --ignore-scripts --no-audit --no-fund

test-web:
	@tools/install-deps build web
	@$(MAKE) -s -j$(JOBS) all node_modules/.package-lock.json
	HOPYARD_BUILD=$(abspath $(BUILD)) node --test tests/web/*.test.js

UNPACKED := $(abspath build/daemons)
test-daemons:
	@tools/install-deps build test daemons
	@tools/unpack-daemons $(UNPACKED)
	@$(MAKE) -s -j$(JOBS) all $(BUILD)/test-daemons
	PATH="$$PATH:$(UNPACKED)/usr/sbin:$(UNPACKED)/usr/bin" LD_LIBRARY_PATH=$(UNPACKED)/libraries \
		HOPYARD_BUILD=$(abspath $(BUILD)) $(BUILD)/test-daemons --jobs 3 $(if $(FILTER),--filter '$(FILTER)')

CLUSTER := $(abspath build/cluster)
test-cluster:
	@tools/install-deps build test
	@tools/unpack-daemons $(CLUSTER) slurmctld-wlm:slurmctld slurmd-wlm:slurmd sbatch:slurm-client \
		munged:munge env_parallel:parallel
	@$(MAKE) -s -j$(JOBS) all $(BUILD)/test-cluster
	PATH="$(CLUSTER)/usr/sbin:$(CLUSTER)/usr/bin:$$PATH:/usr/sbin" LD_LIBRARY_PATH=$(CLUSTER)/libraries \
		HOPYARD_BUILD=$(abspath $(BUILD)) $(BUILD)/test-cluster $(if $(FILTER),--filter '$(FILTER)')

test-netem:
	@tools/install-deps build test
	@$(MAKE) -s -j$(JOBS) all $(BUILD)/test-netem
	tools/test-netem $(BUILD) $(if $(FILTER),--filter '$(FILTER)') $(TEST_FLAGS)

demo:
	@tools/install-deps build
	@$(MAKE) -s -j$(JOBS) all
	@tools/demo $(BUILD)/hopyard

# The object file stands for the source's headers.
$(BUILD)/tidy/%.ok: %.c $(BUILD)/obj/%.o .clang-tidy
	@mkdir -p $(@D)
	@clang-tidy --quiet $< -- $(PROJECT_FLAGS) >$@.log 2>&1 || { cat $@.log; exit 1; }
	@touch $@

tidy: $(patsubst %.c,$(BUILD)/tidy/%.ok,$(call sources,$(or $(ONLY),base node emulator examples tests)))

lint: node_modules/.package-lock.json
	@clang-format --dry-run --Werror $(C_FILES)
	tools/check-layers
	shellcheck $(SCRIPTS)
	luacheck --quiet tools/wireshark examples
	node_modules/.bin/eslint emulator/report/web/page tests/web
	node_modules/.bin/tsc
	flake8 tools tests examples
	for tool in $(PYTHON_TOOLS); do mypy --strict --cache-dir build/mypy $$tool || exit 1; done
	@$(MAKE) -s -k -j$(JOBS) tidy BUILD=build/lint WERROR=-Werror

format:
	clang-format -i $(C_FILES)

clean:
	rm -rf build

-include $(C_SOURCES:%.c=$(BUILD)/obj/%.d)
