#include "integrate/last_stretch.h"

#include <float.h>

#include "base/error.h"
#include "integrate/stepper.h"
#include "integrate/user.h"

/* Registers that no adaptive method has a stage for. */
enum {
    DOUBT = PHIMIX_STAGES - 2,
    SURPRISE
};

static int count_stages(const phimix_scheme *scheme)
{
    int stages = 0;
    while (stages < DOUBT && scheme->c[stages] > 0)
        stages++;
    return stages;
}

/* The share of a stage's defect in that at the end, on the polynomial c^2 q(c) through the defects
 * from stage `first` on. */
static double share_at_end(const phimix_scheme *scheme, int first, int stage)
{
    const double *const c = scheme->c;
    double share = stage >= first ? 1 / (c[stage] * c[stage]) : 0;
    for (int other = first; other < count_stages(scheme); other++)
        share *= other == stage ? 1 : (1 - c[other]) / (c[stage] - c[other]);
    return share;
}

/* Finds how far the defect at the end, where f is `rhs`, lies from the stages' forecast. Tells
 * whether that matters, and is far more than the forecast's own doubt, which the estimate covers.
 */
static phimix_status find_surprise(phimix_ode *ode, const double *rhs, double stretch,
                                   bool *notable)
{
    const phimix_ode_step_data *const step = &ode->step;
    double *const surprise = step->z[SURPRISE], *const doubt = step->z[DOUBT];
    PHIMIX_TRY(phimix_find_defect(ode, 1, step->z[PHIMIX_INCREMENT], rhs, surprise));
    double share[DOUBT], spread[DOUBT];
    const double *defect[DOUBT];
    for (int s = 0; s < DOUBT; s++) {
        const bool used = s < count_stages(step->scheme);
        share[s] = used ? share_at_end(step->scheme, 0, s) : 0;
        spread[s] = used ? share[s] - share_at_end(step->scheme, 1, s) : 0;
        defect[s] = step->z[used ? s : 0];
    }
    for (int64_t i = 0; i < ode->n; i++) {
        double forecast = 0, sum = 0;
        for (int s = 0; s < DOUBT; s++) {
            forecast += share[s] * defect[s][i];
            sum += spread[s] * defect[s][i];
        }
        surprise[i] -= forecast;
        doubt[i] = sum;
    }
    const double size = phimix_weighted_norm(ode, surprise);
    *notable = stretch * size > 1 && size > 8 * phimix_weighted_norm(ode, doubt);
    return PHIMIX_OK;
}

phimix_status phimix_check_last_stretch(phimix_ode *ode, double *error)
{
    const phimix_scheme *const scheme = ode->step.scheme;
    const double stretch = 1 - scheme->c[count_stages(scheme) - 1];
    bool notable = false;
    *error = 0;
    if (stretch > 0)
        PHIMIX_TRY(find_surprise(ode, ode->end.rhs, stretch, &notable));
    /* A jump at the stop time itself is none of this step's business. */
    if (notable && ode->end.t == ode->options.stop_time) {
        const double h = ode->step.h;
        const double shift =
            fmin(16 * DBL_EPSILON * fmax(fabs(ode->end.t), fabs(h)), stretch * fabs(h));
        PHIMIX_TRY(phimix_call_rhs(ode, ode->end.t - copysign(shift, h), ode->end.u, ode->spare_f));
        PHIMIX_TRY(find_surprise(ode, ode->spare_f, stretch, &notable));
    }
    return notable ? phimix_weigh_forcing(ode, SURPRISE, stretch, error) : PHIMIX_OK;
}
