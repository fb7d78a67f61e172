.PHONY: release-checkpoints
release-checkpoints: ## Write this version's checkpoints, which every later release must open
	$(CARGO) test --locked --lib -- --ignored --exact \
	  checkpoint::tests::released::write_the_checkpoints_of_this_release
