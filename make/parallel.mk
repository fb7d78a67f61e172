# The MPI header's tests and example, and the benchmarks of several chains.
MPICC ?= mpicc
# The variables let Open MPI run in a container as root, and with more ranks than cores. It would
# otherwise also bind each rank, with all its threads, to one core.
MPIRUN ?= env OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 \
  OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_hwloc_base_binding_policy=none mpirun
MPI_DIR := $(BUILD)/mpi
MPI_NEEDS := $(MODELS) $(PROFILE_STAMP) \
  $(wildcard include/* tests/c/*.h c_examples/driver/*.h benches/parallel/*.h)

.PHONY: mpi-example test-mpi bench-cores bench-sharing bench-messages
CHECKS += test-mpi

mpi-example: $(MPI_DIR)/mpi_chains lib ## Build the MPI example in target/mpi

test-mpi: $(MPI_DIR)/ranks_test $(MPI_DIR)/mpi_chains lib ## Test kdmc_mpi.h under mpirun
	mpicxx -std=c++11 $(WARNINGS) -DOMPI_SKIP_MPICXX -Iinclude -fsyntax-only -x c++ include/kdmc_mpi.h
	timeout 300 $(MPIRUN) -n 3 $<
	timeout 300 tests/mpi/example.sh $(MPIRUN) -n 2 $(MPI_DIR)/mpi_chains

bench-cores: $(MPI_DIR)/speed lib ## Measure ESS per second on two threads and two MPI ranks
	@$(MPIRUN) -n 2 $<

bench-sharing: $(MPI_DIR)/warmup lib ## Count the warm-up calls of chains that share and that do not
	@$<

bench-messages: $(MPI_DIR)/messages lib ## Measure the messages between a run and its workers
	@$<

$(MPI_DIR)/ranks_test: tests/mpi/ranks_test.c
$(MPI_DIR)/mpi_chains: c_examples/mpi_chains.c
$(addprefix $(MPI_DIR)/,speed warmup messages): $(MPI_DIR)/%: benches/parallel/%.c
$(addprefix $(MPI_DIR)/,ranks_test mpi_chains speed warmup messages): $(MPI_NEEDS) | lib
	@mkdir -p $(@D)
	$(MPICC) -std=c99 $(WARNINGS) $(CFLAGS) -Iinclude $(MODELS_FLAGS) $(filter %.c,$^) -o $@ \
	  $(MODELS) $(LINK_KDMC) $(MODELS_LIBS)
