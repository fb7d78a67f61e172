# The front door. `make help` lists the targets; each file in make/ holds one group of them.
.DEFAULT_GOAL := all
.DELETE_ON_ERROR:

CARGO ?= cargo
# Everything built goes under target/, so the checkout stays clean.
BUILD := target
PROFILE ?= release
# RUST_TARGET is for a C compiler that builds for another target than cargo does by default.
LIB_DIR := $(BUILD)/$(RUST_TARGET:%=%/)$(if $(filter dev,$(PROFILE)),debug,$(PROFILE))
BUILD_LIB = $(CARGO) build --locked --profile $(PROFILE) --target-dir $(BUILD) \
  $(RUST_TARGET:%=--target %) $(CARGO_FLAGS)
WARNINGS := -Wall -Wextra -Werror
CFLAGS ?= -O2 -g
CXXFLAGS ?= -O2 -g
COMPILE_C = $(CC) -std=c99 $(WARNINGS) $(CFLAGS) -Iinclude
COMPILE_CXX = $(CXX) -std=c++17 $(WARNINGS) $(CXXFLAGS) -Iinclude
HEADERS := $(wildcard include/*.h include/*.hpp)
# What kdmc.hpp includes.
HEADER_PARTS := $(wildcard include/kdmc/*.hpp)
SANITIZE := -fsanitize=address,undefined -fno-sanitize-recover=all
# On the command line, MODELS is the folder that `make bench-published` measures.
PUBLISHED_FOLDER := $(MODELS)
# The example models, which make/models.mk builds.
override MODELS := $(BUILD)/models/libmodels.a
SANITIZED_MODELS := $(BUILD)/models/libmodels_sanitized.a
GSL_CFLAGS = $(shell pkg-config --silence-errors --cflags gsl)
MODELS_FLAGS = -Ic_examples $(GSL_CFLAGS)
MODELS_LIBS = $(shell pkg-config --silence-errors --libs gsl || echo -lgsl -lgslcblas -lm)
# A program holds the path of the library, so it depends on this file to be relinked when PROFILE changes.
PROFILE_STAMP := $(BUILD)/profile-$(PROFILE).stamp

# Each group adds its own targets to these: `make test` runs TESTS, and CI runs CHECKS as well.
TESTS :=
CHECKS :=
include make/system.mk $(filter-out make/system.mk,$(sort $(wildcard make/*.mk)))

.PHONY: lib header test check clean help
lib: ## Build the shared and the static library
	$(BUILD_LIB)

$(PROFILE_STAMP):
	@mkdir -p $(@D) && rm -f $(BUILD)/profile-*.stamp && touch $@

header: ## Refresh include/kdmc.h from src/ffi
	cp "$$($(CARGO) check --message-format json | grep '"reason":"build-script-executed".*[#/]kdmc[@#]' | \
	  sed 's/.*"out_dir":"\([^"]*\)".*/\1/')/kdmc.h" include/kdmc.h

test: ## Install any missing packages, and run the tests
	@scripts/setup.sh build demo test
	@$(MAKE) --no-print-directory $(TESTS)

check: ## Install what CI needs, and run its linters and slower checks
	@scripts/setup.sh build demo test r ci
	@$(MAKE) --no-print-directory $(filter-out $(SKIP),$(CHECKS))

clean: ## Remove everything built
	rm -rf $(BUILD)

help: ## List the targets
	@grep -hE '^[a-z-]+:.*## ' $(MAKEFILE_LIST) | sed 's/:.*## /|/' | awk -F'|' '{printf "%-18s %s\n", $$1, $$2}'
