#include "integrate/solves/solves.h"

#include <string.h>

#include "base/error.h"
#include "integrate/model/failures.h"
#include "integrate/model/jacobian.h"
#include "integrate/model/mass.h"

enum {
    FEW_ITERATIONS = 2 /* in a solve, at best */
};

/* A step multiplies the error of a solve by up to a hundred or so in its estimate, so that error is
 * this share of the tolerance, and of the solution. */
static const double solve_tolerance = 0.004, solve_share = 0.1;

/* Newton's method checks its updates, so it needs only this share of the tolerance. */
static const double update_tolerance = 0.04;

/* The finest share that a fixed step can ask for, given the noise of differences. */
static const double finest_share = 1e-12;

phimix_stage_solves *phimix_lay_out_solves(phimix_time_step *step, phimix_arena *arena)
{
    phimix_stage_solves *const self = phimix_arena_take(arena, 1, sizeof *self);
    double *const spare = phimix_arena_take(arena, step->model->n, sizeof *spare);
    if (self)
        *self = (phimix_stage_solves){step, step->model, spare, .fresh = false};
    return self;
}

void phimix_release_solves(phimix_stage_solves *self)
{
    phimix_linsolve_release(&self->solves);
    phimix_buffer_release(&self->border.block);
}

static phimix_status multiply(void *context, double gamma, double *x, double *y)
{
    phimix_model *const model = ((phimix_stage_solves *)context)->model;
    if (model->learnt.cycles > model->allowance)
        return PHIMIX_FAIL(PHIMIX_ERROR_WORK_LIMIT, "the iterative solves take too long");
    PHIMIX_TRY(phimix_jacobian_times(model, x, y));
    phimix_multiply_by_mass(model, x);
    for (int64_t i = 0; i < model->n; i++)
        y[i] = x[i] - gamma * y[i];
    return PHIMIX_OK;
}

static phimix_status precondition(void *context, const phimix_factors *factors, double *x)
{
    phimix_stage_solves *const self = context;
    phimix_model *const model = self->model;
    if (!model->precondition) {
        phimix_divide_by_lumped_mass(model, x);
        return PHIMIX_OK;
    }
    const double *const b = memcpy(self->spare, x, (size_t)model->n * sizeof *x);
    const bool fresh = self->fresh;
    self->fresh = false;
    model->solves.factorisations += fresh;
    return PHIMIX_CALL_USER(model, "the preconditioner", model->at->t,
                            model->precondition(model->at->t, model->at->u,
                                                creal(factors->need.gamma), fresh, b, x,
                                                model->context),
                            model->n, x);
}

/* A small Jacobian that is rough is better replaced than iterated with. */
static const phimix_rows *rows_of(const phimix_model *model)
{
    const bool is_replaced =
        model->learnt.inexact && model->n <= PHIMIX_ALWAYS_FULL && !model->group;
    return model->jacobian.rows.start && !is_replaced ? &model->jacobian.rows : NULL;
}

/* Without entries, the mass alone preconditions if the method `insists`. */
static phimix_solve_need describe(phimix_stage_solves *self, double gamma, bool insists)
{
    phimix_model *const model = self->model;
    const phimix_rows *const j = &model->jacobian.rows, *const m = &model->mass.rows;
    const bool has_rows = rows_of(model);
    self->is_settled = false;
    if (self->structure != model->structure) {
        phimix_linsolve_release(&self->solves);
        self->stamp = 0;
    }
    self->structure = model->structure;
    self->solves.system = (phimix_linear_system){
        .n = model->n,
        .group = model->group,
        .a = has_rows ? j : NULL,
        .m = phimix_has_mass(model) ? m : NULL,
        .entries = model->jacobian.most_entries,
        .band = j->band,
        .is_rough = has_rows && model->learnt.is_rough,
        .weight = model->weight,
        .multiply = multiply,
        .product_cost = phimix_jacobian_product_cost(model),
        .solve = model->precondition || (insists && !has_rows) ? precondition : NULL,
        .solve_is_rough = true,
        .solve_is_optional = !model->precondition,
        .context = self,
        .memory = phimix_solver_settings(model->solver)->memory_limit,
        .counts = &model->solves,
        .cycles = &model->learnt.cycles};
    phimix_widen_band(&self->solves.system.band, m->band.above);
    phimix_widen_band(&self->solves.system.band, -m->band.below);
    const bool pivots = phimix_mass_needs_pivoting(model);
    return (phimix_solve_need){
        gamma, 1, pivots ? PHIMIX_PIVOTS_NEEDED : PHIMIX_PIVOTS_OPTIONAL, PHIMIX_IMPLICIT_STAGES,
        pivots && !model->group && !model->precondition ? 0 : FEW_ITERATIONS};
}

static bool keeps_plan(const phimix_stage_solves *self)
{
    const phimix_model *const model = self->model;
    return self->is_settled && self->structure == model->structure && !model->precondition &&
           self->planned_rows == rows_of(model);
}

/* The callers count what J costs. */
phimix_solve_plan phimix_plan_stages(phimix_stage_solves *self, double gamma)
{
    return keeps_plan(self) ? self->plan
                            : phimix_plan_solves(&self->solves, describe(self, gamma, false));
}

static phimix_status make_plan(phimix_stage_solves *self, double gamma)
{
    const phimix_model *const model = self->model;
    const bool lacks_full = model->group || model->n > PHIMIX_LARGEST_FULL;
    const bool insists = lacks_full || (self->step->method != PHIMIX_METHOD_DEFAULT &&
                                        model->n > PHIMIX_ALWAYS_FULL);
    self->need = describe(self, gamma, insists);
    if (lacks_full && !self->solves.system.a)
        self->need.iterations = FEW_ITERATIONS;
    if (self->step->index == 0)
        phimix_forget_iterations(&self->solves);
    PHIMIX_TRY(phimix_analyse_solves(&self->solves, self->need, &self->plan));
    self->planned_rows = self->solves.system.a;
    self->is_settled = self->plan.kind == PHIMIX_FULL_LU && model->n <= PHIMIX_ALWAYS_FULL;
    return PHIMIX_OK;
}

static bool is_absent(const phimix_point *at, int32_t i)
{
    return at->u[i] == 0 && at->rhs[i] == 0;
}

/* Absent species that would multiply explain a negative determinant, and stay absent. */
static bool skips_growth(const phimix_stage_solves *self, double gamma)
{
    const phimix_model *const model = self->model;
    const phimix_rows *const j = self->solves.system.a;
    if (!phimix_factors_in(&self->solves, 0)->is_negative || !model->adaptive || !j ||
        phimix_has_mass(model) || model->learnt.inexact)
        return false;
    for (int32_t i = 0; i < j->n; i++)
        for (int32_t e = j->start[i]; is_absent(model->at, i) && e < j->start[i + 1]; e++)
            if (is_absent(model->at, j->column[e]) && gamma * j->value[e] > 1)
                return false;
    return true;
}

phimix_status phimix_prepare_stages(phimix_stage_solves *self, double gamma)
{
    phimix_model *const model = self->model;
    self->stamp = 0;
    PHIMIX_TRY(keeps_plan(self) ? PHIMIX_OK : make_plan(self, gamma));
    if (self->plan.kind == PHIMIX_FULL_LU && !self->planned_rows) {
        PHIMIX_TRY(phimix_find_entries(model));
        self->solves.system.a = phimix_entries_of(model);
    }
    self->need.gamma = gamma;
    self->fresh = true;
    self->step->iterates = self->iterates = self->plan.iterates || self->solves.system.is_rough;
    phimix_status status = phimix_make_factors(&self->solves, 0, self->need, self->plan);
    self->border.rows = 0;
    if (status == PHIMIX_OK && model->jacobian.dense.count > 0 && !self->step->iterates)
        status = phimix_prepare_border(&self->border, model, &self->solves, gamma);
    if (status == PHIMIX_OK && skips_growth(self, gamma))
        return PHIMIX_FAIL(PHIMIX_ERROR_TOLERANCE, "the step would damp a mode that grows");
    self->stamp = status == PHIMIX_OK ? model->stamp : 0;
    if (status == PHIMIX_ERROR_NONFINITE && !model->failure.routine)
        return PHIMIX_FAIL(status, "M - gamma J has no inverse at t = %.15g, for gamma = %g",
                           model->at->t, gamma);
    return status;
}

phimix_status phimix_solve_stage(phimix_stage_solves *self, double *x)
{
    const phimix_model *const model = self->model;
    phimix_solve_goal goal = {solve_share, INFINITY};
    if (self->iterates && model->adaptive)
        goal.error = (model->tolerates_roughness ? update_tolerance : solve_tolerance) *
                     sqrt((double)model->size);
    else if (self->iterates)
        goal.share = phimix_larger(
            solve_share * phimix_solver_settings(model->solver)->tolerance.rtol, finest_share);
    PHIMIX_TRY(phimix_solve(&self->solves, 0, goal, x));
    return self->border.rows > 0 ? phimix_correct_for_border(&self->border, self->model, x)
                                 : PHIMIX_OK;
}
