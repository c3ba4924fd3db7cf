/* What a few rows of a stored matrix show of the rest. It only guides the work. */
#ifndef PHIMIX_OPERATOR_SAMPLE_H
#define PHIMIX_OPERATOR_SAMPLE_H

#include <complex.h>
#include <stdbool.h>

#include "kernels/sliced.h"

/* In the units of the values. */
typedef struct {
    double row_sum; /* of magnitudes; this and the drift hold for three rows in four */

    /* The sum of |a_ij - conj(a_ji)|^2 / 4(|a_ij| + |a_ji|) along a row. For advection at the speed
     * c with the diffusivity k, that is c^2 / 4k: the rate at which the solution falls behind what
     * its eigenvalues would give. */
    double drift;

    bool has_lone_entry;                /* a row has just one, off the diagonal */
    bool has_skew_pair, has_other_pair; /* off the diagonal: a_ij = -a_ji, and not */
} phimix_sample_of_rows;

/* For n rows with values in double, on this process alone. Transposed entries are looked up only
 * `with_pairs`. */
phimix_sample_of_rows phimix_sample_rows(const phimix_sliced *a, int64_t n, bool with_pairs);

double complex phimix_look_up(const phimix_sliced *a, int64_t row, int64_t column);

#endif
