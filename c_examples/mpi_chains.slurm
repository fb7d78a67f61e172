#!/bin/bash
# Runs mpi_chains.c under Slurm. Build it with `make mpi-example`, then from the top of the checkout:
#
#     sbatch c_examples/mpi_chains.slurm
#
# Five minutes before the time limit Slurm sends SIGUSR1 to every rank, and the run saves itself and
# ends. Submit the script again, and it goes on from there.
#SBATCH --job-name=kdmc
#SBATCH --ntasks=16
#SBATCH --time=04:00:00
#SBATCH --signal=USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append
set -eu

mkdir -p target/slurm
srun target/mpi/mpi_chains c_examples/data/autoregulatory_d1.csv target/slurm/run 100000
