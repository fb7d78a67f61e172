# The cargo-fuzz targets. `make test` runs seeded versions; fuzz/README.md says more.
FUZZ_DIR := $(BUILD)/fuzz
CARGO_FUZZ := $(or $(shell command -v cargo-fuzz),$(FUZZ_DIR)/bin/cargo-fuzz)

.PHONY: fuzz-calls fuzz-checkpoint lint-fuzz
CHECKS += lint-fuzz

$(call c_test_programs,random_calls): $(wildcard fuzz/calls/*)

$(FUZZ_DIR)/bin/cargo-fuzz:
	$(CARGO) install --locked --root $(FUZZ_DIR) cargo-fuzz

fuzz-calls: ## Fuzz sequences of C calls against brute force for FUZZ_SECONDS
fuzz-checkpoint: ## Fuzz the checkpoint reader for FUZZ_SECONDS

# Rust's sanitizers need a nightly compiler. The seeded C calls run under those of the C compiler.
fuzz-calls fuzz-checkpoint: fuzz-%: $(CARGO_FUZZ)
	@mkdir -p $(FUZZ_DIR)/$*
	$(CARGO_FUZZ) run --sanitizer none --no-trace-compares --codegen-units 16 \
	  --target-dir $(FUZZ_DIR) $* $(FUZZ_DIR)/$* -- -max_total_time=$(FUZZ_SECONDS) -max_len=512 \
	  -len_control=0 -timeout=60 -artifact_prefix=$(FUZZ_DIR)/$*-

# Clippy sees fuzz/checkpoint through its seeded test.
lint-fuzz:
	$(CARGO) fmt --check --manifest-path fuzz/Cargo.toml
