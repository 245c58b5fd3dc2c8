# Fuzzing. The Makefile includes this; docs/developing.md describes it.

FUZZ_SECONDS ?= 180
FUZZ_CC ?= $(if $(shell command -v ccache),ccache )clang

FUZZ_TARGETS := $(filter-out $(BUILD)/obj/tests/fuzz/libfuzzer/%,$(call objects,tests/fuzz))

# The unit tests replay the inputs that once found a fault.
$(BUILD)/test-unit: $(FUZZ_TARGETS)

.PHONY: fuzz fuzzer

fuzzer:
	@tools/install-deps build fuzz
	@$(MAKE) -s -j$(JOBS) build/fuzz/fuzzer FUZZING=1 SANITIZE= BUILD=build/fuzz \
		CC='$(FUZZ_CC)' CFLAGS='-O1 -g1'

fuzz: fuzzer
	@tools/fuzz $(FUZZ_SECONDS) $(FUZZ)

ifdef FUZZING
# Pointer checks are left to ASan: clang's also object to NULL + 0, which every empty array gives.
SANITIZERS := -fsanitize=address,undefined,fuzzer-no-link -fno-sanitize=pointer-overflow \
	-fno-sanitize-recover=all -fno-omit-frame-pointer
# The targets' own branches are no guide to the product's.
$(BUILD)/obj/tests/%.o: SANITIZERS := -O1 -fsanitize=address -fno-omit-frame-pointer
# These are linked, but no target runs them.
$(foreach folder,node/hopd emulator/engine/netns emulator/live,\
	$(BUILD)/obj/$(folder)/%.o): SANITIZERS := -O0

$(BUILD)/fuzzer: $(call objects,tests/fuzz) \
		$(patsubst %,$(BUILD)/obj/tests/support/%.o,lone_node recording stimulus) $(ARCHIVES)
	$(LINK) -fsanitize=fuzzer $^ $(call libraries,$(HOPD_PACKAGES) $(HOPYARD_PACKAGES))
endif
