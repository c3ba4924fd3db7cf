#include "integrate/driver/first_step.h"

#include "base/repeatable.h"
#include "integrate/model/mass.h"

double phimix_careful_step(const phimix_model *model, double span)
{
    const double size = fmax(phimix_weighted_norm(model, model->at->u), 1);
    const double guess = 0.01 * size / phimix_rate_norm(model, phimix_f_at(model, model->at));
    return fmax(fmin(guess, span), fmax(1000 * DBL_EPSILON * fabs(model->at->t), 1e-100 * span));
}

/* The error of a slow change is about its fifth power. One that has settled leaves less. */
double phimix_bold_step(const phimix_model *model, const phimix_rows *j, double least, double span)
{
    double *const damping = model->spare[0], *const change = model->spare[1];
    const double size = fmax(phimix_weighted_norm(model, model->at->u), 1);
    const double slow_share = BOLD_SHARE / phimix_rough_inverse_root(phimix_working_rtol(model), 5);
    for (int32_t i = 0; i < j->n; i++)
        damping[i] = phimix_larger(-phimix_diagonal_of(j, i), 0);
    for (double h = span; h >= least;) {
        for (int32_t i = 0; i < j->n; i++) {
            const double stiffness = h * damping[i];
            change[i] = h * model->at->rhs[i] / (1 + stiffness) /
                        (stiffness > SETTLED_STIFFNESS ? SETTLED_SHARE : slow_share);
        }
        const double excess = phimix_weighted_norm(model, change) / size;
        if (excess <= 1)
            return h;
        h /= fmax(excess, 2);
    }
    return 0;
}
