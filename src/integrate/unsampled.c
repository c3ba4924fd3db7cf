#include "integrate/unsampled.h"

#include <float.h>
#include <string.h>

#include "base/error.h"
#include "integrate/mass.h"
#include "integrate/rosenbrock.h"
#include "integrate/stepper.h"
#include "integrate/user.h"

/* A deviation within this many times the forecast's own uncertainty is smooth f, and no jump. */
static const double notable_deviation = 8;

/* The stages that foretell the defect: the latest at each node. */
typedef struct {
    int count, stage[PHIMIX_STAGES];
    double last_node;
} samples;

static samples samples_of(const phimix_scheme *scheme)
{
    samples found = {0};
    for (int s = 0; s < PHIMIX_STAGES && scheme->c[s] > 0; s++) {
        bool latest = true;
        for (int later = s + 1; later < PHIMIX_STAGES; later++)
            latest &= scheme->c[later] != scheme->c[s];
        if (latest)
            found.stage[found.count++] = s;
        found.last_node = fmax(found.last_node, scheme->c[s]);
    }
    return found;
}

/* The share of a sample's defect in that at node `at`, on the polynomial through the defects from
 * sample `first` on. That has the factor c, and with the true Jacobian c^2. */
static double share_at(const phimix_scheme *scheme, const samples *all, double at, int first, int i)
{
    const double own = scheme->c[all->stage[i]];
    double share = i < first ? 0 : scheme->any_matrix ? at / own : at * at / (own * own);
    for (int k = first; k < all->count; k++) {
        const double other = scheme->c[all->stage[k]];
        share *= k == i ? 1 : (at - other) / (own - other);
    }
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
    const samples all = samples_of(step->scheme);
    memset(uncertainty, 0, (size_t)ode->n * sizeof *uncertainty);
    for (int s = 0; s < all.count; s++) {
        const double share = share_at(step->scheme, &all, c, 0, s), *const defect =
                                                                        step->z[all.stage[s]];
        const double spread = share - share_at(step->scheme, &all, c, 1, s);
        for (int64_t i = 0; i < ode->n; i++) {
            deviation[i] -= share * defect[i];
            uncertainty[i] += spread * defect[i];
        }
    }
    const double size = phimix_rate_norm(ode, deviation);
    *notable = stretch * size > 1 && size > notable_deviation * phimix_rate_norm(ode, uncertainty);
    return PHIMIX_OK;
}

phimix_status phimix_check_last_stretch(phimix_ode *ode, double *error)
{
    const phimix_scheme *const scheme = ode->step.scheme;
    const double stretch = scheme->implicit ? 0 : 1 - samples_of(scheme).last_node;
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
    if (ode->step.scheme->implicit)
        return phimix_rosenbrock_defect(ode, t, stretch, error);
    PHIMIX_TRY(phimix_dense_output(ode, t, ode->spare_u));
    PHIMIX_TRY(phimix_call_rhs(ode, t, ode->spare_u, ode->spare_f));
    PHIMIX_TRY(find_deviation(ode, c, ode->step.preview, ode->spare_f, stretch, &notable));
    return notable ? phimix_weigh_forcing(ode, ode->deviation, stretch, error) : PHIMIX_OK;
}
