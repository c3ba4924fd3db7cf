/* Pade's steps for one problem, under the control of halving.h. */
#include <float.h>
#include <string.h>

#include "base/cost.h"
#include "base/error.h"
#include "engine/rational/approximant.h"
#include "engine/rational/halving.h"
#include "engine/rational/rational.h"
#include "engine/rational/resolvent.h"
#include "engine/rational/spectrum.h"

enum {
    STEPS_TO_REFINE = 64,  /* from which the solves may be what keeps the two apart */
    ROUNDS_IN_RESERVE = 4, /* of the work limit, for another to be begun */
    SETS = 2               /* of factors, each for one length of step */
};

/* Of the tolerance. */
static const double share_of_solves = 1e-3;

/* The state over its norm at time 0 is 2^exponent (head, tail). */
typedef struct {
    double *head;
    double complex *tail;
    int exponent;
    double time;
} solution;

typedef struct {
    double step;
    bool used_last;
    phimix_refinement refinement;
} factor_set;

typedef struct {
    phimix_time_span *span;
    phimix_goal goal;
    phimix_spectrum spectrum;
    solution start, coarse, fine;
    phimix_wide start_norm;
    double *solved; /* complex */
    double steps, stage_floor;
    bool refining;
    factor_set set[SETS];
} stepper;

static const char *why_unsupported(const phimix_problem *problem)
{
    return phimix_rational_why_unsupported(problem, 2);
}

static int factors_of(const phimix_problem *problem)
{
    return phimix_pade_factors(problem->system.team.width == 1);
}

/* With a mass matrix, no comparison matrix can spare the stages. */
static phimix_cost cost(const phimix_problem *problem, phimix_outline outline)
{
    const phimix_solve_plan solves = phimix_pencil_plan(problem->pencil, 2);
    const double stages = problem->pencil->call.a->mass.m
                              ? phimix_later_stages(phimix_likely_frequency(problem, outline.size))
                              : 0;
    const double lengths = 3 + stages + phimix_squarings_for((double)outline.outputs - 1);
    const double steps = 7 * PHIMIX_FIRST_STEPS * (1 + stages / 2) + 3 * (double)outline.outputs +
                         (phimix_is_undamped(problem) ? 2 * outline.size : 0);
    return phimix_cost_of_cycles(
        problem, phimix_preparation_cost(problem->pencil, 2) +
                     factors_of(problem) * (lengths * solves.factor +
                                            steps * phimix_resolvent_cost(problem, solves, 2)));
}

static phimix_capacities capacities(const phimix_problem *problem)
{
    (void)problem;
    return (phimix_capacities){1, 1};
}

static double factor_bytes(const phimix_problem *problem)
{
    return phimix_pencil_bytes(problem->pencil, 2, SETS * factors_of(problem));
}

static void *lay_out(phimix_problem *problem, int capacity, phimix_arena *arena,
                     phimix_vector_room *room)
{
    (void)room, (void)capacity;
    const phimix_system *const system = &problem->system;
    stepper counted, *const self = phimix_arena_take(arena, 1, sizeof *self),
                            *const s = self ? self : &counted;
    solution *const all[] = {&s->start, &s->coarse, &s->fine};
    for (size_t i = 0; i < sizeof all / sizeof(solution *); i++) {
        all[i]->head = phimix_arena_take(arena, system->a->n * system->team.width, sizeof(double));
        all[i]->tail = phimix_arena_take(arena, system->p, sizeof(double complex));
    }
    s->solved = phimix_arena_take(arena, system->a->n, sizeof(double complex));
    return self;
}

static void open_span(void *self, phimix_time_span *span)
{
    phimix_set_horizon(span, 1);
    ((stepper *)self)->span = span;
}

static const phimix_system *system_of(const stepper *s)
{
    return &s->span->problem->system;
}

static int64_t reals_of(const stepper *s)
{
    return system_of(s)->a->n * system_of(s)->team.width;
}

static void copy(const stepper *s, const solution *from, solution *to)
{
    memcpy(to->head, from->head, (size_t)reals_of(s) * sizeof *to->head);
    memcpy(to->tail, from->tail, (size_t)system_of(s)->p * sizeof *to->tail);
    to->exponent = from->exponent;
    to->time = from->time;
}

/* A growth that is known of must be resolved throughout, since its mode may be too faint to show.
 */
static phimix_status start_run(stepper *s)
{
    phimix_problem *const problem = s->span->problem;
    const phimix_state *const state = &problem->state;
    /* Only a power of two leaves the start as it is. */
    const phimix_wide factor = phimix_widen(state->head_scale > 0 ? state->head_scale : 1, 0);
    for (int64_t i = 0; i < reals_of(s); i++)
        s->start.head[i] =
            state->head_scale > 0 ? phimix_shifted(state->head.data[i], factor.exponent) : 0;
    for (int k = 0; k < problem->system.p; k++)
        s->start.tail[k] =
            phimix_entry(state->tail, problem->system.team.width, k) / factor.fraction;
    s->start_norm = phimix_wide_times(state->norm, factor.fraction);
    s->start.time = s->start.exponent = 0;
    copy(s, &s->start, &s->coarse);
    copy(s, &s->start, &s->fine);
    const double rate = phimix_smaller(phimix_larger(s->goal.diagonal_rate, s->goal.safe_rate),
                                       2 * PHIMIX_WIDEST_DECAY(problem));
    s->steps = ceil(PHIMIX_FIRST_STEPS * phimix_larger(rate / PHIMIX_RESOLVED_FREQUENCY, 1)) +
               s->goal.variant;
    s->refining = false;
    s->stage_floor = PHIMIX_FAINTEST_AT_STAGE;
    memset(s->set, 0, sizeof s->set);

    PHIMIX_TRY(phimix_pencil_prepare(problem->pencil, 2));
    const double decay = phimix_lasting_decay(s->goal.tolerance.atol, PHIMIX_WIDEST_DECAY(problem));
    const phimix_spectrum_query query = {phimix_time_until(s->span, s->span->first),
                                         decay,
                                         INFINITY,
                                         PHIMIX_RESOLVED_FREQUENCY,
                                         PHIMIX_RESOLVED_FREQUENCY,
                                         false};
    PHIMIX_TRY(phimix_bound_spectrum(problem, query, &s->spectrum));
    if (phimix_needs_pivots(problem, &s->spectrum,
                            PHIMIX_STAGE_RATIO * PHIMIX_RESOLVED_FREQUENCY)) {
        const phimix_status status = phimix_open_resolvent(
            &(phimix_resolvent){problem, 0, 1, 1 / PHIMIX_RESOLVED_FREQUENCY, .refinement = NULL},
            true);
        PHIMIX_TRY(status == PHIMIX_ERROR_NONFINITE ? PHIMIX_OK : status);
        if (status == PHIMIX_OK && phimix_factors_in(&problem->pencil->store->solves, 0)->positive)
            s->spectrum.rate = PHIMIX_RESOLVED_FREQUENCY;
    }
    if (isfinite(s->spectrum.frequency + s->spectrum.rate))
        return PHIMIX_OK;
    return PHIMIX_FAIL(PHIMIX_ERROR_WORK_LIMIT, "t A is beyond the range of double, with t = %g",
                       problem->system.t);
}

/* Evenly spaced times differ by their rounding, which is no reason for new factors. At the end of
 * the span the latest set will not be needed again, and its room makes a factorisation quicker. */
static factor_set *set_for(stepper *s, double step, double slack, bool at_end)
{
    int index = at_end ? s->set[1].used_last : s->set[0].used_last;
    for (int i = 0; i < SETS; i++)
        index = fabs(s->set[i].step - step) <= slack ? i : index;
    factor_set *const set = s->set + index;
    if (fabs(set->step - step) > slack) {
        const double accuracy =
            share_of_solves * (s->goal.tolerance.rtol + s->goal.tolerance.atol) * step;
        set->step = step;
        set->refinement = phimix_start_refinement(s->span->problem, 2, step,
                                                  phimix_larger(accuracy, 4 * DBL_EPSILON));
    }
    for (int i = 0; i < SETS; i++)
        s->set[i].used_last = i == index;
    if (s->refining && !phimix_solves_by_user(s->span->problem->pencil->call.a, 2))
        set->refinement = (phimix_refinement){.refining = true};
    return set;
}

static phimix_status apply_factor(stepper *s, factor_set *set, int index, solution *u)
{
    const phimix_system *const system = system_of(s);
    const int width = system->team.width;
    const phimix_pade_factor factor = phimix_pade_factor_at(index, width == 1);
    phimix_resolvent resolvent = {s->span->problem, (int)(set - s->set) * PHIMIX_POLES + index, 2,
                                  set->step * factor.shift, .refinement = &set->refinement};
    double complex tail[PHIMIX_MOST_SOURCES];
    memcpy(tail, u->tail, (size_t)system->p * sizeof *tail);
    PHIMIX_TRY(phimix_open_resolvent(&resolvent, !s->spectrum.dominant));
    PHIMIX_TRY(phimix_apply_resolvent(&resolvent, u->head, tail, s->solved));
    for (int64_t i = 0; i < system->a->n; i++)
        phimix_set_entry(u->head, width, i,
                         phimix_times(factor.keep, phimix_entry(u->head, width, i)) +
                             phimix_times(factor.weight, phimix_entry(s->solved, 2, i)));
    for (int k = 0; k < system->p; k++) {
        const double complex next =
            phimix_times(factor.keep, u->tail[k]) + phimix_times(factor.weight, tail[k]);
        u->tail[k] = width == 1 ? creal(next) : next;
    }
    return PHIMIX_OK;
}

static double largest_of(const stepper *s, const double *head)
{
    return phimix_group_max(system_of(s)->team.group, phimix_largest(reals_of(s), head));
}

static void normalise(const stepper *s, solution *u)
{
    const int p = system_of(s)->p,
              vanished = -4 * DBL_MAX_EXP - phimix_extra_range(s->span->problem);
    const double largest = phimix_larger(largest_of(s, u->head),
                                         phimix_largest((int64_t)2 * p, (const double *)u->tail));
    const int exponent = phimix_widen(phimix_larger(largest, DBL_MIN), 0).exponent;
    const double factor = u->exponent + exponent > vanished ? phimix_shifted(1, -exponent) : 0;
    for (int64_t i = 0; i < reals_of(s); i++)
        u->head[i] *= factor;
    for (int k = 0; k < p; k++)
        u->tail[k] *= factor;
    u->exponent = factor > 0 && u->exponent < -vanished ? u->exponent + exponent : u->exponent;
}

static phimix_status march(stepper *s, solution *u, double until, double steps)
{
    factor_set *const set =
        set_for(s, (until - u->time) / steps, 2 * DBL_EPSILON * until / steps, until == 1);
    for (int64_t step = 0; step < (int64_t)steps; step++) {
        for (int index = 0; index < factors_of(s->span->problem); index++)
            PHIMIX_TRY(apply_factor(s, set, index, u));
        normalise(s, u);
    }
    u->time += steps * set->step;
    return PHIMIX_OK;
}

/* In the user's units and norm. */
static phimix_distance measure(const stepper *s, double floor)
{
    const phimix_problem *const problem = s->span->problem;
    const phimix_system *const system = &problem->system;
    const double largest = largest_of(s, s->fine.head), unit = largest > 0 ? largest : 1;
    const phimix_wide scale =
        phimix_widen(s->start_norm.fraction * unit, s->start_norm.exponent + s->fine.exponent);
    const phimix_wide atol = phimix_widen(phimix_larger(problem->settings->tolerance.atol, DBL_MIN),
                                          -phimix_extra_range(problem));
    const phimix_solution_pair pair = {
        .n = system->a->n,
        .width = system->team.width,
        .coarse = s->coarse.head,
        .fine = s->fine.head,
        .weight = system->unit,
        .group = system->team.group,
        .unit = unit,
        .ratio = phimix_shifted(1, s->coarse.exponent - s->fine.exponent),
        .start = phimix_shifted(1 / unit, -s->fine.exponent),
        .tolerance = {s->goal.tolerance.rtol, phimix_wide_ratio(atol, scale)},
        .norm = problem->settings->norm};
    return phimix_measure_distance(&pair, floor);
}

static double next_stage(const stepper *s, double now, double target)
{
    return phimix_next_stage(s->steps, phimix_larger(s->spectrum.frequency, s->spectrum.rate), now,
                             target);
}

/* Gives the distance at the target, or where the two part on the way. If `coarse_is_ahead`, that
 * one is at the first stage already. */
static phimix_status go_to(stepper *s, double target, bool coarse_is_ahead, phimix_distance *d)
{
    for (double until = 0; until < target; coarse_is_ahead = false) {
        until = next_stage(s, s->fine.time, target);
        const double steps = phimix_steps_between(s->steps, s->fine.time, until);
        if (steps > 0)
            PHIMIX_TRY(march(s, &s->fine, until, 2 * steps));
        if (steps > 0 && !coarse_is_ahead)
            PHIMIX_TRY(march(s, &s->coarse, until, steps));
        *d = measure(s, until < target ? s->stage_floor : PHIMIX_FAINTEST);
        if (!phimix_is_close(*d))
            break;
        if (s->start_norm.exponent + s->fine.exponent >
            2 * DBL_MAX_EXP + phimix_extra_range(s->span->problem))
            return PHIMIX_FAIL(PHIMIX_ERROR_OVERFLOW,
                               "the result at t = %g does not fit in a double",
                               s->span->t * target);
    }
    return PHIMIX_OK;
}

/* Of the distance at the present time. Refined solves do not round in proportion to tA. */
static double rounding_level(const stepper *s)
{
    const phimix_problem *const problem = s->span->problem;
    const bool refined = s->refining && !phimix_solves_by_user(problem->pencil->call.a, 2);
    const double level =
        phimix_rounding_level(refined ? 0 : phimix_norm_of_ta(problem) * s->fine.time);
    return phimix_larger(PHIMIX_USUAL_ROUNDING, phimix_smaller(level, PHIMIX_WORST_ROUNDING));
}

/* If more steps do not bring the two closer, the solves are refined. If that does not either, it is
 * rounding that keeps them apart. */
static phimix_status reach(stepper *s, double target, phimix_distance *d)
{
    const phimix_problem *const problem = s->span->problem;
    bool from_start = s->fine.time == 0, reuse = false;
    for (double before = INFINITY, time_before = 0;; from_start = true) {
        const int64_t products = problem->work.products;
        PHIMIX_TRY(go_to(s, target, reuse, d));
        const bool is_last = ROUNDS_IN_RESERVE * (problem->work.products - products) >
                             problem->settings->work_limit - problem->work.products;
        const bool arrived = PHIMIX_SAME_TIME * s->fine.time >= target;
        const double level = rounding_level(s);
        const bool agree_in_norm = d->in_norm <= level || d->of_start <= phimix_rounding_level(0);
        const bool stalled =
            !phimix_has_fallen(*d, before) && s->fine.time <= PHIMIX_SAME_TIME * time_before &&
            (d->relative <= level || (agree_in_norm && s->steps >= STEPS_TO_REFINE));
        const bool settled =
            stalled && s->refining &&
            (d->relative <= level || s->steps >= PHIMIX_STEPS_TO_SETTLE || !arrived);
        if (phimix_is_close(*d) || ((settled || is_last) && arrived))
            return PHIMIX_OK;
        problem->system.counts->rejected_substeps++;
        const bool doubles = !settled && (!stalled || s->refining);
        s->stage_floor *= settled ? phimix_smaller(2 * d->excess / PHIMIX_SHARE_OF_DISTANCE,
                                                   level / PHIMIX_FAINTEST_AT_STAGE)
                                  : 1;
        before = doubles ? d->excess : INFINITY;
        time_before = s->fine.time;
        s->refining |= stalled;
        reuse = doubles && from_start && arrived && next_stage(s, 0, target) == target;
        s->steps *= doubles ? 2 : 1;
        copy(s, reuse ? &s->fine : &s->start, &s->coarse);
        copy(s, &s->start, &s->fine);
    }
}

/* A step ends at the next output. Its error is that of the whole run so far. */
static phimix_status take_step(void *self, const phimix_goal *goal, const phimix_plan *plan,
                               phimix_step *step)
{
    stepper *const s = self;
    const phimix_time_span *const span = s->span;
    const phimix_problem *const problem = span->problem;
    const phimix_team *const team = &problem->system.team;
    s->goal = *goal;
    if (plan)
        PHIMIX_TRY(start_run(s));
    const double to_output = phimix_next_interior(span, span->horizon),
                 length = to_output >= 0 ? to_output : span->horizon - span->now;
    phimix_distance d = {0};
    PHIMIX_TRY(reach(s, to_output >= 0 ? span->output->t / span->t : 1, &d));

    const double largest = largest_of(s, s->fine.head);
    phimix_scaled head = {.data = problem->system.z[PHIMIX_DOUBLE]};
    phimix_import(team, problem->system.a->n, s->fine.head, NULL, largest, &head);
    head.scale = phimix_widen(head.scale.fraction * s->start_norm.fraction,
                              head.scale.exponent + s->start_norm.exponent + s->fine.exponent);
    *step = (phimix_step){.estimate = {.length = length, .seen_carry = 1, .safe_carry = 1},
                          .head = head,
                          .excess = d.excess,
                          .distance = phimix_error_by_distance(d, goal->tolerance.rtol)};
    return PHIMIX_OK;
}

/* The output is at the end of the step. */
static phimix_status interpolate(void *self, double time, phimix_step *part)
{
    const stepper *const s = self;
    *part = (phimix_step){.estimate.length = time, .head = s->span->problem->state.head};
    return PHIMIX_OK;
}

const phimix_engine_table phimix_pade_engine = {.name = PHIMIX_ENGINE_RATIONAL,
                                                .errors = PHIMIX_ERRORS_COMPARED,
                                                .why_unsupported = why_unsupported,
                                                .cost = cost,
                                                .capacities = capacities,
                                                .factor_bytes = factor_bytes,
                                                .lay_out = lay_out,
                                                .open = open_span,
                                                .step = take_step,
                                                .interpolate = interpolate};
