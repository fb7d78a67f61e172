# The samplers' efficiency and correctness, beside each other and beside emcee.
SAMPLER_BENCH := $(BUILD)/benches/sampler
EMCEE_VENV := $(BUILD)/emcee-venv
SAMPLER_PROGRAMS := $(addprefix $(SAMPLER_BENCH)/,compare calibration stop evidence preview bias)
PUBLISHED_LIBRARIES := $(sort $(wildcard $(PUBLISHED_FOLDER:%=%/*.so)))

.PHONY: bench-sampler bench-methods bench-calibration bench-emcee sampler-benches
.PHONY: bench-stop bench-silence bench-published bench-evidence bench-preview bench-bias
CHECKS += sampler-benches
sampler-benches: $(SAMPLER_PROGRAMS) $(SAMPLER_BENCH)/libd1.so

$(SAMPLER_PROGRAMS): $(SAMPLER_BENCH)/%: $(addprefix benches/sampler/,%.c sampling.c trial.c target.c library.c posteriors.c) \
  $(wildcard benches/sampler/*.h) $(MODELS) $(PROFILE_STAMP) | lib
	@mkdir -p $(@D)
	$(COMPILE_C) -Itests/c $(MODELS_FLAGS) $(filter %.c,$^) -o $@ $(MODELS) $(LINK_KDMC) $(MODELS_LIBS) -ldl

$(SAMPLER_BENCH)/libd1.so: benches/sampler/d1_library.c $(wildcard c_examples/models/* c_examples/csv/*) | lib
	@mkdir -p $(@D)
	$(COMPILE_C) -shared -fPIC -Wl,--no-undefined $(MODELS_FLAGS) $(filter %.c,$^) -o $@ \
	  $(LINK_KDMC) $(MODELS_LIBS)

$(EMCEE_VENV)/ready: benches/sampler/requirements.txt
	python3 -m venv $(EMCEE_VENV)
	$(EMCEE_VENV)/bin/pip install --quiet --disable-pip-version-check -r $<
	touch $@

bench-sampler: bench-methods $(if $(ARGS),,bench-emcee bench-calibration) ## Compare the methods and emcee on many posteriors (ARGS picks some)

bench-methods: $(SAMPLER_BENCH)/compare
	$< $(ARGS)

bench-calibration: $(SAMPLER_BENCH)/calibration ## Check `auto` by simulation-based calibration
	$<

bench-emcee: $(SAMPLER_BENCH)/libd1.so $(EMCEE_VENV)/ready
	$(EMCEE_VENV)/bin/python benches/sampler/emcee_peer.py $<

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
