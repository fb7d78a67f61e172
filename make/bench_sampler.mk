SAMPLER_BENCH := $(BUILD)/benches/sampler

$(SAMPLER_BENCH)/compare: $(addprefix benches/sampler/,compare.c trial.c posteriors.c)
$(SAMPLER_BENCH)/compare: $(wildcard benches/sampler/*.h) $(MODELS) $(PROFILE_STAMP) | lib
	@mkdir -p $(@D)
	$(COMPILE_C) -Itests/c $(MODELS_FLAGS) $(filter %.c,$^) -o $@ $(LINK_KDMC) $(MODELS) $(MODELS_LIBS)

.PHONY: bench-sampler
bench-sampler: $(SAMPLER_BENCH)/compare ## Compare the methods on many posteriors (ARGS picks some)
	$< $(ARGS)
