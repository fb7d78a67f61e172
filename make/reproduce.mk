# The paper's experiments. Each size gives the pilot's model calls, then each chain's calls after it.
SIZE ?= quick
SEEDS_quick := 1
SEEDS_full := 1 2 3
SEEDS ?= $(SEEDS_$(SIZE))
LENGTHS_quick_d1 := 5000 2000
LENGTHS_quick_d2 := 3000 800
LENGTHS_quick_jumps := 1500 500
LENGTHS_full_d1 := 30000 15000
LENGTHS_full_d2 := 30000 5000
LENGTHS_full_jumps := 10000 6000
lengths_of = $(LENGTHS_$(SIZE)_$(1:_auto=))

EXPERIMENT := $(BUILD)/benches/experiment
LOOKUPS := $(BUILD)/benches/lookups
REPRODUCE_DIR = $(BUILD)/reproduce/$(SIZE)
results_of = $(if $(SEEDS_$(SIZE)),,$(error SIZE is "$(SIZE)"; give quick or full)) \
  $(foreach name,$1,$(SEEDS:%=$(REPRODUCE_DIR)/%/$(name).csv))
JUMPS_RESULTS = $(call results_of,jumps jumps_auto)
ALL_RESULTS = $(JUMPS_RESULTS) $(call results_of,d1 d2)

$(EXPERIMENT): benches/reproduce/experiment.c benches/reproduce/chain.c
$(LOOKUPS): benches/reproduce/lookups.c
$(EXPERIMENT) $(LOOKUPS): $(wildcard benches/reproduce/*.h) $(MODELS) $(PROFILE_STAMP) | lib
	@mkdir -p $(@D)
	$(COMPILE_C) -Itests/c $(MODELS_FLAGS) $(filter %.c,$^) -o $@ $(MODELS) $(LINK_KDMC) $(MODELS_LIBS)

# Results are kept, so an interrupted `make reproduce` goes on with the next experiment.
$(REPRODUCE_DIR)/%.csv: $(EXPERIMENT) $(LIB_DIR)/libkdmc.so
	@mkdir -p $(@D)
	$< $(*F) $(call lengths_of,$(*F)) $(*D) > $@

.PHONY: reproduce bench-noisy
CHECKS += $(EXPERIMENT) $(LOOKUPS)

reproduce: ## Rerun the paper's experiments (SIZE=quick, or full for an hour)
	@scripts/setup.sh build demo test
	@$(MAKE) --silent lib
	@$(MAKE) --silent $(LOOKUPS) $(ALL_RESULTS)
	python3 -B benches/reproduce/report.py --lookups $(LOOKUPS) --plot $(REPRODUCE_DIR)/paper.svg \
	  $(ALL_RESULTS)

bench-noisy: ## Compare the methods per particle on Lotka-Volterra (SIZE=quick or full)
	@scripts/setup.sh build demo test
	@$(MAKE) --silent lib
	@$(MAKE) --silent $(JUMPS_RESULTS)
	python3 -B benches/reproduce/report.py $(JUMPS_RESULTS)
