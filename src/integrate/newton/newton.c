/* Backward differentiation formulas of orders 1 to 5, solved by Newton's method. J and its factors
 * only speed that up, so they serve for many steps. */
#include <string.h>

#include "base/cost.h"
#include "base/error.h"
#include "integrate/model/failures.h"
#include "integrate/model/jacobian.h"
#include "integrate/model/mass.h"
#include "integrate/newton/corrector.h"
#include "integrate/solves/solves.h"

enum {
    USUAL_AGE = 40,   /* of J, in steps */
    USUAL_REUSE = 7,  /* of factors, likewise */
    STEPS_FOR_ONE = 4 /* of the Rosenbrock method */
};

/* Below the first tolerance, the errors of the many steps add up to more and more times it. So they
 * aim lower, by a root of the shortfall, as long as rounding allows. */
static const double proportional_rtol = 1e-5, finest_aim = 1e-13;

/* Each step eases the caution at a kink by this factor. */
static const double caution_per_step = 0.98;

/* An update that leaves this share of its defect may have crossed a kink. */
static const double unrelieved_share = 1.0 / 3;

/* On the estimates of the order below, of this one and of the one above, when a length is chosen.
 * Each change costs factors and some steps at one length, so it must gain the last factor. */
static const double bias[] = {10, 8, 14}, least_gain = 1.25;

static void *lay_out(phimix_time_step *step, phimix_arena *arena)
{
    const int64_t n = step->model->n;
    phimix_newton made = {step, step->model, .past.n = n};
    phimix_newton *const self = phimix_arena_take(arena, 1, sizeof *self);
    double **const vectors[] = {&made.correction, &made.psi,   &made.update,
                                &made.last_rhs,   &made.plain, &made.plain_rhs};
    for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++)
        *vectors[i] = phimix_arena_take(arena, n, sizeof(double));
    double *const block = phimix_arena_take(arena, (PHIMIX_MOST_DEGREE + 1) * n, sizeof *block);
    for (int j = 0; block && j <= PHIMIX_MOST_DEGREE; j++)
        made.past.difference[j + 1] = block + j * n;
    made.last_f = step->stage_f;
    return self ? memcpy(self, &made, sizeof made) : NULL;
}

static phimix_traits traits(const phimix_time_step *step)
{
    (void)step;
    return (phimix_traits){"the Newton method", PHIMIX_MOST_DEGREE, .has_polynomial = true,
                           .is_damped = true, .is_multistep = true};
}

/* For as much time as a step of the Rosenbrock method covers. */
static double cost(void *state, bool *iterates)
{
    const phimix_newton *const self = state;
    const phimix_model *const model = self->model;
    const phimix_solve_plan plan =
        phimix_plan_stages(self->step->solves, self->step->h / 2 / STEPS_FOR_ONE);
    const double jacobian = phimix_jacobian_cost(model, plan.kind == PHIMIX_FULL_LU);
    *iterates = plan.iterates;
    return STEPS_FOR_ONE * (2.3 * (phimix_call_cost(model) + plan.solve) +
                            2 * phimix_stage_cost(phimix_busiest_rows(model)) +
                            plan.factor / USUAL_REUSE + jacobian / USUAL_AGE);
}

static void find_strictness(phimix_newton *self)
{
    const double rtol = phimix_working_rtol(self->model);
    if (rtol != self->for_rtol)
        self->strictness = fmax(
            fmin(phimix_rough_inverse_root(rtol / proportional_rtol, 6), rtol / finest_aim), 1);
    self->for_rtol = rtol;
}

static void start_afresh(phimix_newton *self)
{
    const phimix_time_step *const step = self->step;
    phimix_history *const past = &self->past;
    for (int64_t i = 0; i < past->n; i++)
        past->difference[1][i] = step->h * step->base.rhs[i];
    phimix_divide_by_lumped_mass(self->model, past->difference[1]);
    past->order = 1;
    past->h = step->h;
    past->equal_steps = 0;
}

/* The driver may have moved the result. Attempts that fail in a row lose their faith in the past.
 */
static void bring_history_up(phimix_newton *self)
{
    const phimix_time_step *const step = self->step;
    phimix_history *const past = &self->past;
    const bool follows =
        self->is_pending && step->index == self->index + 1 && step->base.t == self->to;
    const bool repeats =
        past->order > 0 && step->index == self->index && !islessgreater(step->base.t, self->from);
    if (follows) {
        for (int64_t i = 0; i < past->n; i++)
            self->correction[i] += step->increment[i] - self->update[i];
        phimix_extend_history(past, self->correction);
        self->trusted_steps *= self->step->notes.next_order == past->order;
        past->equal_steps *= self->step->notes.next_order == past->order;
        past->order = self->step->notes.next_order;
    }
    self->failures = repeats && step->is_retry ? self->failures + 1 : 0;
    if (!(follows || repeats) || step->has_no_past || self->failures > 2 || step->h * past->h < 0)
        start_afresh(self);
    else if (self->failures == 2 && past->order > 1)
        past->order--;
    if (!(fabs(step->h - past->h) <= 4 * DBL_EPSILON * fabs(step->end.t)) || self->failures > 0) {
        phimix_respace(past, step->h);
        self->trusted_steps = 0;
    } else if (step->h != past->h) { /* by the rounding of t */
        const int equal_steps = past->equal_steps;
        if (fabs(step->h - past->h) > 1e-3 * phimix_working_rtol(self->model) * fabs(step->h))
            phimix_respace(past, step->h);
        past->equal_steps = equal_steps;
    }
    self->index = step->index;
    self->from = step->base.t;
    self->to = step->end.t;
    self->is_pending = false;
}

/* The norm of the correction plus a multiple of difference j, as the estimate of this order. */
static double estimate_for(const phimix_newton *self, int order, double sign, int j)
{
    const phimix_model *const model = self->model;
    double *const sum = model->spare[0];
    for (int64_t i = 0; i < model->n; i++)
        sum[i] = self->correction[i] + sign * self->past.difference[j][i];
    return phimix_weighted_norm(model, sum) / (order + 1);
}

/* A length and an order are kept until the history is all theirs, unless the error has come close.
 */
static void choose_next(phimix_newton *self, double error)
{
    const int order = self->step->notes.next_order = self->past.order;
    const bool may_change = self->past.equal_steps >= order;
    double best = 0;
    for (int k = order - may_change; k <= order + may_change; k++) {
        if (k < 1 || k > PHIMIX_MOST_DEGREE)
            continue;
        const double estimate =
            k == order ? error : estimate_for(self, k, order - k, k < order ? order : k);
        const double factor = phimix_rough_inverse_root(
            bias[k - order + 1] * phimix_caution_of(self) * estimate + 1e-10, k + 1);
        self->step->notes.next_order = factor > best ? k : self->step->notes.next_order;
        best = phimix_larger(best, factor);
    }
    const bool changes =
        may_change ? best >= least_gain || best < 0.9 || self->step->notes.next_order != order
                   : best < 0.85;
    self->step->notes.caution *= caution_per_step;
    self->step->factor = changes ? best : 1;
    self->step->notes.equal_steps = self->past.equal_steps + 1;
}

PHIMIX_WIDE_LOOPS static phimix_status attempt(void *state, double *error)
{
    phimix_newton *const self = state;
    phimix_time_step *const step = self->step;
    phimix_model *const model = self->model;
    PHIMIX_TRY(phimix_call_progress(model));
    model->learnt.cycles += 2 * phimix_stage_cost(phimix_busiest_rows(model));
    model->has_df_dt = false;
    find_strictness(self);
    bring_history_up(self);
    step->order = self->past.order;
    PHIMIX_TRY(phimix_correct(self));
    for (int64_t i = 0; i < model->n; i++) {
        step->estimate[i] = self->correction[i] * (1.0 / (step->order + 1));
        self->update[i] = step->increment[i];
    }
    step->has_estimate |= model->adaptive;
    *error = model->adaptive ? phimix_error_norm(step) : 0;
    self->is_pending = *error <= 1;
    if (self->is_pending && model->adaptive)
        choose_next(self, *error);
    return PHIMIX_OK;
}

/* What the driver has moved at the end is spread over the step. */
static phimix_status output(void *state, double t, double *u)
{
    const phimix_newton *const self = state;
    const phimix_time_step *const step = self->step;
    const double x = (t - step->end.t) / step->h;
    double weight[PHIMIX_MOST_DEGREE + 2];
    phimix_weights_at(self->past.order, x, false, weight);
    phimix_combine_history(&self->past, weight, self->correction, u);
    for (int64_t i = 0; i < self->model->n; i++)
        u[i] += step->end.u[i] + x * (step->increment[i] - self->update[i]);
    return PHIMIX_OK;
}

static phimix_status find_defect(void *state, const phimix_point *point, double *defect,
                                 double *expected)
{
    const phimix_newton *const self = state;
    const phimix_time_step *const step = self->step;
    double weight[PHIMIX_MOST_DEGREE + 2];
    phimix_weights_at(self->past.order, (point->t - step->end.t) / step->h, true, weight);
    phimix_combine_history(&self->past, weight, self->correction, defect);
    phimix_multiply_by_mass(self->model, defect);
    for (int64_t i = 0; i < self->model->n; i++)
        defect[i] = step->h * point->rhs[i] - defect[i];
    *expected = 0;
    return PHIMIX_OK;
}

static phimix_status respond(void *state, const double *defect, double share, double *change)
{
    const phimix_newton *const self = state;
    for (int64_t i = 0; i < self->model->n; i++)
        change[i] = share * defect[i];
    return phimix_solve_stage(self->step->solves, change);
}

/* An update across a kink relieves only a part of its defect, so what is left must all be tested.
 */
static void find_hidden(void *state, double *defect)
{
    const phimix_newton *const self = state;
    const phimix_time_step *const step = self->step;
    if (phimix_rides_kink(self->model) ||
        phimix_rate_norm(self->model, defect) > unrelieved_share * phimix_harmonic[step->order] *
                                                    phimix_rate_norm(self->model, self->last_rhs))
        return;
    phimix_find_vanished(step, step->stage_u, self->last_rhs,
                         creal(step->solves->need.gamma) / step->h, defect);
}

static int expand(void *state, double *term)
{
    const phimix_newton *const self = state;
    double weight[PHIMIX_MOST_DEGREE + 2];
    for (int p = 1; p <= self->past.order; p++, term += self->model->n) {
        phimix_weights_of_term(self->past.order, p, weight);
        phimix_combine_history(&self->past, weight, self->correction, term);
    }
    return self->past.order;
}

static void take_over(void *state, int degree, double h, const double *term, const double *estimate)
{
    phimix_newton *const self = state;
    const phimix_past_notes *const notes = &self->step->notes;
    phimix_history *const past = &self->past;
    phimix_history_from_terms(past, degree, h, term);
    double scale = degree + 1;
    for (int p = 0; p <= degree; p++)
        scale *= h / self->step->h;
    for (int64_t i = 0; i < past->n; i++)
        past->difference[degree + 1][i] = scale * estimate[i];
    past->order = abs(notes->next_order - degree) == 1 && notes->next_order <= PHIMIX_MOST_DEGREE
                      ? notes->next_order
                      : degree;
    past->equal_steps = past->order == degree && h == self->step->h ? notes->equal_steps : 0;
    self->index = self->step->index;
    self->from = NAN;
    self->is_pending = false;
}

static void follow(void *state, const phimix_stepper *other, void *its_state)
{
    phimix_newton *const self = state;
    double *const term = self->past.difference[1];
    self->step->notes = (phimix_past_notes){0};
    take_over(self, other->expand(its_state, term), self->step->h, term, self->step->estimate);
}

const phimix_stepper phimix_newton_stepper = {lay_out, NULL,        traits,  cost,        attempt,
                                              output,  find_defect, respond, find_hidden, NULL,
                                              expand,  take_over,   follow};
