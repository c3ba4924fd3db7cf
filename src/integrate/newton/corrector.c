#include "integrate/newton/corrector.h"

#include <string.h>

#include "base/error.h"
#include "integrate/model/jacobian.h"
#include "integrate/model/mass.h"
#include "integrate/model/roughness.h"
#include "integrate/solves/solves.h"

enum {
    MOST_UPDATES = 4,
    MOST_PATIENT_UPDATES = 12, /* beside a kink, or where a new J costs four times that */
    TRUSTED_STEPS = 3          /* after one that has measured the rate, at one gamma */
};

/* Of the tolerance, that the iteration may leave; and below which its rate says nothing. */
static const double newton_share = 0.075, negligible_update = 5e-3;

/* Along a kink, even the prediction must lie near the right side, since updates from the other
 * overshoot. Each failure there tightens the steps by this factor, down to so many last digits of
 * u. */
static const double caution_on_failure = 4, finest_digits = 1e3;

/* On that rate, where it stands in for an update. */
static const double rate_margin = 3;

/* An iteration that shrinks an update by less than this has failed. */
static const double slowest_rate = 0.8;

/* Factors serve while gamma stays within this factor of theirs. */
static const double gamma_drift = 1.35;

static bool is_fresh(const phimix_newton *self)
{
    return self->stamp == self->model->stamp && self->linearised == self->step->index &&
           self->was_fine == (self->model->learnt.fine_steps > 0);
}

static phimix_status linearise(phimix_newton *self)
{
    phimix_model *const model = self->model;
    self->stamp = 0;
    PHIMIX_TRY(phimix_update_jacobian(model));
    if (model->jacobian.discovered && (model->learnt.is_rough || self->was_slow))
        PHIMIX_TRY(phimix_watch_jacobian(model, self->step->index));
    self->was_slow = false;
    self->stamp = model->stamp;
    self->linearised = self->step->index;
    self->step->notes.extra_updates = 0;
    self->was_fine = model->learnt.fine_steps > 0;
    return PHIMIX_OK;
}

static double update_cost(const phimix_newton *self)
{
    return phimix_call_cost(self->model) + self->step->solves->plan.solve;
}

static double renewal_cost(const phimix_newton *self)
{
    const phimix_solve_plan *const plan = &self->step->solves->plan;
    return plan->factor + phimix_jacobian_cost(self->model, plan->kind == PHIMIX_FULL_LU);
}

/* J is renewed once the updates that it might have saved have cost as much as it does. */
static phimix_status prepare(phimix_newton *self, double gamma)
{
    phimix_model *const model = self->model;
    phimix_stage_solves *const solves = self->step->solves;
    const double waste = self->step->notes.extra_updates * update_cost(self);
    const bool is_due = !model->jacobian.is_known ||
                        (model->learnt.fine_steps > 0 && !self->was_fine) ||
                        waste > renewal_cost(self);
    if (is_due)
        PHIMIX_TRY(linearise(self));
    const double ratio = gamma / creal(solves->need.gamma);
    if (solves->stamp != model->stamp || !(ratio < gamma_drift && ratio > 1 / gamma_drift)) {
        self->rate = self->trusted_steps = 0;
        PHIMIX_TRY(phimix_prepare_stages(solves, gamma));
    }
    self->step->iterates = solves->iterates;
    return PHIMIX_OK;
}

static void predict(phimix_newton *self)
{
    const phimix_history *const past = &self->past;
    double *restrict const z = self->step->increment, *restrict const psi = self->psi;
    memset(self->correction, 0, (size_t)past->n * sizeof *z);
    for (int j = past->order; j >= 1; j--) {
        const double weight = phimix_harmonic[j] / phimix_harmonic[past->order],
                     *const d = past->difference[j];
        const bool adds = j < past->order;
        for (int64_t i = 0; i < past->n; i++) {
            z[i] = (adds ? z[i] : 0) + d[i];
            psi[i] = (adds ? psi[i] : 0) + weight * d[i];
        }
    }
}

static phimix_status evaluate(phimix_newton *self)
{
    phimix_time_step *const step = self->step;
    for (int64_t i = 0; i < self->model->n; i++)
        step->end.u[i] = step->base.u[i] + (step->increment[i] + step->carry[i]);
    self->model->learnt.cycles += phimix_call_cost(self->model);
    return phimix_evaluate_end(step);
}

/* From f at the present result. Its right-hand side stays in `rhs`. */
static phimix_status find_update(phimix_newton *self, double gamma, double *restrict rhs,
                                 double *size)
{
    phimix_time_step *const step = self->step;
    phimix_model *const model = self->model;
    double *restrict const update = self->update;
    for (int64_t i = 0; i < model->n; i++)
        rhs[i] = self->psi[i] + self->correction[i];
    phimix_multiply_by_mass(model, rhs);
    /* Half way between what slow and stiff modes need, for factors of another gamma. */
    const double gain = 2 / (1 + gamma / creal(step->solves->need.gamma));
    for (int64_t i = 0; i < model->n; i++)
        update[i] = rhs[i] = gain * (gamma * step->end.rhs[i] - rhs[i]);
    PHIMIX_TRY(phimix_solve_stage(step->solves, update));
    *size = phimix_weighted_norm(model, update);
    return PHIMIX_OK;
}

/* Anderson's mixing of depth 1, which rids the updates of the mode that an old J serves worst. */
static double secant_share(const phimix_newton *self)
{
    const phimix_model *const model = self->model;
    double along = 0, squares = 0;
#pragma omp simd reduction(+ : along, squares) simdlen(4)
    for (int64_t i = 0; i < model->n; i++) {
        const double change = model->weight[i] * (self->update[i] - self->plain[i]);
        along += change * model->weight[i] * self->update[i];
        squares += change * change;
    }
    double sums[] = {along, squares};
    phimix_group_combine(model->group, sums, 2, 0);
    return sums[1] > 0 ? fmin(fmax(sums[0] / sums[1], -1 / (1 - slowest_rate)), 1) : 0;
}

/* The right-hand sides are mixed alike, so that they still go with the move. */
static void apply_update(phimix_newton *self, const double *rhs, double share)
{
    phimix_time_step *const step = self->step;
    double *const move = step->stage_u;
    for (int64_t i = 0; i < self->model->n; i++) {
        const double update = self->update[i];
        move[i] = share == 0 ? update : update - share * (move[i] + update - self->plain[i]);
        self->last_rhs[i] =
            share == 0 ? rhs[i]
                       : rhs[i] - share * (self->last_rhs[i] + rhs[i] - self->plain_rhs[i]);
        self->plain[i] = update;
        self->plain_rhs[i] = rhs[i];
        self->correction[i] += move[i];
        step->increment[i] += move[i];
        self->last_f[i] = step->end.rhs[i];
    }
}

static bool is_hopeless(const phimix_newton *self, int k, double rate)
{
    if (k < MOST_UPDATES && rate < slowest_rate)
        return false;
    const bool is_patient = is_fresh(self)
                                ? phimix_rides_kink(self->model)
                                : renewal_cost(self) > 4 * MOST_PATIENT_UPDATES * update_cost(self);
    return !is_patient || k == MOST_PATIENT_UPDATES || !(rate < 2);
}

PHIMIX_WIDE_LOOPS static phimix_status iterate(phimix_newton *self, double gamma,
                                               bool *has_converged)
{
    phimix_model *const model = self->model;
    double *const rhs = model->spare[0], before = 0, size = 0;
    const double unit = model->adaptive
                            ? 1
                            : phimix_solver_settings(model->solver)->tolerance.rtol *
                                  (phimix_weighted_norm(model, self->step->base.u) + DBL_MIN);
    const bool rides_kink = phimix_rides_kink(model);
    const double enough = newton_share * unit / phimix_caution_of(self);
    *has_converged = false;
    predict(self);
    for (int k = 0;; k++, before = size) {
        PHIMIX_TRY(evaluate(self));
        *has_converged =
            k == 1 && self->trusted_steps > 0 && rate_margin * self->rate * before <= enough;
        self->trusted_steps -= *has_converged;
        if (*has_converged)
            return PHIMIX_OK;
        PHIMIX_TRY(find_update(self, gamma, rhs, &size));
        if (k == 1) {
            self->rate = phimix_larger(size / (before + DBL_MIN), self->rate / 2);
            self->trusted_steps = self->rate < 1 / rate_margin && !rides_kink ? TRUSTED_STEPS : 0;
        }
        const double rate = k > 0 && size > negligible_update * enough ? size / before : 0;
        self->step->notes.extra_updates += k > 1;
        *has_converged = k > 0 && rate < slowest_rate && size <= enough * (1 - rate);
        if (*has_converged || is_hopeless(self, k, rate))
            return PHIMIX_OK;
        apply_update(self, rhs, k > 0 && !rides_kink ? secant_share(self) : 0);
    }
}

/* A fresh J that fails may owe that to differences across a kink. */
phimix_status phimix_correct(phimix_newton *self)
{
    phimix_stage_solves *const solves = self->step->solves;
    const double gamma = self->step->h / phimix_harmonic[self->past.order];
    for (bool has_converged = false;;) {
        PHIMIX_TRY(prepare(self, gamma));
        PHIMIX_TRY(iterate(self, gamma, &has_converged));
        self->was_slow |= is_fresh(self) && (!has_converged || self->step->notes.extra_updates > 1);
        if (has_converged)
            return PHIMIX_OK;
        if (fabs(gamma / creal(solves->need.gamma) - 1) > 0.1)
            solves->stamp = 0;
        else if (!is_fresh(self))
            self->model->jacobian.is_known = false;
        else
            break;
    }
    self->model->jacobian.is_known &= !self->model->jacobian.discovered || self->failures == 0;
    if (phimix_rides_kink(self->model))
        self->step->notes.caution =
            fmin(caution_on_failure * phimix_caution_of(self),
                 phimix_working_rtol(self->model) / (finest_digits * DBL_EPSILON));
    if (self->failures > 0 && !self->model->learnt.central &&
        phimix_is_by_differences(self->model)) {
        self->model->learnt.central = true;
        self->model->jacobian.is_known = false;
    }
    return PHIMIX_FAIL(PHIMIX_ERROR_TOLERANCE, "Newton's method does not converge");
}
