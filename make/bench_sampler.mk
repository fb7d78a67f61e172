# The samplers' efficiency and correctness, beside each other and beside emcee.
SAMPLER_BENCH := $(BUILD)/benches/sampler
EMCEE_VENV := $(BUILD)/emcee-venv
SAMPLER_PROGRAMS := $(SAMPLER_BENCH)/compare $(SAMPLER_BENCH)/calibration

.PHONY: bench-sampler bench-methods bench-calibration bench-emcee sampler-benches
CHECKS += sampler-benches
sampler-benches: $(SAMPLER_PROGRAMS) $(SAMPLER_BENCH)/libd1.so

$(SAMPLER_PROGRAMS): $(SAMPLER_BENCH)/%: $(addprefix benches/sampler/,%.c trial.c target.c library.c posteriors.c) \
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
