# The example models with their CSV reader and driver, as an archive for examples, tests and benchmarks.
# Depend on $(MODELS), compile with $(MODELS_FLAGS) and link with $(MODELS) $(MODELS_LIBS).
MODELS_SOURCES := $(wildcard c_examples/*/*.c)
MODELS_HEADERS := $(wildcard c_examples/*/*.h) include/kdmc.h
MODELS_DIR := $(BUILD)/models

$(MODELS_DIR)/plain/%.o: c_examples/%.c $(MODELS_HEADERS)
	@mkdir -p $(@D)
	$(COMPILE_C) $(GSL_CFLAGS) -c $< -o $@

$(MODELS_DIR)/sanitized/%.o: c_examples/%.c $(MODELS_HEADERS)
	@mkdir -p $(@D)
	$(COMPILE_C) $(GSL_CFLAGS) $(SANITIZE) -c $< -o $@

$(MODELS): $(MODELS_SOURCES:c_examples/%.c=$(MODELS_DIR)/plain/%.o)
$(SANITIZED_MODELS): $(MODELS_SOURCES:c_examples/%.c=$(MODELS_DIR)/sanitized/%.o)
$(MODELS) $(SANITIZED_MODELS):
	rm -f $@ && $(AR) rcs $@ $^

FUZZ_SECONDS ?= 600
.PHONY: fuzz-csv
fuzz-csv: ## Fuzz the examples' CSV reader for FUZZ_SECONDS
	@scripts/setup.sh fuzz
	@mkdir -p $(BUILD)/fuzz/csv
	clang -O1 -g $(SANITIZE) -fsanitize=fuzzer -Ic_examples -Itests/c fuzz/example_csv.c \
	  c_examples/csv/*.c -o $(BUILD)/fuzz/example_csv
	$(BUILD)/fuzz/example_csv -max_total_time=$(FUZZ_SECONDS) -max_len=2048 \
	  -artifact_prefix=$(BUILD)/fuzz/ $(BUILD)/fuzz/csv c_examples/data
