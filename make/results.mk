# Checks the diagnostics and the output files against the programs that users read them with.
RESULTS := $(BUILD)/results
ARVIZ_VENV := $(BUILD)/arviz-venv

.PHONY: result-cases check-posterior check-arviz check-locale bench-summary
CHECKS += check-posterior check-arviz check-locale

$(RESULTS)/write_cases: tests/results/write_cases.c $(C_TEST_HEADERS) $(PROFILE_STAMP) | lib
	@mkdir -p $(@D)
	$(COMPILE_C) $< -o $@ $(LINK_KDMC)

result-cases: $(RESULTS)/write_cases lib
	rm -rf $(RESULTS)/cases && mkdir $(RESULTS)/cases
	cd $(RESULTS)/cases && ../write_cases

check-posterior: result-cases ## Compare ESS, R-hat and quantiles with R's posterior package
	Rscript tests/results/compare_with_posterior.R $(RESULTS)/cases

$(ARVIZ_VENV)/ready: tests/results/requirements.txt
	python3 -m venv $(ARVIZ_VENV)
	$(ARVIZ_VENV)/bin/pip install --quiet --disable-pip-version-check --no-compile -r $<
	touch $@

check-arviz: result-cases $(ARVIZ_VENV)/ready ## Load the CSV files with ArviZ
	$(ARVIZ_VENV)/bin/python tests/results/load_with_arviz.py $(RESULTS)/cases

$(RESULTS)/locales/de_DE/LC_NUMERIC:
	@mkdir -p $(@D)
	localedef -i de_DE -f ISO-8859-1 $(@D)

check-locale: result-cases $(RESULTS)/locales/de_DE/LC_NUMERIC
	rm -rf $(RESULTS)/german && mkdir $(RESULTS)/german
	cd $(RESULTS)/german && LOCPATH=$(abspath $(RESULTS)/locales) LC_ALL=de_DE \
	  ../write_cases --decimal-comma
	diff -rq $(RESULTS)/cases $(RESULTS)/german

$(RESULTS)/time_summary: benches/summary/time_summary.c $(C_TEST_HEADERS) $(PROFILE_STAMP) | lib
	@mkdir -p $(@D)
	$(COMPILE_C) $< -o $@ $(LINK_KDMC)

bench-summary: $(RESULTS)/time_summary lib ## Time the summary against R's posterior package
	@Rscript benches/summary/compare.R $<
