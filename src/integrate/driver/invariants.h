/* Conservation laws of stiff systems, such as those of atoms and charge in chemistry.
 *
 * A step keeps a linear invariant only to the rounding of h J times the increment. That is harmless
 * beside the unknowns at the time, but it stays, while they may decay by many orders. */
#ifndef PHIMIX_INTEGRATE_DRIVER_INVARIANTS_H
#define PHIMIX_INTEGRATE_DRIVER_INVARIANTS_H

#include "integrate/stepper.h"
#include "linsolve/null_vectors.h"

typedef struct {
    phimix_null_vectors laws;
    double *origin;                      /* the state at the latest start */
    int64_t uses, searches, next_search; /* since the latest start */
    bool has_moved;                      /* the end of the step in hand */
    bool are_kept;                       /* in the step in hand */
    double searched_at;                  /* in cycles */
} phimix_invariants;

/* Takes that drift out of the step, for each invariant whose coefficients are small whole numbers
 * and that f keeps but for rounding; and also what has been `clipped` off it. */
phimix_status phimix_keep_invariants(phimix_invariants *known, phimix_time_step *step,
                                     bool clipped);

/* Likewise for a state from the step's dense output. */
void phimix_keep_invariants_within(const phimix_invariants *known, const phimix_time_step *step,
                                   double *u);

#endif
