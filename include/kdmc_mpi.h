/* Spreads the model calls of a kdmc_run over MPI ranks.
 * SPDX-License-Identifier: MIT OR Apache-2.0
 *
 * This header is all there is: it is compiled with your own MPI, of version 3 or later, and libkdmc
 * does not link one. Only kdmc_mpi_sample_workers and kdmc_mpi_sample are public. */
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

/* Joins the ranks, and notes a bad argument. False means that this rank cannot reach the others. */
static inline bool kdmc_mpi_open_(kdmc_mpi_link_ *link, const kdmc_run *run, MPI_Comm comm,
                                  kdmc_log_density density) {
    int has_begun, has_ended;
    MPI_Initialized(&has_begun);
    MPI_Finalized(&has_ended);
    if (!has_begun || has_ended) {
        kdmc_set_last_error("MPI is not running; sample between MPI_Init and MPI_Finalize");
        return false;
    }
    /* A communicator of our own keeps our messages apart from the model's. */
    if (comm == MPI_COMM_NULL || MPI_Comm_dup(comm, &link->comm) != MPI_SUCCESS) {
        kdmc_set_last_error("`comm` cannot be used; pass a communicator that this rank is in");
        return false;
    }
    MPI_Comm_set_errhandler(link->comm, MPI_ERRORS_ARE_FATAL);
    MPI_Comm_rank(link->comm, &link->rank);
    MPI_Comm_size(link->comm, &link->ranks);
    if (!density) kdmc_mpi_fail_(link, KDMC_ERROR_ARGUMENT, "`density` is NULL; pass the model");
    if (link->rank == 0 && !run) {
        kdmc_mpi_fail_(link, KDMC_ERROR_ARGUMENT, "`run` is NULL on rank 0; pass the run");
    }
    return true;
}

static inline kdmc_status kdmc_mpi_close_(kdmc_mpi_link_ *link, bool was_stopped) {
    free(link->buffer);
    if (link->comm != MPI_COMM_NULL) MPI_Comm_free(&link->comm);
    if (link->status == KDMC_OK) return was_stopped ? KDMC_STOPPED : KDMC_OK;
    kdmc_set_last_error(link->message);
    return link->status;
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
    if (!kdmc_mpi_open_(&link, run, comm, density)) return KDMC_ERROR_ARGUMENT;
    if (link.rank == 0 && kdmc_run_chains(run) != (size_t)link.ranks) {
        char message[160];
        snprintf(message, sizeof message,
                 "`run` has %zu chains but `comm` has %d ranks; make a chain for each rank",
                 kdmc_run_chains(run), link.ranks);
        kdmc_mpi_fail_(&link, KDMC_ERROR_ARGUMENT, message);
    }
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
    return kdmc_mpi_close_(&link, was_stopped);
}

/* The tags between a leader and its workers. A fault is the text of a worker's own error. */
enum { KDMC_MPI_REQUEST_ = 1, KDMC_MPI_REPLY_, KDMC_MPI_FAULT_, KDMC_MPI_END_ };

/* The leader's last message. */
typedef struct {
    kdmc_status status;
    int32_t was_stopped, has_left_ranks;
    char message[2048];
} kdmc_mpi_ending_;

/* What the leader knows of a worker. One whose ticket is given up has a request and no ticket. */
typedef struct {
    uint64_t ticket;
    kdmc_bytes *request;
    MPI_Request sending;
    int next_idle;
} kdmc_mpi_seat_;

/* The idle ranks form a queue, in which 0 stands for none. */
typedef struct {
    kdmc_mpi_seat_ *seats;
    int first_idle, last_idle;
    double *theta;
} kdmc_mpi_team_;

/* Waits up to `seconds` for a message. MPI's own waits spin, which on a shared core would slow the
 * very rank that is waited for. Each nap is a twentieth of the wait so far, and 2 ms at most. */
static inline bool kdmc_mpi_await_(kdmc_mpi_link_ *link, double seconds, MPI_Status *found) {
    const double began = MPI_Wtime();
    for (;;) {
        int has_come;
        MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, link->comm, &has_come, found);
        const double waited = MPI_Wtime() - began;
        if (has_come || waited >= seconds) return has_come;
        kdmc_sleep(waited < 0.04 ? waited / 20 : 0.002);
    }
}

/* Receives a message that has been found into the link's buffer, and gives its size. */
static inline size_t kdmc_mpi_take_(kdmc_mpi_link_ *link, MPI_Status *found) {
    int size;
    MPI_Get_count(found, MPI_BYTE, &size);
    if (!kdmc_mpi_reserve_(link, (uint64_t)size)) {
        fprintf(stderr, "kdmc: %s\n", link->message);
        MPI_Abort(link->comm, KDMC_ERROR_MEMORY);
    }
    MPI_Recv(link->buffer, size, MPI_BYTE, found->MPI_SOURCE, found->MPI_TAG, link->comm,
             MPI_STATUS_IGNORE);
    return (size_t)size;
}

/* Answers requests until the leader ends the run. */
static inline void kdmc_mpi_serve_(kdmc_mpi_link_ *link, const kdmc_run *run,
                                   kdmc_log_density density, void *user, kdmc_mpi_ending_ *ending) {
    kdmc_bytes *reply = NULL;
    MPI_Request sending = MPI_REQUEST_NULL;
    for (;;) {
        MPI_Status found;
        while (!kdmc_mpi_await_(link, 3600, &found)) continue;
        const size_t size = kdmc_mpi_take_(link, &found);
        if (found.MPI_TAG == KDMC_MPI_END_) break;
        MPI_Wait(&sending, MPI_STATUS_IGNORE);
        kdmc_bytes_free(reply);
        reply = NULL;
        if (kdmc_answer_request(link->buffer, size, (size_t)link->rank, run, density, user,
                                &reply) == KDMC_OK) {
            MPI_Isend(kdmc_bytes_data(reply), (int)kdmc_bytes_size(reply), MPI_BYTE, 0,
                      KDMC_MPI_REPLY_, link->comm, &sending);
        } else {
            MPI_Send(kdmc_last_error(), (int)strlen(kdmc_last_error()) + 1, MPI_BYTE, 0,
                     KDMC_MPI_FAULT_, link->comm);
        }
    }
    memcpy(ending, link->buffer, sizeof *ending);
    int is_sent = 1;
    if (ending->has_left_ranks) MPI_Test(&sending, &is_sent, MPI_STATUS_IGNORE);
    if (!is_sent) {
        /* The leader may never take this reply, and MPI may still read it. */
        MPI_Request_free(&sending);
        return;
    }
    MPI_Wait(&sending, MPI_STATUS_IGNORE);
    kdmc_bytes_free(reply);
}

static inline void kdmc_mpi_set_idle_(kdmc_mpi_team_ *team, int rank) {
    team->seats[rank].next_idle = 0;
    *(team->first_idle ? &team->seats[team->last_idle].next_idle : &team->first_idle) = rank;
    team->last_idle = rank;
}

/* Sends tickets to the idle ranks. False means that the run has stopped. */
static inline bool kdmc_mpi_deal_(kdmc_mpi_link_ *link, kdmc_mpi_team_ *team, kdmc_run *run) {
    while (link->status == KDMC_OK && (team->first_idle || kdmc_run_open_tickets(run) == 0)) {
        int32_t event = KDMC_EVENT_FINISHED;
        uint64_t ticket = 0;
        kdmc_mpi_note_(link, kdmc_run_ask_ticket(run, &event, &ticket, team->theta));
        if (event == KDMC_EVENT_FINISHED || event == KDMC_EVENT_WAITING) {
            return event == KDMC_EVENT_WAITING;
        }
        const int rank = team->first_idle;
        kdmc_mpi_seat_ *seat = &team->seats[rank];
        if (rank == 0 || kdmc_run_pack_ticket(run, ticket, &seat->request) != KDMC_OK) {
            const char *cause = rank == 0
                                    ? "every rank is held by a call that passed its time limit"
                                    : "there is no memory for a message";
            kdmc_mpi_note_(link, kdmc_run_fail_ticket(run, ticket, cause));
            break;
        }
        seat->ticket = ticket;
        team->first_idle = seat->next_idle;
        MPI_Isend(kdmc_bytes_data(seat->request), (int)kdmc_bytes_size(seat->request), MPI_BYTE,
                  rank, KDMC_MPI_REQUEST_, link->comm, &seat->sending);
    }
    return link->status == KDMC_OK;
}

/* Takes a worker's message, which counts only if its ticket has not been given up. */
static inline void kdmc_mpi_hear_(kdmc_mpi_link_ *link, kdmc_mpi_team_ *team, kdmc_run *run,
                                  MPI_Status *found) {
    const size_t size = kdmc_mpi_take_(link, found);
    kdmc_mpi_seat_ *seat = &team->seats[found->MPI_SOURCE];
    if (seat->ticket) {
        const kdmc_status status = found->MPI_TAG == KDMC_MPI_REPLY_
                                       ? kdmc_run_tell_reply(run, link->buffer, size)
                                       : kdmc_run_fail_ticket(run, seat->ticket, link->buffer);
        kdmc_mpi_note_(link, status);
        if (status != KDMC_OK) kdmc_run_withdraw_ticket(run, seat->ticket);
    }
    MPI_Wait(&seat->sending, MPI_STATUS_IGNORE);
    kdmc_bytes_free(seat->request);
    seat->request = NULL;
    seat->ticket = 0;
    kdmc_mpi_set_idle_(team, found->MPI_SOURCE);
}

/* Keeps the ranks busy until the run stops. After an error it waits for the calls under way. */
static inline void kdmc_mpi_lead_(kdmc_mpi_link_ *link, kdmc_mpi_team_ *team, kdmc_run *run) {
    for (int rank = 1; rank < link->ranks; rank++) kdmc_mpi_set_idle_(team, rank);
    kdmc_mpi_note_(link, kdmc_run_withdraw_tickets(run));
    while (kdmc_mpi_deal_(link, team, run) || kdmc_run_open_tickets(run) > 0) {
        uint64_t overdue = 0;
        double seconds = 0;
        MPI_Status found;
        kdmc_mpi_note_(link, kdmc_run_poll(run, &overdue, &seconds));
        /* A reply that came while the leader was busy is not late. */
        if (kdmc_mpi_await_(link, seconds > 0.002 ? seconds : 0.002, &found)) {
            kdmc_mpi_hear_(link, team, run, &found);
            if (!overdue) continue;
            while (kdmc_mpi_await_(link, 0, &found)) kdmc_mpi_hear_(link, team, run, &found);
        }
        for (int rank = 1; overdue && rank < link->ranks; rank++) {
            if (team->seats[rank].ticket != overdue) continue;
            team->seats[rank].ticket = 0;
            kdmc_mpi_note_(link, kdmc_run_lose_ticket(run, overdue, NULL));
        }
    }
}

/* Tells every worker how the run ended, without waiting for those that are still in a call. */
static inline void kdmc_mpi_dismiss_(kdmc_mpi_link_ *link, kdmc_mpi_team_ *team,
                                     const kdmc_run *run, kdmc_mpi_ending_ *ending) {
    /* MPI may read this after the function has returned. */
    static kdmc_mpi_ending_ lasting;
    ending->status = link->status;
    ending->was_stopped = kdmc_run_stop_reason(run) == KDMC_STOP_REQUEST;
    memcpy(ending->message, link->message, sizeof ending->message);
    for (int rank = 1; rank < link->ranks; rank++) {
        if (team->seats[rank].request) ending->has_left_ranks = 1;
    }
    if (ending->has_left_ranks) lasting = *ending;
    for (int rank = 1; rank < link->ranks; rank++) {
        MPI_Request *sending = &team->seats[rank].sending;
        if (!team->seats[rank].request) {
            MPI_Send(ending, (int)sizeof *ending, MPI_BYTE, rank, KDMC_MPI_END_, link->comm);
            continue;
        }
        MPI_Request_free(sending);
        MPI_Isend(&lasting, (int)sizeof lasting, MPI_BYTE, rank, KDMC_MPI_END_, link->comm,
                  sending);
        MPI_Request_free(sending);
    }
}

/**
 * Like `kdmc_run_sample`, with the same draws, but rank 0 leads and the other ranks call the model.
 * There may be any number of ranks and chains. `kdmc_run_set_workers` says how many calls are under
 * way at once, so set it to the number of ranks less one. A lone rank makes the calls itself.
 *
 * Ranks, `run`, `user` and the status are as for `kdmc_mpi_sample`.
 *
 * A call that passes `kdmc_run_set_max_call_seconds` is given up, and its rank gets no work until
 * it returns. Rank 0 does not wait for it, but `MPI_Finalize` would: after an error or a lost call
 * (`kdmc_run_lost_calls`), write your results and end the job with `MPI_Abort`.
 */
static inline kdmc_status kdmc_mpi_sample_workers(kdmc_run *run, MPI_Comm comm,
                                                  kdmc_log_density density, void *user) {
    kdmc_mpi_link_ link = {MPI_COMM_NULL, 0, 0, KDMC_OK, "", NULL, 0};
    kdmc_mpi_ending_ ending = {KDMC_OK, 0, 0, ""};
    kdmc_mpi_team_ team = {NULL, 0, 0, NULL};
    if (!kdmc_mpi_open_(&link, run, comm, density)) return KDMC_ERROR_ARGUMENT;
    if (link.ranks == 1) {
        kdmc_mpi_close_(&link, false);
        return kdmc_run_sample(run, density, user);
    }
    if (link.rank == 0 && link.status == KDMC_OK) {
        team.seats = (kdmc_mpi_seat_ *)calloc((size_t)link.ranks, sizeof *team.seats);
        team.theta = (double *)calloc(kdmc_run_dim(run), sizeof *team.theta);
        if (!team.seats || !team.theta) {
            kdmc_mpi_fail_(&link, KDMC_ERROR_MEMORY, "out of memory; raise the memory limit");
        }
    }
    const bool can_begin = kdmc_mpi_agree_(&link);
    if (can_begin && link.rank == 0) {
        kdmc_mpi_lead_(&link, &team, run);
        kdmc_mpi_dismiss_(&link, &team, run, &ending);
    } else if (can_begin) {
        kdmc_mpi_serve_(&link, run, density, user, &ending);
        link.status = ending.status;
        memcpy(link.message, ending.message, sizeof link.message);
    }
    free(team.seats);
    free(team.theta);
    /* Freeing a communicator takes every rank. */
    if (ending.has_left_ranks) link.comm = MPI_COMM_NULL;
    return kdmc_mpi_close_(&link, ending.was_stopped);
}

#endif /* KDMC_MPI_H */
