/* The gradients of c . exp(t A) v. That by v is exp(t A') c, and that by A is t times the integral
 * of outer_integral.h. */
#include "phimix/functions.h"

#include "base/check.h"
#include "base/error.h"
#include "phi/call.h"
#include "phi/mpi_agree.h"
#include "phi/solver.h"
#include "tasks/outer_integral.h"
#include "tasks/tangent.h"

typedef struct {
    const phimix_operator *a;
    double t;
    const double *v, *c;
    double *by_v, *by_values;
} gradient;

/* In the matrix's own numbering, and in a unit near the largest entry. */
typedef struct {
    double *data;
    int exponent;
    bool is_zero;
} vector;

static phimix_status check(const phimix_solver *solver, const gradient *g)
{
    const double *const v = g->v, *const c = g->c;
    if (g->a->group)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT,
                           "a is split across processes, but the gradient needs its transpose");
    if (!g->a->matrix)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT,
                           "a is matrix-free, but the gradient needs a stored matrix");
    PHIMIX_TRY(phimix_check_differentiable(g->a));
    PHIMIX_REQUIRE(v);
    PHIMIX_REQUIRE(c);
    PHIMIX_TRY(phimix_check_location(solver, "v", v, false));
    PHIMIX_TRY(phimix_check_location(solver, "c", c, false));
    PHIMIX_TRY(phimix_check_location(solver, "by_v", g->by_v, false));
    PHIMIX_TRY(phimix_check_location(solver, "by_values", g->by_values, false));
    PHIMIX_TRY(phimix_check_finite("t", &g->t, 0, 1));
    PHIMIX_TRY(phimix_check_finite("v", v, 0, g->a->n));
    return phimix_check_finite("c", c, 0, g->a->n);
}

static vector load(const phimix_matrix *m, const double *from, double *room)
{
    const double largest = phimix_largest(m->pattern.n, from);
    const vector x = {room, phimix_widen(largest, 0).exponent, largest == 0};
    for (int64_t i = 0; i < m->pattern.n; i++)
        room[i] = phimix_shifted(from[phimix_users_index(m->order, i)], -x.exponent);
    return x;
}

/* For when the integral has not left it, or not accurately enough. */
static phimix_status find_last_y(phimix_composite *call, phimix_outer_integral *job, double atol)
{
    const phimix_request request = {.a = job->transpose->a ? job->transpose->a : job->a,
                                    .time_unit = 1,
                                    .times = 1,
                                    .t = &job->t,
                                    .b = &job->c,
                                    .b_name = "c",
                                    .w = job->last_y};
    const phimix_tolerance tolerance = {call->settings.tolerance.rtol, fmin(atol, 1e200)};
    call->share = 1 - call->done;
    const phimix_status status = phimix_serve_part(
        call, request, phimix_inner_settings(call, phimix_tolerance_to_keep(tolerance)), job->held);
    job->error_of_last_y = call->latest.estimate;
    return phimix_has_result(status) ? PHIMIX_OK : status;
}

/* Stores the results, unless one of them overflows. */
static phimix_status conclude(phimix_composite *call, const gradient *g,
                              const phimix_outer_integral *job, int exponent_of_c, phimix_wide unit)
{
    const phimix_matrix *const m = g->a->matrix;
    const double size_by_v =
        g->by_v ? phimix_shifted(phimix_norm(g->a->n, job->last_y), exponent_of_c) : 0;
    const double size = fabs(phimix_narrowed(phimix_wide_times(unit, job->size)));
    if (!isfinite(size_by_v) || !isfinite(size))
        return PHIMIX_FAIL(PHIMIX_ERROR_OVERFLOW, "the gradient does not fit in a double");
    for (int64_t i = 0; g->by_v && i < g->a->n; i++)
        g->by_v[phimix_users_index(m->order, i)] = phimix_shifted(job->last_y[i], exponent_of_c);
    for (int64_t e = 0; g->by_values && e < m->pattern.entries; e++)
        g->by_values[phimix_users_entry(m, e)] =
            job->size > 0 ? phimix_shifted(unit.fraction * job->integral[e], unit.exponent) : 0;
    const double norm = phimix_known_size(g->a, g->t);
    const phimix_status first =
        phimix_judge_result(call, "the gradient by v", size_by_v,
                            size_by_v > 0 ? job->error_of_last_y * size_by_v : 0, norm);
    PHIMIX_TRY(phimix_judge_result(call, "the gradient by the values", size,
                                   fabs(phimix_narrowed(phimix_wide_times(unit, job->error))),
                                   norm));
    return first;
}

static phimix_status solve(phimix_composite *call, const gradient *g, phimix_outer_integral job,
                           double *room)
{
    const int64_t n = g->a->n;
    const vector v = load(g->a->matrix, g->v, room), c = load(g->a->matrix, g->c, room + n);
    const phimix_tolerance user = call->settings.tolerance;
    const phimix_wide unit = phimix_widen(g->t, v.exponent + c.exponent);
    job.v = v.data;
    job.c = c.data;
    job.last_y = room + 2 * n;
    job.integral = room + 3 * n;
    job.error_of_last_y = INFINITY;
    if (g->by_values && g->t != 0 && !v.is_zero && !c.is_zero) {
        job.tolerance = (phimix_tolerance){
            user.rtol, fabs(phimix_wide_ratio(phimix_widen(user.atol, 0), unit))};
        PHIMIX_TRY(phimix_integrate_outer(call, &job));
    }
    if (g->by_v && !(job.error_of_last_y <= user.rtol))
        PHIMIX_TRY(find_last_y(call, &job, phimix_shifted(user.atol, -c.exponent)));
    return conclude(call, g, &job, c.exponent, unit);
}

static phimix_status differentiate(phimix_composite *call, const void *arguments)
{
    const gradient *const g = arguments;
    const phimix_operator *const a = g->a;
    PHIMIX_REQUIRE(a);
    const phimix_status checked = check(call->solver, g);
    if (checked != PHIMIX_OK)
        return phimix_agree_on_failure(a->group, checked);
    phimix_matrix own = *a->matrix;
    own.order = NULL;
    const int64_t reals = 3 * a->n + (g->by_values ? own.pattern.entries : 0);
    double *const room = phimix_allocate(reals, sizeof *room);
    if (!room)
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for a gradient with n = %" PRId64, a->n);
    phimix_transpose transpose;
    phimix_status status = phimix_find_transpose(&own, &transpose);
    const phimix_outer_integral job = {.a = &(phimix_operator){.n = a->n, .matrix = &own},
                                       .transpose = &transpose,
                                       .t = g->t,
                                       .held = reals * (int64_t)sizeof *room};
    if (status == PHIMIX_OK)
        status = solve(call, g, job, room);
    phimix_operator_destroy(transpose.a);
    phimix_free(room);
    return status;
}

phimix_status phimix_expv_gradient(phimix_solver *solver, const phimix_operator *a, double t,
                                   const double *v, const double *c, double *by_v,
                                   double *by_values)
{
    return phimix_run_composite(solver, differentiate, &(gradient){a, t, v, c, by_v, by_values});
}
