#include "integrate/driver/switching.h"

#include "integrate/model/mass.h"

static phimix_stepper_kind kind_of(const phimix_ode *ode, bool implicit)
{
    const bool by_magnus = ode->step.method == PHIMIX_METHOD_MAGNUS ||
                           (ode->step.method == PHIMIX_METHOD_DEFAULT && ode->model.linear.sum &&
                            !ode->model.jacobian.linear_part);
    return implicit    ? PHIMIX_ROSENBROCK_STEPS
           : by_magnus ? PHIMIX_MAGNUS_STEPS
                       : PHIMIX_EXPONENTIAL_STEPS;
}

phimix_stepper_kind phimix_named_stepper(const phimix_ode *ode)
{
    return kind_of(ode, ode->step.method == PHIMIX_METHOD_ROSENBROCK ||
                            (ode->step.method == PHIMIX_METHOD_DEFAULT &&
                             phimix_has_constraints(&ode->model)));
}

static void use(phimix_ode *ode, phimix_stepper_kind kind)
{
    ode->stepper = phimix_stepper_of(kind);
    ode->self = ode->state[kind];
    ode->traits = ode->stepper->traits(&ode->step);
    ode->switching.attempt_start = ode->model.learnt.cycles;
}

static bool has_begun(const phimix_ode *ode)
{
    return ode->switching.structure == ode->model.structure + 1;
}

void phimix_open_choice(phimix_ode *ode)
{
    const phimix_low_precision *const paper = &ode->step.low_precision;
    bool is_open = ode->step.method == PHIMIX_METHOD_DEFAULT && ode->model.adaptive &&
                   !ode->model.jacobian.linear_part && !phimix_has_constraints(&ode->model) &&
                   paper->reformulation != PHIMIX_REFORMULATION_ON &&
                   phimix_leaves_engine_open(phimix_solver_settings(ode->model.solver));
    for (int i = 0; i < PHIMIX_SCHEDULED_CALLS; i++)
        is_open &= paper->schedule[i].lowest == PHIMIX_PRECISION_AUTO;
    ode->step.may_switch = is_open;
    use(ode, is_open && has_begun(ode) ? kind_of(ode, ode->switching.implicit)
                                       : phimix_named_stepper(ode));
}

bool phimix_may_factorise(const phimix_ode *ode)
{
    return ode->stepper == &phimix_rosenbrock_stepper ||
           (ode->step.may_switch &&
            (!ode->model.linear.sum || fabs(ode->step.h) * ode->model.learnt.norm > STIFF_DRIVE));
}

/* In cycles, from the sizes alone. */
static double model_cost(const phimix_ode *ode, bool implicit, bool *iterates)
{
    const phimix_stepper_kind kind = kind_of(ode, implicit);
    return phimix_stepper_of(kind)->cost(ode->state[kind], iterates);
}

static void begin(phimix_ode *ode)
{
    bool iterates = false;
    const double exponential = model_cost(ode, false, &iterates);
    const double implicit = model_cost(ode, true, &iterates);
    ode->switching = (phimix_switching){
        ode->model.structure + 1,
        ode->model.precondition || (!ode->model.linear.sum &&
                                    implicit <= (iterates ? 1 : STARTING_PREFERENCE) * exponential),
        .calibration = {1, 1},
        .lead = 1,
        .patience = 1,
        .since = ode->model.learnt.cycles};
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
    s->since = ode->model.learnt.cycles;
}

void phimix_choose_stepper(phimix_ode *ode)
{
    phimix_switching *const s = &ode->switching;
    const double now = ode->model.learnt.cycles;
    double *const allowance = &ode->model.allowance;
    *allowance = INFINITY;
    if (!ode->step.may_switch)
        return;
    if (!has_begun(ode))
        begin(ode);
    else if (s->implicit && !ode->step.iterates && ode->step.index % CHOICE_INTERVAL != 0) {
        s->attempt_start = now;
        return;
    }
    const double other = phimix_may_factorise(ode) ? s->calibration[!s->implicit] *
                                                         model_cost(ode, !s->implicit, &(bool){0})
                                                   : INFINITY;
    if (!s->on_trial && s->cycles > 0) {
        const bool hopeful = s->cycles > PROMISE * other * s->lead;
        if (now - s->since >= s->patience * other * (hopeful ? HOPEFUL_WAIT : EXPLORING_WAIT)) {
            start_trial(ode);
            *allowance = now + OVER_INCUMBENT * phimix_larger(s->cycles, other);
        }
    }
    if (!s->on_trial)
        *allowance = now + phimix_larger(OVER_RIVAL * other * s->lead, OVER_OWN * s->cycles);
    use(ode, kind_of(ode, s->implicit));
}

bool phimix_switch_on_overrun(phimix_ode *ode, phimix_status status)
{
    phimix_switching *const s = &ode->switching;
    const double allowed = ode->model.allowance - s->attempt_start;
    ode->model.allowance = INFINITY;
    if (status != PHIMIX_ERROR_WORK_LIMIT || !isfinite(allowed))
        return false;
    /* It would have taken more than that, by a factor that is unknown. */
    s->calibration[s->implicit] = phimix_larger(
        s->calibration[s->implicit], 2 * allowed / model_cost(ode, s->implicit, &(bool){0}));
    if (s->on_trial) {
        end_trial(ode, false);
    } else {
        s->cycles = 2 * allowed;
        s->length = fabs(ode->step.h);
        start_trial(ode);
    }
    use(ode, kind_of(ode, s->implicit));
    return true;
}

void phimix_review_choice(phimix_ode *ode, double factor)
{
    phimix_switching *const s = &ode->switching;
    if (!ode->step.may_switch)
        return;
    const double cycles = ode->model.learnt.cycles - s->attempt_start;
    const double credit = phimix_smaller(factor, MOST_CREDIT);
    const double length =
        fabs(ode->step.h) * (ode->step.iterates && credit > 1 ? sqrt(credit) : credit);
    s->calibration[s->implicit] = cycles / model_cost(ode, s->implicit, &(bool){0});
    if (s->on_trial) {
        const bool won = TRIAL_MARGIN * cycles * s->length < s->cycles * length;
        s->lead = won ? length / s->length : s->length / length;
        end_trial(ode, won);
        if (!won) {
            ode->control.next_step = s->planned;
            return;
        }
    }
    s->cycles = cycles;
    s->length = length;
}
