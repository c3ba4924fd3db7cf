/* Whether a request could depend on entries that are fainter than the rounding of their rows, and
 * the data on which to look for those. */
#ifndef PHIMIX_PHI_FAINT_H
#define PHIMIX_PHI_FAINT_H

#include "phi/request.h"
#include "recovery/recovered.h"

/* The sum of the norms of b[k] t^k, for the latest time. */
double phimix_norm_of_data(const phimix_request *r);

/* A bound on what such entries add to a result, over that norm, if the request's operator is about
 * `factor` times the stored one. It may be infinite. */
double phimix_reach_of_faint(const phimix_request *r, const phimix_operator *stored, double factor);

/* Of each unknown in w, or if that is NULL in those terms, over the largest. */
void phimix_find_magnitudes(const phimix_request *r, const double *w, double *magnitude);

/* Raises those of the data to about what the unknowns reach on the way: at any time, or `early`,
 * which is before they decay and soon enough to seed the fastest growth. Tells whether any has
 * risen much. */
bool phimix_spread_magnitudes(const phimix_request *r, const phimix_recovered *found, double factor,
                              bool is_early, double *magnitude);

#endif
