/* Runs one chain of a kdmc_run on each MPI rank.
 * SPDX-License-Identifier: MIT OR Apache-2.0
 *
 * This header is all there is: it is compiled with your own MPI, of version 3 or later, and libkdmc
 * does not link one. Only kdmc_mpi_sample is public. */
#ifndef KDMC_MPI_H
#define KDMC_MPI_H

#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "kdmc.h"

/* MPI counts are ints, so a larger buffer goes in pieces of this size. */
#ifndef KDMC_MPI_PIECE_BYTES
#define KDMC_MPI_PIECE_BYTES (1 << 30)
#endif

/* One rank's state. A rank that has failed still takes part in every message, so none hangs. */
typedef struct {
    MPI_Comm comm;
    int rank, ranks;
    kdmc_status status;
    char message[2048];
    char *buffer;
    size_t capacity;
} kdmc_mpi_link_;

/* Keeps the first failure of a library call. */
static inline void kdmc_mpi_note_(kdmc_mpi_link_ *link, kdmc_status status) {
    if (link->status != KDMC_OK || status == KDMC_OK) return;
    link->status = status;
    snprintf(link->message, sizeof link->message, "%s", kdmc_last_error());
}

static inline void kdmc_mpi_fail_(kdmc_mpi_link_ *link, kdmc_status status, const char *message) {
    kdmc_set_last_error(message);
    kdmc_mpi_note_(link, status);
}

/* Tells whether all ranks are well. If not, each takes on the failure of the lowest that is not. */
static inline bool kdmc_mpi_agree_(kdmc_mpi_link_ *link) {
    int own = link->status == KDMC_OK ? link->ranks : link->rank, first_failed;
    MPI_Allreduce(&own, &first_failed, 1, MPI_INT, MPI_MIN, link->comm);
    if (first_failed == link->ranks) return true;
    MPI_Bcast(&link->status, 1, MPI_INT32_T, first_failed, link->comm);
    MPI_Bcast(link->message, (int)sizeof link->message, MPI_CHAR, first_failed, link->comm);
    return false;
}

static inline bool kdmc_mpi_reserve_(kdmc_mpi_link_ *link, uint64_t size) {
    if (size <= link->capacity) return true;
    free(link->buffer);
    link->buffer = (char *)malloc((size_t)size);
    link->capacity = link->buffer ? (size_t)size : 0;
    if (!link->buffer) {
        kdmc_mpi_fail_(link, KDMC_ERROR_MEMORY,
                       "out of memory for a message between ranks; raise the memory limit");
    }
    return link->buffer != NULL;
}

static inline int kdmc_mpi_piece_(uint64_t bytes_left) {
    return bytes_left < KDMC_MPI_PIECE_BYTES ? (int)bytes_left : KDMC_MPI_PIECE_BYTES;
}

/* Sends a buffer, or NULL for none, once the receiver says that it has room. */
static inline void kdmc_mpi_send_(kdmc_mpi_link_ *link, int to, const kdmc_bytes *bytes) {
    const char *data = (const char *)kdmc_bytes_data(bytes);
    uint64_t size = kdmc_bytes_size(bytes), wanted;
    MPI_Sendrecv(&size, 1, MPI_UINT64_T, to, 0, &wanted, 1, MPI_UINT64_T, to, 0, link->comm,
                 MPI_STATUS_IGNORE);
    for (uint64_t sent = 0; sent < wanted; sent += KDMC_MPI_PIECE_BYTES) {
        MPI_Send(data + sent, kdmc_mpi_piece_(wanted - sent), MPI_BYTE, to, 0, link->comm);
    }
}

/* Receives into the link's buffer, and gives the size; 0 if either side failed. */
static inline size_t kdmc_mpi_receive_(kdmc_mpi_link_ *link, int from) {
    uint64_t size;
    MPI_Recv(&size, 1, MPI_UINT64_T, from, 0, link->comm, MPI_STATUS_IGNORE);
    if (!kdmc_mpi_reserve_(link, size)) size = 0;
    MPI_Send(&size, 1, MPI_UINT64_T, from, 0, link->comm);
    for (uint64_t received = 0; received < size; received += KDMC_MPI_PIECE_BYTES) {
        MPI_Recv(link->buffer + received, kdmc_mpi_piece_(size - received), MPI_BYTE, from, 0,
                 link->comm, MPI_STATUS_IGNORE);
    }
    return (size_t)size;
}

/* Gives this rank a worker for its chain, or NULL after a failure. */
static inline kdmc_worker *kdmc_mpi_hire_(kdmc_mpi_link_ *link, kdmc_run *run) {
    kdmc_worker *worker = NULL;
    if (link->rank != 0) {
        size_t size = kdmc_mpi_receive_(link, 0);
        if (size > 0) kdmc_mpi_note_(link, kdmc_worker_new(link->buffer, size, run, &worker));
        return worker;
    }
    for (int rank = 0; rank < link->ranks; rank++) {
        kdmc_bytes *chain = NULL;
        if (link->status == KDMC_OK) kdmc_mpi_note_(link, kdmc_run_lend(run, (size_t)rank, &chain));
        if (rank != 0) {
            kdmc_mpi_send_(link, rank, chain);
        } else if (chain) {
            kdmc_mpi_note_(link, kdmc_worker_new(kdmc_bytes_data(chain), kdmc_bytes_size(chain),
                                                 run, &worker));
        }
        kdmc_bytes_free(chain);
    }
    return worker;
}

/* Gives every worker the run's next orders. False means that there are none. */
static inline bool kdmc_mpi_order_(kdmc_mpi_link_ *link, kdmc_run *run, kdmc_worker *worker) {
    kdmc_bytes *orders = NULL;
    if (link->rank == 0) kdmc_mpi_note_(link, kdmc_run_orders(run, &orders));
    uint64_t size = kdmc_bytes_size(orders);
    MPI_Bcast(&size, 1, MPI_UINT64_T, 0, link->comm);
    if (kdmc_mpi_reserve_(link, size) && orders) {
        memcpy(link->buffer, kdmc_bytes_data(orders), (size_t)size);
    }
    kdmc_bytes_free(orders);
    if (!kdmc_mpi_agree_(link) || size == 0) return false;
    for (uint64_t sent = 0; sent < size; sent += KDMC_MPI_PIECE_BYTES) {
        MPI_Bcast(link->buffer + sent, kdmc_mpi_piece_(size - sent), MPI_BYTE, 0, link->comm);
    }
    kdmc_mpi_note_(link, kdmc_worker_begin(worker, link->buffer, (size_t)size));
    return true;
}

/* Brings the reports to the run one at a time, so that rank 0 needs room for only one. */
static inline void kdmc_mpi_report_(kdmc_mpi_link_ *link, kdmc_run *run, kdmc_worker *worker) {
    kdmc_bytes *report = NULL;
    if (link->status == KDMC_OK) kdmc_mpi_note_(link, kdmc_worker_report(worker, &report));
    if (link->rank != 0) {
        kdmc_mpi_send_(link, 0, report);
    } else if (report) {
        kdmc_mpi_note_(link,
                       kdmc_run_collect(run, kdmc_bytes_data(report), kdmc_bytes_size(report)));
    }
    kdmc_bytes_free(report);
    for (int rank = 1; link->rank == 0 && rank < link->ranks; rank++) {
        size_t size = kdmc_mpi_receive_(link, rank);
        if (size > 0) kdmc_mpi_note_(link, kdmc_run_collect(run, link->buffer, size));
    }
}

static inline void kdmc_mpi_check_(kdmc_mpi_link_ *link, const kdmc_run *run,
                                   kdmc_log_density density) {
    if (!density) kdmc_mpi_fail_(link, KDMC_ERROR_ARGUMENT, "`density` is NULL; pass the model");
    if (link->rank != 0) return;
    if (!run) kdmc_mpi_fail_(link, KDMC_ERROR_ARGUMENT, "`run` is NULL on rank 0; pass the run");
    if (kdmc_run_chains(run) != (size_t)link->ranks) {
        char message[160];
        snprintf(message, sizeof message,
                 "`run` has %zu chains but `comm` has %d ranks; make a chain for each rank",
                 kdmc_run_chains(run), link->ranks);
        kdmc_mpi_fail_(link, KDMC_ERROR_ARGUMENT, message);
    }
}

/**
 * Like `kdmc_run_sample`, with the same draws, but chain `i` runs on rank `i`. Every rank of `comm`
 * calls it, each with its own `user`, and all get the same status and `kdmc_last_error`.
 *
 * Rank 0's `run` must have a chain for each rank. Its settings and limits count, it gets the draws,
 * and it alone writes the checkpoint, the CSV files and progress. On another rank `run` may be
 * NULL, and serves only for `kdmc_run_stop`, which stops all ranks. A failure of MPI itself aborts
 * the job; the last checkpoint then remains.
 */
static inline kdmc_status kdmc_mpi_sample(kdmc_run *run, MPI_Comm comm, kdmc_log_density density,
                                          void *user) {
    kdmc_mpi_link_ link = {MPI_COMM_NULL, 0, 0, KDMC_OK, "", NULL, 0};
    int has_begun, has_ended;
    MPI_Initialized(&has_begun);
    MPI_Finalized(&has_ended);
    if (!has_begun || has_ended) {
        kdmc_set_last_error("MPI is not running; sample between MPI_Init and MPI_Finalize");
        return KDMC_ERROR_ARGUMENT;
    }
    /* A communicator of our own keeps our messages apart from the model's. */
    if (comm == MPI_COMM_NULL || MPI_Comm_dup(comm, &link.comm) != MPI_SUCCESS) {
        kdmc_set_last_error("`comm` cannot be used; pass a communicator that this rank is in");
        return KDMC_ERROR_ARGUMENT;
    }
    MPI_Comm_set_errhandler(link.comm, MPI_ERRORS_ARE_FATAL);
    MPI_Comm_rank(link.comm, &link.rank);
    MPI_Comm_size(link.comm, &link.ranks);

    kdmc_mpi_check_(&link, run, density);
    kdmc_worker *worker = kdmc_mpi_agree_(&link) ? kdmc_mpi_hire_(&link, run) : NULL;
    while (kdmc_mpi_agree_(&link) && kdmc_mpi_order_(&link, run, worker)) {
        if (link.status == KDMC_OK) {
            kdmc_mpi_note_(&link, kdmc_worker_sample(worker, density, user));
        }
        kdmc_mpi_report_(&link, run, worker);
    }

    int was_stopped = link.rank == 0 && run && kdmc_run_stop_reason(run) == KDMC_STOP_REQUEST;
    MPI_Bcast(&was_stopped, 1, MPI_INT, 0, link.comm);
    kdmc_worker_free(worker);
    free(link.buffer);
    MPI_Comm_free(&link.comm);
    if (link.status == KDMC_OK) return was_stopped ? KDMC_STOPPED : KDMC_OK;
    kdmc_set_last_error(link.message);
    return link.status;
}

#endif /* KDMC_MPI_H */
