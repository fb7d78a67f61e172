# The kdtree.h driver, and the benchmarks of the tree.
KDTREE_DIR := $(BUILD)/kdtree
KDTREE_CASES := $(patsubst tests/legacy/expected_%.txt,%,$(wildcard tests/legacy/expected_*.txt))

.PHONY: test-kdtree valgrind-kdtree bench-depths bench-search lint-bench-search
TESTS += test-kdtree
CHECKS += valgrind-kdtree lint-bench-search

test-kdtree: $(KDTREE_DIR)/driver_c $(KDTREE_DIR)/driver_cpp lib
	for driver in $(filter-out lib,$^); do for case in $(KDTREE_CASES); do \
	  $$driver $$(echo $$case | tr _ ' ') | \
	    LC_ALL=C awk -f tests/legacy/compare.awk tests/legacy/expected_$$case.txt - || exit 1; \
	done; done

valgrind-kdtree: $(KDTREE_DIR)/driver_c lib
	valgrind --quiet --error-exitcode=1 --leak-check=full $< 3 10 5 1 > /dev/null

bench-depths: $(KDTREE_DIR)/depth_table lib ## Reproduce the paper's table of tree depths
	@$<

# Only the peers get native instructions. kdmc is the library as shipped.
SEARCH_CARGO = KDMC_LIB_DIR=$(abspath $(LIB_DIR)) RUSTFLAGS=-Ctarget-cpu=native $(CARGO)
SEARCH_PROJECT := --locked --manifest-path benches/search/Cargo.toml --target-dir $(BUILD)/search

bench-search: lib ## Time the tree beside nanoflann and kiddo (PARTS="queries growth scan")
	@scripts/setup.sh bench
	@$(SEARCH_CARGO) run --quiet --release $(SEARCH_PROJECT) -- $(PARTS)

lint-bench-search:
	@scripts/setup.sh bench
	$(CARGO) fmt --check --manifest-path benches/search/Cargo.toml
	$(SEARCH_CARGO) clippy $(SEARCH_PROJECT) -- -D warnings

$(KDTREE_DIR)/driver_c: tests/legacy/driver.c include/kdtree.h $(PROFILE_STAMP) | lib
	@mkdir -p $(@D)
	$(COMPILE_C) $< -o $@ $(LINK_KDMC)

$(KDTREE_DIR)/driver_cpp: tests/legacy/driver.c include/kdtree.h $(PROFILE_STAMP) | lib
	@mkdir -p $(@D)
	$(COMPILE_CXX) -x c++ $< -o $@ $(LINK_KDMC)

$(KDTREE_DIR)/depth_table: benches/search/depth_table.c include/kdtree.h $(PROFILE_STAMP) | lib
	@mkdir -p $(@D)
	$(COMPILE_C) $< -o $@ $(LINK_KDMC)
