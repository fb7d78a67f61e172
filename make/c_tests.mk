# Builds and runs every tests/c/NAME_test.c and NAME_test.cpp. `make test-c-NAME` runs one, and
# `make sanitize-c-NAME` runs it under AddressSanitizer (leaks too) and UBSan. A test runs from the
# top of the checkout and may write under target/tests/. It may use the example models. To give a
# test more objects or libraries:
#   $(call c_test_programs,NAME): some.o
#   $(call c_test_programs,NAME): LDLIBS += -lsome
C_TEST_NAMES := $(sort $(patsubst tests/c/%_test,%,$(basename $(wildcard tests/c/*_test.c tests/c/*_test.cpp))))
C_TEST_DIR := $(BUILD)/tests
C_TEST_HEADERS := $(HEADERS) $(HEADER_PARTS) $(wildcard tests/c/*.h)
c_test_programs = $(C_TEST_DIR)/$(1)_test $(C_TEST_DIR)/sanitized/$(1)_test
C_TEST_INPUTS = -pthread $(MODELS_FLAGS) $(filter %.c %.cpp %.o %.a,$^) -o $@ \
  $(LINK_KDMC) $(MODELS_LIBS) $(LDLIBS)

.PHONY: test-c sanitize-c
TESTS += test-c
CHECKS += sanitize-c

test-c: $(C_TEST_NAMES:%=test-c-%) ## Run the C and C++ tests (test-c-NAME runs one)
sanitize-c: $(C_TEST_NAMES:%=sanitize-c-%)

$(C_TEST_NAMES:%=test-c-%): test-c-%: $(C_TEST_DIR)/%_test lib
	$<

$(C_TEST_NAMES:%=sanitize-c-%): sanitize-c-%: $(C_TEST_DIR)/sanitized/%_test lib
	KDMC_TEST_INSTRUMENTED=1 $<

$(C_TEST_DIR)/%_test: tests/c/%_test.c $(MODELS) $(C_TEST_HEADERS) $(PROFILE_STAMP) | lib
	@mkdir -p $(@D)
	$(COMPILE_C) $(C_TEST_INPUTS)

$(C_TEST_DIR)/%_test: tests/c/%_test.cpp $(MODELS) $(C_TEST_HEADERS) $(PROFILE_STAMP) | lib
	@mkdir -p $(@D)
	$(COMPILE_CXX) $(C_TEST_INPUTS)

$(C_TEST_DIR)/sanitized/%_test: tests/c/%_test.c $(SANITIZED_MODELS) $(C_TEST_HEADERS) $(PROFILE_STAMP) | lib
	@mkdir -p $(@D)
	$(COMPILE_C) $(SANITIZE) $(C_TEST_INPUTS)

$(C_TEST_DIR)/sanitized/%_test: tests/c/%_test.cpp $(SANITIZED_MODELS) $(C_TEST_HEADERS) $(PROFILE_STAMP) | lib
	@mkdir -p $(@D)
	$(COMPILE_CXX) $(SANITIZE) $(C_TEST_INPUTS)
