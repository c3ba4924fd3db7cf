/* Runs an exponential method's engine calls, for a step and for its dense output. */
#include <string.h>

#include "base/cost.h"
#include "base/error.h"
#include "integrate/exponential/diagonal.h"
#include "integrate/exponential/phi_calls.h"
#include "integrate/exponential/reformulation.h"
#include "integrate/model/failures.h"
#include "integrate/model/jacobian.h"
#include "integrate/model/mass.h"

static const unsigned into_increment = 1U << PHIMIX_INCREMENT,
                      into_estimate = 1U << PHIMIX_ESTIMATE;

/* The error estimate itself needs one digit, and none where it is far below the tolerance. */
static const double estimate_rtol = 0.1, estimate_slack = 4;

static void *lay_out(phimix_time_step *step, phimix_arena *arena)
{
    phimix_model *const model = step->model;
    phimix_exponential counted, *const taken = phimix_arena_take(arena, 1, sizeof *taken);
    phimix_exponential *const self = taken ? taken : &counted;
    *self = (phimix_exponential){step, model,
                                 .matrix_free = {.n = model->n,
                                                 .group = model->group,
                                                 .lagged = &model->lagged,
                                                 .apply = phimix_jacobian_callback,
                                                 .context = taken}};
    double **const vectors[] = {&self->preview, &self->unit_factor, &self->unscaled, &self->jf};
    for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++)
        *vectors[i] = phimix_arena_take(arena, model->n, sizeof(double));
    for (int k = 0; k < PHIMIX_HIGHEST_PHI; k++)
        self->v[k] = phimix_arena_take(arena, model->n, sizeof(double));
    for (int s = 0; s < PHIMIX_STAGES; s++)
        self->z[s] = phimix_arena_take(arena, model->n, sizeof(double));
    self->z[PHIMIX_INCREMENT] = step->increment;
    self->z[PHIMIX_ESTIMATE] = step->estimate;
    self->result =
        phimix_arena_take(arena, model->n / 8 + 1, sizeof(double[8][PHIMIX_MOST_NODES + 1]));
    return taken;
}

static void release(void *state)
{
    phimix_exponential *const self = state;
    phimix_buffer_release(&self->dense);
    phimix_buffer_release(&self->squares);
    phimix_buffer_release(&self->diagonal.block);
    phimix_buffer_release(&self->in_units.block);
}

static phimix_traits traits(const phimix_time_step *step)
{
    const bool has_linear_part = step->model->jacobian.linear_part;
    const phimix_scheme *const scheme = phimix_scheme_of(step->method, has_linear_part);
    double last_node = 0;
    for (int s = 0; s < PHIMIX_STAGES; s++)
        last_node = phimix_larger(last_node, scheme->c[s]);
    return (phimix_traits){
        scheme->name,       scheme->any_matrix && !has_linear_part ? 0 : scheme->embedded_order,
        scheme->any_matrix, .unsampled_end = 1 - last_node,
        .linearises = true, .is_damped = true};
}

static double cost(void *state, bool *iterates)
{
    const phimix_exponential *const self = state;
    *iterates = true;
    return phimix_exponential_step_cost(self) + phimix_jacobian_cost(self->model, false) +
           PHIMIX_MOST_CALLS * phimix_call_cost(self->model);
}

/* A vector that is summed term by term. It need not be cleared first. */
typedef struct {
    double *data;
    bool begun;
} running_sum;

static void add_term(running_sum *sum, int64_t n, double a, const double *x)
{
    double *restrict const y = sum->data;
    if (a == 0)
        return;
    if (sum->begun)
        for (int64_t i = 0; i < n; i++)
            y[i] += a * x[i];
    else
        for (int64_t i = 0; i < n; i++)
            y[i] = a * x[i];
    sum->begun = true;
}

/* The call's vector v_(k+1), or NULL if it is zero. */
static const double *form_vector(const phimix_exponential *self, const phimix_engine_call *call,
                                 int k)
{
    const phimix_model *const model = self->model;
    const double h = self->step->h;
    running_sum v = {self->v[k], false};
    if (call->forcing && k == 0)
        add_term(&v, model->n, (1 - self->gamma) * h, phimix_f_at(model, model->at));
    if (call->forcing && k == 1) {
        add_term(&v, model->n, self->gamma * h, self->jf);
        add_term(&v, model->n, model->has_df_dt ? h : 0, model->df_dt);
        for (int64_t i = 0; v.begun && i < model->n; i++) /* h^2 alone could underflow */
            v.data[i] *= h;
    }
    for (int s = 0; s < PHIMIX_STAGES; s++)
        add_term(&v, model->n, call->v[k][s], self->z[s]);
    return v.begun ? v.data : NULL;
}

/* The error estimate cannot see the engine's error, so that is kept well below the tolerance. */
static phimix_phi_call phi_call_for(const phimix_exponential *self, int index, bool for_estimate,
                                    int times, const double *c)
{
    const double tolerance = phimix_engine_tolerance(self->model);
    phimix_phi_call phi = {phimix_settings_of_call(self->step, index), self->model->adaptive,
                           .times = times, .c = c};
    phi.settings.learning &= !self->is_aside;
    if (phi.local)
        phi.settings.tolerance = for_estimate
                                     ? (phimix_tolerance){estimate_rtol, estimate_slack * tolerance}
                                     : (phimix_tolerance){0, tolerance};
    return phi;
}

static phimix_status evaluate(phimix_exponential *self, const phimix_engine_call *call, int index,
                              int times, const double *c)
{
    phimix_phi_call phi = phi_call_for(self, index, call->node[0].into == into_estimate, times, c);
    phimix_tolerance *const tolerance = &phi.settings.tolerance;
    const double h = self->step->h;
    if (call->forcing && self->split) /* what is left of the increment may cancel altogether */
        tolerance->atol +=
            fmax(tolerance->rtol, DBL_EPSILON) * fabs(self->gamma * h) * self->f_norm;
    for (int k = 0; k < PHIMIX_HIGHEST_PHI; k++)
        phi.v[k] = form_vector(self, call, k);
    PHIMIX_TRY(phimix_call_phi(self, &phi));
    for (int i = 0; call->forcing && self->split && i < times; i++)
        add_term(&(running_sum){phimix_phi_result(self, i), true}, self->model->n,
                 c[i] * h * self->gamma, phimix_f_at(self->model, self->model->at));
    return PHIMIX_OK;
}

/* Replaces the increment z at node c by h times what f has there beyond its linearisation. A linear
 * part cancels in that, so it is left out. */
static phimix_status find_remainder(phimix_exponential *self, double c, const double *rhs,
                                    double *z)
{
    phimix_model *const model = self->model;
    const double h = self->step->h, *const base = model->at->rhs;
    running_sum linear = {self->v[0], !model->jacobian.linear_part};
    PHIMIX_TRY(linear.begun ? phimix_jacobian_times(model, z, linear.data) : PHIMIX_OK);
    add_term(&linear, model->n, model->has_df_dt ? c * h : 0, model->df_dt);
    for (int64_t i = 0; i < model->n; i++)
        z[i] = h * ((rhs[i] - base[i]) - (linear.begun ? linear.data[i] : 0));
    return PHIMIX_OK;
}

static phimix_status complete_stage(phimix_exponential *self, int stage)
{
    phimix_time_step *const step = self->step;
    for (int64_t i = 0; i < self->model->n; i++)
        step->stage_u[i] = step->base.u[i] + self->z[stage][i];
    PHIMIX_TRY(phimix_evaluate_stage(step, self->scheme->c[stage]));
    return find_remainder(self, self->scheme->c[stage], step->stage_f, self->z[stage]);
}

static int count_nodes(const phimix_engine_call *call)
{
    int nodes = 0;
    while (nodes < PHIMIX_MOST_NODES && call->node[nodes].c > 0)
        nodes++;
    return nodes;
}

static unsigned last_registers(const phimix_engine_call *call)
{
    return call->node[count_nodes(call) - 1].into;
}

/* The calls that make up the increment give the dense output too, at an earlier node. */
static phimix_status run_call(phimix_exponential *self, int index, running_sum *z,
                              running_sum *preview)
{
    const phimix_engine_call *const call = self->scheme->call + index;
    const int64_t n = self->model->n;
    const int nodes = count_nodes(call);
    const bool previews = !isnan(self->preview_time) && last_registers(call) & into_increment;
    double c[PHIMIX_MOST_NODES + 1];
    for (int i = 0; i < nodes; i++)
        c[i] = call->node[i].c;
    c[nodes] = (self->preview_time - self->step->base.t) / self->step->h;
    PHIMIX_TRY(evaluate(self, call, index, nodes + previews, c));

    for (int i = 0; i < nodes; i++)
        for (int r = 0; r < PHIMIX_REGISTERS; r++)
            add_term(z + r, n, call->node[i].into >> r & 1, phimix_phi_result(self, i));
    add_term(preview, n, previews, phimix_phi_result(self, nodes));
    for (int stage = 0; stage < PHIMIX_STAGES; stage++)
        if (call->completes >> stage & 1)
            PHIMIX_TRY(complete_stage(self, stage));
    return PHIMIX_OK;
}

/* Less the rounding of the change itself, or no component could leave 0 under a tiny atol. */
static double estimate_norm(phimix_time_step *step)
{
    double *const estimate = step->estimate;
    const double rounding = 4 * DBL_EPSILON * fabs(step->h);
    for (int64_t i = 0; i < step->model->n; i++)
        estimate[i] = fabs(estimate[i]) <= rounding * fabs(step->base.rhs[i]) ? 0 : estimate[i];
    step->has_estimate = true;
    return phimix_weighted_norm(step->model, estimate);
}

static phimix_status begin(phimix_exponential *self)
{
    phimix_model *const model = self->model;
    if (self->stamp != model->stamp) {
        self->stamp = model->stamp;
        self->jacobian = NULL;
        self->has_dense = self->has_jf = self->scaled = false;
    }
    self->scheme = phimix_scheme_of(self->step->method, model->jacobian.linear_part);
    self->preview_time = self->step->output;
    self->is_aside = false;
    model->learnt.cycles += PHIMIX_MOST_CALLS * phimix_call_cost(model);
    PHIMIX_TRY(phimix_find_diagonal(self));
    PHIMIX_TRY(self->diagonal.found ? phimix_call_progress(model) : PHIMIX_OK);
    return phimix_reformulate(self);
}

static phimix_status attempt(void *state, double *error)
{
    phimix_exponential *const self = state;
    const bool adaptive = self->model->adaptive;
    running_sum z[PHIMIX_REGISTERS], preview = {self->preview, false};
    for (int r = 0; r < PHIMIX_REGISTERS; r++)
        z[r] = (running_sum){self->z[r], false};
    PHIMIX_TRY(begin(self));
    for (int i = 0; i < self->scheme->calls && *error <= 1; i++) {
        const unsigned into = last_registers(self->scheme->call + i);
        if (adaptive || into != into_estimate)
            PHIMIX_TRY(run_call(self, i, z, &preview));
        if (adaptive && into & into_estimate)
            *error = estimate_norm(self->step);
    }
    self->is_aside = true;
    self->step->keeps_length = self->diagonal.found;
    self->step->iterates = !self->has_dense && !self->diagonal.found;
    if (*error <= 1)
        phimix_add_increment(self->step, self->scheme->embedded_order, error);
    return PHIMIX_OK;
}

/* All the calls that end in one register, as one. */
static phimix_engine_call calls_into(const phimix_scheme *scheme, unsigned into)
{
    phimix_engine_call all = {.forcing = true};
    for (const phimix_engine_call *call = scheme->call; call < scheme->call + scheme->calls; call++)
        for (int k = 0; k < PHIMIX_HIGHEST_PHI && last_registers(call) & into; k++)
            for (int s = 0; s < PHIMIX_STAGES; s++)
                all.v[k][s] += call->v[k][s];
    return all;
}

static phimix_status output(void *state, double t, double *u)
{
    phimix_exponential *const self = state;
    const phimix_time_step *const step = self->step;
    const phimix_engine_call call = calls_into(self->scheme, into_increment);
    if (t != self->preview_time)
        PHIMIX_TRY(evaluate(self, &call, self->scheme->calls - 1, 1,
                            &(double){(t - step->base.t) / step->h}));
    const double *const z = t == self->preview_time ? self->preview : phimix_phi_result(self, 0);
    for (int64_t i = 0; i < self->model->n; i++)
        u[i] = step->base.u[i] + z[i];
    return PHIMIX_OK;
}

/* Those calls solve for a polynomial through the stages' remainders. This takes it, at node c, off
 * the sum. */
static void subtract_polynomial(const phimix_exponential *self, unsigned into, double c,
                                running_sum *sum)
{
    const phimix_engine_call call = calls_into(self->scheme, into);
    for (int s = 0; s < PHIMIX_STAGES; s++) {
        double share = 0;
        for (int k = PHIMIX_HIGHEST_PHI - 1; k >= 0; k--)
            share = call.v[k][s] + share * c / (k + 1);
        add_term(sum, self->model->n, -share, self->z[s]);
    }
}

static phimix_status find_defect(void *state, const phimix_point *point, double *defect,
                                 double *expected)
{
    phimix_exponential *const self = state;
    const phimix_time_step *const step = self->step;
    const double c = (point->t - step->base.t) / step->h;
    for (int64_t i = 0; i < self->model->n; i++)
        defect[i] = point->u[i] - step->base.u[i];
    PHIMIX_TRY(find_remainder(self, c, point->rhs, defect));
    subtract_polynomial(self, into_increment, c, &(running_sum){defect, true});
    running_sum spread = {self->v[0], false};
    subtract_polynomial(self, into_estimate, c, &spread);
    *expected = spread.begun ? phimix_rate_squares(self->model, spread.data) : 0;
    return PHIMIX_OK;
}

static phimix_status respond(void *state, const double *defect, double share, double *change)
{
    phimix_exponential *const self = state;
    phimix_phi_call phi = phi_call_for(self, self->scheme->calls - 1, true, 1, &share);
    phi.v[0] = defect;
    PHIMIX_TRY(phimix_call_phi(self, &phi));
    memcpy(change, phimix_phi_result(self, 0), (size_t)self->model->n * sizeof *change);
    return PHIMIX_OK;
}

const phimix_stepper phimix_exponential_stepper = {
    lay_out, release, traits, cost, attempt, output, find_defect, .respond = respond};
