/* The derivative of exp(t A) v along E, from the system x' = A x + s E y, y' = A y that starts at
 * (0, v). The engines bound the error of the pair, so s is chosen to make x as large as y, and the
 * tolerance is tightened for what that leaves. */
#include "phimix/functions.h"

#include <string.h>

#include "base/check.h"
#include "base/digest.h"
#include "base/error.h"
#include "phi/call.h"
#include "phi/mpi_agree.h"
#include "phi/solver.h"
#include "tasks/composite.h"
#include "tasks/tangent.h"

enum {
    MOST_RUNS = 5,
    WIDEST_SHIFT = 40 /* by which one run changes the binary exponent of s */
};

/* The first run allows for an x that is so many times smaller than y; a later one for this many
 * times less than the run before has shown. */
static const double first_margin = 16, later_margin = 4;

typedef struct {
    const phimix_operator *a, *e;
    double t;
    const double *v;
    double *dw;
} derivative;

/* Of the latest run, in its own units. */
typedef struct {
    double x, whole, error;
} norms;

static phimix_status check(const phimix_solver *solver, derivative *d)
{
    const phimix_operator *const e = d->e;
    const double *const v = d->v = phimix_array_or_empty(d->a->n, d->v);
    const double *const dw = d->dw = phimix_array_or_empty(d->a->n, d->dw);
    PHIMIX_REQUIRE(e);
    PHIMIX_REQUIRE(v);
    PHIMIX_REQUIRE(dw);
    PHIMIX_TRY(phimix_check_location(solver, "v", v, false));
    PHIMIX_TRY(phimix_check_location(solver, "dw", dw, false));
    PHIMIX_TRY(phimix_check_differentiable(d->a));
    PHIMIX_TRY(phimix_check_differentiable(e));
    PHIMIX_TRY(phimix_check_same_rows("e", e, "a", d->a));
    PHIMIX_TRY(phimix_check_finite("t", &d->t, 0, 1));
    return phimix_check_finite("v", v, 0, d->a->n);
}

static phimix_status run(phimix_composite *call, const derivative *d, phimix_tangent *system,
                         int exponent, phimix_tolerance tolerance, norms *found)
{
    PHIMIX_TRY(phimix_couple(system, exponent));
    phimix_start_pair(system, d->v);
    const double *const start = system->pair;
    const phimix_request request = {.a = system->both,
                                    .time_unit = 1,
                                    .times = 1,
                                    .t = &d->t,
                                    .b = &start,
                                    .b_name = "v",
                                    .w = system->pair};
    const phimix_status status =
        phimix_serve_part(call, request, phimix_inner_settings(call, tolerance), system->bytes);
    if (!phimix_has_result(status))
        return status;
    phimix_measure_pair(system, &found->x, &found->whole);
    found->error = call->latest.estimate * found->whole;
    return PHIMIX_OK;
}

/* A larger s costs work once s E is larger than A, so that is kept for when all else has failed. */
static int shift_for(const phimix_tangent *system, const norms *found, int exponent,
                     double size_of_a, bool is_last_resort)
{
    const double share = phimix_larger(found->x, found->error) / found->whole;
    const double shift = phimix_smaller(-phimix_widen(share, 0).exponent, WIDEST_SHIFT);
    const double room = phimix_widen(size_of_a, 0).exponent - system->size_of_e.exponent - exponent;
    return (int)phimix_larger(is_last_resort ? shift : phimix_smaller(shift, room), 0);
}

static phimix_status solve(phimix_composite *call, const derivative *d, phimix_tangent *system)
{
    const phimix_tolerance user = call->settings.tolerance;
    int exponent = -phimix_wide_times(system->size_of_e, d->t).exponent;
    double share = 1 / first_margin, size = 0, error = 0;
    call->share = 1;
    for (int runs = 1;; runs++) {
        const int unit = system->start_exponent - exponent; /* of x */
        const phimix_tolerance inner = {
            fmin(user.rtol, PHIMIX_COARSEST) * share,
            fmin(phimix_shifted(user.atol / 2, -unit), PHIMIX_COARSEST)};
        norms found;
        PHIMIX_TRY(run(call, d, system, exponent, inner, &found));
        size = phimix_shifted(found.x, unit);
        error = phimix_shifted(found.error, unit);
        if (found.error <= user.rtol * found.x + phimix_shifted(user.atol, -unit) ||
            runs == MOST_RUNS || !phimix_is_adaptive(&call->settings)) {
            error = found.x > 0 ? error : 0; /* E has never met the solution */
            break;
        }
        const bool at_floor = found.error > inner.rtol * found.whole + inner.atol;
        const int shift = shift_for(system, &found, exponent, call->latest.matrix_size,
                                    at_floor || runs > 1 || found.x <= found.error);
        if (at_floor && shift <= 1)
            break;
        exponent += shift;
        share = phimix_smaller(
                    phimix_shifted(phimix_larger(found.x, found.error) / found.whole, shift), 1) /
                later_margin;
    }
    if (!isfinite(size))
        return PHIMIX_FAIL(PHIMIX_ERROR_OVERFLOW, "the derivative does not fit in a double");
    phimix_take_first(system, system->start_exponent - exponent, d->dw);
    const double size_of_a = d->a->matrix ? phimix_known_size(d->a, 1) : call->latest.matrix_size;
    return phimix_judge_result(call, "the derivative", size, error, fabs(d->t) * size_of_a);
}

static phimix_status differentiate(phimix_composite *call, const void *arguments)
{
    derivative d = *(const derivative *)arguments;
    const phimix_operator *const a = d.a;
    PHIMIX_REQUIRE(a);
    PHIMIX_TRY(phimix_agree_on_arguments(a->group, check(call->solver, &d),
                                         PHIMIX_DIGEST(phimix_digest_settings(&call->settings), d.t,
                                                       !a->matrix, d.e && d.e->matrix)));
    phimix_tangent system;
    phimix_status status = phimix_open_tangent(&system, a, d.e, d.v, &call->caller);
    if (status == PHIMIX_OK && (d.t == 0 || system.size_of_e.fraction == 0))
        memset(d.dw, 0, (size_t)a->n * sizeof *d.dw);
    else if (status == PHIMIX_OK)
        status = solve(call, &d, &system);
    phimix_close_tangent(&system);
    return phimix_group_conclude(a->group, status);
}

phimix_status phimix_expv_derivative(phimix_solver *solver, const phimix_operator *a,
                                     const phimix_operator *e, double t, const double *v,
                                     double *dw)
{
    return phimix_run_composite(solver, differentiate, &(derivative){a, e, t, v, dw});
}
