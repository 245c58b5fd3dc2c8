# The tools that measure Hopyard.

PYTHON_TOOLS := tools/reproduce

.PHONY: reproduce reproduce-short test-tools

reproduce-short: SHORT := --short
reproduce reproduce-short:
	@tools/install-deps build plots
	@$(MAKE) -s -j$(JOBS) all
	python3 tools/reproduce --hopyard $(BUILD)/hopyard $(SHORT) $(if $(FOLDER),--folder '$(FOLDER)')

test-tools:
	@tools/install-deps build plots
	@$(MAKE) -s -j$(JOBS) all
	HOPYARD_BUILD=$(abspath $(BUILD)) PYTHONPATH=tools/reproduce \
		python3 -m unittest discover -s tests/reproduce
