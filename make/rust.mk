.PHONY: test-rust lint-rust
TESTS += test-rust
CHECKS += lint-rust

test-rust:
	$(CARGO) test --locked

lint-rust:
	$(CARGO) fmt --check
	$(CARGO) clippy --locked --all-targets -- -D warnings
