/* Signs that the matrix is so far from normal that the global error cannot be trusted.
 *
 * They are a growth rate that falls, which no normal matrix allows; a rate that rises at the very
 * end; a random vector that grows faster than the solution, for good or for a while; and a result
 * below the rounding of v. They count if errors may have gained over tenfold, and so passed the
 * tolerance. */
#ifndef PHIMIX_PHI_NONNORMAL_H
#define PHIMIX_PHI_NONNORMAL_H

#include "phi/attempt.h"
#include "phi/norm_history.h"

typedef struct {
    phimix_history history;
    double plateau, hump; /* the largest hump of a step that is a plateau, and that is not */
    double random_gain;   /* the hidden gain of a random vector, if one was followed; else 1 */
    bool several_steps;
} phimix_signs;

/* At time 0. */
void phimix_start_signs(phimix_signs *signs, double random_gain);

/* Adds the step that follows those of the global error, and changes the norm by the factor
 * `factor`. */
void phimix_signs_add_step(phimix_signs *signs, const phimix_global_error *global,
                           const phimix_step_errors *step, double factor);

typedef struct {
    double reducible_error, rounding;
} phimix_gains;

/* What errors may have gained on the solution beyond the estimates, or 1 if that is little. */
phimix_gains phimix_hidden_gains(const phimix_signs *signs);

/* `signs` and `output` are for the end of `step`, which follows those of the global error. */
phimix_doubt phimix_find_amplified(const phimix_output_error *output, const phimix_signs *signs,
                                   const phimix_global_error *global,
                                   const phimix_step_errors *step);

#endif
