/* Newton's iteration for a step of a backward differentiation formula.
 *
 * The result is the history's polynomial plus a correction d, with M (psi + d) = gamma f. A result
 * stands once f there has shown the next update to be small, or a step just before has shown that.
 */
#ifndef PHIMIX_INTEGRATE_NEWTON_CORRECTOR_H
#define PHIMIX_INTEGRATE_NEWTON_CORRECTOR_H

#include "integrate/newton/history.h"

/* The sums of 1 / j. */
static const double phimix_harmonic[] = {0, 1, 1.5, 11.0 / 6, 25.0 / 12, 137.0 / 60};

typedef struct {
    phimix_time_step *step;
    phimix_model *model;
    phimix_history past;
    double *correction, *psi, *update;
    double *last_rhs, *last_f; /* of the latest move, which is in `stage_u` */
    double *plain, *plain_rhs; /* the update that it was made from */

    /* The latest attempt. */
    int64_t index;
    double from, to; /* the first is NaN for a past that was handed over */
    int failures;
    bool is_pending; /* its result is not yet in the history */

    uint64_t stamp;     /* of the linearisation that it has made */
    int64_t linearised; /* at this step */
    bool was_fine;
    bool was_slow; /* when it was fresh, so that its pattern may lack entries */
    double rate;   /* at which the second update has lately been below the first */
    int trusted_steps;
    double strictness, for_rtol; /* the least caution */
} phimix_newton;

static inline double phimix_caution_of(const phimix_newton *self)
{
    return phimix_larger(self->step->notes.caution, self->strictness);
}

/* Fills the correction, the increment and the end of the step, with f there. */
phimix_status phimix_correct(phimix_newton *self);

#endif
