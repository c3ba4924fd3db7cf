/* The solution at several times of one step, with its rounding errors.
 *
 * Where a bound from the norm is within the tolerance, that is the error. Stiff and non-normal
 * problems are usually solved far better than such a bound says. Their errors are measured, by
 * solving again with every entry moved by a few roundings.
 *
 * The bound is about 4 u (|tA| + 4) exp(mu) |v|, where u is the unit roundoff and mu is
 * Gershgorin's bound on the logarithmic norm. A measurement is repeated once unless the two results
 * agree to PHIMIX_WIDE_MARGIN of the tolerance. */
#ifndef PHIMIX_ENGINE_DENSE_BATCH_H
#define PHIMIX_ENGINE_DENSE_BATCH_H

#include "engine/dense/augmented.h"
#include "problem/settings.h"

typedef struct {
    phimix_augmented system;
    int capacity, count;
    double length; /* of the step */
    double shift;  /* a rate of growth that the results leave out; 0 unless they are normalised */
    double *s;     /* the times, as fractions of that */
    double done_after; /* the call's progress at the end of the step */

    /* The results, relative to the state. They lie one after another, to be shared as one. */
    double *reached; /* as phimix_dense_action returns */
    double *error;
    double *y; /* of the system's order, for each time */

    double *m, *x, *other_y, *work;
} phimix_batch;

void phimix_batch_lay_out(phimix_batch *batch, phimix_problem *problem, int capacity,
                          phimix_arena *arena);

/* BLAS rounds differently on each CPU, so one process solves for all. */
phimix_status phimix_solve_batch(phimix_batch *batch, phimix_tolerance tolerance);

static inline double *phimix_batch_result(const phimix_batch *batch, int i)
{
    return batch->y + (int64_t)i * batch->system.order * batch->system.problem->system.team.width;
}

/* On the rounding error at this time from the start of the step. */
double phimix_rounding_bound(const phimix_batch *batch, double time);

/* Whether its measured error leaves that result no digits to speak of. */
bool phimix_is_lost(const phimix_batch *batch, int i);

#endif
