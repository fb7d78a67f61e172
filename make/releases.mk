# What holds later versions to a release. packaging/abi.txt, in install.mk, does so too.
# The commit of each release.
RELEASE_COMMITS := 51ede52905f5510896f26977a493d21e3c72016c

.PHONY: release-checkpoints check-released-programs
CHECKS += check-released-programs

release-checkpoints: ## Write this version's checkpoints, which every later release must open
	$(CARGO) test --locked --lib -- --ignored --exact \
	  checkpoint::tests::writing::write_the_checkpoints_of_this_release

check-released-programs: lib ## Run each release's examples, with its headers, on this library
	for commit in $(RELEASE_COMMITS); do \
	  MPIRUN='$(MPIRUN)' tests/released_programs.sh $$commit $(abspath $(LIB_DIR)) || exit; done
