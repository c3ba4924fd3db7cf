#include "base/cost.h"
#include "base/error.h"
#include "engine/budget.h"
#include "engine/rational/basis.h"
#include "engine/rational/rational.h"
#include "engine/rational/spectrum.h"

enum {
    MOST_VECTORS = 64,
    FEWEST_VECTORS = 12, /* these and the next are beyond the sources' own */
    FIRST_CHECK = 3,
    SHIFT_RETRIES = 1
};

/* A step over its shift. Factors serve steps from half of that, to this many times as long. */
static const double usual_ratio = 10, shortest_ratio = 4, longest_ratio = 50;

/* So that runs which check each other have different errors. */
static const double variant_shifts[] = {1, 0.75, 1.25}, retry_shift = 0.8125;

/* The frequency and the rate that one step is sure to notice, times its length; and how much longer
 * each stage may be, since a mode must survive one to matter in the next. */
static const double noticed_frequency = 48, noticed_rate = 16, stage_ratio = 8;

/* No mode with a higher frequency, times the length of a step, comes through that step. */
static const double surviving_frequency = 256;

/* The growth that one step can follow, as a power of e. It stays short of the pole. */
static const double followed_rate = 5;

/* Of the rate at the pole. Far from normal, any faster growth shows as just that rate. */
static const double nearest_to_pole = 0.75;

/* Modes that fall by e to this power are far below rounding, even after a gain from other modes. */
static const double vanishing_decay = 70, harmless_gain = 1e8;

/* Of the tolerance: for each output within a step, for all the stages, and for the solves. */
static const double share_of_output = 0.25, share_of_stages = 0.25, share_of_solves = 0.05;

/* Of a step's own arithmetic, in unit roundoffs. Truncation below that is not told apart. */
static const double step_rounding = 32;

/* Transport takes a step for each stretch that it covers. A forecast allows for so many. */
static const double steps_for_transport = 8;

static const double shortening = 0.7, stretch_to_end = 1.25, shortest_step = 1e-300;

typedef struct {
    phimix_rational_basis basis;
    phimix_refinement refinement;
    phimix_time_span *span;
    phimix_spectrum spectrum;
    phimix_goal goal;
    double aim, longest; /* for the next step, and of those so far */
    double frequency;    /* that the step in hand must notice */
    double hump;         /* of the latest step */
    bool is_stage;       /* it is as long as that allows */
} stepper;

/* For a time within the step. */
typedef struct {
    phimix_step_errors step;
    double excess; /* of its truncation over what it may have */
} estimate;

static const char *objection(const phimix_problem *problem)
{
    return phimix_rational_objection(problem, problem->system.team.width);
}

static phimix_cost cost(const phimix_problem *problem, phimix_outline outline)
{
    const int width = problem->system.team.width;
    const phimix_solve_cost solves = phimix_linsolve_cost(problem->linsolve, width);
    const double frequency = phimix_likely_frequency(problem, outline.size) / noticed_frequency;
    const double stages =
        1 +
        phimix_squarings_for(phimix_larger(frequency, (double)outline.outputs / stage_ratio)) / 3;
    const double steps = phimix_is_undamped(problem)
                             ? 1 + 2 * frequency
                             : stages + phimix_smaller(frequency, steps_for_transport);
    const double order = (double)phimix_whole_size(problem->system.a) + problem->system.p;
    const double vectors = phimix_smaller((frequency > 1 ? 2 : 1) * PHIMIX_USUAL_SOLVES, order);
    const double check = phimix_projected_cost(vectors, width == 1);
    const double iteration = phimix_resolvent_cost(problem, solves, width) +
                             phimix_orthogonalisation_cost(problem, vectors / 2);
    const double factorisations =
        phimix_is_undamped(problem) ? 1 : stages - phimix_linsolve_has_factors(problem->linsolve);
    return phimix_cost_of_cycles(problem, solves.preparation + factorisations * solves.factor +
                                              steps * (vectors * iteration + 3 * check) +
                                              (double)(outline.outputs - 1) * check);
}

static phimix_capacities capacities(const phimix_problem *problem)
{
    const int p = problem->system.p, basis_size = problem->settings->basis_size;
    const int64_t order = phimix_whole_size(problem->system.a) + p;
    const int most = basis_size ? basis_size : MOST_VECTORS + p, fewest = FEWEST_VECTORS + p;
    return (phimix_capacities){order < most ? (int)order : most,
                               order < fewest ? (int)order : fewest};
}

static double factor_bytes(const phimix_problem *problem)
{
    return phimix_linsolve_bytes(problem->linsolve, problem->system.team.width, 1);
}

static void *lay_out(phimix_problem *problem, int capacity, phimix_arena *arena,
                     phimix_buffer *loan)
{
    (void)loan;
    stepper counted, *const self = phimix_arena_take(arena, 1, sizeof *self);
    phimix_rational_basis_lay_out(&(self ? self : &counted)->basis, problem, capacity, arena);
    return self;
}

static void open_span(void *self, phimix_time_span *span)
{
    phimix_set_horizon(span, 1);
    ((stepper *)self)->span = span;
}

/* Keeps the factors if they suit a step of this length. New ones are for a power of two in the
 * user's time, so that they may serve the next call too. */
static phimix_status choose_shift(stepper *s, double length)
{
    phimix_resolvent *const resolvent = &s->basis.resolvent;
    double *const g = &s->basis.projected.g;
    const double t = fabs(resolvent->problem->system.t);
    if (!(length >= shortest_ratio * *g && length <= longest_ratio * *g &&
          *g * s->goal.safe_rate < 1))
        *g = variant_shifts[s->goal.variant] *
             phimix_power_below(sqrt(2.0) * length / usual_ratio * t) / t;
    phimix_status status = PHIMIX_OK;
    for (int k = 0; k <= SHIFT_RETRIES && (k == 0 || status == PHIMIX_ERROR_NONFINITE); k++) {
        resolvent->g = *g *= k > 0 ? retry_shift : 1;
        status = phimix_open_resolvent(resolvent, true);
    }
    return status;
}

/* The span's times can be far apart, but it is the first that a mode has to last until. */
static phimix_status start_run(stepper *s)
{
    phimix_problem *const problem = s->span->problem;
    const double first_time = phimix_time_until(s->span, s->span->first);
    s->basis.resolvent.refinement = &s->refinement;
    s->basis.projected.g = s->longest = 0;
    s->aim = INFINITY;
    PHIMIX_TRY(phimix_linsolve_prepare(problem->linsolve, problem->system.team.width));
    const phimix_spectrum_query query = {
        first_time, s->goal.only_double ? PHIMIX_WIDEST_DECAY : vanishing_decay, harmless_gain,
        noticed_frequency / 2, noticed_rate};
    PHIMIX_TRY(phimix_bound_spectrum(problem, query, &s->spectrum));
    if (!isfinite(s->spectrum.frequency + s->spectrum.rate))
        return PHIMIX_FAIL(PHIMIX_ERROR_WORK_LIMIT,
                           "t A is beyond the range of double, with t = %g", problem->system.t);
    if (!s->spectrum.real || s->spectrum.rate <= noticed_rate ||
        phimix_solves_by_user(problem->linsolve->system.a, 1))
        return PHIMIX_OK;
    /* If M - gamma A is positive definite, then no eigenvalue lies beyond the pole. */
    PHIMIX_TRY(choose_shift(s, s->goal.left));
    if (problem->linsolve->store->slot[0].positive)
        s->spectrum.rate = 1 / s->basis.projected.g;
    return PHIMIX_OK;
}

/* Of the modes that might be there, though nothing shows them. */
static double unseen_rate(const stepper *s)
{
    const phimix_goal *const goal = &s->goal;
    return goal->rate_is_known && !goal->must_show_rate && goal->safe_rate < noticed_rate
               ? 0
               : s->spectrum.rate;
}

static double error_of_unseen_growth(const stepper *s, double time)
{
    double error = 0, rate = phimix_smaller(unseen_rate(s) * time, noticed_rate);
    while (rate > 1) {
        error = phimix_larger(
            error, phimix_error_in_mode(&s->basis.projected, time, phimix_complex_of(rate, 1)));
        rate /= 2;
    }
    return error;
}

/* A stage is far too short to have a share by its length. The later ones get most. */
static double budget_of(const stepper *s, const phimix_step_errors *step, double size)
{
    const double before = phimix_squarings_for(1 / step->length) / 3;
    const double share = s->is_stage ? share_of_stages / (1 + before) / (1 + before) : 0;
    return phimix_budget(&s->goal, step, size) * phimix_larger(1, share / step->length);
}

/* Follows the solution to that time. */
static estimate estimate_at(stepper *s, double time, bool is_output)
{
    const phimix_goal *const goal = &s->goal;
    phimix_projected *const p = &s->basis.projected;
    const phimix_system *const system = &s->span->problem->system;
    const double *const norm = p->norm + PHIMIX_PADE_STEPS, start = s->basis.start;
    system->counts->checks++;
    phimix_follow(p, time);
    const double last_panel = PHIMIX_PADE_STEPS * phimix_log(*norm / norm[-1]);
    if (!(*norm > 1e-100 && *norm < 1e100) || last_panel * p->g > nearest_to_pole * time)
        return (estimate){.step = {.length = time, .errors.truncation = INFINITY},
                          .excess = INFINITY};

    const double late = phimix_smaller(last_panel, phimix_larger(s->spectrum.rate, 0) * time);
    const double seen = phimix_larger(late, system->p > 0 ? 0 : -INFINITY),
                 safe = phimix_larger(seen, goal->safe_rate * time);
    const double size = phimix_size_of_head(&s->basis), frequency = s->frequency * time;
    const bool weighted = s->basis.tail_weight < 1;
    estimate e = {
        .step = {.length = time,
                 .seen_carry = phimix_larger(phimix_exp(seen), weighted ? 1 : *norm),
                 .rate = late / time,
                 .steady = late > 1 && fabs(phimix_log(*norm / norm[-PHIMIX_PADE_STEPS / 2]) -
                                            late / 2) < late / 20,
                 .hump = 1,
                 .norm = p->norm,
                 .samples = weighted ? 1 : PHIMIX_PADE_STEPS,
                 .spacing = weighted ? time : time / PHIMIX_PADE_STEPS}};
    e.step.safe_carry = phimix_larger(e.step.seen_carry, phimix_exp(safe));
    const double roundoff = step_rounding * phimix_format_roundoff(PHIMIX_DOUBLE) * start;
    const double rounding = roundoff * phimix_larger(e.step.seen_carry, *norm),
                 floor = roundoff * phimix_larger(e.step.safe_carry, *norm);
    const double allowed =
        is_output ? share_of_output * (goal->tolerance.rtol * size + goal->tolerance.atol)
                  : budget_of(s, &e.step, size);

    const double safe_error =
        start * phimix_larger(phimix_error_in_region(p, time, safe, frequency),
                              error_of_unseen_growth(s, time));
    double seen_error = safe_error > allowed && safe_error <= floor && seen < safe - 1
                            ? start * phimix_error_in_region(p, time, seen, frequency)
                            : safe_error;
    e.excess = phimix_smaller(safe_error / allowed,
                              phimix_larger(safe_error / floor, seen_error / rounding));
    const bool may_be_unresolved =
        frequency > PHIMIX_PADE_STEPS / 2.0 || fabs(phimix_log(*norm)) > PHIMIX_PADE_STEPS / 2.0;
    double unresolved = 0;
    if ((e.excess <= 1 || s->basis.exhausted) && may_be_unresolved)
        unresolved = start * phimix_follow_closely(p, time, is_output ? 0 : frequency);
    const bool is_lost = s->basis.exhausted || !(safe_error <= allowed);
    e.excess = phimix_larger(s->basis.exhausted ? 0 : e.excess,
                             unresolved / phimix_larger(allowed, 4 * rounding));
    e.step.errors.truncation = is_lost && e.excess <= 1 ? 0 : safe_error;
    e.step.errors.rounding =
        rounding +
        (is_lost && e.excess <= 1
             ? phimix_smaller(seen_error, s->basis.exhausted ? rounding : INFINITY)
             : 0) +
        s->refinement.error * (1 + time / p->g) * start * phimix_larger(e.step.seen_carry, *norm);
    *(unresolved <= 4 * rounding ? &e.step.errors.rounding : &e.step.errors.truncation) +=
        unresolved;
    return e;
}

/* The step's end, and the first output before it, which is the hardest. Leaves y at the end. */
static estimate review(stepper *s, double length)
{
    const double first = phimix_next_interior(s->span, phimix_substep_end(s->span, length));
    const estimate e = estimate_at(s, length, false);
    if (!(e.excess <= 1) || !(first > 0 && first < length))
        return e;
    const double early = estimate_at(s, first, true).excess;
    return early <= 1 ? estimate_at(s, length, false) : (estimate){e.step, early};
}

/* Until the step passes, or the basis is full. Checks are as far apart as they are dear. */
static phimix_status grow_basis(stepper *s, double length, estimate *e)
{
    phimix_rational_basis *const b = &s->basis;
    phimix_problem *const problem = s->span->problem;
    const int width = problem->system.team.width;
    const double solve =
        phimix_resolvent_cost(problem, phimix_linsolve_cost(problem->linsolve, width), width);
    const double accuracy = share_of_solves * (s->goal.tolerance.rtol + s->goal.tolerance.atol) *
                            phimix_larger(length, share_of_solves) * b->projected.g / length;
    s->refinement = phimix_start_refinement(
        problem, width, b->projected.g,
        phimix_larger(accuracy, step_rounding * phimix_format_roundoff(PHIMIX_DOUBLE)));
    PHIMIX_TRY(phimix_start_basis(b));
    int extra = s->goal.overkill > 0 ? FIRST_CHECK * (1 + s->goal.variant) : 0;
    for (int due = problem->system.p + FIRST_CHECK;;) {
        while (b->projected.size < due && b->projected.size < b->capacity && !b->exhausted)
            PHIMIX_TRY(phimix_extend_basis(b));
        const int size = b->projected.size;
        const double check = phimix_projected_cost(size, width == 1);
        PHIMIX_TRY(phimix_spend_cycles(problem, check));
        *e = review(s, length);
        if ((e->excess <= 1 && extra == 0) || size == b->capacity || b->exhausted)
            return PHIMIX_OK;
        /* Each vector gains a factor of 3 at best. */
        const double to_go = phimix_larger(phimix_log(e->excess), 0) / 1.5;
        due = size + 1 +
              (int)phimix_smaller(phimix_larger(to_go, sqrt(4 * check / solve)), 2 + size / 2.0);
        if (e->excess <= 1) {
            due = size + extra;
            extra = 0;
        }
    }
}

/* How long a step may be, for the modes that it must notice, and for an early output. */
static double longest_step(stepper *s)
{
    const phimix_time_span *const span = s->span;
    const double noticing = phimix_smaller(noticed_frequency / s->spectrum.frequency,
                                           noticed_rate / phimix_larger(unseen_rate(s), 0));
    const double output = phimix_next_interior(span, span->horizon);
    double length = phimix_larger(noticing, stage_ratio * s->longest);
    if (output >= 0)
        length = phimix_smaller(length, stage_ratio * (span->now + output));
    return s->goal.safe_rate > 0 ? phimix_smaller(length, followed_rate / s->goal.safe_rate)
                                 : length;
}

static phimix_status find_step(stepper *s, estimate *e)
{
    const phimix_problem *const problem = s->span->problem;
    const double longest = longest_step(s), left = s->goal.left;
    for (double length = phimix_smaller(s->aim, longest);; length /= stage_ratio) {
        length = left <= phimix_smaller(stretch_to_end * length, longest)
                     ? left
                     : phimix_smaller(length, left / 2 > length ? length : left / 2);
        if (!(length > shortest_step && s->span->now + length > s->span->now))
            return PHIMIX_FAIL(PHIMIX_ERROR_WORK_LIMIT,
                               "no substep is short enough for the rational engine");
        s->is_stage = length >= stage_ratio / 2 * s->longest;
        s->frequency = phimix_smaller(s->spectrum.frequency,
                                      s->longest > 0 ? surviving_frequency / s->longest : INFINITY);
        PHIMIX_TRY(choose_shift(s, length));
        const phimix_status status = grow_basis(s, length, e);
        /* Far from normal, a solve can overflow where a shorter step's does not. */
        if (status == PHIMIX_ERROR_NONFINITE &&
            !phimix_solves_by_user(problem->linsolve->system.a, problem->system.team.width))
            continue;
        PHIMIX_TRY(status);
        const double spare = (double)s->basis.capacity / s->basis.projected.size;
        s->aim = e->excess <= 1
                     ? length * (spare > 4.0 / 3 || s->basis.exhausted ? stage_ratio : spare)
                     : 0;
        while (!(e->excess <= 1) && e->step.length > s->basis.projected.g) {
            s->is_stage = false;
            *e = review(s, shortening * e->step.length);
        }
        s->aim = phimix_larger(s->aim, e->step.length);
        if (e->excess <= 1)
            return PHIMIX_OK;
        problem->system.counts->rejected_substeps++;
    }
}

static double find_hump(const stepper *s, const phimix_step_errors *step)
{
    const double most = s->spectrum.real ? 1 : phimix_exp(s->spectrum.passing_rate * step->length);
    if (phimix_log(most) <= PHIMIX_NOTABLE_RATE)
        return 1;
    return phimix_smaller(phimix_find_hump(&s->basis.projected, step->length,
                                           phimix_larger(step->rate * step->length, 0)),
                          most);
}

static phimix_status take_step(void *self, const phimix_goal *goal, const phimix_plan *plan,
                               phimix_step *step)
{
    stepper *const s = self;
    phimix_problem *const problem = s->span->problem;
    s->goal = *goal;
    if (plan)
        PHIMIX_TRY(start_run(s));
    *step = (phimix_step){.head = problem->state.head, .plan.length = 1};
    /* If the modes are orthogonal, one step that covers the span allows for their growth by itself.
     */
    const bool seeks_growth =
        goal->seeks_growth &&
        (s->spectrum.real ? s->spectrum.rate : s->spectrum.passing_rate) > PHIMIX_NOTABLE_RATE;
    step->may_hide_growth =
        seeks_growth && (!s->spectrum.real || longest_step(s) < goal->left + goal->beyond);
    if (step->may_hide_growth)
        return PHIMIX_OK;
    const int64_t products = problem->work.products;
    estimate e;
    PHIMIX_TRY(find_step(s, &e));
    step->estimate = e.step;
    step->estimate.hump = s->hump = find_hump(s, &e.step);
    step->head = phimix_form_head(&s->basis);
    /* The pace says nothing while the steps lengthen, or if an overflow will end them. */
    const bool lengthens = s->aim > 2 * e.step.length && e.step.length > s->longest;
    step->products =
        lengthens || e.step.rate > 2 * PHIMIX_WIDEST_DECAY
            ? 0
            : (int)phimix_smaller((double)(problem->work.products - products), INT32_MAX);
    step->may_hide_growth = seeks_growth && e.step.length < goal->left + goal->beyond;
    s->longest = phimix_larger(s->longest, e.step.length);
    return PHIMIX_OK;
}

static phimix_status interpolate(void *self, double time, phimix_step *part)
{
    stepper *const s = self;
    *part =
        (phimix_step){.estimate = estimate_at(s, phimix_larger(time, shortest_step), true).step};
    part->estimate.hump = s->hump;
    part->head = phimix_form_head(&s->basis);
    return PHIMIX_OK;
}

const phimix_engine_table phimix_shift_invert_engine = {.name = PHIMIX_ENGINE_RATIONAL,
                                                        .errors = PHIMIX_ERRORS_ESTIMATED,
                                                        .objection = objection,
                                                        .cost = cost,
                                                        .capacities = capacities,
                                                        .factor_bytes = factor_bytes,
                                                        .lay_out = lay_out,
                                                        .open = open_span,
                                                        .step = take_step,
                                                        .interpolate = interpolate};
