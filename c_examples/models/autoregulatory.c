/* A gene that represses itself, under the linear noise approximation (LNA).
 *
 * This is the model of Sherlock, Golightly and Henderson (2017), Appendices E and F. Between
 * observations the species' mean and covariance follow 14 ODEs, and each observation updates them
 * as in a Kalman filter. The parameters are the logs of six rates and of four standard deviations,
 * each with a uniform prior on (-8, 8). */
#include <math.h>

#include "model.h"
#include "normal.h"
#include "ode.h"

enum { DNA, RNA, PROTEIN, DIMER, SPECIES };
enum { REACTIONS = 8, FREE_RATES = 6, DIM = FREE_RATES + SPECIES };
enum { EQUATIONS = SPECIES + SPECIES * (SPECIES + 1) / 2 };

static const double TOTAL_DNA = 10, BINDING_RATE = 0.1, DIMERISATION_RATE = 0.1;

/* The solver's state is the mean, then the upper triangle of the covariance at these places. */
static const int COVARIANCE[SPECIES][SPECIES] = {
    {4, 5, 6, 7}, {5, 8, 9, 10}, {6, 9, 11, 12}, {7, 10, 12, 13}};

/* mean' = S h and V' = F V + V F^T + S diag(h) S^T, for hazards h, stoichiometry S and the
 * Jacobian F of S h. */
static int derivative(double time, const double *state, double *change, void *parameters) {
    (void)time;
    const double *nu = parameters;
    const double dna = state[DNA], rna = state[RNA], protein = state[PROTEIN], dimer = state[DIMER];
    const double binding = nu[0] * dna * dimer, unbinding = nu[1] * (TOTAL_DNA - dna);
    const double transcription = nu[2] * dna, translation = nu[3] * rna;
    const double pairing = nu[4] * protein * (protein - 1) / 2, splitting = nu[5] * dimer;
    const double rna_decay = nu[6] * rna, protein_decay = nu[7] * protein;

    change[DNA] = unbinding - binding;
    change[RNA] = transcription - rna_decay;
    change[PROTEIN] = translation - 2 * (pairing - splitting) - protein_decay;
    change[DIMER] = unbinding - binding + pairing - splitting;

    const double pairing_slope = nu[4] * (protein - 0.5);
    const double jacobian[SPECIES][SPECIES] = {
        {-nu[0] * dimer - nu[1], 0, 0, -nu[0] * dna},
        {nu[2], -nu[6], 0, 0},
        {0, nu[3], -2 * pairing_slope - nu[7], 2 * nu[5]},
        {-nu[0] * dimer - nu[1], 0, pairing_slope, -nu[0] * dna - nu[5]}};
    const double on_dna = binding + unbinding, on_pairs = pairing + splitting;
    const double diffusion[SPECIES][SPECIES] = {
        {on_dna, 0, 0, on_dna},
        {0, transcription + rna_decay, 0, 0},
        {0, 0, translation + 4 * on_pairs + protein_decay, -2 * on_pairs},
        {on_dna, 0, -2 * on_pairs, on_dna + on_pairs}};
    for (int i = 0; i < SPECIES; i++) {
        for (int j = i; j < SPECIES; j++) {
            double sum = diffusion[i][j];
            for (int k = 0; k < SPECIES; k++) {
                sum += jacobian[i][k] * state[COVARIANCE[k][j]] +
                       jacobian[j][k] * state[COVARIANCE[k][i]];
            }
            change[COVARIANCE[i][j]] = sum;
        }
    }
    return 0;
}

/* Conditions the state on one species' observation, and gives that observation's log density.
 * The errors are independent, so taking species in turn is exact and inverts no matrix.
 * The residual is the innovation over its standard deviation. */
static double observe(double *state, int species, double observed, double error_sd,
                      model_outputs *outputs) {
    double covariance[SPECIES];
    for (int i = 0; i < SPECIES; i++) covariance[i] = state[COVARIANCE[i][species]];
    const double variance = covariance[species] + error_sd * error_sd;
    const double surprise = observed - state[species];
    for (int i = 0; i < SPECIES; i++) {
        double gain = covariance[i] / variance;
        state[i] += gain * surprise;
        for (int j = i; j < SPECIES; j++) state[COVARIANCE[i][j]] -= gain * covariance[j];
    }
    return normal_term(outputs, surprise, 0, sqrt(variance));
}

static double log_posterior(void *solver, const csv_table *data, const double *theta, uint64_t seed,
                            model_outputs outputs) {
    (void)seed;
    double nu[REACTIONS] = {BINDING_RATE,      exp(theta[0]), exp(theta[1]), exp(theta[2]),
                            DIMERISATION_RATE, exp(theta[3]), exp(theta[4]), exp(theta[5])};
    double error_sd[SPECIES];
    for (int i = 0; i < SPECIES; i++) error_sd[i] = exp(theta[FREE_RATES + i]);

    double state[EQUATIONS] = {5, 8, 8, 8}; /* known at the first observation */
    double total = 0, time = data->values[0];
    ode_begin(solver, nu);
    for (size_t i = 0; i < data->rows; i++) {
        const double *row = data->values + i * data->columns;
        if (!ode_advance(solver, state, row[0] - time)) return NAN;
        time = row[0];
        for (int species = 0; species < SPECIES; species++) {
            total += observe(state, species, row[1 + species], error_sd[species], &outputs);
        }
    }
    return total;
}

static void *new_workspace(const model_options *options) {
    return ode_new(derivative, EQUATIONS, options->tolerance);
}

const model_type autoregulatory_model = {
    .name = "autoregulatory",
    .dim = DIM,
    .names =
        (const char *const[DIM]){"log_nu2", "log_nu3", "log_nu4", "log_nu6", "log_nu7", "log_nu8",
                                 "log_sigma1", "log_sigma2", "log_sigma3", "log_sigma4"},
    .lower = (const double[DIM]){-8, -8, -8, -8, -8, -8, -8, -8, -8, -8},
    .upper = (const double[DIM]){8, 8, 8, 8, 8, 8, 8, 8, 8, 8},
    .start = (const double[DIM]){-1, -1, -1, -1, -1, -1, -1, -1, -1, -1},
    .defaults = {.tolerance = 1e-4},
    .residuals_per_row = SPECIES,
    .columns = 1 + SPECIES,
    .headings = (const char *const[]){"time", "dna", "rna", "p|protein", "p2|dimer"},
    .new_workspace = new_workspace,
    .free_workspace = ode_free,
    .log_posterior = log_posterior,
};
