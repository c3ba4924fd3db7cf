#include "integrate/model/differences.h"

#include <string.h>

#include "base/error.h"
#include "integrate/model/mass.h"
#include "integrate/model/rhs.h"

/* It leaves four digits, and stays on its own side of a kink in f. */
static const double fine_perturbation = 1e-12;

/* The two sides of a kink differ by over this share of the slope, and of 1 / h. A smooth f does so
 * only if the perturbation is over the second share of the component. */
static const double kinked = 0.01, coarse = 1e-3;

static bool needs_central(const phimix_model *model)
{
    return !model->tolerates_roughness && (!model->adaptive || model->rtol < CENTRAL_RTOL);
}

/* A linear f has no truncation. */
static double perturbation_for(const phimix_model *model, bool central)
{
    return model->linear.sum                                          ? 0.25
           : model->learnt.fine_steps > 0 || phimix_rides_kink(model) ? fine_perturbation
           : central                                                  ? CENTRAL_PERTURBATION
                                                                      : ONE_SIDED_PERTURBATION;
}

void phimix_scale_differences(phimix_model *model)
{
    if (model->has_scales)
        return;
    const double *const u = model->at->u, *const atol = model->atol;
    const double factor = 1 / fmax(model->rtol, DBL_EPSILON);
    const double moved =
        fabs(model->h) * phimix_largest(model->n, model->at->rhs) * phimix_inverse_mass_size(model);
    double least = INFINITY, lowest = INFINITY; /* of the components, and of them over atol */
#pragma omp simd reduction(min : least, lowest) simdlen(8)
    for (int64_t i = 0; i < model->n; i++) {
        least = phimix_smaller(least, fabs(u[i]));
        lowest = phimix_smaller(lowest, fabs(u[i]) / (atol[i] + DBL_MIN));
    }
    double most[] = {fmax(phimix_largest(model->n, u), 1e-3 * moved), -least, -lowest};
    phimix_group_combine(model->group, most, 0, 3);
    const double ceiling = most[0] > 0 ? most[0] : 1;
    for (int64_t i = 0; i < model->n; i++)
        model->inverse_scale[i] = 1 / phimix_typical_size(u[i], factor * atol[i], ceiling);
    /* One entry of a vector may hold its whole norm. */
    const double nearest = fmin(fmax(-most[1] / ceiling, -most[2] / factor), 1 / DBL_EPSILON);
    model->room_to_zero = nearest / (1 + nearest) /
                          sqrt((model->group ? PHIMIX_LAG_FACTOR : 1) * (double)model->size);
    model->has_scales = true;
}

/* This process's part of the mean square of v, relative to the scales and to `unit`. */
static double relative_square(const phimix_model *model, const double *v, double unit)
{
    const double *const inverse_scale = model->inverse_scale;
    double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(8)
    for (int64_t i = 0; i < model->n; i++)
        sum += (v[i] * unit * inverse_scale[i]) * (v[i] * unit * inverse_scale[i]);
    return sum / (double)model->size;
}

static bool in_range(double square)
{
    return square > 1e-280 && square < 1e280;
}

/* The root of that over all processes, or of what is assumed for it. Infinite, and so no
 * perturbation at all, where this process alone shows the assumption to be wrong. */
static double relative_size(phimix_model *model, const double *v)
{
    phimix_lagged_sum *const lagged = &model->lagged;
    const double own = relative_square(model, v, 1);
    if (model->deferring && in_range(lagged->assumed)) {
        *lagged = (phimix_lagged_sum){true, own, lagged->assumed};
        return own <= PHIMIX_LAG_FACTOR * lagged->assumed ? sqrt(lagged->assumed) : INFINITY;
    }
    const double square = phimix_group_sum(model->group, own),
                 unit = square > 1 ? 0x1p-600 : 0x1p600;
    if (model->deferring)
        lagged->assumed = square;
    return in_range(square)
               ? sqrt(square)
               : sqrt(phimix_group_sum(model->group, relative_square(model, v, unit))) / unit;
}

/* jv (+)= weight (f(u + a v) - f(u)). If it `splits`, only the entries that lead away from zero are
 * moved. */
static phimix_status add_difference(phimix_model *model, double a, const double *v, bool splits,
                                    double weight, bool adds, double *restrict jv)
{
    const double *const u = model->at->u, *const f = model->at->rhs;
    double *restrict const moved = model->perturbed_u, *const moved_f = model->perturbed_f;
    for (int64_t i = 0; i < model->n; i++)
        moved[i] = u[i] + (splits && (a * v[i] < 0) != (u[i] < 0) ? 0 : a * v[i]);
    PHIMIX_TRY(phimix_call_rhs(model, model->at->t, moved, moved_f));
    for (int64_t i = 0; i < model->n; i++)
        jv[i] = (adds ? jv[i] : 0) + weight * (moved_f[i] - f[i]);
    return PHIMIX_OK;
}

phimix_status phimix_difference_product(phimix_model *model, bool central, const double *v,
                                        double *jv)
{
    phimix_scale_differences(model);
    const double size = relative_size(model, v);
    if (size == 0) {
        memset(jv, 0, (size_t)model->n * sizeof *jv);
        return PHIMIX_OK;
    }
    central = central || needs_central(model);
    const double perturbation = perturbation_for(model, central), a = perturbation / size;
    const bool splits = perturbation >= model->room_to_zero;
    const double weight = (!central ? 1 : splits ? 2 : 0.5) / (a > 0 ? a : 1);
    for (int side = 1; side >= (central || splits ? -1 : 1); side -= 2) {
        PHIMIX_TRY(add_difference(model, side * a, v, splits, side * weight, side < 0, jv));
        if (central && splits)
            PHIMIX_TRY(add_difference(model, 2 * side * a, v, true, -side * weight / 4, true, jv));
    }
    return PHIMIX_OK;
}

/* Columns that are perturbed together, with f at their one or two points. */
typedef struct {
    const int32_t *column;
    int32_t count;
    int points;
    double perturbation; /* negative to move towards zero, where that is far enough */
    double *f[2];
} perturbed;

static double point_of(const phimix_model *model, const perturbed *p, int32_t j, int point)
{
    const double size = fabs(p->perturbation);
    const bool has_room = fabs(model->at->u[j]) * model->inverse_scale[j] > size;
    const bool inwards = point == 1 || p->perturbation < 0;
    return phimix_moved_out(model, j, inwards && has_room ? -size : (1 + point) * size);
}

static phimix_status evaluate_points(phimix_model *model, const perturbed *p)
{
    phimix_status status = PHIMIX_OK;
    for (int point = 0; point < p->points && status == PHIMIX_OK; point++) {
        for (const int32_t *j = p->column; j < p->column + p->count; j++)
            model->perturbed_u[*j] = point_of(model, p, *j, point);
        status = phimix_call_rhs(model, model->at->t, model->perturbed_u, p->f[point]);
    }
    for (const int32_t *j = p->column; j < p->column + p->count; j++)
        model->perturbed_u[*j] = model->at->u[*j];
    return status;
}

/* f may refuse a point beyond a limit of its own, so each single side is tried in turn. */
static phimix_status perturb(phimix_model *model, bool central, perturbed *p)
{
    phimix_status status = PHIMIX_OK;
    for (int way = !central; way < 3; way++) {
        p->points = way == 0 ? 2 : 1;
        p->perturbation = (way == 2 ? -1 : 1) * perturbation_for(model, way == 0);
        status = evaluate_points(model, p);
        if (status == PHIMIX_OK || model->failure.code < 0)
            break;
    }
    return status;
}

/* For the slope of the line or parabola through u and the points of column j, as they really round.
 */
typedef struct {
    double weight[2];
    const double *f[2], *f_at_u;
} slope;

static slope slope_for(const phimix_model *model, const perturbed *p, int32_t j)
{
    const double u = model->at->u[j], a = point_of(model, p, j, 0) - u;
    if (p->points == 1)
        return (slope){{1 / a, 0}, {p->f[0], p->f[0]}, model->at->rhs};
    const double b = point_of(model, p, j, 1) - u;
    return (slope){{phimix_weight_in_slope(a, b), phimix_weight_in_slope(b, a)},
                   {p->f[0], p->f[1]},
                   model->at->rhs};
}

static double slope_in_row(const slope *s, int64_t i)
{
    return s->weight[0] * (s->f[0][i] - s->f_at_u[i]) + s->weight[1] * (s->f[1][i] - s->f_at_u[i]);
}

static void start_columns(phimix_model *model)
{
    phimix_scale_differences(model);
    memcpy(model->perturbed_u, model->at->u, (size_t)model->n * sizeof *model->perturbed_u);
}

phimix_status phimix_difference_values(phimix_model *model)
{
    const phimix_colouring *const c = &model->jacobian.colouring;
    start_columns(model);
    for (const int32_t *start = c->colour_start; start < c->colour_start + c->colours; start++) {
        perturbed p = {c->column + *start, start[1] - *start,
                       .f = {model->perturbed_f, model->spare[0]}};
        PHIMIX_TRY(perturb(model, needs_central(model) || model->learnt.central, &p));
        for (const int32_t *j = p.column; j < p.column + p.count; j++) {
            const slope s = slope_for(model, &p, *j);
            for (int32_t at = c->column_start[*j], previous = -1; at < c->column_start[*j + 1];
                 previous = c->row[at++]) /* a repeated entry gets nothing */
                model->jacobian.rows.value[c->entry[at]] =
                    c->row[at] == previous ? 0 : slope_in_row(&s, c->row[at]);
        }
    }
    return PHIMIX_OK;
}

/* Whether the slopes on the two sides of u differ as no smooth f makes them, and enough to matter.
 */
static bool straddles_kink(const phimix_model *model, const perturbed *p, int32_t j)
{
    const double u = model->at->u[j], *const f = model->at->rhs;
    const double a = point_of(model, p, j, 0) - u, b = point_of(model, p, j, 1) - u;
    if (p->points < 2 || fabs(a) > coarse * fabs(u))
        return false;
    double gap = 0, size = 0;
    for (int64_t i = 0; i < model->n; i++) {
        const double one = (p->f[0][i] - f[i]) * (1 / a), other = (p->f[1][i] - f[i]) * (1 / b);
        gap += fabs(one - other) * model->inverse_scale[i];
        size += fabs(one + other) * model->inverse_scale[i];
    }
    return gap > kinked * size && fabs(model->h) * gap > kinked * model->inverse_scale[j];
}

phimix_status phimix_difference_columns(phimix_model *model, double *value)
{
    const int64_t n = model->n;
    bool straddles = false;
    start_columns(model);
    for (int32_t j = 0; j < n; j++) {
        perturbed p = {&j, 1, .f = {model->perturbed_f, value + n * n}};
        PHIMIX_TRY(perturb(model,
                           !phimix_rides_kink(model) &&
                               (!model->tolerates_roughness || model->learnt.central),
                           &p));
        if (!model->linear.sum && straddles_kink(model, &p, j)) {
            straddles = true;
            p.perturbation = fine_perturbation;
            PHIMIX_TRY(evaluate_points(model, &p));
        }
        phimix_solver_count_product(model->solver);
        const slope s = slope_for(model, &p, j);
        for (int64_t i = 0; i < n; i++)
            value[i * n + j] = slope_in_row(&s, i);
    }
    int *const count = &model->learnt.straddles;
    if (model->may_ride && !phimix_rides_kink(model))
        *count += straddles ? 1 : -(*count > 0 && model->learnt.fine_steps == 0);
    return PHIMIX_OK;
}

/* The slope of the parabola through t and two later times, as they really round. If f is the same
 * at the later one, it is taken not to depend on t. */
phimix_status phimix_difference_in_time(phimix_model *model)
{
    const double t = model->at->t, *const f = model->at->rhs;
    const double wanted = phimix_offset_in_time(t, model->h);
    const double near = (t + wanted) - t, far = (t + 2 * wanted) - t;
    model->has_df_dt = false;
    model->time_offset = fabs(wanted);
    if (near == 0 || near == far)
        return PHIMIX_OK;
    PHIMIX_TRY(phimix_call_rhs(model, t + far, model->at->u, model->perturbed_f));
    if (!phimix_any(model, memcmp(model->perturbed_f, f, (size_t)model->n * sizeof *f) != 0))
        return PHIMIX_OK;
    PHIMIX_TRY(phimix_call_rhs(model, t + near, model->at->u, model->df_dt));
    const double a = phimix_weight_in_slope(near, far), b = phimix_weight_in_slope(far, near);
    for (int64_t i = 0; i < model->n; i++)
        model->df_dt[i] = a * (model->df_dt[i] - f[i]) + b * (model->perturbed_f[i] - f[i]);
    model->has_df_dt = true;
    return PHIMIX_OK;
}
