# The samplers' efficiency and correctness, beside each other.
SAMPLER_BENCH := $(BUILD)/benches/sampler
SAMPLER_PROGRAMS := $(addprefix $(SAMPLER_BENCH)/,compare calibration stop evidence preview bias)
PUBLISHED_LIBRARIES := $(sort $(wildcard $(PUBLISHED_FOLDER:%=%/*.so)))

.PHONY: bench-sampler bench-methods bench-calibration sampler-benches
.PHONY: bench-stop bench-silence bench-published bench-evidence bench-preview bench-bias
CHECKS += sampler-benches
sampler-benches: $(SAMPLER_PROGRAMS)

$(SAMPLER_PROGRAMS): $(SAMPLER_BENCH)/%: $(addprefix benches/sampler/,%.c sampling.c trial.c target.c library.c posteriors.c) \
  $(wildcard benches/sampler/*.h) $(MODELS) $(PROFILE_STAMP) | lib
	@mkdir -p $(@D)
	$(COMPILE_C) -Itests/c $(MODELS_FLAGS) $(filter %.c,$^) -o $@ $(MODELS) $(LINK_KDMC) $(MODELS_LIBS) -ldl

bench-sampler: bench-methods $(if $(ARGS),,bench-calibration) ## Compare the methods on many posteriors (ARGS picks some)

bench-methods: $(SAMPLER_BENCH)/compare
	$< $(ARGS)

bench-calibration: $(SAMPLER_BENCH)/calibration ## Check `auto` by simulation-based calibration
	$<

bench-stop: $(SAMPLER_BENCH)/stop ## Count the calls to the default stop (benches/sampler/README.md gives the ARGS)
	$< $(ARGS)

bench-silence: $(SAMPLER_BENCH)/stop ## Count runs from dispersed starts that are right, warned, or wrong in silence
	$< -t -d -s 20 $(ARGS)

bench-published: $(SAMPLER_BENCH)/stop ## Measure every model library in the folder MODELS
	$(if $(PUBLISHED_LIBRARIES),,$(error Set MODELS to a folder that holds model libraries, NAME.so))
	$< $(ARGS) $(PUBLISHED_LIBRARIES)

bench-evidence: $(SAMPLER_BENCH)/evidence ## Check the log evidence and its error bars against known integrals
	$< $(ARGS)

bench-preview: $(SAMPLER_BENCH)/preview ## Measure a preview's error after few calls
	$< $(ARGS)

bench-bias: $(SAMPLER_BENCH)/bias ## Look for a bias in `paper` over many runs on filters that collapse
	$< $(ARGS)
