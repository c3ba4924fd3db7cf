/* The errors of all substeps so far, and the verdict on them at an output.
 *
 * An error may grow as the solution does, or at the solution's final rate, or at the goal's safe
 * one. The choice waits for the output: only then is the final rate known,
 * and taking the largest at every step would compound wherever the solution's norm rises and falls.
 */
#ifndef PHIMIX_PHI_GLOBAL_ERROR_H
#define PHIMIX_PHI_GLOBAL_ERROR_H

#include "engine/engine.h"

enum {
    PHIMIX_KEPT_STEPS = 64
};

typedef struct {
    phimix_errors errors; /* relative to the state at the end of the step */
    double end, log_norm; /* the time there, and the state's norm over that at time 0 */
    double length, seen_carry, safe_carry;
} phimix_kept_step;

typedef struct {
    double proven_rate, safe_rate; /* these and the next are as in the goal */
    bool controls_rounding;
    bool symmetric; /* so that a rise in the solution's growth rate is never a passing one */
    double lasting; /* the latest growth rate known not to be a passing one */

    int entries;
    phimix_kept_step entry[PHIMIX_KEPT_STEPS];
    double time, log_norm;
} phimix_global_error;

/* At time 0. */
void phimix_start_global_error(phimix_global_error *global, const phimix_goal *goal,
                               bool symmetric);

/* Enters a step, over which the state's norm changed by the factor `factor`. */
void phimix_global_error_add(phimix_global_error *global, const phimix_step_errors *step,
                             double factor);

/* All errors at the end of one more step, relative to the state at its start. */
phimix_errors phimix_global_error_after(const phimix_global_error *global,
                                        const phimix_step_errors *step);

/* The same, if the errors of earlier steps grow at this rate, as far as the bounds allow. */
phimix_errors phimix_global_error_at_rate(const phimix_global_error *global,
                                          const phimix_step_errors *step, double rate);

typedef struct {
    phimix_errors errors;
    double size, allowed;
} phimix_output_error;

typedef struct {
    double estimate;         /* of the relative error */
    double doubted;          /* what that may be instead, if a doubt of the engine is right */
    double excess;           /* what a rerun can mend, over what is allowed */
    bool exceeds;            /* all errors together are above the tolerance */
    bool at_rounding_level;  /* the rounding of double exceeds the tolerance */
    bool rounding_dominates; /* by far, and because the problem amplifies it */
    bool is_far_off;         /* see phimix_is_far_off */
    bool wants_rescue;       /* another engine may do notably better */
} phimix_verdict;

static inline bool phimix_is_met(const phimix_verdict *verdict)
{
    return verdict->excess <= PHIMIX_ACCEPTED;
}

static inline bool phimix_has_missed(const phimix_verdict *verdict)
{
    return !phimix_is_met(verdict) || verdict->rounding_dominates;
}

/* One engine's level of rounding is not the last word. */
static inline void phimix_ask_for_rescue(phimix_verdict *verdict, phimix_norm_kind norm)
{
    verdict->wants_rescue =
        phimix_has_missed(verdict) || verdict->is_far_off ||
        (verdict->exceeds && norm == PHIMIX_NORM_ENTRYWISE) ||
        (verdict->at_rounding_level && verdict->estimate > PHIMIX_NEGLIGIBLE_ERROR);
}

/* Adds an output to the verdict on the call. An estimate of rounding spreads over `modes`. */
void phimix_judge(phimix_verdict *verdict, const phimix_output_error *output,
                  bool controls_rounding, double matrix_size, int64_t modes);

/* The same, from an engine that has compared two results. */
void phimix_judge_distance(phimix_verdict *verdict, double excess, double distance,
                           double matrix_size);

#endif
