#include "integrate/exponential/phi_calls.h"

#include <string.h>

#include "base/cost.h"
#include "base/error.h"
#include "dense/matrix.h"
#include "integrate/exponential/dense_phi.h"
#include "integrate/exponential/diagonal.h"
#include "integrate/exponential/units.h"
#include "integrate/model/failures.h"
#include "integrate/model/jacobian.h"
#include "integrate/model/mass.h"
#include "linsolve/mass.h"
#include "phi/serve.h"

enum {
    LARGEST_DENSE = 128 /* as in the choice of engine */
};

/* Of the Krylov vectors that the norm of h J asks for, that the calls of a step take between them.
 * The solution is smooth, and the later calls need few digits. */
static const double step_share = 1.5;

/* The engine has switched to the caller's mode, and will switch back from whatever this leaves. */
int phimix_jacobian_callback(const double *v, double *jv, void *state)
{
    phimix_exponential *const self = state;
    phimix_model *const model = self->model;
    model->caller = phimix_float_mode_enter();
    if (self->scaled)
        phimix_from_units(self, v, self->unscaled);
    const phimix_status status =
        phimix_multiply_without_matrix(model, false, self->scaled ? self->unscaled : v, jv);
    if (self->scaled && status == PHIMIX_OK)
        phimix_to_units(self, jv, jv);
    phimix_float_mode_restore(model->caller);
    return status != PHIMIX_OK || model->failure.routine;
}

static phimix_status serve(phimix_exponential *self, const phimix_request *request,
                           phimix_report *report)
{
    phimix_model *const model = self->model;
    const bool deferring = model->deferring =
        model->group && request->a == &self->matrix_free && !request->entries;
    const phimix_status status = phimix_serve_stage(model, request, report);
    model->deferring = false;
    if (status != PHIMIX_ERROR_CALLBACK)
        model->failure = (phimix_user_failure){0};
    else if (deferring)
        PHIMIX_TRY(phimix_spread_failure(
            model, phimix_multiplies_by_user(model) ? phimix_product_name : phimix_rhs_name,
            model->at->t));
    PHIMIX_TRY(phimix_report_failure(model));
    return status;
}

/* Under the automatic choice, what limits a Krylov basis keeps no integrator from the dense engine,
 * without which a few very stiff equations cannot be solved. */
static phimix_settings settings_for_dense(phimix_settings settings)
{
    if (settings.engine == PHIMIX_ENGINE_AUTO) {
        settings.basis_size = settings.ortho_length = 0;
        settings.memory_limit = 0;
        settings.work_limit = PHIMIX_USUAL_WORK_LIMIT;
    }
    return settings;
}

/* The whole of J, over real unknowns and on every process. A unit vector follows it. */
static phimix_status form_densely(phimix_exponential *self)
{
    phimix_model *const model = self->model;
    const int64_t n = model->size, first = phimix_first_row(model->group);
    double *const j = phimix_buffer_reserve(&self->dense, n * (n + 1), sizeof *j);
    PHIMIX_TRY(phimix_group_agree(
        model->group,
        j ? PHIMIX_OK
          : PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for a dense Jacobian of n = %" PRId64, n)));
    PHIMIX_TRY(model->group ? PHIMIX_OK : phimix_find_entries(model));
    const phimix_rows *const rows = phimix_entries_of(model);
    double *const unit = (double *)memset(j, 0, (size_t)(n * (n + 1)) * sizeof *j) + n * n;
    for (int64_t k = 0; k < n && !model->group; k++)
        for (int32_t e = rows->start[k]; e < rows->start[k + 1]; e++)
            j[rows->column[e] * n + k] += rows->value[e];
    for (int64_t k = 0; k < n && model->group; k++) {
        unit[k] = 1;
        PHIMIX_TRY(phimix_jacobian_times(model, unit + first, j + k * n + first));
        unit[k] = 0;
    }
    phimix_group_combine(model->group, j, (int)(n * n), 0);
    self->has_dense = true;
    self->squared_length = 0;
    self->dense_norm = phimix_dense_norm(n, j);
    model->learnt.norm = phimix_largest(n * n, j);
    return PHIMIX_OK;
}

static phimix_status serve_densely(phimix_exponential *self, phimix_request request)
{
    PHIMIX_TRY(self->has_dense ? PHIMIX_OK : form_densely(self));
    if (!self->model->group && self->model->n <= LARGEST_DENSE && phimix_can_keep_squares(self) &&
        !request.settings->progress) {
        phimix_solver_note_engine(self->model->solver, PHIMIX_ENGINE_DENSE);
        return phimix_dense_phi(self, request.b + 1, (int)request.times, request.t);
    }
    request.a = &self->matrix_free;
    request.entries = self->dense.data;
    request.ldw *= phimix_width_of(&request);
    request.complex_vectors = false;
    return serve(self, &request, NULL);
}

/* Of a Krylov engine, with all that goes with it. */
static double product_cost(const phimix_exponential *self)
{
    const phimix_operator *const stored =
        self->model->learnt.inexact ? NULL : self->model->jacobian.stored;
    const double product =
        stored ? stored->matrix->product_cost : phimix_jacobian_product_cost(self->model) / 2;
    const double rows = phimix_busiest_rows(self->model);
    return phimix_sweep_cost(product, rows, 1, 2, 1) + phimix_usual_check_cost() +
           (phimix_has_mass(self->model) ? phimix_cost_of_mass_solve(&self->model->mass.given, 1)
                                         : 0);
}

double phimix_exponential_step_cost(const phimix_exponential *self)
{
    const double n = phimix_busiest_rows(self->model),
                 norm = fabs(self->step->h) * self->model->learnt.norm;
    const double by_krylov = step_share * phimix_krylov_vectors(norm) * product_cost(self) +
                             PHIMIX_MOST_CALLS * phimix_engine_call_cost(n);
    if (self->model->size > LARGEST_DENSE)
        return by_krylov;
    const double order = (double)self->model->size, levels = 13 + phimix_squarings_for(norm);
    return phimix_smaller(by_krylov,
                          phimix_dense_exp_cost(order, norm) +
                              PHIMIX_MOST_CALLS * phimix_kept_squares_cost(order, levels) +
                              (self->model->jacobian.rows.start
                                   ? 0
                                   : order * phimix_jacobian_product_cost(self->model)));
}

/* By an engine that works with products or solves, within the attempt's allowance. */
static phimix_status serve_iteratively(phimix_exponential *self, phimix_request request,
                                       phimix_settings settings)
{
    const double *b[PHIMIX_HIGHEST_PHI + 1] = {NULL};
    for (int k = 1; k <= PHIMIX_HIGHEST_PHI; k++) {
        b[k] = request.b[k] && self->scaled ? self->v[k - 1] : request.b[k];
        if (b[k] && self->scaled)
            phimix_to_units(self, request.b[k], self->v[k - 1]);
    }
    const double before = phimix_solver_iteration_cycles(self->model->solver);
    const double affordable = phimix_larger(
        (self->model->allowance - self->model->learnt.cycles) / product_cost(self), 1);
    if (affordable < (double)settings.work_limit)
        settings.work_limit = (int64_t)affordable;
    request.b = b;
    request.settings = &settings;
    phimix_report report;
    const phimix_status status = serve(self, &request, &report);
    for (int i = 0; self->scaled && status == PHIMIX_OK && i < request.times; i++)
        phimix_from_units(self, phimix_phi_result(self, i), phimix_phi_result(self, i));
    if (!self->is_aside) {
        self->model->learnt.norm = report.matrix_size / fabs(self->step->h);
        self->model->learnt.has_norm = true;
    }
    self->model->learnt.cycles += phimix_solver_iteration_cycles(self->model->solver) - before +
                                  phimix_engine_call_cost(phimix_busiest_rows(self->model));
    return status;
}

static phimix_status load(phimix_exponential *self)
{
    const phimix_operator *stored = NULL;
    PHIMIX_TRY(phimix_load_jacobian(self->model, &stored));
    self->jacobian = stored ? stored : &self->matrix_free;
    const phimix_status status = phimix_choose_units(self);
    self->jacobian = status == PHIMIX_OK ? self->jacobian : NULL;
    return status;
}

phimix_status phimix_call_phi(phimix_exponential *self, const phimix_phi_call *call)
{
    if (self->diagonal.found && !phimix_has_mass(self->model) &&
        phimix_leaves_engine_open(&call->settings))
        return phimix_diagonal_phi(self, call->v, call->times, call->c);
    PHIMIX_TRY(self->jacobian ? PHIMIX_OK : load(self));
    const double *b[PHIMIX_HIGHEST_PHI + 1] = {NULL};
    for (int k = 1; k <= PHIMIX_HIGHEST_PHI; k++)
        b[k] = call->v[k - 1];
    phimix_settings settings = settings_for_dense(call->settings);
    phimix_request request = {.a = self->jacobian,
                              .time_unit = self->step->h,
                              .times = call->times,
                              .t = call->c,
                              .p = PHIMIX_HIGHEST_PHI,
                              .b = b,
                              .b_name = "a stage",
                              .w = self->result,
                              .complex_vectors =
                                  self->model->jacobian.linear_part && self->model->width == 2,
                              .settings = &settings,
                              .local = call->local,
                              .keeps_entries = true,
                              .bars_rational = true,
                              .is_stage = true,
                              .later_p = PHIMIX_HIGHEST_PHI,
                              .later_times = PHIMIX_MOST_NODES + 1};
    request.ldw = phimix_round_up(self->model->n, 8) / phimix_width_of(&request);

    if (phimix_has_mass(self->model)) { /* the vectors are then sources, in the units of f */
        phimix_operator with_mass = *request.a;
        with_mass.mass = self->model->width == 2 && !request.complex_vectors
                             ? self->model->mass.of_parts
                             : self->model->mass.given;
        request.a = &with_mass;
        request.bars_rational = self->step->may_switch;
        return serve_iteratively(self, request, call->settings);
    }

    if (phimix_starts_dense(&request, self->model->learnt.norm * fabs(self->step->h))) {
        settings.engine = PHIMIX_ENGINE_DENSE;
        return serve_densely(self, request);
    }
    /* Where the default would need factors, its Rosenbrock method makes more of them. */
    request.bars_dense = true;
    request.bars_rational = self->step->may_switch || self->model->size <= LARGEST_DENSE;
    return serve_iteratively(self, request, call->settings);
}
