#include "base/cost.h"
#include "base/error.h"
#include "engine/rational/estimate.h"
#include "engine/rational/rational.h"
#include "linsolve/inexact.h"

enum {
    MOST_VECTORS = 64,
    FEWEST_VECTORS = 12, /* these and the next are beyond the sources' own */
    FIRST_CHECK = 3,
    SHIFT_RETRIES = 1
};

/* A step over its shift. Factors serve steps from half of that, to this many times as long. */
static const double usual_ratio = 10, shortest_ratio = 4, longest_ratio = 50;

/* On the shifts and steps of a first run and of each recheck, so that they have different errors;
 * and on a shift that has proved singular. */
static const double variations[] = {1, 0.875, 0.75, 0.625}, retry_shift = 0.8125;

/* The frequency that one step is sure to notice, times its length; and how much longer each stage
 * may be, since a mode must survive one to matter in the next. */
static const double noticed_frequency = 48, stage_ratio = 8;

/* No mode with a higher frequency, times the length of a step, comes through that step. */
static const double surviving_frequency = 256;

/* The growth that one step can follow, as a power of e. It stays short of the pole. */
static const double followed_rate = 5;

/* And the decay. A normalised result may have to be followed through any number of those. */
static const double followed_decay = 32;

/* Modes that fall by e to this power are far below rounding, even after a gain from other modes. */
static const double vanishing_decay = 70, harmless_gain = 1e8;

/* Of the tolerance. */
static const double share_of_solves = 0.05;

/* An inexact solve's error counts about as the truncation before it did, times its vector's. Each
 * may have this share of the step's; and the first few, the second share of a refined solve's
 * accuracy. */
static const double share_of_inexact_solve = 0.03, share_of_first_solves = 0.25;

/* The growth that inexact solves try to rule out, which is then not notable. */
static const double tried_rate = 2;

/* Transport takes a step for each stretch that it covers, of so many times the frequency that a
 * step is sure to notice. A forecast allows for the second number. */
static const double frequencies_in_step = 4, steps_for_transport = 8;

/* A step that fails on a full basis is cut by the first; one that nearly reaches the end is
 * stretched. */
static const double shortening = 0.7, stretch_to_end = 1.25, shortest_step = 1e-300;

typedef struct {
    phimix_rational_step step;
    phimix_refinement refinement;
    phimix_time_span *span;
    double aim, longest; /* for the next step, and of those so far */
    double hump, rate;   /* of the latest step */
} stepper;

static const char *why_unsupported(const phimix_problem *problem)
{
    return phimix_rational_why_unsupported(problem, problem->system.team.width);
}

static phimix_cost cost(const phimix_problem *problem, phimix_outline outline)
{
    const int width = problem->system.team.width;
    const phimix_solve_plan solves = phimix_pencil_plan(problem->pencil, width);
    const double frequency = phimix_likely_frequency(problem, outline.size) / noticed_frequency;
    const double stages =
        1 +
        phimix_squarings_for(phimix_larger(frequency, (double)outline.outputs / stage_ratio)) / 3;
    const double steps =
        phimix_is_undamped(problem)
            ? 1 + 2 * frequency
            : stages + phimix_smaller(frequency / frequencies_in_step, steps_for_transport);
    const double order = (double)phimix_whole_size(problem->system.a) + problem->system.p;
    const double vectors = phimix_smaller((1 + fmin(frequency, 1)) * PHIMIX_USUAL_SOLVES, order);
    const double check = phimix_projected_cost(vectors, width == 1);
    const double iteration = phimix_resolvent_cost(problem, solves, width) +
                             phimix_orthogonalisation_cost(problem, vectors / 2);
    const double factorisations =
        phimix_is_undamped(problem) ? 1
                                    : stages - (phimix_pencil_factors(problem->pencil, 0) != NULL);
    return phimix_cost_of_cycles(problem, phimix_preparation_cost(problem->pencil, width) +
                                              factorisations * solves.factor +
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
    return phimix_pencil_bytes(problem->pencil, problem->system.team.width, 1);
}

static void *lay_out(phimix_problem *problem, int capacity, phimix_arena *arena,
                     phimix_vector_room *room)
{
    (void)room;
    stepper counted, *const self = phimix_arena_take(arena, 1, sizeof *self);
    phimix_rational_basis_lay_out(&(self ? self : &counted)->step.basis, problem, capacity, arena);
    return self;
}

static void open_span(void *self, phimix_time_span *span)
{
    phimix_set_horizon(span, 1);
    ((stepper *)self)->span = span;
}

static double variation(const stepper *s)
{
    return variations[s->step.goal.truncation_safety > 0 ? 1 + s->step.goal.variant : 0];
}

/* Keeps the factors if they suit a step of this length. New ones are for a power of two in the
 * user's time, so that they may serve the next call too. */
static phimix_status choose_shift(stepper *s, double length)
{
    phimix_resolvent *const resolvent = &s->step.basis.resolvent;
    double *const g = &s->step.basis.projected.g;
    const double t = fabs(resolvent->problem->system.t);
    if (!(length >= shortest_ratio * *g && length <= longest_ratio * *g &&
          *g * s->step.goal.safe_rate < 1))
        *g = variation(s) * phimix_power_below(sqrt(2.0) * length / usual_ratio * t) / t;
    phimix_status status = PHIMIX_OK;
    for (int k = 0; k <= SHIFT_RETRIES && (k == 0 || status == PHIMIX_ERROR_NONFINITE); k++) {
        resolvent->g = *g *= k > 0 ? retry_shift : 1;
        status = phimix_open_resolvent(resolvent, true);
    }
    return status;
}

static phimix_status try_rate(stepper *s)
{
    phimix_problem *const problem = s->span->problem;
    phimix_spectrum *const spectrum = &s->step.spectrum;
    bool is_bounded = false;
    if (spectrum->passing_rate > PHIMIX_NOTABLE_RATE)
        PHIMIX_TRY(
            phimix_try_definite(problem->pencil, problem->system.t / tried_rate, &is_bounded));
    if (is_bounded) {
        spectrum->rate = fmin(spectrum->rate, tried_rate);
        spectrum->passing_rate = tried_rate;
    }
    return phimix_pencil_prepare(problem->pencil, 1); /* whose plan may have changed */
}

/* The span's times can be far apart, but it is the first that a mode has to last until. */
static phimix_status start_run(stepper *s)
{
    phimix_problem *const problem = s->span->problem;
    const double first_time = phimix_time_until(s->span, s->span->first);
    s->step.basis.resolvent.refinement = &s->refinement;
    s->step.basis.projected.g = s->longest = s->rate = 0;
    s->aim = INFINITY;
    PHIMIX_TRY(phimix_pencil_prepare(problem->pencil, problem->system.team.width));
    const phimix_spectrum_query query = {
        first_time,
        s->step.goal.only_double ? PHIMIX_WIDEST_DECAY(problem) : vanishing_decay,
        harmless_gain,
        noticed_frequency / 2,
        PHIMIX_NOTICED_RATE,
        .may_sample = true};
    PHIMIX_TRY(phimix_bound_spectrum(problem, query, &s->step.spectrum));
    if (!isfinite(s->step.spectrum.frequency + s->step.spectrum.rate))
        return PHIMIX_FAIL(PHIMIX_ERROR_WORK_LIMIT,
                           "t A is beyond the range of double, with t = %g", problem->system.t);
    if (phimix_pencil_plan(problem->pencil, problem->system.team.width).kind == PHIMIX_BY_JACOBI)
        PHIMIX_TRY(try_rate(s));
    if (!phimix_needs_pivots(problem, &s->step.spectrum, PHIMIX_NOTICED_RATE))
        return PHIMIX_OK;
    PHIMIX_TRY(choose_shift(s, s->step.goal.left));
    if (!s->step.basis.resolvent.is_inexact &&
        phimix_factors_in(&problem->pencil->store->solves, 0)->positive)
        s->step.spectrum.rate = 1 / s->step.basis.projected.g;
    return PHIMIX_OK;
}

/* The step's end, and the first output before it, which is the hardest. Leaves y at the end. */
static phimix_rational_estimate review(stepper *s, double length)
{
    const double first = phimix_next_interior(s->span, phimix_substep_end(s->span, length));
    const phimix_rational_estimate e = phimix_estimate_at(&s->step, length, false);
    const bool is_inexact = s->step.basis.resolvent.is_inexact;
    if (!(e.excess <= 1 || is_inexact) || !(first > 0 && first < length))
        return e;
    const double early = phimix_estimate_at(&s->step, first, true).excess;
    return early <= 1 ? phimix_estimate_at(&s->step, length, false)
                      : (phimix_rational_estimate){e.step, phimix_larger(e.excess, early)};
}

/* Until the step passes, or the basis is full. Checks are as far apart as they are dear. */
static phimix_status grow_basis(stepper *s, double length, phimix_rational_estimate *e)
{
    phimix_rational_basis *const b = &s->step.basis;
    phimix_problem *const problem = s->span->problem;
    const int width = problem->system.team.width;
    const double solve =
        phimix_resolvent_cost(problem, phimix_pencil_plan(problem->pencil, width), width);
    const double accuracy = share_of_solves *
                            (s->step.goal.tolerance.rtol + s->step.goal.tolerance.atol) *
                            phimix_larger(length, share_of_solves) * b->projected.g / length;
    s->refinement = phimix_start_refinement(problem, width, b->projected.g,
                                            phimix_larger(accuracy, PHIMIX_STEP_ROUNDING));
    s->refinement.allowed = share_of_first_solves * accuracy;
    PHIMIX_TRY(phimix_start_basis(b));
    int extra = s->step.goal.truncation_safety > 0 ? FIRST_CHECK * (1 + s->step.goal.variant) : 0;
    for (int due = problem->system.p + FIRST_CHECK;;) {
        while (b->projected.size < due && b->projected.size < b->capacity && !b->exhausted)
            PHIMIX_TRY(phimix_extend_basis(b));
        const int size = b->projected.size;
        const double check = phimix_projected_cost(size, width == 1);
        PHIMIX_TRY(phimix_spend_cycles(problem, check));
        *e = review(s, length);
        if ((e->excess <= 1 && extra == 0) || size == b->capacity || b->exhausted)
            return PHIMIX_OK;
        /* A vector seldom gains more than e^1.5. */
        const double to_go = phimix_larger(phimix_log(e->excess), 0) / 1.5;
        due = size + 1 +
              (int)phimix_smaller(phimix_larger(to_go, sqrt(4 * check / solve)), 2 + size / 2.0);
        if (b->resolvent.is_inexact) {
            due = size + 1;
            s->refinement.allowed = e->excess < INFINITY
                                        ? share_of_inexact_solve / fmax(e->excess, 1)
                                        : s->refinement.allowed;
        }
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
    const double noticing =
        phimix_smaller(noticed_frequency / s->step.spectrum.frequency,
                       PHIMIX_NOTICED_RATE / phimix_larger(phimix_unseen_rate(&s->step), 0));
    const double output = phimix_next_interior(span, span->horizon);
    double length = phimix_larger(noticing, stage_ratio * s->longest) * variation(s);
    if (output >= 0)
        length = phimix_smaller(length, stage_ratio * (span->now + output));
    if (span->problem->results.is_normalised && s->rate < 0)
        length = phimix_smaller(length, followed_decay / -s->rate);
    const double rate = phimix_larger(s->step.goal.safe_rate,
                                      s->step.basis.resolvent.problem->system.p ? 0 : s->rate);
    return rate > 0 ? phimix_smaller(length, followed_rate / rate) : length;
}

static phimix_status find_step(stepper *s, phimix_rational_estimate *e)
{
    const phimix_problem *const problem = s->span->problem;
    const double longest = longest_step(s), left = s->step.goal.left;
    for (double length = phimix_smaller(s->aim, longest);; length /= stage_ratio) {
        length = left <= phimix_smaller(stretch_to_end * length, longest)
                     ? left
                     : phimix_smaller(length, left / 2);
        if (!(length > shortest_step && s->span->now + length > s->span->now))
            return PHIMIX_FAIL(PHIMIX_ERROR_WORK_LIMIT,
                               "no substep is short enough for the rational engine");
        s->step.is_stage = length >= stage_ratio / 2 * s->longest;
        s->step.frequency =
            phimix_smaller(s->step.spectrum.frequency,
                           s->longest > 0 ? surviving_frequency / s->longest : INFINITY);
        PHIMIX_TRY(choose_shift(s, length));
        const phimix_status status = grow_basis(s, length, e);
        /* Far from normal, a solve can overflow where a shorter step's does not. */
        if (status == PHIMIX_ERROR_NONFINITE &&
            !phimix_solves_by_user(problem->pencil->call.a, problem->system.team.width))
            continue;
        PHIMIX_TRY(status);
        const double spare = (double)s->step.basis.capacity / s->step.basis.projected.size;
        s->aim = e->excess <= 1
                     ? length * (spare > 4.0 / 3 || s->step.basis.exhausted ? stage_ratio : spare)
                     : 0;
        while (!(e->excess <= 1) && e->step.length > s->step.basis.projected.g) {
            s->step.is_stage = false;
            *e = review(s, shortening * e->step.length);
        }
        s->aim = phimix_larger(s->aim, e->step.length);
        if (e->excess <= 1)
            return PHIMIX_OK;
        problem->system.counts->rejected_substeps++;
    }
}

static phimix_status take_step(void *self, const phimix_goal *goal, const phimix_plan *plan,
                               phimix_step *step)
{
    stepper *const s = self;
    phimix_problem *const problem = s->span->problem;
    s->step.goal = *goal;
    if (plan)
        PHIMIX_TRY(start_run(s));
    *step = (phimix_step){.head = problem->state.head, .plan.length = 1};
    /* If the modes are orthogonal, one step that covers the span allows for their growth by itself.
     */
    const phimix_spectrum *const spectrum = &s->step.spectrum;
    const double rate = spectrum->real ? spectrum->rate : spectrum->passing_rate;
    const bool seeks_growth =
        goal->may_ask_growth && !goal->rate_is_known && rate > PHIMIX_NOTABLE_RATE;
    problem->survey.rounding_rate = fmin(problem->survey.rounding_rate, rate);
    if (seeks_growth && (!spectrum->real || longest_step(s) < goal->left + goal->beyond))
        return PHIMIX_RUN_WANTS_GROWTH;
    const int64_t products = problem->work.products;
    phimix_rational_estimate e;
    PHIMIX_TRY(find_step(s, &e));
    step->estimate = e.step;
    step->estimate.hump = s->hump = phimix_hump_of(&s->step, &e.step);
    step->head = phimix_form_head(&s->step.basis);
    /* The pace says nothing while the steps lengthen, or if an overflow will end them. */
    const bool lengthens = s->aim > 2 * e.step.length && e.step.length > s->longest;
    step->products =
        lengthens || e.step.rate > 2 * PHIMIX_WIDEST_DECAY(problem)
            ? 0
            : (int)phimix_smaller((double)(problem->work.products - products), INT32_MAX);
    s->longest = phimix_larger(s->longest, e.step.length);
    s->rate = e.step.rate;
    return seeks_growth && e.step.length < goal->left + goal->beyond ? PHIMIX_RUN_WANTS_GROWTH
                                                                     : PHIMIX_OK;
}

static phimix_status interpolate(void *self, double time, phimix_step *part)
{
    stepper *const s = self;
    *part = (phimix_step){
        .estimate = phimix_estimate_at(&s->step, phimix_larger(time, shortest_step), true).step};
    part->estimate.hump = s->hump;
    part->head = phimix_form_head(&s->step.basis);
    return PHIMIX_OK;
}

const phimix_engine_table phimix_shift_invert_engine = {.name = PHIMIX_ENGINE_RATIONAL,
                                                        .errors = PHIMIX_ERRORS_ESTIMATED,
                                                        .why_unsupported = why_unsupported,
                                                        .cost = cost,
                                                        .capacities = capacities,
                                                        .factor_bytes = factor_bytes,
                                                        .lay_out = lay_out,
                                                        .open = open_span,
                                                        .step = take_step,
                                                        .interpolate = interpolate};
