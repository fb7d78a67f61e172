/* The size of the messages between a run and its workers, and the time that they cost. */
#define _POSIX_C_SOURCE 200809L
#include <math.h>

#include "common.h"

/* A pool holds no more than 32 chains make, so these pools are as large as those of any run. */
enum { WORKERS = 32, CALLS_PER_CHAIN = 2000 };

/* The time is that of the library at the receiving end. */
typedef struct {
    double count, bytes, smallest, largest, seconds;
} tally;

static double cpu_seconds(void) { return seconds_on(CLOCK_THREAD_CPUTIME_ID); }

static void add(tally *total, const kdmc_bytes *message, double seconds) {
    double size = (double)kdmc_bytes_size(message);
    total->smallest = total->count++ == 0 ? size : fmin(total->smallest, size);
    total->bytes += size;
    total->largest = fmax(total->largest, size);
    total->seconds += seconds;
}

static void print_row(const char *name, const tally *total) {
    printf("| %s | %.0f | %.0f | %.2f | %.0f | %.0f |\n", name, total->count / WORKERS,
           total->bytes / WORKERS / 1e3, total->smallest / 1e3, total->largest / 1e3,
           total->bytes / total->seconds / 1e6);
}

static kdmc_worker *hire(kdmc_run *run, size_t chain) {
    kdmc_bytes *lent;
    kdmc_worker *worker;
    must(kdmc_run_lend(run, chain, &lent));
    must(kdmc_worker_new(kdmc_bytes_data(lent), kdmc_bytes_size(lent), NULL, &worker));
    kdmc_bytes_free(lent);
    return worker;
}

int main(void) {
    model *posterior = open_d1();
    kdmc_run *run = new_run(posterior->type, WORKERS, 1);
    must(kdmc_run_set_max_calls(run, CALLS_PER_CHAIN * WORKERS));
    kdmc_worker *workers[WORKERS];
    for (size_t chain = 0; chain < WORKERS; chain++) workers[chain] = hire(run, chain);

    tally order_total = {0}, report_total = {0}, chain_total = {0};
    kdmc_bytes *orders, *report;
    while (must(kdmc_run_orders(run, &orders)), orders) {
        /* Orders to send the chains hold nothing for any one chain, so they are the shortest. */
        bool is_gathering = kdmc_bytes_size(orders) < 100;
        for (size_t chain = 0; chain < WORKERS; chain++) {
            double began = cpu_seconds();
            must(kdmc_worker_begin(workers[chain], kdmc_bytes_data(orders),
                                   kdmc_bytes_size(orders)));
            if (!is_gathering) add(&order_total, orders, cpu_seconds() - began);
            must(kdmc_worker_sample(workers[chain], model_density, posterior));
            must(kdmc_worker_report(workers[chain], &report));
            began = cpu_seconds();
            must(kdmc_run_collect(run, kdmc_bytes_data(report), kdmc_bytes_size(report)));
            add(is_gathering ? &chain_total : &report_total, report, cpu_seconds() - began);
            kdmc_bytes_free(report);
        }
        kdmc_bytes_free(orders);
    }

    printf("| D1, %d workers, %d calls each | Messages a worker | kB in all | Smallest, kB "
           "| Largest, kB | Read at, MB/s |\n|---|---|---|---|---|---|\n",
           WORKERS, CALLS_PER_CHAIN);
    print_row("Orders, with the pool", &order_total);
    print_row("Reports, with new evaluations", &report_total);
    print_row("Whole chains", &chain_total);
    for (size_t chain = 0; chain < WORKERS; chain++) kdmc_worker_free(workers[chain]);
    kdmc_run_free(run);
    model_close(posterior);
    return EXIT_SUCCESS;
}
