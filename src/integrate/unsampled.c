#include "integrate/unsampled.h"

#include <float.h>
#include <string.h>

#include "base/error.h"
#include "integrate/stepper.h"
#include "integrate/user.h"

/* A deviation within this many times the forecast's own uncertainty is smooth f, and no jump. */
static const double notable_deviation = 8;

static int count_stages(const phimix_scheme *scheme)
{
    int stages = 0;
    while (stages < PHIMIX_STAGES && scheme->c[stages] > 0)
        stages++;
    return stages;
}

/* The share of a stage's defect in that at node `at`, on the polynomial c^2 q(c) through the
 * defects from stage `first` on. */
static double share_at(const phimix_scheme *scheme, double at, int first, int stage)
{
    const double *const c = scheme->c;
    double share = stage >= first ? at * at / (c[stage] * c[stage]) : 0;
    for (int other = first; other < count_stages(scheme); other++)
        share *= other == stage ? 1 : (at - c[other]) / (c[stage] - c[other]);
    return share;
}

/* Finds how far the defect at node c, with the increment z and f = `rhs`, lies from the stages'
 * forecast. Tells whether that matters over a stretch of the step, and is far more than the
 * forecast's own uncertainty, which the estimate covers. */
static phimix_status find_deviation(phimix_ode *ode, double c, const double *z, const double *rhs,
                                    double stretch, bool *notable)
{
    const phimix_ode_step_data *const step = &ode->step;
    double *const deviation = ode->deviation, *const uncertainty = ode->uncertainty;
    PHIMIX_TRY(phimix_find_defect(ode, c, z, rhs, deviation));
    const int stages = count_stages(step->scheme);
    memset(uncertainty, 0, (size_t)ode->n * sizeof *uncertainty);
    for (int s = 0; s < stages; s++) {
        const double share = share_at(step->scheme, c, 0, s), *const defect = step->z[s];
        const double spread = share - share_at(step->scheme, c, 1, s);
        for (int64_t i = 0; i < ode->n; i++) {
            deviation[i] -= share * defect[i];
            uncertainty[i] += spread * defect[i];
        }
    }
    const double size = phimix_weighted_norm(ode, deviation);
    *notable =
        stretch * size > 1 && size > notable_deviation * phimix_weighted_norm(ode, uncertainty);
    return PHIMIX_OK;
}

phimix_status phimix_check_last_stretch(phimix_ode *ode, double *error)
{
    const phimix_scheme *const scheme = ode->step.scheme;
    const double stretch = 1 - scheme->c[count_stages(scheme) - 1];
    const double *const increment = ode->step.z[PHIMIX_INCREMENT];
    bool notable = false;
    *error = 0;
    if (stretch > 0)
        PHIMIX_TRY(find_deviation(ode, 1, increment, ode->end.rhs, stretch, &notable));
    /* A jump at the stop time itself is none of this step's business. */
    if (notable && ode->end.t == ode->options.stop_time) {
        const double h = ode->step.h;
        const double shift =
            fmin(16 * DBL_EPSILON * fmax(fabs(ode->end.t), fabs(h)), stretch * fabs(h));
        PHIMIX_TRY(phimix_call_rhs(ode, ode->end.t - copysign(shift, h), ode->end.u, ode->spare_f));
        PHIMIX_TRY(find_deviation(ode, 1, increment, ode->spare_f, stretch, &notable));
    }
    return notable ? phimix_weigh_forcing(ode, ode->deviation, stretch, error) : PHIMIX_OK;
}

phimix_status phimix_check_output(phimix_ode *ode, double since, double t, double *error)
{
    const double c = (t - ode->base.t) / ode->step.h, stretch = (t - since) / ode->step.h;
    bool notable = false;
    *error = 0;
    PHIMIX_TRY(phimix_dense_output(ode, t, ode->spare_u));
    PHIMIX_TRY(phimix_call_rhs(ode, t, ode->spare_u, ode->spare_f));
    PHIMIX_TRY(find_deviation(ode, c, ode->step.preview, ode->spare_f, stretch, &notable));
    return notable ? phimix_weigh_forcing(ode, ode->deviation, stretch, error) : PHIMIX_OK;
}
