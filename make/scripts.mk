# Checks on the docs, on the project's own scripts and on the layout of its C and C++.
LINT_VENV := $(BUILD)/lint-venv
PYTHON_FILES = $(shell git ls-files '*.py')
# One file is generated, and the other is a fixture that must not change.
C_FILES = $(filter-out include/kdmc.h tests/legacy/driver.c,$(shell git ls-files '*.[ch]' '*.[ch]pp'))

.PHONY: test-docs test-setup lint-scripts lint-c
TESTS += test-docs test-setup
CHECKS += lint-scripts lint-c

test-docs: lib
	python3 scripts/check_docs.py --compile-c '$(COMPILE_C)' --compile-cpp '$(COMPILE_CXX)' \
	  --link='$(LINK_KDMC)' --scratch $(BUILD)/docs README.md $(wildcard docs/*.md)

test-setup:
	tests/setup.sh

$(LINT_VENV)/ready: scripts/requirements.txt
	python3 -m venv $(LINT_VENV)
	$(LINT_VENV)/bin/pip install --quiet --disable-pip-version-check -r $<
	touch $@

# What imports the Python package has its types checked by `lint-python`.
lint-scripts: $(LINT_VENV)/ready
	shellcheck .ci/run $$(git ls-files '*.sh')
	$(LINT_VENV)/bin/ruff check --no-cache $(PYTHON_FILES)
	$(LINT_VENV)/bin/ruff format --no-cache --check $(PYTHON_FILES)
	$(LINT_VENV)/bin/mypy --strict --ignore-missing-imports --cache-dir $(BUILD)/mypy \
	  $(filter-out python/% benches/python/%,$(PYTHON_FILES))

lint-c: $(LINT_VENV)/ready
	@$(LINT_VENV)/bin/clang-format --dry-run --Werror $(C_FILES)
