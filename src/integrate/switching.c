#include "integrate/switching.h"

#include "base/cost.h"
#include "integrate/jacobian.h"
#include "integrate/phi_calls.h"
#include "integrate/stage_solves.h"

/* At a start the steps are short, which flatters the exponential method by about this factor beside
 * direct solves. Iterative ones are flattered as much. */
static const double starting_preference = 3;

/* A trial is due after so many times its own cost: if it promises a gain of `promise`, and if not.
 */
static const double promise = 1.25, hopeful_wait = 1, exploring_wait = 40;

/* One step is a noisy measure, so a trial must win by this factor. */
static const double margin = 1.15;

/* Abort when the work exceeds this multiple of the other method's forecast, or of its own latest
 * step. */
static const double over_rival = 4, over_own = 10, over_incumbent = 2;

/* An error far below the tolerance says only so much about the length that is possible. */
static const double most_credit = 30;

bool phimix_may_switch(const phimix_ode *ode)
{
    const phimix_ode_options *const o = &ode->options;
    for (int i = 0; i < PHIMIX_MOST_CALLS; i++)
        if (o->schedule[i].lowest != PHIMIX_PRECISION_AUTO)
            return false;
    return o->method == PHIMIX_METHOD_DEFAULT && o->fixed_step == 0 && !ode->jacobian.linear_part &&
           !ode->linear.sum && o->reformulation != PHIMIX_REFORMULATION_ON &&
           phimix_leaves_engine_open(phimix_solver_settings(ode->solver));
}

/* In cycles, from the sizes alone. */
static double model(const phimix_ode *ode, bool implicit)
{
    const double n = phimix_busiest_rows(ode), stage = phimix_stage_cost(n);
    return implicit ? phimix_stage_solves_cost(ode) + PHIMIX_IMPLICIT_STAGES * stage
                    : phimix_exponential_step_cost(ode) + PHIMIX_MOST_CALLS * stage;
}

static double forecast(const phimix_ode *ode, bool implicit)
{
    return ode->switching.calibration[implicit] * model(ode, implicit);
}

static void begin(phimix_ode *ode)
{
    phimix_switching *const s = &ode->switching;
    *s = (phimix_switching){
        .begun = true, .calibration = {1, 1}, .lead = 1, .patience = 1, .since = ode->cycles};
    const double preference = phimix_expects_direct_solves(ode) ? starting_preference : 1;
    s->implicit = ode->options.precondition || model(ode, true) <= preference * model(ode, false);
}

static void start_trial(phimix_ode *ode)
{
    phimix_switching *const s = &ode->switching;
    s->implicit = !s->implicit;
    s->on_trial = true;
    s->planned = fabs(ode->step.h);
}

static void end_trial(phimix_ode *ode, bool won)
{
    phimix_switching *const s = &ode->switching;
    s->implicit = won == s->implicit;
    s->on_trial = false;
    s->patience = won ? phimix_larger(s->patience, 2) : 2 * s->patience;
    s->since = ode->cycles;
}

static void use_scheme(phimix_ode *ode)
{
    ode->switching.attempt_start = ode->cycles;
    ode->step.scheme = phimix_scheme_of(
        ode->switching.implicit ? PHIMIX_METHOD_ROSENBROCK : PHIMIX_METHOD_DEFAULT, false);
}

void phimix_choose_scheme(phimix_ode *ode)
{
    phimix_switching *const s = &ode->switching;
    ode->allowance = INFINITY;
    if (!ode->step.may_switch)
        return;
    if (!s->begun)
        begin(ode);
    const double other = forecast(ode, !s->implicit);
    if (!s->on_trial && s->cycles > 0) {
        const bool hopeful = s->cycles > promise * other * s->lead;
        if (ode->cycles - s->since >=
            s->patience * other * (hopeful ? hopeful_wait : exploring_wait)) {
            start_trial(ode);
            ode->allowance = ode->cycles + over_incumbent * phimix_larger(s->cycles, other);
        }
    }
    if (!s->on_trial)
        ode->allowance =
            ode->cycles + phimix_larger(over_rival * other * s->lead, over_own * s->cycles);
    use_scheme(ode);
}

bool phimix_switch_on_overrun(phimix_ode *ode, phimix_status status)
{
    phimix_switching *const s = &ode->switching;
    const double allowed = ode->allowance - s->attempt_start;
    ode->allowance = INFINITY;
    if (status != PHIMIX_ERROR_WORK_LIMIT || !isfinite(allowed))
        return false;
    /* It would have taken more than that, by a factor that is unknown. */
    s->calibration[s->implicit] =
        phimix_larger(s->calibration[s->implicit], 2 * allowed / model(ode, s->implicit));
    if (s->on_trial) {
        end_trial(ode, false);
    } else {
        s->cycles = 2 * allowed;
        s->length = fabs(ode->step.h);
        start_trial(ode);
    }
    use_scheme(ode);
    return true;
}

void phimix_review_scheme(phimix_ode *ode, double factor)
{
    phimix_switching *const s = &ode->switching;
    if (!ode->step.may_switch)
        return;
    const double cycles = ode->cycles - s->attempt_start;
    /* Where it iterates, a longer step also costs more. */
    const bool iterates = s->implicit ? ode->solves.iterates : !ode->step.has_dense;
    const double credit = phimix_smaller(factor, most_credit);
    const double length = fabs(ode->step.h) * (iterates && credit > 1 ? sqrt(credit) : credit);
    s->calibration[s->implicit] = cycles / model(ode, s->implicit);
    if (s->on_trial) {
        const bool won = margin * cycles * s->length < s->cycles * length;
        s->lead = won ? length / s->length : s->length / length;
        end_trial(ode, won);
        if (!won) {
            ode->next_step = s->planned;
            return;
        }
    }
    s->cycles = cycles;
    s->length = length;
}
