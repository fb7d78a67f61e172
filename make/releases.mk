# What holds later versions to a release. packaging/abi.txt, in install.mk, does so too.
# The commits of 0.1.0 and 0.2.0.
RELEASE_COMMITS := 51ede52905f5510896f26977a493d21e3c72016c \
  fcf5c5509fd804777a14d83eb010d49db18d76a2

.PHONY: release-checkpoints check-released-programs
CHECKS += check-released-programs

release-checkpoints: ## Write this version's checkpoints, which every later release must open
	$(CARGO) test --locked --lib -- --ignored --exact \
	  checkpoint::tests::writing::write_the_checkpoints_of_this_release

check-released-programs: lib ## Run each release's examples, with its headers, on this library
	for commit in $(RELEASE_COMMITS); do \
	  MPIRUN='$(MPIRUN)' tests/released_programs.sh $$commit $(abspath $(LIB_DIR)) || exit; done
