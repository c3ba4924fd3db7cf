/* The linearly implicit method: each stage is one solve with M - gamma h J. */
#include <string.h>

#include "base/cost.h"
#include "base/error.h"
#include "integrate/model/failures.h"
#include "integrate/model/jacobian.h"
#include "integrate/model/mass.h"
#include "integrate/rosenbrock/consistent.h"
#include "integrate/rosenbrock/state.h"
#include "integrate/rosenbrock_table.h"

_Static_assert((int)STAGES == PHIMIX_IMPLICIT_STAGES, "the solves are planned for every stage");

static void *lay_out(phimix_time_step *step, phimix_arena *arena)
{
    phimix_rosenbrock made = {step, step->model, .last_rhs = NULL};
    phimix_rosenbrock *const self = phimix_arena_take(arena, 1, sizeof *self);
    for (int s = 0; s < STAGES - 1; s++)
        made.k[s] = phimix_arena_take(arena, made.model->n, sizeof(double));
    made.k[STAGES - 1] = step->estimate;
    made.last_rhs = phimix_arena_take(arena, made.model->n, sizeof(double));
    return self ? memcpy(self, &made, sizeof made) : NULL;
}

static phimix_traits traits(const phimix_time_step *step)
{
    (void)step;
    return (phimix_traits){"the Rosenbrock method", EMBEDDED_ORDER, .has_polynomial = true,
                           .linearises = true, .is_damped = true};
}

static double cost_of_stages(const phimix_model *model)
{
    return STAGES * phimix_call_cost(model);
}

static double cost(void *state, bool *iterates)
{
    const phimix_rosenbrock *const self = state;
    const phimix_solve_plan plan =
        phimix_plan_stages(self->step->solves, method.gamma * self->step->h);
    *iterates = plan.iterates;
    return plan.factor + STAGES * plan.solve + cost_of_stages(self->model) +
           phimix_jacobian_cost(self->model, plan.kind == PHIMIX_FULL_LU);
}

/* The increment of stage s, its state, and its sum of c k, in one pass. */
static inline __attribute__((always_inline)) void combine_stages(const phimix_rosenbrock *self,
                                                                 int s, double *restrict coupling)
{
    double *restrict const z = self->step->increment, *restrict const u = self->step->stage_u;
    const double *const base = self->step->base.u, *k[STAGES];
    for (int j = 0; j < s; j++)
        k[j] = self->k[j];
#pragma omp simd
    for (int64_t i = 0; i < self->model->n; i++) {
        double increment = 0, sum = 0;
#pragma GCC unroll 8
        for (int j = 0; j < s; j++) {
            increment += method.a[s][j] * k[j][i];
            sum += method.c[s][j] * k[j][i];
        }
        z[i] = increment;
        u[i] = base[i] + increment;
        coupling[i] = sum;
    }
}

/* With the stage's coupling in its k. */
static inline __attribute__((always_inline)) phimix_status solve_stage(phimix_rosenbrock *self,
                                                                       int s)
{
    const phimix_model *const model = self->model;
    const double h = self->step->h, *const f = s ? self->step->stage_f : model->at->rhs;
    double *restrict const k = self->k[s];
    if (s > 0) {
        PHIMIX_TRY(phimix_evaluate_stage(self->step, method.node[s]));
        phimix_multiply_by_mass(model, k);
    }
    for (int64_t i = 0; i < model->n; i++)
        k[i] = method.gamma * (h * f[i] + k[i]);
    if (model->has_df_dt && method.d[s] != 0)
        for (int64_t i = 0; i < model->n; i++) /* h^2 alone could underflow */
            k[i] += method.gamma * method.d[s] * h * (h * model->df_dt[i]);
    for (int64_t i = 0; s == STAGES - 1 && i < model->n; i++)
        self->last_rhs[i] = k[i];
    return phimix_solve_stage(self->step->solves, k);
}

PHIMIX_WIDE_LOOPS static phimix_status attempt(void *state, double *error)
{
    phimix_rosenbrock *const self = state;
    phimix_time_step *const step = self->step;
    phimix_model *const model = self->model;
    PHIMIX_TRY(phimix_call_progress(model));
    model->learnt.cycles += cost_of_stages(model);
    PHIMIX_TRY(phimix_prepare_stages(self->step->solves, method.gamma * step->h));
#pragma GCC unroll 8
    for (int s = 0; s < STAGES; s++) {
        combine_stages(self, s, self->k[s]);
        PHIMIX_TRY(solve_stage(self, s));
    }
    for (int64_t i = 0; i < model->n; i++)
        step->increment[i] += step->estimate[i];
    step->has_estimate |= model->adaptive;
    *error = model->adaptive ? phimix_error_norm(step) : 0;
    if (*error <= 1)
        phimix_add_increment(step, EMBEDDED_ORDER, error);
    return PHIMIX_OK;
}

/* out = weight[0] step + sum over p of weight[p + 1] (dense_p . k) */
PHIMIX_WIDE_LOOPS static void combine_dense(const phimix_rosenbrock *self,
                                            const double weight[DENSE_TERMS + 1],
                                            double *restrict out)
{
    double factor[STAGES] = {0};
    const double *k[STAGES], *const z = self->step->increment;
    for (int j = 0; j < STAGES; j++) {
        k[j] = self->k[j];
        for (int p = 0; p < DENSE_TERMS; p++)
            factor[j] += weight[p + 1] * method.dense[p][j];
    }
#pragma omp simd
    for (int64_t i = 0; i < self->model->n; i++) {
        double sum = weight[0] * z[i];
#pragma GCC unroll 8
        for (int j = 0; j < STAGES; j++)
            sum += factor[j] * k[j][i];
        out[i] = sum;
    }
}

static phimix_status output(void *state, double t, double *u)
{
    const phimix_rosenbrock *const self = state;
    const double x = (t - self->step->base.t) / self->step->h, bend = x * (1 - x);
    combine_dense(self, (const double[]){x, bend, bend * x, bend * x * x}, u);
    for (int64_t i = 0; i < self->model->n; i++)
        u[i] += self->step->base.u[i];
    return PHIMIX_OK;
}

static phimix_status find_defect(void *state, const phimix_point *point, double *defect,
                                 double *expected)
{
    const phimix_rosenbrock *const self = state;
    const double h = self->step->h, x = (point->t - self->step->base.t) / h;
    combine_dense(self, (const double[]){1, 1 - 2 * x, x * (2 - 3 * x), x * x * (3 - 4 * x)},
                  defect);
    phimix_multiply_by_mass(self->model, defect);
    for (int64_t i = 0; i < self->model->n; i++)
        defect[i] = h * point->rhs[i] - defect[i];
    *expected = 0;
    return PHIMIX_OK;
}

static phimix_status respond(void *state, const double *defect, double share, double *change)
{
    phimix_rosenbrock *const self = state;
    for (int64_t i = 0; i < self->model->n; i++)
        change[i] = phimix_larger(method.gamma, share) * defect[i];
    return phimix_solve_stage(self->step->solves, change);
}

/* The last stage is a Newton iteration at the end of the step. */
static void find_hidden(void *state, double *defect)
{
    const phimix_rosenbrock *const self = state;
    phimix_find_vanished(self->step, self->step->estimate, self->last_rhs, method.gamma, defect);
}

static int expand(void *state, double *term)
{
    static const double weight[][DENSE_TERMS + 1] = {
        {1, -1, -1, -1}, {0, -1, -2, -3}, {0, 0, -1, -3}, {0, 0, 0, -1}};
    const phimix_rosenbrock *const self = state;
    for (int p = 0; p <= DENSE_TERMS; p++, term += self->model->n)
        combine_dense(self, weight[p], term);
    return DENSE_TERMS + 1;
}

const phimix_stepper phimix_rosenbrock_stepper = {
    lay_out,         NULL,        traits,  cost,        attempt,
    output,          find_defect, respond, find_hidden, phimix_make_consistent,
    .expand = expand};
