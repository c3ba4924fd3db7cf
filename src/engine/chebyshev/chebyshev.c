#include "engine/chebyshev/chebyshev.h"

#include "base/error.h"
#include "engine/budget.h"
#include "engine/chebyshev/forecast.h"
#include "engine/chebyshev/interval.h"
#include "engine/chebyshev/lanczos.h"
#include "engine/chebyshev/series.h"

typedef struct {
    phimix_time_span *span;
    phimix_terms_of_series terms;
    phimix_interval interval;
    bool has_interval;
    double longest, ceiling; /* the step that is worth trying, and how far that may lengthen */

    int capacity; /* for targets */
    phimix_target target[PHIMIX_MOST_PARTIAL_SUMS];
    double *envelope;
    phimix_goal goal;
    phimix_summation series;
    double norm[2]; /* at the ends of the latest step or part */
} chebyshev;

static const char *why_unsupported(const phimix_problem *problem)
{
    const phimix_settings *const s = problem->settings;
    if (s->controller == PHIMIX_CONTROLLER_KIOPS)
        return "the Chebyshev engine cannot run under the KIOPS controller";
    if (s->scheduled || s->precision > PHIMIX_PRECISION_DOUBLE)
        return "the Chebyshev engine takes automatic precision or double, and no schedule";
    if (s->basis_size || s->ortho_length)
        return "the Chebyshev engine has no basis, so it takes no basis size and no "
               "orthogonalisation length";
    return problem->system.p > MOST_SOURCES ? "the Chebyshev engine takes a p of at most 32" : NULL;
}

bool phimix_chebyshev_leads(const phimix_problem *problem, phimix_outline outline)
{
    return !why_unsupported(problem) && phimix_is_likely_to_lead(problem, outline);
}

bool phimix_chebyshev_has_failed(const phimix_problem *problem, phimix_outline outline)
{
    phimix_known_spectrum *const known = problem->spectrum;
    if (!known || known->calls_to_skip == 0 || known->n != phimix_whole_size(problem->system.a) ||
        2 * outline.size < known->unsuited_size ||
        problem->settings->tolerance.rtol > 2 * known->unsuited_rtol)
        return false;
    known->calls_to_skip--;
    return true;
}

/* One sum for each output of a step. */
static phimix_capacities capacities(const phimix_problem *problem)
{
    const int64_t most = problem->most_times;
    return (phimix_capacities){
        most < PHIMIX_MOST_PARTIAL_SUMS ? (int)most : PHIMIX_MOST_PARTIAL_SUMS, 1};
}

static void *lay_out(phimix_problem *problem, int capacity, phimix_arena *arena,
                     phimix_buffer *loan)
{
    (void)loan;
    const phimix_team *const team = &problem->system.team;
    chebyshev counted, *const taken = phimix_arena_take(arena, 1, sizeof *taken);
    chebyshev *const self = taken ? taken : &counted;
    self->capacity = capacity;
    phimix_lay_out_terms(&self->terms, problem, capacity, arena);
    self->envelope = phimix_arena_take(arena, MOST_TERMS, sizeof(double));
    for (int i = 0; i < capacity; i++) {
        phimix_expansion *const expansion = &self->target[i].expansion;
        phimix_lay_out_coefficients(&expansion->table, arena);
        /* The first goes where the next head belongs. */
        const int64_t reals = team->rows * team->width;
        expansion->data = i ? phimix_arena_take(arena, reals, sizeof(double)) : NULL;
        expansion->gathered = i && i < SUMS_TO_KEEP_TERMS && phimix_may_narrow(problem)
                                  ? phimix_arena_take(arena, reals, sizeof(float))
                                  : NULL;
    }
    return taken;
}

static void open_span(void *self, phimix_time_span *span)
{
    chebyshev *const engine = self;
    engine->span = span;
    engine->has_interval = false;
    phimix_set_horizon(span, 1);
}

static phimix_status hand_over(const chebyshev *self, bool is_lasting)
{
    phimix_problem *const problem = self->span->problem;
    problem->work.has_yielded = true;
    if (is_lasting && problem->spectrum) {
        problem->spectrum->calls_to_skip = CALLS_AFTER_HANDING_OVER;
        problem->spectrum->unsuited_size = problem->system.size;
        problem->spectrum->unsuited_rtol =
            self->series.outcome == PHIMIX_GREW ? INFINITY : problem->settings->tolerance.rtol;
    }
    return PHIMIX_FAIL(PHIMIX_ERROR_WORK_LIMIT, "another engine is cheaper");
}

static phimix_status hand_over_if_invariant(const chebyshev *self)
{
    phimix_problem *const problem = self->span->problem;
    const phimix_cost cost = phimix_chebyshev_cost(
        problem,
        (phimix_outline){.size = problem->system.size, .outputs = 1, .t = problem->system.t});
    const int steps = (int)fmin(cost.products / TERMS_FOR_EACH_PROBE, MOST_PROBES);
    if (!problem->work.may_yield || problem->system.p > 0 || steps < 2)
        return PHIMIX_OK;
    phimix_vector room[2];
    phimix_lanczos found;
    phimix_vectors_in_room(&self->terms, PHIMIX_DOUBLE, room);
    PHIMIX_TRY(phimix_run_lanczos(problem, &problem->state.head, steps, room, &found));
    return found.is_invariant ? hand_over(self, false) : PHIMIX_OK;
}

static phimix_status start_run(chebyshev *self)
{
    const phimix_system *const system = &self->span->problem->system;
    if (!isfinite(system->size) || !isfinite(system->t))
        return PHIMIX_FAIL(PHIMIX_ERROR_WORK_LIMIT,
                           "t A is beyond the range of double, with t = %g", system->t);
    if (!self->has_interval) {
        PHIMIX_TRY(hand_over_if_invariant(self));
        PHIMIX_TRY(phimix_find_interval(&self->terms, phimix_wanted_decay(self->goal.tolerance),
                                        &self->interval));
    }
    self->has_interval = true;
    const phimix_matrix *const matrix = system->a->matrix;
    const double amplification =
        matrix ? phimix_likely_amplification(matrix, system->t, &self->interval.enclosure) : 0;
    self->longest =
        amplification > PLANNED_AMPLIFICATION ? PLANNED_AMPLIFICATION / amplification : 1;
    self->ceiling = self->longest < 1 ? fmin(BEYOND_PLAN * self->longest, 1 / LENGTHENING) : 1;
    return PHIMIX_OK;
}

static void place_segment(chebyshev *self)
{
    const phimix_system *const system = &self->span->problem->system;
    const phimix_goal *const goal = &self->goal;
    const double rate = goal->rate_is_known && isfinite(goal->safe_rate) ? goal->safe_rate : 0;
    self->terms.segment = phimix_segment_for(system, system->t, &self->interval.enclosure, rate);
}

/* What is left is cut into equal steps. */
static double next_length(const chebyshev *self)
{
    const phimix_segment *const segment = &self->terms.segment;
    const int p = self->span->problem->system.p;
    const double left = self->goal.left;
    double longest = fmin(fmin(self->longest, left), WIDEST_EXPONENT / fabs(creal(segment->end)));
    for (double terms; (terms = phimix_tabulated_terms(segment, longest, p)) > MOST_TERMS;)
        longest *= fmin(MOST_TERMS / terms, 1 / LENGTHENING);
    if (longest >= left)
        return left;
    const phimix_wide length = phimix_widen(fmin(left / ceil(left / longest), longest), 0);
    return phimix_shifted(ceil(phimix_shifted(length.fraction, LENGTH_BITS)),
                          length.exponent - LENGTH_BITS);
}

/* The step ends early at an output for which there is no sum. Returns the number of targets. */
static int set_targets(chebyshev *self, double length)
{
    const phimix_time_span *const span = self->span;
    const double until = phimix_substep_end(span, length);
    int count = 1;
    for (const phimix_output *output = span->output; phimix_is_interior(span, output, until);
         output++) {
        const double time = phimix_time_until(span, output);
        if (time >= length)
            break;
        if (time <= 0 || (count > 1 && time == self->target[count - 1].time))
            continue;
        if (count == self->capacity)
            length = time;
        else
            self->target[count++].time = time;
    }
    self->target->time = length;
    self->target->expansion.data = span->problem->system.z[PHIMIX_DOUBLE];
    return count;
}

/* Errors are never taken to decay with the solution, since a slower mode may lie under it. */
static void report(chebyshev *self, const phimix_target *target, phimix_step *step)
{
    const phimix_problem *const problem = self->span->problem;
    const phimix_goal *const goal = &self->goal;
    const double scale = target->expansion.table.scale, size = scale * target->expansion.norm;
    const double rate = phimix_final_rate(&self->series, target->time, size);
    const double after = target == self->target ? goal->left - target->time + goal->beyond : 0;
    const double own_rate = goal->must_show_rate ? rate : fmin(goal->safe_rate, 0);
    const double carry = fmax(size, phimix_exp(own_rate * target->time));
    phimix_errors errors = phimix_errors_times(
        target->errors, scale * (after > 0 ? phimix_unseen_gain(goal, target->time) : 1));
    const double later_rate = phimix_rate_to_come(&self->series, target, size);
    errors.rounding *= phimix_exp(fmin(fmax(own_rate - later_rate, 0) * after, WIDEST_EXPONENT));

    self->norm[0] = 1;
    self->norm[1] = size;
    step->head =
        phimix_absolute(problem, (phimix_scaled){target->expansion.data, phimix_widen(scale, 0),
                                                 target->expansion.norm});
    step->estimate =
        (phimix_step_errors){.length = target->time,
                             .errors = errors,
                             .seen_carry = carry,
                             .safe_carry = fmax(carry, phimix_exp(goal->safe_rate * target->time)),
                             .rate = rate,
                             .hump = 1,
                             .norm = self->norm,
                             .samples = 1,
                             .spacing = target->time};
}

/* Changes what the next attempt will do. False if the one just made is to stand. */
static bool mend(chebyshev *self, bool *may_narrow)
{
    const phimix_summation_outcome outcome = self->series.outcome;
    const double length = self->target->time;
    if (outcome == PHIMIX_TOO_NOISY)
        *may_narrow = false;
    else if (outcome == PHIMIX_GREW && self->interval.may_be_short)
        phimix_widen_interval(self->span->problem, &self->interval);
    else if (outcome == PHIMIX_GREW ||
             (outcome == PHIMIX_CANCELLED && length * self->terms.segment.radius > 1))
        self->longest = self->ceiling = length / 2;
    else
        return false;
    return true;
}

/* Shorter steps are worth trying against a growth that was foreseen, or after some have passed. */
static bool is_better_left_to_krylov(const chebyshev *self)
{
    const phimix_summation_outcome outcome = self->series.outcome;
    if (outcome != PHIMIX_GREW)
        return outcome != PHIMIX_PASSED && outcome != PHIMIX_TOO_NOISY;
    const bool is_unforeseen = self->span->steps == 0 && self->ceiling == 1;
    return !self->interval.may_be_short &&
           (is_unforeseen || self->target->time * MOST_PLANNED_STEPS < 1);
}

static phimix_status attempt_until_passed(chebyshev *self)
{
    phimix_problem *const problem = self->span->problem;
    const phimix_goal *const goal = &self->goal;
    const bool may_yield = problem->work.may_yield;
    bool may_narrow = phimix_may_narrow(problem) && problem->system.a->matrix &&
                      !goal->only_double && problem->system.p <= MOST_SOURCES_IN_SINGLE;
    for (int attempts = 0; attempts < MOST_HALVINGS; attempts++) {
        place_segment(self);
        const double length = next_length(self);
        if (may_yield && self->span->steps == 0 &&
            phimix_likely_rounding(&self->terms.segment, length) >
                phimix_step_share(length, goal->tolerance.rtol + goal->tolerance.atol))
            return hand_over(self, false);
        self->series = (phimix_summation){.terms = &self->terms,
                                          .goal = goal,
                                          .targets = set_targets(self, length),
                                          .target = self->target,
                                          .envelope = self->envelope,
                                          .may_narrow = may_narrow,
                                          .may_be_trivial = may_yield && self->span->steps == 0};
        PHIMIX_TRY(phimix_sum_series(&self->series));
        if (may_yield && is_better_left_to_krylov(self))
            return hand_over(self, self->series.outcome != PHIMIX_TRIVIAL);
        if (!mend(self, &may_narrow)) {
            self->ceiling = fmin(CEILING_RISE * self->ceiling, 1);
            if (attempts == 0 && phimix_amplification(self->target) < AMPLIFICATION_TO_LENGTHEN)
                self->longest = fmin(LENGTHENING * self->longest, self->ceiling);
            return PHIMIX_OK;
        }
        problem->system.counts->rejected_substeps++;
    }
    return PHIMIX_FAIL(PHIMIX_ERROR_NONFINITE,
                       "the Chebyshev terms grow without bound, however short the step");
}

static phimix_status take_step(void *self, const phimix_goal *goal, const phimix_plan *plan,
                               phimix_step *step)
{
    chebyshev *const engine = self;
    engine->goal = *goal;
    if (plan)
        PHIMIX_TRY(start_run(engine));
    phimix_choose_first_term(&engine->terms, engine->span->now == 0);
    PHIMIX_TRY(attempt_until_passed(engine));
    *step = (phimix_step){.products = engine->terms.last, .plan.length = 1};
    report(engine, engine->target, step);
    /* One step allows for the fastest mode that can matter. Several must know its rate. */
    step->may_hide_growth = goal->seeks_growth && step->estimate.length < goal->left + goal->beyond;
    return PHIMIX_OK;
}

static phimix_status interpolate(void *self, double time, phimix_step *part)
{
    chebyshev *const engine = self;
    int i = engine->series.targets - 1;
    while (i > 0 && engine->target[i].time != time)
        i--;
    *part = (phimix_step){0};
    report(engine, engine->target + i, part);
    return PHIMIX_OK;
}

const phimix_engine_table phimix_chebyshev_engine = {.name = PHIMIX_ENGINE_CHEBYSHEV,
                                                     .errors = PHIMIX_ERRORS_ESTIMATED,
                                                     .why_unsupported = why_unsupported,
                                                     .cost = phimix_chebyshev_cost,
                                                     .capacities = capacities,
                                                     .lay_out = lay_out,
                                                     .open = open_span,
                                                     .step = take_step,
                                                     .interpolate = interpolate};
