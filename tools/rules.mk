# The tools that measure Hopyard.

PYTHON_TOOLS := tools/reproduce tools/bench examples/python

.PHONY: reproduce reproduce-short bench bench-small peers lint-ns3 test-tools

reproduce-short: SHORT := --short
reproduce reproduce-short:
	@tools/install-deps build plots
	@$(MAKE) -s -j$(JOBS) all
	python3 tools/reproduce --hopyard $(BUILD)/hopyard $(SHORT) $(if $(SEEDS),--seeds '$(SEEDS)') \
		$(if $(FOLDER),--folder '$(FOLDER)')

NS3_SOURCE := tools/bench/ns3.cc
NS3_FLAGS = -std=c++20 -O2 -Wall -Wextra -Werror \
	-DNS3_RELEASE='"$(shell $(PKG_CONFIG) --modversion ns3-core 2>/dev/null)"'
# Debian's pkg-config files for ns-3 name libraries that its package does not bring.
NS3_LIBRARIES := $(addprefix -lns3-,olsr internet traffic-control wifi mobility network core)

build/ns3: $(NS3_SOURCE) tools/rules.mk
	@mkdir -p $(@D)
	$(CXX) $(NS3_FLAGS) -o $@ $< $(NS3_LIBRARIES)

bench-small: SMALL := --small
bench bench-small:
	@tools/install-deps build bench
	@$(MAKE) -s -j$(JOBS) all build/ns3
	@tools/unpack-daemons $(UNPACKED) babeld:babeld bird:bird2
	@PATH="$$PATH:$(UNPACKED)/usr/sbin" LD_LIBRARY_PATH=$(UNPACKED)/libraries python3 tools/bench --hopyard $(BUILD)/hopyard $(SMALL) $(if $(FOLDER),--folder '$(FOLDER)') $(BENCH)

peers:
	@tools/install-deps build peers
	@$(MAKE) -s -j$(JOBS) all build/ns3
	python3 tools/bench/references.py --hopyard $(BUILD)/hopyard $(PEERS)

C_FILES += $(NS3_SOURCE)
lint: lint-ns3

# The analyser cannot follow ns-3's reference counts, and takes them for leaks and stale pointers.
lint-ns3:
	@if $(PKG_CONFIG) --exists ns3-core; then \
		clang-tidy --quiet --checks='-clang-analyzer-cplusplus.NewDelete*' $(NS3_SOURCE) -- $(NS3_FLAGS); \
	else echo "$(NS3_SOURCE) is not analysed without ns-3's headers: tools/install-deps ns3"; fi

test-tools:
	@tools/install-deps build plots
	@$(MAKE) -s -j$(JOBS) all
	HOPYARD_BUILD=$(abspath $(BUILD)) PYTHONPATH=tools/reproduce \
		python3 -m unittest discover -s tests/reproduce
	HOPYARD_BUILD=$(abspath $(BUILD)) PYTHONPATH=tools/bench \
		python3 -m unittest discover -s tests/bench
