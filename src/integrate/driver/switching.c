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

/* That of the default's choice. A trial takes one step, which a multistep method cannot. */
static phimix_stepper_kind chosen_kind(const phimix_ode *ode)
{
    const phimix_switching *const s = &ode->switching;
    return s->implicit && s->by_newton && !s->on_trial ? PHIMIX_NEWTON_STEPS
                                                       : kind_of(ode, s->implicit);
}

phimix_stepper_kind phimix_named_stepper(const phimix_ode *ode)
{
    if (ode->step.method >= PHIMIX_METHOD_EXPLICIT)
        return ode->step.method == PHIMIX_METHOD_EXPLICIT ? PHIMIX_EXPLICIT_STEPS
                                                          : PHIMIX_NEWTON_STEPS;
    return kind_of(ode, ode->step.method == PHIMIX_METHOD_ROSENBROCK ||
                            (ode->step.method == PHIMIX_METHOD_DEFAULT &&
                             phimix_has_constraints(&ode->model)));
}

static void use(phimix_ode *ode, phimix_stepper_kind kind)
{
    ode->stepper = phimix_stepper_of(kind);
    ode->self = ode->state[kind];
    ode->traits = ode->stepper->traits(&ode->step);
    ode->model.tolerates_roughness = kind == PHIMIX_NEWTON_STEPS;
    ode->model.may_ride =
        (ode->step.may_switch && !ode->model.jacobian.fill && !ode->model.jacobian.product) ||
        kind == PHIMIX_NEWTON_STEPS;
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
    use(ode, is_open && ode->stiffness.is_absent ? PHIMIX_EXPLICIT_STEPS
             : is_open && has_begun(ode)         ? chosen_kind(ode)
                                                 : phimix_named_stepper(ode));
}

bool phimix_may_factorise(const phimix_ode *ode)
{
    return ode->stepper == &phimix_rosenbrock_stepper || ode->stepper == &phimix_newton_stepper ||
           (ode->step.may_switch && !ode->stiffness.is_absent &&
            (!ode->model.linear.sum || fabs(ode->step.h) * ode->model.learnt.norm > STIFF_DRIVE));
}

bool phimix_needs_norm(const phimix_ode *ode)
{
    return ode->traits.linearises &&
           (!ode->step.may_switch || has_begun(ode) || ode->model.learnt.norm == 0);
}

/* In cycles, from the sizes alone. */
static double cost_of(const phimix_ode *ode, phimix_stepper_kind kind, bool *iterates)
{
    return phimix_stepper_of(kind)->cost(ode->state[kind], iterates);
}

static double model_cost(const phimix_ode *ode, bool implicit, bool *iterates)
{
    return cost_of(ode, kind_of(ode, implicit), iterates);
}

/* The share of the Rosenbrock method's cost that the implicit steps are to take. */
static double share_by_newton(const phimix_ode *ode, double by_rosenbrock)
{
    if (phimix_rides_kink(&ode->model))
        return 1 / NEWTON_MARGIN;
    if (ode->model.linear.sum || ode->model.precondition || ode->model.size < FEWEST_FOR_NEWTON ||
        !isfinite(by_rosenbrock))
        return 1;
    const bool loses_order = ode->model.has_df_dt && ode->model.rtol < REDUCED_RTOL;
    return fmin((loses_order ? 1 / NEWTON_MARGIN : NEWTON_MARGIN) *
                    cost_of(ode, PHIMIX_NEWTON_STEPS, &(bool){0}) / by_rosenbrock,
                1);
}

double phimix_cost_of_stiff_step(const phimix_ode *ode)
{
    const double implicit = model_cost(ode, true, &(bool){0});
    return isfinite(implicit) && ode->model.size <= PHIMIX_ALWAYS_FULL
               ? implicit
               : fmin(implicit, model_cost(ode, false, &(bool){0}));
}

bool phimix_hand_to_newton(phimix_ode *ode)
{
    if (!ode->stepper->expand || !(share_by_newton(ode, model_cost(ode, true, &(bool){0})) < 1))
        return false;
    phimix_newton_stepper.follow(ode->state[PHIMIX_NEWTON_STEPS], ode->stepper, ode->self);
    return true;
}

static void begin(phimix_ode *ode)
{
    bool iterates = false;
    const double exponential = model_cost(ode, false, &iterates);
    const double by_rosenbrock = model_cost(ode, true, &iterates),
                 share = share_by_newton(ode, by_rosenbrock);
    ode->switching = (phimix_switching){
        ode->model.structure + 1,
        ode->model.precondition ||
            (!ode->model.linear.sum &&
             share * by_rosenbrock <= (iterates ? 1 : STARTING_PREFERENCE) * exponential),
        .by_newton = share < 1,
        .calibration = {1, 1},
        .lead = 1,
        .patience = 1,
        .since = ode->model.learnt.cycles - ode->stiffness.credit};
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
    if (!ode->step.may_switch || ode->stiffness.is_absent)
        return;
    const bool is_new = !has_begun(ode);
    if (is_new)
        begin(ode);
    if (ode->needs_polynomial && !s->implicit) {
        s->implicit = true;
        s->on_trial = false;
        s->cycles = 0;
    }
    if (chosen_kind(ode) == PHIMIX_NEWTON_STEPS || ode->needs_polynomial ||
        (s->implicit && !is_new && !ode->step.iterates &&
         (ode->step.index - ode->stiffness.since) % CHOICE_INTERVAL != 2)) {
        use(ode, chosen_kind(ode));
        return;
    }
    double other = phimix_may_factorise(ode) ? model_cost(ode, !s->implicit, &(bool){0}) : INFINITY;
    other *= s->calibration[!s->implicit] * (s->implicit ? 1 : share_by_newton(ode, other));
    if (!s->on_trial && s->cycles > 0) {
        const bool hopeful = s->cycles > PROMISE * other * s->lead;
        if (now - s->since >= s->patience * other * (hopeful ? HOPEFUL_WAIT : EXPLORING_WAIT)) {
            start_trial(ode);
            *allowance = now + OVER_INCUMBENT * phimix_larger(s->cycles, other);
        }
    }
    if (!s->on_trial)
        *allowance = now + phimix_larger(OVER_RIVAL * other * s->lead, OVER_OWN * s->cycles);
    use(ode, chosen_kind(ode));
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
    use(ode, chosen_kind(ode));
    return true;
}

void phimix_review_choice(phimix_ode *ode, double factor)
{
    phimix_switching *const s = &ode->switching;
    if (!ode->step.may_switch || ode->stiffness.is_absent)
        return;
    double cycles = ode->model.learnt.cycles - s->attempt_start;
    if (ode->traits.is_multistep) { /* whose steps differ widely in cost */
        s->cycles += (cycles - s->cycles) / NEWTON_MEMORY;
        s->length += (fabs(ode->step.h) - s->length) / NEWTON_MEMORY;
        return;
    }
    const double credit = phimix_smaller(factor, MOST_CREDIT);
    const double length =
        fabs(ode->step.h) * (ode->step.iterates && credit > 1 ? sqrt(credit) : credit);
    const double modelled = model_cost(ode, s->implicit, &(bool){0});
    s->calibration[s->implicit] = cycles / modelled;
    if (s->implicit && !ode->step.iterates) {
        const double share = share_by_newton(ode, modelled);
        s->by_newton = share < 1 && phimix_hand_to_newton(ode);
        cycles *= share;
        ode->control.next_step *= s->by_newton ? HANDED_SHARE : 1;
    }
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
