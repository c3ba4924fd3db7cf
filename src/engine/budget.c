#include "engine/budget.h"

#include "base/repeatable.h"

/* A gain of e to this power still fits a double. */
static const double widest_rate = 600;

double phimix_budget(const phimix_goal *goal, const phimix_step_errors *step, double size)
{
    /* After the step the solution goes on at its own rate, but an error at the safe one. */
    const double after = fmax(goal->left - step->length, 0) + goal->beyond;
    const double safe_rate = fmax(step->rate, goal->safe_rate);
    const double relative =
        goal->tolerance.rtol * size * phimix_exp((step->rate - safe_rate) * after);
    /* An absolute tolerance far above the state says nothing about what may grow out of it. */
    const double resolved =
        fmax(PHIMIX_COARSEST * fmax(size, 1),
             goal->tolerance.atol * phimix_exp(-goal->hidden_rate * (goal->left + goal->beyond)));
    /* Nor does it gain by a decay that may be a passing one. */
    const double lasting_rate = fmax(safe_rate, fmin(goal->proven_rate, 0));
    const double absolute =
        goal->tolerance.atol > 0
            ? fmin(goal->tolerance.atol * phimix_exp(-lasting_rate * after), resolved)
            : 0;
    return phimix_step_share(step->length, relative + absolute);
}

double phimix_fastest_rate(const phimix_goal *goal, double own)
{
    const double tolerance = fmin(goal->tolerance.rtol + goal->tolerance.atol, PHIMIX_COARSEST);
    const double above_rounding =
        fmax(own, 0) + phimix_log(tolerance / phimix_format_roundoff(PHIMIX_DOUBLE));
    return fmin(goal->hidden_rate, fmax(above_rounding, fmin(goal->diagonal_rate, widest_rate)));
}

double phimix_safest_rate(const phimix_goal *goal, double own)
{
    return goal->rate_is_known ? fmin(goal->safe_rate, goal->hidden_rate)
                               : phimix_fastest_rate(goal, own);
}
