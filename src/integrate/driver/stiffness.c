#include "integrate/driver/stiffness.h"

#include "base/error.h"
#include "integrate/driver/switching.h"
#include "integrate/model/mass.h"
#include "integrate/model/radius.h"

static bool may_be_explicit(const phimix_ode *ode)
{
    const phimix_model *const model = &ode->model;
    return ode->step.may_switch && !phimix_has_mass(model) && !model->linear.sum &&
           !model->precondition;
}

static double explicit_cost(const phimix_ode *ode)
{
    return phimix_explicit_stepper.cost(ode->state[PHIMIX_EXPLICIT_STEPS], &(bool){0});
}

static void begin_stretch(phimix_ode *ode, bool is_explicit, double wait)
{
    phimix_model *const model = &ode->model;
    phimix_stiffness *const s = &ode->stiffness;
    *s = (phimix_stiffness){true,
                            is_explicit,
                            0,
                            ode->step.index,
                            model->learnt.cycles,
                            model->learnt.cycles + wait,
                            s->patience,
                            .least_length = 0};
    model->jacobian.is_known = model->jacobian.has_full = model->has_df_dt = false;
    model->learnt.has_norm = false;
    s->calm_at = ode->step.base.t;
    ode->step.shocks = 0;
    ode->switching.structure = 0;
    ode->control.trend.last_factor = 0;
    phimix_open_choice(ode);
}

/* A length that is known must be stable. Else the whole span must be within reach of as many
 * explicit steps as a few others would cost. */
static phimix_status start(phimix_ode *ode, double length)
{
    ode->step.h = ode->model.h = ode->direction * length;
    const double other = phimix_cost_of_stiff_step(ode);
    const double most_rate =
        ode->control.next_step > 0 || ode->first_step > 0
            ? LIMITED_STIFFNESS / length
            : STABLE_STIFFNESS * STIFF_STEPS_TO_START * other / explicit_cost(ode) / ode->span;
    double radius = 0;
    PHIMIX_TRY(phimix_estimate_radius(&ode->model, most_rate, &radius));
    ode->stiffness.patience = 1;
    ode->model.learnt.norm = isfinite(radius) ? radius : 0;
    begin_stretch(ode, radius <= most_rate,
                  radius <= most_rate ? EXPLORING_WAIT * STIFF_STEPS_TO_START * other : 0);
    return PHIMIX_OK;
}

/* The steps may be short only because fast modes have not yet had the time to decay. */
static bool is_in_transient(const phimix_ode *ode, double radius)
{
    return radius * ode->span > STIFF_SPAN &&
           radius * fabs(ode->step.base.t - ode->start_time) < TRANSIENT_TIMES;
}

static bool chatters(phimix_ode *ode)
{
    if (ode->step.shocks < CHATTERING_SHOCKS)
        return false;
    const double covered = fabs(ode->step.base.t - ode->stiffness.calm_at);
    ode->stiffness.calm_at = ode->step.base.t;
    ode->step.shocks = 0;
    return covered < CHATTERING_SHARE * ode->span;
}

static void review_explicit_steps(phimix_ode *ode, double *length)
{
    phimix_stiffness *const s = &ode->stiffness;
    const bool is_limited = ode->step.stiffness > LIMITED_STIFFNESS || *length < s->least_length;
    const double now = ode->model.learnt.cycles;
    s->limited_steps += is_limited ? 2 : -(s->limited_steps > 0);
    ode->model.learnt.norm = ode->step.stiffness / fabs(ode->last_step);
    const double hurry =
        s->limited_steps >= 2 * LIMITED_STEPS ? LIMITED_HURRY
        : ode->step.stiffness > FELT_STIFFNESS && !is_in_transient(ode, ode->model.learnt.norm)
            ? FELT_HURRY
            : 1;
    if (hurry * (now - s->began) < s->due - s->began)
        return;
    const double stable = s->limited_steps >= 2 * LIMITED_STEPS ? fabs(ode->last_step) : 0;
    *length *= !ode->step.has_no_past && ode->steps > 0 && phimix_hand_to_newton(ode)
                   ? HANDED_SHARE
                   : USUAL_GROWTH;
    const double spent = stable > 0 && ode->step.stiffness > FELT_STIFFNESS ? 0 : now - s->began;
    const double credit = spent > 0 ? s->credit + spent : 0;
    begin_stretch(ode, false, 0);
    s->credit = credit;
    s->reached = spent > 0 ? fabs(ode->last_step) : 0;
    s->least_length = STIFFNESS_GONE * stable;
}

/* The other methods get a few steps to find their length. */
static phimix_status review_stiff_steps(phimix_ode *ode, double *length)
{
    phimix_stiffness *const s = &ode->stiffness;
    const phimix_switching *const stiff = &ode->switching;
    const double now = ode->model.learnt.cycles;
    if (now < s->due ||
        ode->step.index <
            s->since + (stiff->by_newton ? 2 * NEWTON_MEMORY : STIFF_STEPS_TO_START) ||
        stiff->on_trial || !(stiff->cycles > 0))
        return PHIMIX_OK;
    /* f may cost far more than the model says, and Newton's method calls it less often. */
    const double share = explicit_cost(ode) / stiff->cycles;
    const double least = TRIAL_MARGIN * stiff->length *
                         (stiff->by_newton ? sqrt(share * NEWTON_STEPS_FOR_EXPLICIT) : share);
    double radius = INFINITY;
    const double stable = fmax(least, stiff->by_newton ? s->least_length : 0);
    const bool has_lost = !stiff->implicit && s->reached > 0 && s->reached < least;
    if (!has_lost && least < (stiff->by_newton ? NEWTON_STEPS_FOR_EXPLICIT : 1) * stiff->length)
        PHIMIX_TRY(phimix_estimate_radius(&ode->model, STABLE_STIFFNESS / stable, &radius));
    if (!(radius * stable < STABLE_STIFFNESS) || is_in_transient(ode, radius)) {
        s->due =
            now + RADIUS_WAIT * (ode->model.learnt.cycles - now) + (now - s->began) / RADIUS_WAIT;
        return PHIMIX_OK;
    }
    const double excursion =
        fmin(now - s->began,
             2 * (stiff->by_newton ? 2 * NEWTON_MEMORY : STIFF_STEPS_TO_START) * stiff->cycles);
    *length = fmin(stiff->length, STABLE_STIFFNESS / radius);
    s->patience = excursion < now - s->began ? 1 : 2 * s->patience;
    begin_stretch(ode, true, EXPLORING_WAIT * s->patience * excursion);
    s->credit = now - stiff->since;
    s->least_length = least / (TRIAL_MARGIN * TRIAL_MARGIN);
    return PHIMIX_OK;
}

phimix_status phimix_judge_stiffness(phimix_ode *ode, double *length)
{
    phimix_stiffness *const s = &ode->stiffness;
    if (!may_be_explicit(ode)) {
        if (s->is_absent)
            begin_stretch(ode, false, 0);
        return PHIMIX_OK;
    }
    if (!s->is_known)
        return start(ode, *length);
    if (!s->is_absent)
        return review_stiff_steps(ode, length);
    if (chatters(ode))
        begin_stretch(ode, false, STEPS_AFTER_CHATTER * phimix_cost_of_stiff_step(ode));
    else if (ode->step.index > s->since && ode->last_step != 0)
        review_explicit_steps(ode, length);
    return PHIMIX_OK;
}
