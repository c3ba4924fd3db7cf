/* How far the results of a run lie from those of the run before it.
 *
 * The last result cannot wait in the user's array, which may also hold b. So results are compared
 * by sketches: a few sums with random signs, which keep distances to within about a third. */
#ifndef PHIMIX_PHI_COMPARISON_H
#define PHIMIX_PHI_COMPARISON_H

#include "engine/tolerance.h"
#include "problem/time_span.h"

enum {
    PHIMIX_KEPT_SKETCHES = 32
};

typedef struct {
    double sum[PHIMIX_SKETCH_SUMS];
    phimix_wide scale;
} phimix_sketch;

typedef struct {
    phimix_tolerance user;
    double rtol;         /* the user's, or what rounding allows */
    phimix_wide atol;    /* the user's, or the level of underflow */
    phimix_sketch state; /* at the end of the run before */
    double distance;     /* the largest so far, relative to the result */
    double excess;       /* the same, over the tolerance */
    bool is_far_off;     /* by the user's */

    /* Results that went to a receiver are gone, so of those a sample is compared, evenly spread.
     */
    phimix_sketch kept[PHIMIX_KEPT_SKETCHES];
} phimix_comparison;

phimix_sketch phimix_sketch_of(const phimix_system *system, const phimix_scaled *x);

/* Before `head` replaces the span's next output from the run before. That is not read if the excess
 * is infinite already, so a first run leaves its sample with that. */
void phimix_compare_output(phimix_comparison *comparison, const phimix_time_span *span,
                           const phimix_scaled *head);

/* At the end of a run. */
void phimix_compare_state(phimix_comparison *comparison, const phimix_system *system,
                          const phimix_scaled *state);

#endif
