# Checks on the docs and on the project's own scripts.
LINT_VENV := $(BUILD)/lint-venv
PYTHON_FILES = $(shell git ls-files '*.py')

.PHONY: test-docs test-setup lint-scripts
TESTS += test-docs test-setup
CHECKS += lint-scripts

test-docs: lib
	python3 scripts/check_docs.py --compile-c '$(COMPILE_C)' --compile-cpp '$(COMPILE_CXX)' \
	  --link='$(LINK_KDMC)' --scratch $(BUILD)/docs README.md $(wildcard docs/*.md)

test-setup:
	tests/setup.sh

$(LINT_VENV)/ready: scripts/requirements.txt
	python3 -m venv $(LINT_VENV)
	$(LINT_VENV)/bin/pip install --quiet --disable-pip-version-check -r $<
	touch $@

lint-scripts: $(LINT_VENV)/ready
	shellcheck .ci/run $$(git ls-files '*.sh')
	$(LINT_VENV)/bin/ruff check --no-cache $(PYTHON_FILES)
	$(LINT_VENV)/bin/ruff format --no-cache --check $(PYTHON_FILES)
	$(LINT_VENV)/bin/mypy --strict --ignore-missing-imports --cache-dir $(BUILD)/mypy $(PYTHON_FILES)
