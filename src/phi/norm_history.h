/* The norm of the solution over time, as evidence of how errors can grow.
 *
 * Under a normal matrix the rate of growth never falls. Where it does fall, as under a Jordan block
 * or when a pulse flows out, an error made late may repeat the growth that the solution had early
 * on, and so gain on the solution by far more than the estimates allow for. */
#ifndef PHIMIX_PHI_NORM_HISTORY_H
#define PHIMIX_PHI_NORM_HISTORY_H

#include "engine/engine.h"

enum {
    PHIMIX_SAMPLES = 128
};

typedef struct {
    double time, log_norm;
} phimix_sample;

typedef struct {
    int last;
    double spacing; /* the least time between samples, but for the last */
    phimix_sample sample[PHIMIX_SAMPLES];
} phimix_history;

/* At time 0, where the norm counts as 1. */
void phimix_start_history(phimix_history *history);

/* Times must not fall. */
void phimix_history_add(phimix_history *history, phimix_sample sample);

/* Adds a step's samples. At its end the norm is known, as `factor` times that at its start. */
void phimix_history_add_step(phimix_history *history, phimix_sample start,
                             const phimix_step_errors *step, double factor);

/* The most that an error has gained on the solution by the last sample, if it can grow as the
 * solution did over any time as long. That is 1 for a normal matrix, and at most 1e100. */
double phimix_history_gain(const phimix_history *history);

/* The rate at which the norm grows at the end, if it has not grown faster in the second half: a new
 * mode may then be taking over. Else minus infinity. */
double phimix_history_late_rate(const phimix_history *history);

#endif
