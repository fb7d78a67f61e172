# The MPI header's tests and example, and the benchmarks of several chains.
MPICC ?= mpicc
# The variables let Open MPI run in a container as root, and with more ranks than cores. It would
# otherwise also bind each rank, with all its threads, to one core.
MPIRUN ?= env OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 \
  OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_hwloc_base_binding_policy=none mpirun
MPI_DIR := $(BUILD)/mpi
MPI_NEEDS := $(MODELS) $(PROFILE_STAMP) \
  $(HEADERS) $(wildcard tests/c/*.h c_examples/driver/*.h benches/parallel/*.h)

.PHONY: mpi-example test-mpi bench-cores bench-sharing bench-busy bench-rounds
CHECKS += test-mpi $(addprefix $(MPI_DIR)/,speed warmup busy)

mpi-example: $(MPI_DIR)/mpi_chains lib ## Build the MPI example in target/mpi

test-mpi: $(MPI_DIR)/ranks_test $(MPI_DIR)/workers_test $(MPI_DIR)/mpi_chains lib ## Test kdmc_mpi.h under mpirun
	mpicxx -std=c++11 $(WARNINGS) -DOMPI_SKIP_MPICXX -Iinclude -fsyntax-only -x c++ include/kdmc_mpi.h
	timeout 300 $(MPIRUN) -n 3 $<
	timeout 300 $(MPIRUN) -n 4 $(MPI_DIR)/workers_test
	timeout 300 tests/mpi/example.sh $(MPIRUN) -n 3 $(MPI_DIR)/mpi_chains

bench-cores: $(MPI_DIR)/speed lib ## Measure ESS per second on two threads and two MPI ranks
	@$(MPIRUN) -n 2 $<

bench-sharing: $(MPI_DIR)/warmup lib ## Count the warm-up calls of chains that share and that do not
	@$<

bench-busy: $(MPI_DIR)/busy lib ## Measure how busy 32 threads are with a model that sleeps
	@$<

bench-rounds: $(BUILD)/benches/sampler/stop lib ## Plot the rounds to the default stop against the workers
	@python3 -B benches/parallel/rounds.py $< --plot $(BUILD)/rounds.svg $(ARGS)

$(addprefix $(MPI_DIR)/,ranks_test workers_test): $(MPI_DIR)/%: tests/mpi/%.c
$(MPI_DIR)/mpi_chains: c_examples/mpi_chains.c
$(addprefix $(MPI_DIR)/,speed warmup busy): $(MPI_DIR)/%: benches/parallel/%.c
$(addprefix $(MPI_DIR)/,ranks_test workers_test mpi_chains speed warmup busy): $(MPI_NEEDS) | lib
	@mkdir -p $(@D)
	$(MPICC) -std=c99 $(WARNINGS) $(CFLAGS) -Iinclude $(MODELS_FLAGS) $(filter %.c,$^) -o $@ \
	  $(MODELS) $(LINK_KDMC) $(MODELS_LIBS)
