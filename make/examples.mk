# Builds each c_examples/NAME.c or NAME.cpp as target/examples/NAME. The MPI example has its own rules.
EXAMPLE_NAMES := $(filter-out mpi%,$(basename $(notdir $(wildcard c_examples/*.c c_examples/*.cpp))))
EXAMPLE_DIR := $(BUILD)/examples
EXAMPLE_NEEDS := $(MODELS) $(HEADERS) $(HEADER_PARTS) $(PROFILE_STAMP)
DEMO_DIR := $(BUILD)/demo
DEMO_CHAINS := 4
DEMO_DRAWS := 1500
VALGRIND := valgrind --quiet --error-exitcode=1 --leak-check=full --suppressions=tests/valgrind.supp

# The arguments with which the tests run an example, if it takes any.
ARGUMENTS_autoregulatory := c_examples/data/autoregulatory_d1.csv --calls 200 --chains 2
ARGUMENTS_predator_prey := c_examples/data/predator_prey.csv --calls 1500 --output $(EXAMPLE_DIR)/output
ARGUMENTS_lotka_volterra := c_examples/data/lotka_volterra.csv --calls 100 --particles 16
ARGUMENTS_epidemic := c_examples/data/epidemic.csv --calls 600
ARGUMENTS_groundwater := c_examples/data/groundwater_32.csv --calls 300 --terms 6

.PHONY: examples demo test-examples valgrind-examples sanitize-examples
TESTS += test-examples
CHECKS += valgrind-examples sanitize-examples

examples: ## Build the example programs in target/examples
	@scripts/setup.sh build demo test
	@$(MAKE) --no-print-directory lib $(EXAMPLE_NAMES:%=$(EXAMPLE_DIR)/%)

demo: ## Sample the autoregulatory model, leaving draws and a report in target/demo
	@scripts/setup.sh build demo
	@$(MAKE) --silent lib $(EXAMPLE_DIR)/autoregulatory
	@rm -rf $(DEMO_DIR)
	$(EXAMPLE_DIR)/autoregulatory c_examples/data/autoregulatory_d1.csv \
	  --chains $(DEMO_CHAINS) --draws $(DEMO_DRAWS) --output $(DEMO_DIR)

$(EXAMPLE_DIR)/%: c_examples/%.c $(EXAMPLE_NEEDS) | lib
	@mkdir -p $(@D)
	$(COMPILE_C) $(MODELS_FLAGS) $< -o $@ $(MODELS) $(LINK_KDMC) $(MODELS_LIBS)

$(EXAMPLE_DIR)/%: c_examples/%.cpp $(EXAMPLE_NEEDS) | lib
	@mkdir -p $(@D)
	$(COMPILE_CXX) $< -o $@ $(LINK_KDMC)

test-examples: $(EXAMPLE_NAMES:%=run-example-%)
	tests/examples.sh $(EXAMPLE_DIR)

# Valgrind's fused multiply-add makes one of `auto`'s fits take minutes. So it runs `metropolis`,
# where an example offers that, and the sanitizers run `auto`.
ONLY_AUTO := first logistic_growth
valgrind-examples: $(addprefix valgrind-example-,$(filter-out $(ONLY_AUTO),$(EXAMPLE_NAMES)))
sanitize-examples: $(EXAMPLE_NAMES:%=sanitize-example-%)

$(EXAMPLE_DIR)/sanitized/%: c_examples/%.c $(EXAMPLE_NEEDS) | lib
	@mkdir -p $(@D)
	$(COMPILE_C) $(SANITIZE) $(MODELS_FLAGS) $< -o $@ $(MODELS) $(LINK_KDMC) $(MODELS_LIBS)

$(EXAMPLE_DIR)/sanitized/%: c_examples/%.cpp $(EXAMPLE_NEEDS) | lib
	@mkdir -p $(@D)
	$(COMPILE_CXX) $(SANITIZE) $< -o $@ $(LINK_KDMC)

$(EXAMPLE_NAMES:%=sanitize-example-%): sanitize-example-%: $(EXAMPLE_DIR)/sanitized/% lib
	$< $(ARGUMENTS_$*) > $<.txt

$(EXAMPLE_NAMES:%=run-example-%): run-example-%: $(EXAMPLE_DIR)/% lib
	$< $(ARGUMENTS_$*) > $<.txt

$(EXAMPLE_NAMES:%=valgrind-example-%): valgrind-example-%: $(EXAMPLE_DIR)/% lib
	$(VALGRIND) $< $(ARGUMENTS_$*) $(if $(ARGUMENTS_$*),--method metropolis) > $<.valgrind.txt

.PHONY: check-posteriors check-paper-filter check-demo
CHECKS += check-posteriors check-demo

check-posteriors: $(C_TEST_DIR)/posteriors_test lib
	echo odes jumps_auto | xargs -n 1 -P 2 $<

# It takes ten minutes of a core, for which CI has no room.
check-paper-filter: $(C_TEST_DIR)/posteriors_test lib ## Check `paper` on the particle filter against its reference
	$< jumps_paper

check-demo: demo
	test -s $(DEMO_DIR)/report.html
	Rscript tests/demo.R $(DEMO_DIR)
