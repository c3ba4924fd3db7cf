#include "integrate/driver/roots.h"

#include <string.h>

#include "base/error.h"
#include "integrate/driver/look_ahead.h"
#include "integrate/model/failures.h"

/* Of a step, or of a panel of it: the first gap between samples, and the least. And of the gap
 * before a root, the first after it, since the next may be near. */
static const double first_share = 1.0 / 256, finest_share = 1.0 / 4096, share_after_root = 1.0 / 64;

static int64_t lay_out(phimix_roots *roots)
{
    phimix_arena arena = phimix_arena_at(roots->memory);
    phimix_root_sample *const samples[] = {&roots->before, &roots->left, &roots->right,
                                           &roots->trial};
    for (int i = 0; i < 4; i++)
        samples[i]->g = phimix_arena_take(&arena, roots->count, sizeof(double));
    roots->direction = phimix_arena_take(&arena, roots->count, sizeof(int));
    roots->found = phimix_arena_take(&arena, roots->count, sizeof(int));
    return arena.used;
}

static phimix_status create(int count, phimix_root_fn roots, const int *direction,
                            phimix_roots *made)
{
    if (count < 0)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "count is %d, need count >= 0", count);
    if (count > 0)
        PHIMIX_REQUIRE(roots);
    *made = (phimix_roots){.count = count, .function = roots};
    made->memory = phimix_allocate_zeroed(lay_out(made), 1);
    if (!made->memory)
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for %d root functions", count);
    lay_out(made);
    if (direction)
        memcpy(made->direction, direction, (size_t)count * sizeof *direction);
    return PHIMIX_OK;
}

phimix_status phimix_ode_set_roots(phimix_ode *ode, int count, phimix_root_fn roots,
                                   const int *direction)
{
    PHIMIX_REQUIRE(ode);
    phimix_roots made = {0};
    const phimix_status status =
        phimix_group_agree(ode->model.group, create(count, roots, direction, &made));
    phimix_free(status == PHIMIX_OK ? ode->roots.memory : made.memory);
    if (status == PHIMIX_OK)
        ode->roots = made;
    return status;
}

phimix_status phimix_ode_roots_found(const phimix_ode *ode, int *found)
{
    PHIMIX_REQUIRE(ode);
    if (ode->roots.count > 0)
        PHIMIX_REQUIRE(found);
    for (int i = 0; i < ode->roots.count; i++)
        found[i] = ode->event == PHIMIX_EVENT_ROOT ? ode->roots.found[i] : 0;
    return PHIMIX_OK;
}

static phimix_status sample_state(phimix_ode *ode, double t, const double *u,
                                  phimix_root_sample *sample)
{
    sample->t = t;
    PHIMIX_TRY(PHIMIX_CALL_USER(&ode->model, "the root function", t,
                                ode->roots.function(t, u, sample->g, ode->model.context),
                                ode->roots.count, sample->g));
    phimix_group_share(ode->model.group, sample->g, ode->roots.count);
    return PHIMIX_OK;
}

static phimix_status sample_at(phimix_ode *ode, double t, phimix_root_sample *sample)
{
    PHIMIX_TRY(phimix_state_at(ode, t, ode->model.spare[0]));
    return sample_state(ode, t, ode->model.spare[0], sample);
}

static void swap(phimix_root_sample *a, phimix_root_sample *b)
{
    const phimix_root_sample kept = *a;
    *a = *b;
    *b = kept;
}

/* 1 or -1 if function i rises or falls through zero, in a direction that counts, after the left
 * sample and by `to`. Leaving zero is no crossing. */
static int crossing(const phimix_roots *roots, const phimix_root_sample *to, int i)
{
    const double from = roots->left.g[i];
    const int way = from < 0 && to->g[i] >= 0 ? 1 : from > 0 && to->g[i] <= 0 ? -1 : 0;
    return roots->direction[i] == 0 || (roots->direction[i] > 0) == (way > 0) ? way : 0;
}

/* How far from the left sample to `to` the first secant meets zero, with the left values weighted
 * by `bias`; or more than 1 if nothing crosses. */
static double first_crossing(const phimix_roots *roots, const phimix_root_sample *to, double bias)
{
    double first = 2;
    for (int i = 0; i < roots->count; i++)
        if (crossing(roots, to, i))
            first = fmin(first, 1 / (1 + fabs(to->g[i] / roots->left.g[i]) / bias));
    return first;
}

/* Narrows the bracket around the first root by the Illinois rule, with a bisection now and then. */
static phimix_status locate(phimix_ode *ode)
{
    phimix_roots *const r = &ode->roots;
    const double tolerance = 8 * DBL_EPSILON * (fabs(r->left.t) + fabs(r->right.t)) + DBL_MIN;
    double bias = 1;
    for (int i = 1, last_side = 0; fabs(r->right.t - r->left.t) > tolerance; i++) {
        const double width = r->right.t - r->left.t, margin = tolerance / 2 / fabs(width);
        const double fraction = i > 8 && i % 2 ? 0.5 : first_crossing(r, &r->right, bias);
        PHIMIX_TRY(sample_at(ode, r->left.t + width * fmin(fmax(fraction, margin), 1 - margin),
                             &r->trial));
        const int side = first_crossing(r, &r->trial, 1) <= 1 ? 1 : -1;
        swap(&r->trial, side > 0 ? &r->right : &r->left);
        bias = side != last_side ? 1 : side > 0 ? bias / 2 : bias * 2;
        last_side = side;
    }
    for (int i = 0; i < r->count; i++)
        r->found[i] = crossing(r, &r->right, i);
    return PHIMIX_OK;
}

/* Aims at samples that a straight line through the two before misses by a tenth of their size.
 * Tells whether the latest two are near enough to leave no room for a pair of roots, at twice the
 * curvature that they show. */
static bool adapt_spacing(phimix_roots *r)
{
    const double gap = fabs(r->right.t - r->left.t), ratio = gap / fabs(r->left.t - r->before.t);
    double worst = 0;
    bool has_room = false;
    if (!(ratio < 100)) /* there is no sample before, or one too near to show a slope */
        return true;
    for (int i = 0; i < r->count; i++) {
        const double a = r->before.g[i], b = r->left.g[i], c = r->right.g[i];
        const double bend = c - b - (b - a) * ratio;
        worst = fmax(worst, fabs(bend) / fmax(fabs(a), fmax(fabs(b), fabs(c))));
        has_room |= (b < 0) == (c < 0) && (bend < 0) == (c < 0) &&
                    sqrt(fabs(b)) + sqrt(fabs(c)) < sqrt(2 * fabs(bend) * ratio / (1 + ratio));
    }
    const double wanted = gap * fmin(fmax(sqrt(0.1 / worst), 0.5), 2);
    r->spacing = has_room ? gap / 2 : fmax(wanted, wanted > gap ? r->spacing : r->spacing / 2);
    return !has_room;
}

/* As for f, a look at one state shows whether the functions depend on t, as they may even if f
 * does not. */
static phimix_status look_for_time(phimix_ode *ode, double gap, double resolution)
{
    phimix_roots *const r = &ode->roots;
    if (r->varies_in_time || gap <= resolution)
        return PHIMIX_OK;
    PHIMIX_TRY(sample_state(ode, r->left.t, ode->step.base.u, &r->trial));
    for (double x = resolution; x < gap && !r->varies_in_time; x += resolution) {
        PHIMIX_TRY(sample_state(ode, r->left.t + ode->direction * x, ode->step.base.u, &r->right));
        r->varies_in_time =
            memcmp(r->right.g, r->trial.g, (size_t)r->count * sizeof *r->trial.g) != 0;
    }
    return PHIMIX_OK;
}

phimix_status phimix_search_roots(phimix_ode *ode, double until, bool *found)
{
    phimix_roots *const r = &ode->roots;
    *found = false;
    if (r->count > 0 && !r->sampled) {
        PHIMIX_TRY(sample_state(ode, ode->reported_time, ode->reported, &r->left));
        r->sampled = true;
        r->before.t = NAN;
        r->spacing = 0;
    }
    while (r->count > 0 && !*found && ode->direction * (until - r->left.t) > 0) {
        const double h = fabs(ode->step.h), left = fabs(until - r->left.t);
        const double length = ode->along.panel > 0 ? fmin(ode->along.panel, h) : h;
        const double finest = fmax(finest_share * length, 4 * DBL_EPSILON * fabs(r->left.t));
        const double resolution = phimix_time_resolution(ode, r->left.t);
        r->spacing = fmax(r->spacing > 0 ? r->spacing : first_share * length, finest);
        double gap = fmin(left <= 1.2 * r->spacing ? left : r->spacing, fmax(length, finest));
        PHIMIX_TRY(look_for_time(ode, gap, resolution));
        gap = r->varies_in_time ? fmin(gap, resolution) : gap;
        PHIMIX_TRY(
            sample_at(ode, gap >= left ? until : r->left.t + ode->direction * gap, &r->right));
        if (!adapt_spacing(r) && gap > 2 * finest)
            continue;
        *found = first_crossing(r, &r->right, 1) <= 1;
        if (*found) {
            PHIMIX_TRY(locate(ode));
            r->spacing *= share_after_root;
        }
        swap(&r->before, &r->left);
        swap(&r->left, &r->right);
    }
    return PHIMIX_OK;
}
