/* Compares draws with a reference posterior. */
#ifndef AGREEMENT_H
#define AGREEMENT_H

#include <kdmc.h>

#include "reference.h"

/** The largest error over all parameters and reference points, in standard errors. It is infinite
 *  if the draws cannot give one. A correct sampler stays below REFERENCE_TOLERANCE. */
static inline double worst_quantile_error(const kdmc_draws *draws,
                                          const double (*quantiles)[REFERENCE_POINTS],
                                          double their_ess) {
    double worst = 0;
    for (size_t i = 0; i < kdmc_draws_dim(draws); i++) {
        for (int point = 0; point < REFERENCE_POINTS; point++) {
            double share, ess;
            if (kdmc_draws_share_below(draws, i, quantiles[i][point], &share, &ess))
                return INFINITY;
            double error = fabs(reference_error(their_ess, point, share, ess));
            worst = isnan(error) ? INFINITY : fmax(worst, error);
        }
    }
    return worst;
}

/** The same for one of the example models. */
static inline double worst_error(const reference *known, const kdmc_draws *draws) {
    return worst_quantile_error(draws, known->quantiles, known->ess);
}

/** The least bulk effective sample size over the parameters, or NaN if the draws cannot give one.
 */
static inline double least_ess(const kdmc_draws *draws) {
    kdmc_summary *summary;
    double ess = NAN;
    if (kdmc_summary_new(draws, &summary)) return NAN;
    kdmc_summary_overall(summary, KDMC_OVERALL_LEAST_ESS_BULK, &ess);
    kdmc_summary_free(summary);
    return ess;
}

#endif
