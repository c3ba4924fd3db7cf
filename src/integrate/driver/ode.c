/* An integrator's memory, options and statistics. */
#include "integrate/ode.h"

#include <stdio.h>

#include "base/check.h"
#include "base/error.h"
#include "integrate/driver/driver.h"
#include "integrate/model/jacobian.h"
#include "integrate/model/mass.h"
#include "integrate/solves/solves.h"

/* Every vector has its room from the start. Those that a method does not use are never touched. */
static int64_t lay_out(phimix_ode *ode)
{
    phimix_arena arena = phimix_arena_at(ode->memory);
    phimix_model *const m = &ode->model;
    phimix_time_step *const s = &ode->step;
    double **const vectors[] = {&m->atol,          &m->weight,
                                &m->df_dt,         &m->inverse_scale,
                                &m->perturbed_u,   &m->perturbed_f,
                                &s->base.u,        &s->base.rhs,
                                &s->base.whole,    &s->end.u,
                                &s->end.rhs,       &s->end.whole,
                                &s->carry,         &s->increment,
                                &s->estimate,      &s->stage_u,
                                &s->stage_f,       &ode->reported,
                                &ode->along.slope, &ode->along.end_slope,
                                &ode->depth,       &ode->invariants.origin};
    for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++)
        *vectors[i] = phimix_arena_take(&arena, m->n, sizeof(double));
    for (int i = 0; i < PHIMIX_CHECK_VECTORS; i++)
        m->spare[i] = phimix_arena_take(&arena, m->n, sizeof(double));
    m->sign = phimix_arena_take(&arena, m->n, sizeof *m->sign);
    s->solves = phimix_lay_out_solves(s, &arena);
    for (phimix_stepper_kind kind = 0; kind < PHIMIX_STEPPERS; kind++)
        ode->state[kind] = phimix_stepper_of(kind)->lay_out(s, &arena);
    return arena.used;
}

/* Once the integrator exists, it holds the group. */
static phimix_status create(phimix_ode_problem p, phimix_ode **made)
{
    if (!p.rhs && !p.rhs_z && !p.width_if_linear)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "rhs is NULL");
    if (p.n < 1 && !p.group)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "n is %" PRId64 ", need n >= 1", p.n);
    phimix_ode *const ode = *made = p.n <= INT64_MAX / 4 ? phimix_allocate(1, sizeof *ode) : NULL;
    if (ode) {
        const int width = p.rhs_z || p.width_if_linear == 2 ? 2 : 1;
        *ode = (phimix_ode){.model = {.n = p.n * width,
                                      .size = p.group ? p.group->size : p.n * width,
                                      .group = phimix_group_retain(p.group),
                                      .width = width,
                                      .rhs = p.rhs,
                                      .rhs_z = p.rhs_z,
                                      .context = p.context,
                                      .at = &ode->step.base},
                            .step.model = &ode->model,
                            .stop_time = INFINITY};
        ode->memory = phimix_allocate(lay_out(ode), 1);
    }
    if (!ode || !ode->memory)
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for an integrator with n = %" PRId64, p.n);
    lay_out(ode);
    PHIMIX_TRY(phimix_solver_create(&ode->model.solver));
    return phimix_ode_set_tolerance(ode, PHIMIX_ODE_RTOL, PHIMIX_ODE_ATOL);
}

phimix_status phimix_ode_in_group(phimix_status opened, phimix_ode_problem problem,
                                  phimix_ode **ode)
{
    if (ode)
        *ode = NULL;
    PHIMIX_TRY(opened);
    phimix_ode *made = NULL;
    const phimix_status status =
        phimix_group_agree(problem.group, ode ? create(problem, &made)
                                              : PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "ode is NULL"));
    if (status == PHIMIX_OK)
        *ode = made;
    else
        phimix_ode_destroy(made);
    phimix_group_release(problem.group);
    return status;
}

phimix_status phimix_ode_create(int64_t n, phimix_rhs_fn rhs, void *context, phimix_ode **ode)
{
    return phimix_ode_in_group(PHIMIX_OK,
                               (phimix_ode_problem){.n = n, .rhs = rhs, .context = context}, ode);
}

phimix_status phimix_ode_create_z(int64_t n, phimix_rhs_z_fn rhs, void *context, phimix_ode **ode)
{
    return phimix_ode_in_group(PHIMIX_OK,
                               (phimix_ode_problem){.n = n, .rhs_z = rhs, .context = context}, ode);
}

static phimix_status distribute(phimix_combine_fn combine, int rank, phimix_ode_problem problem,
                                phimix_ode **ode)
{
    const phimix_group seed = {.combine = combine, .context = problem.context, .rank = rank};
    const phimix_status opened =
        phimix_group_open(&seed, problem.n, problem.rhs_z ? 2 : 1, &problem.group);
    return phimix_ode_in_group(opened, problem, ode);
}

phimix_status phimix_distributed_ode_create(phimix_combine_fn combine, int rank, int64_t local_rows,
                                            phimix_rhs_fn rhs, void *context, phimix_ode **ode)
{
    return distribute(combine, rank,
                      (phimix_ode_problem){.n = local_rows, .rhs = rhs, .context = context}, ode);
}

phimix_status phimix_distributed_ode_create_z(phimix_combine_fn combine, int rank,
                                              int64_t local_rows, phimix_rhs_z_fn rhs,
                                              void *context, phimix_ode **ode)
{
    return distribute(combine, rank,
                      (phimix_ode_problem){.n = local_rows, .rhs_z = rhs, .context = context}, ode);
}

void phimix_ode_destroy(phimix_ode *ode)
{
    if (!ode)
        return;
    for (phimix_stepper_kind kind = 0; kind < PHIMIX_STEPPERS; kind++)
        if (ode->state[kind] && phimix_stepper_of(kind)->release)
            phimix_stepper_of(kind)->release(ode->state[kind]);
    if (ode->step.solves)
        phimix_release_solves(ode->step.solves);
    phimix_replace_jacobian(&ode->model, (phimix_jacobian){0});
    phimix_solver_destroy(ode->model.solver);
    phimix_release_ode_mass(&ode->model.mass);
    phimix_release_null_vectors(&ode->invariants.laws);
    phimix_group_release(ode->model.group);
    phimix_destroy_sum(ode->model.linear.sum);
    phimix_free(ode->model.linear.coefficient);
    phimix_free(ode->roots.memory);
    phimix_free(ode->memory);
    phimix_free(ode);
}

phimix_status phimix_ode_set_autonomous(phimix_ode *ode, int autonomous)
{
    PHIMIX_REQUIRE(ode);
    ode->model.autonomous = autonomous != 0;
    ode->model.time_derivative = NULL;
    return PHIMIX_OK;
}

phimix_status phimix_ode_set_time_derivative(phimix_ode *ode, phimix_time_derivative_fn derivative)
{
    PHIMIX_TRY(phimix_ode_set_autonomous(ode, 0));
    ode->model.time_derivative = derivative;
    return PHIMIX_OK;
}

phimix_status phimix_ode_set_method(phimix_ode *ode, phimix_method method)
{
    PHIMIX_REQUIRE(ode);
    if ((unsigned)method > PHIMIX_METHOD_NEWTON)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "method is %d, need a phimix_method",
                           (int)method);
    if (method == PHIMIX_METHOD_MAGNUS && !ode->model.linear.sum)
        return PHIMIX_FAIL(
            PHIMIX_ERROR_ARGUMENT,
            "method is PHIMIX_METHOD_MAGNUS, which needs a sum of terms (create_linear)");
    ode->step.method = method;
    return PHIMIX_OK;
}

phimix_status phimix_check_ode_tolerances(int64_t n, double rtol, const double *atol,
                                          int64_t stride)
{
    PHIMIX_REQUIRE(atol);
    PHIMIX_TRY(phimix_check_nonnegative("rtol", rtol));
    for (int64_t i = 0; i <= (n - 1) * stride; i++) {
        if (isfinite(atol[i]) && (rtol > 0 ? isgreaterequal(atol[i], 0) : isgreater(atol[i], 0)))
            continue;
        char place[32] = "";
        if (stride)
            snprintf(place, sizeof place, "[%" PRId64 "]", i);
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "atol%s is %g, need a finite atol %s", place,
                           atol[i], rtol > 0 ? ">= 0" : "> 0 since rtol is 0");
    }
    return PHIMIX_OK;
}

static phimix_status set_tolerances(phimix_ode *ode, double rtol, const double *atol,
                                    int64_t stride)
{
    PHIMIX_REQUIRE(ode);
    atol = phimix_array_or_empty(ode->model.n, atol);
    PHIMIX_TRY(phimix_group_agree(
        stride ? ode->model.group : NULL,
        phimix_check_ode_tolerances(ode->model.n / ode->model.width, rtol, atol, stride)));
    ode->model.rtol = rtol;
    for (int64_t i = 0; i < ode->model.n; i++)
        ode->model.atol[i] = atol[i / ode->model.width * stride];
    return PHIMIX_OK;
}

phimix_status phimix_ode_set_tolerance(phimix_ode *ode, double rtol, double atol)
{
    return set_tolerances(ode, rtol, &atol, 0);
}

phimix_status phimix_ode_set_tolerances(phimix_ode *ode, double rtol, const double *atol)
{
    return set_tolerances(ode, rtol, atol, 1);
}

static phimix_status set_length(double *option, double h)
{
    PHIMIX_TRY(phimix_check_nonnegative("h", h));
    *option = h;
    return PHIMIX_OK;
}

phimix_status phimix_ode_set_fixed_step(phimix_ode *ode, double h)
{
    PHIMIX_REQUIRE(ode);
    return set_length(&ode->fixed_step, h);
}

phimix_status phimix_ode_set_first_step(phimix_ode *ode, double h)
{
    PHIMIX_REQUIRE(ode);
    return set_length(&ode->first_step, h);
}

phimix_status phimix_ode_set_largest_step(phimix_ode *ode, double h)
{
    PHIMIX_REQUIRE(ode);
    return set_length(&ode->largest_step, h);
}

phimix_status phimix_ode_set_step_limit(phimix_ode *ode, int64_t steps)
{
    PHIMIX_REQUIRE(ode);
    PHIMIX_TRY(phimix_check_count("steps", steps));
    ode->step_limit = steps;
    return PHIMIX_OK;
}

phimix_status phimix_ode_set_stop_time(phimix_ode *ode, double t)
{
    PHIMIX_REQUIRE(ode);
    if (isnan(t))
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "t is nan, need a time, or infinity for none");
    ode->stop_time = t;
    return PHIMIX_OK;
}

phimix_solver *phimix_ode_solver(phimix_ode *ode)
{
    return ode ? ode->model.solver : NULL;
}

phimix_status phimix_ode_set_schedule(phimix_ode *ode, int call, int m_chop1, int m_chop2,
                                      phimix_precision lowest)
{
    PHIMIX_REQUIRE(ode);
    if (call < 1 || call > PHIMIX_SCHEDULED_CALLS)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "call is %d, need 1 to %d", call,
                           PHIMIX_SCHEDULED_CALLS);
    if (lowest != PHIMIX_PRECISION_AUTO)
        PHIMIX_TRY(phimix_check_schedule(m_chop1, m_chop2, lowest));
    ode->step.low_precision.schedule[call - 1] = (phimix_call_schedule){m_chop1, m_chop2, lowest};
    return PHIMIX_OK;
}

phimix_status phimix_ode_set_reformulation(phimix_ode *ode, phimix_reformulation reformulation)
{
    PHIMIX_REQUIRE(ode);
    if ((unsigned)reformulation > PHIMIX_REFORMULATION_ON)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT,
                           "reformulation is %d, need a phimix_reformulation", (int)reformulation);
    ode->step.low_precision.reformulation = reformulation;
    return PHIMIX_OK;
}

phimix_status phimix_ode_set_gamma(phimix_ode *ode, phimix_gamma gamma, double mu)
{
    PHIMIX_REQUIRE(ode);
    if ((unsigned)gamma > PHIMIX_GAMMA_LOG_NORM)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "gamma is %d, need a phimix_gamma", (int)gamma);
    if (gamma == PHIMIX_GAMMA_LOG_NORM && !isfinite(mu))
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "mu is %g, need a finite number", mu);
    ode->step.low_precision.gamma = gamma;
    ode->step.low_precision.mu = mu;
    return PHIMIX_OK;
}

phimix_event phimix_ode_event(const phimix_ode *ode)
{
    return ode ? ode->event : PHIMIX_EVENT_NONE;
}

double phimix_ode_last_step(const phimix_ode *ode)
{
    return ode ? ode->last_step : 0;
}

double phimix_ode_next_step(const phimix_ode *ode)
{
    return ode ? ode->direction * ode->control.next_step : 0;
}

int64_t phimix_ode_count(const phimix_ode *ode, phimix_counter counter)
{
    if (!ode)
        return -1;
    switch (counter) {
    case PHIMIX_COUNT_STEPS:
        return ode->steps;
    case PHIMIX_COUNT_REJECTED_STEPS:
        return ode->rejected_steps;
    case PHIMIX_COUNT_RHS_CALLS:
        return ode->model.rhs_calls;
    case PHIMIX_COUNT_JACOBIANS:
        return ode->model.jacobians;
    case PHIMIX_COUNT_FACTORISATIONS:
        return ode->model.solves.factorisations + phimix_solver_count(ode->model.solver, counter);
    case PHIMIX_COUNT_SOLVES:
        return ode->model.solves.solves + phimix_solver_count(ode->model.solver, counter);
    default:
        return phimix_solver_count(ode->model.solver, counter);
    }
}

int64_t phimix_ode_worst_component(const phimix_ode *ode)
{
    int64_t worst = 0;
    double largest = -1;
    for (int64_t i = 0; ode->step.has_estimate && i < ode->model.n; i++) {
        const double error = fabs(ode->step.estimate[i] * ode->model.weight[i]);
        if (error > largest) {
            largest = error;
            worst = i + 1;
        }
    }
    return worst;
}

void phimix_clear_counts(phimix_ode *ode)
{
    ode->steps = ode->rejected_steps = ode->model.rhs_calls = ode->model.jacobians = 0;
    ode->model.solves = (phimix_solve_counts){0};
    ode->step.has_estimate = false;
    ode->step.notes = (phimix_past_notes){0};
    phimix_solver_clear(ode->model.solver);
}
