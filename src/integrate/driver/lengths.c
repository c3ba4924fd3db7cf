#include "integrate/driver/lengths.h"

#include <float.h>

#include "base/small.h"
#include "integrate/tuning.h"

double phimix_careful_step(double size, double rate, double t, double span)
{
    const double guess = 0.01 * phimix_larger(size, 1) / rate;
    return phimix_larger(phimix_smaller(guess, span),
                         phimix_larger(1000 * DBL_EPSILON * fabs(t), 1e-100 * span));
}

/* The error of a slow change is about its fifth power. One that has settled leaves less. */
double phimix_bold_step(const phimix_start *start, double least, double span)
{
    const double *const f = start->f, *const weight = start->weight, *const j = start->diagonal;
    const double slow_share = BOLD_SHARE / phimix_rough_inverse_root(start->rtol, 5);
    for (double h = span; h >= least;) {
        double squares = 0;
        for (int32_t i = 0; i < start->n; i++) {
            const double stiffness = h * phimix_larger(-j[i], 0);
            const double share = stiffness > SETTLED_STIFFNESS ? SETTLED_SHARE : slow_share;
            const double change = h * f[i] * weight[i] / ((1 + stiffness) * share);
            squares += change * change;
        }
        const double excess = sqrt(squares / start->n) / phimix_larger(start->size, 1);
        if (excess <= 1)
            return h;
        h /= excess > 2 ? excess : 2;
    }
    return 0;
}

bool phimix_forgive_transient(phimix_step_verdict *verdict, double lasting, int order,
                              double length, double left)
{
    const double error = phimix_larger(lasting, LEAST_TELLING_ERROR);
    const bool skips = length <= UNSEEN_SHARE * left;
    if (skips)
        verdict->error = error;
    else if (error < BOLD_ERROR)
        *verdict = (phimix_step_verdict){
            2, phimix_smaller(0.5 * left, length * phimix_step_factor(error, order))};
    return skips;
}

double phimix_step_factor(double error, int order)
{
    return 0.9 * phimix_rough_inverse_root(phimix_larger(error, 1e-10), order + 1);
}

/* Gustafsson's prediction: such an error will rise again. */
double phimix_predicted_factor(phimix_error_trend *trend, double factor, double error, int order,
                               double growth)
{
    const phimix_error_trend before = *trend;
    *trend = (phimix_error_trend){factor, error >= LEAST_TELLING_ERROR};
    if (before.last_factor == 0 || !trend->was_telling)
        return factor;
    const double change =
        growth * factor /
        (before.was_telling ? before.last_factor : phimix_step_factor(LEAST_TELLING_ERROR, order));
    return factor * phimix_smaller(phimix_larger(change, CUT_ON_FAILURE), 1);
}

double phimix_shorter_step(double length, phimix_step_verdict verdict, int order, int rejections)
{
    if (verdict.length > 0)
        return phimix_smaller(verdict.length, 0.9 * length);
    if (!(verdict.error > 1))
        return CUT_ON_FAILURE * length;
    const double cut = fmin(fmax(phimix_step_factor(verdict.error, order), STRONGEST_CUT),
                            rejections >= STUBBORN_REJECTIONS ? CUT_ON_FAILURE : 1);
    return length * (rejections >= MANY_REJECTIONS && cut == STRONGEST_CUT ? cut * cut : cut);
}

bool phimix_gives_up_boldness(phimix_step_verdict verdict, int rejections)
{
    return rejections > 0 || !(verdict.error > 1 && verdict.error < BOLD_ERROR);
}
