#include "integrate/driver/look_ahead.h"

#include <string.h>

#include "base/error.h"
#include "integrate/model/mass.h"
#include "integrate/model/rhs.h"

enum {
    NODES = PHIMIX_NODES, /* and then the spare vectors for a look, and for what is not resolved */
    LOOK = NODES,
    MISSED,
    LOOKS_AT_ONCE = 128
};

double phimix_time_resolution(const phimix_ode *ode, double t)
{
    const double share = ode->model.linear.sum ? WEIGHT_RESOLUTION : TIME_RESOLUTION;
    return phimix_larger(share * phimix_larger(ode->span, fabs(t - ode->start_time)),
                         phimix_shortest_examined(t));
}

static double *signal_at(const phimix_model *model, int i)
{
    return model->linear.sum ? phimix_spare_weights(model, i) : model->spare[i];
}

/* So far into the step. */
static phimix_status look(phimix_ode *ode, double x, double *to)
{
    const double t = ode->step.base.t + ode->direction * x;
    return ode->model.linear.sum ? phimix_sample_weights(&ode->model, t, to)
                                 : phimix_call_rhs(&ode->model, t, ode->step.base.u, to);
}

static double gap_at(const phimix_ode *ode, double x)
{
    return phimix_time_resolution(ode, ode->step.base.t + ode->direction * x);
}

/* How far f stays the same, to the bit. Processes compare after the first look, which shows a
 * smooth dependence on t, and then only at the end. */
static phimix_status find_constant(phimix_ode *ode, double length, double *same)
{
    const phimix_model *const model = &ode->model;
    const double now = ode->step.base.t;
    double own = length, x[1 + LOOKS_AT_ONCE], t[LOOKS_AT_ONCE];
    x[0] = 0;
    for (int count = 1;; x[0] = x[count]) {
        const double gap = gap_at(ode, x[0]);
        const int most = model->group ? 1 : LOOKS_AT_ONCE;
        int same_looks = 0;
        for (count = 0; count < most && x[0] + (count + 1) * gap < length; count++)
            t[count] = now + ode->direction * (x[count + 1] = x[0] + (count + 1) * gap);
        if (count == 0)
            break;
        PHIMIX_TRY(phimix_count_same_rhs(&ode->model, &ode->step.base, count, t,
                                         signal_at(model, LOOK), &same_looks));
        own = same_looks < count ? phimix_smaller(own, x[same_looks]) : own;
        if ((!model->group || x[0] == 0) && phimix_any(model, own < length))
            break;
    }
    *same = -phimix_group_max(model->group, -own);
    return PHIMIX_OK;
}

/* For the look at the share x. */
static void add_missed(const phimix_model *model, int64_t reals, double x, double stretch)
{
    const double *w[LOOK + 1];
    double *restrict const missed = signal_at(model, MISSED);
    for (int i = 0; i <= LOOK; i++)
        w[i] = signal_at(model, i);
    for (int64_t k = 0; k < reals; k++) {
        const double node[] = {w[0][k], w[1][k], w[2][k], w[3][k], w[4][k]};
        missed[k] += stretch * phimix_missed_by_quartic(node, x, w[LOOK][k]);
    }
}

static phimix_status check_quartic(phimix_ode *ode, double length, bool *is_resolved)
{
    phimix_model *const model = &ode->model;
    const int64_t reals = model->linear.sum ? model->linear.reals : model->n;
    const double longest = length / (model->linear.sum ? FEWEST_LOOKS : 1);
    model->failure = (phimix_user_failure){0};
    memset(signal_at(model, MISSED), 0, (size_t)reals * sizeof(double));
    for (int i = 0; i < NODES; i++)
        PHIMIX_TRY(look(ode, phimix_node_of(i, ode->step.base.t, length), signal_at(model, i)));
    double x = PHIMIX_FIRST_LOOK * fmin(gap_at(ode, 0), longest);
    while (x < length) {
        const double gap = fmin(gap_at(ode, x), longest);
        PHIMIX_TRY(look(ode, x, signal_at(model, LOOK)));
        add_missed(model, reals, x / length, gap);
        x += gap;
    }
    if (!model->linear.sum) {
        *is_resolved = phimix_rate_norm(model, signal_at(model, MISSED)) <= UNRESOLVED_SHARE;
        return PHIMIX_OK;
    }
    PHIMIX_TRY(phimix_agree_on_weights(model, ode->step.base.t, NULL, 0));
    *is_resolved = phimix_size_of_sum(model, signal_at(model, MISSED)) *
                       phimix_weighted_norm(model, ode->step.base.u) <=
                   UNRESOLVED_SHARE;
    return PHIMIX_OK;
}

/* A step within the resolution ends in any pulse that it meets, where its estimate sees that. The
 * Magnus method's is less sure at a jump, so weights are followed all the way to one. */
phimix_status phimix_look_ahead(phimix_ode *ode, double *length)
{
    const phimix_model *const model = &ode->model;
    const double shortest = model->linear.sum
                                ? SHORTEST_EXAMINED * DBL_EPSILON * fabs(ode->step.base.t)
                                : gap_at(ode, 0);
    double same = 0;
    ode->along.is_driven = false;
    if (model->autonomous || *length <= shortest)
        return PHIMIX_OK;
    phimix_status status = model->linear.sum ? PHIMIX_OK : find_constant(ode, *length, &same);
    bool is_resolved = same > 0;
    ode->along.is_driven = !is_resolved;
    *length = is_resolved ? same : *length;
    while (!is_resolved && *length > shortest && model->failure.code >= 0) {
        status = check_quartic(ode, *length, &is_resolved);
        if (status != PHIMIX_OK && model->linear.sum)
            return status;
        *length = is_resolved ? *length : phimix_larger(*length / 2, shortest);
    }
    return model->failure.code < 0 ? status : PHIMIX_OK; /* f need not be defined there */
}
