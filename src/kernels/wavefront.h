/* Several terms of a three-term recurrence in one pass over memory.
 *
 * A term can follow the one before it at the distance that the matrix's rows reach, while their
 * data are still in the cache. Each thread does so on a trapezoid: its rows, less that distance at
 * either end for each further term. The wedges that are left, where threads, processes or the ends
 * of a periodic grid meet, are then filled in term by term. */
#ifndef PHIMIX_KERNELS_WAVEFRONT_H
#define PHIMIX_KERNELS_WAVEFRONT_H

#include "kernels/sweep.h"

enum {
    PHIMIX_MOST_TERMS_AT_ONCE = 24,
    PHIMIX_WAVEFRONT_SUMS = PHIMIX_MOST_TERMS_AT_ONCE + PHIMIX_MOST_PARTIAL_SUMS
};

/* The terms take turns on two vectors. Only the first may be without a matrix. */
typedef struct phimix_recurrence {
    phimix_format format; /* double or single */
    int terms;
    const phimix_term *term;
    phimix_sweep_halo halo;
} phimix_recurrence;

/* Sets `squares` to the squared norms of the terms, and then of the last term's partial sums.
 * They are this process's alone. */
void phimix_run_recurrence(const phimix_team *team, const phimix_recurrence *recurrence,
                           double *squares);

#endif
