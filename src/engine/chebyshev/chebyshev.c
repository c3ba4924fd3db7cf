#include "engine/chebyshev/chebyshev.h"

#include "base/error.h"
#include "engine/budget.h"
#include "engine/chebyshev/forecast.h"
#include "engine/chebyshev/series.h"
#include "problem/lanczos.h"

typedef struct {
    phimix_time_span *span;
    phimix_terms_of_series terms;
    double longest, ceiling; /* the step that is worth trying, and how far that may lengthen */

    int halvings;    /* of that, in this run */
    bool is_planned; /* by the forecast, which no step is to exceed */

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

/* One sum for each output of a step. */
static phimix_capacities capacities(const phimix_problem *problem)
{
    const int64_t most = problem->most_times;
    return (phimix_capacities){
        most < PHIMIX_MOST_PARTIAL_SUMS ? (int)most : PHIMIX_MOST_PARTIAL_SUMS, 1};
}

static void *lay_out(phimix_problem *problem, int capacity, phimix_arena *arena,
                     phimix_vector_room *room)
{
    const phimix_team *const team = &problem->system.team;
    chebyshev counted, *const taken = phimix_arena_take(arena, 1, sizeof *taken);
    chebyshev *const self = taken ? taken : &counted;
    self->capacity = capacity;
    phimix_lay_out_terms(&self->terms, problem, capacity, arena, room);
    self->envelope = phimix_arena_take(arena, MOST_TERMS, sizeof(double));
    for (int i = 0; i < capacity; i++) {
        phimix_expansion *const expansion = &self->target[i].expansion;
        phimix_lay_out_coefficients(&expansion->table, arena);
        /* The first goes where the next head belongs. */
        const int64_t reals = team->rows * team->width;
        expansion->data = i ? phimix_take_vectors(room, reals, sizeof(double)) : NULL;
        expansion->gathered = i && i < SUMS_TO_KEEP_TERMS && phimix_may_narrow(problem)
                                  ? phimix_take_vectors(room, reals, sizeof(float))
                                  : NULL;
    }
    return taken;
}

static void open_span(void *self, phimix_time_span *span)
{
    chebyshev *const engine = self;
    engine->span = span;
    phimix_set_horizon(span, 1);
}

/* A vector in a small invariant subspace costs Krylov next to nothing. */
static phimix_status look_for_invariance(const chebyshev *self, double terms)
{
    phimix_problem *const problem = self->span->problem;
    const int steps = (int)fmin(terms / TERMS_FOR_EACH_PROBE, MOST_PROBES);
    if (!self->goal.has_rival || problem->system.p > 0 || steps < 2 ||
        problem->state.head.norm == 0)
        return PHIMIX_OK;
    phimix_vector room[2];
    phimix_lanczos lanczos;
    phimix_vectors_in_room(&self->terms, PHIMIX_DOUBLE, room);
    phimix_start_lanczos(&lanczos, problem, &problem->state.head, room);
    PHIMIX_TRY(phimix_extend_lanczos(&lanczos, steps));
    return lanczos.is_invariant ? PHIMIX_RUN_UNSUITED : PHIMIX_OK;
}

static phimix_status start_run(chebyshev *self)
{
    const phimix_problem *const problem = self->span->problem;
    const phimix_system *const system = &problem->system;
    if (!isfinite(system->size) || !isfinite(system->t))
        return PHIMIX_FAIL(PHIMIX_ERROR_WORK_LIMIT,
                           "t A is beyond the range of double, with t = %g", system->t);
    const phimix_series_plan plan = phimix_plan_series(
        problem, (phimix_outline){.size = system->size, .outputs = 1, .t = system->t});
    self->longest = plan.longest;
    self->halvings = 0;
    self->ceiling = self->longest < 1 ? fmin(BEYOND_PLAN * self->longest, 1 / LENGTHENING) : 1;
    if (!phimix_is_damped(&plan.segment)) /* whose longer steps take more terms */
        self->ceiling = self->longest;
    self->is_planned = self->longest < 1 && !phimix_is_damped(&plan.segment);
    PHIMIX_TRY(look_for_invariance(self, plan.terms));
    return problem->survey.is_undamped ? phimix_check_hope(problem, plan.terms) : PHIMIX_OK;
}

static void place_segment(chebyshev *self, double length)
{
    const phimix_problem *const problem = self->span->problem;
    self->terms.segment =
        phimix_segment_for(&problem->system, problem->system.t, &problem->survey.region,
                           phimix_likely_rate(&problem->survey), length);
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
    const double own_rate = goal->must_show_rate ? rate : fmin(goal->safe_rate, 0);
    const double carry = fmax(size, phimix_exp(own_rate * target->time));

    self->norm[0] = 1;
    self->norm[1] = size;
    step->head =
        phimix_absolute(problem, (phimix_scaled){target->expansion.data, phimix_widen(scale, 0),
                                                 target->expansion.norm});
    step->estimate =
        (phimix_step_errors){.length = target->time,
                             .errors = phimix_errors_times(target->errors, scale),
                             .seen_carry = carry,
                             .safe_carry = fmax(carry, phimix_exp(goal->safe_rate * target->time)),
                             .rate = rate,
                             .hump = 1,
                             .rounding_lasts = !goal->must_show_rate,
                             .norm = self->norm,
                             .samples = 1,
                             .spacing = target->time};
}

/* The terms have grown, so the spectrum reaches beyond the region. A sampled one may be short, and
 * a drift may be faster than in the rows that were looked at. False if there is nothing to try. */
static bool enlarge_region(const chebyshev *self)
{
    phimix_survey *const survey = &self->span->problem->survey;
    const phimix_segment *const segment = &self->terms.segment;
    phimix_region *const region = &survey->region;
    const bool lengthens = survey->source == PHIMIX_REGION_SAMPLED;
    const bool fattens = cimag(segment->argument) == 0 && segment->flatness > 0 &&
                         !survey->has_orthogonal_modes &&
                         region->drift * self->target->time > PLANNED_AMPLIFICATION / FATTENING;
    double *const ends[] = {region->is_imaginary ? &region->box.bottom : &region->box.left,
                            region->is_imaginary ? &region->box.top : &region->box.right};
    const double more = lengthens ? WIDENING * (*ends[1] - *ends[0]) : 0;
    *ends[0] -= more;
    *ends[1] += more;
    region->drift *= fattens ? FATTENING : 1;
    survey->source = lengthens || fattens ? PHIMIX_REGION_ENLARGED : survey->source;
    return lengthens || fattens;
}

/* Shorter steps are worth trying against a growth that was foreseen, or after some have passed. */
static bool is_unsuited(const chebyshev *self)
{
    if (self->series.outcome == PHIMIX_GREW)
        return (self->span->steps == 0 && self->ceiling == 1) ||
               self->halvings >= HALVINGS_TO_GIVE_WAY;
    return phimix_is_damped(&self->terms.segment) || self->series.outcome != PHIMIX_AT_FLOOR;
}

/* For a sum that has not passed: changes what the next will do, or tells that it `stands`. */
static phimix_status mend(chebyshev *self, bool *may_narrow, bool *stands)
{
    const phimix_summation_outcome outcome = self->series.outcome;
    const double length = self->target->time;
    if (outcome == PHIMIX_TRIVIAL)
        return PHIMIX_RUN_UNSUITED;
    *may_narrow &= outcome != PHIMIX_TOO_NOISY;
    const bool is_mended =
        outcome == PHIMIX_TOO_NOISY || (outcome == PHIMIX_GREW && enlarge_region(self));
    const bool gives_way = !is_mended && self->goal.has_rival && is_unsuited(self);
    *stands = !is_mended && !gives_way && outcome != PHIMIX_GREW &&
              !(outcome == PHIMIX_CANCELLED && length * self->terms.segment.radius > 1);
    self->span->problem->system.counts->rejected_substeps += !*stands;
    if (!is_mended && !*stands) {
        self->longest = self->ceiling = length / 2;
        self->halvings++;
    }
    return gives_way ? PHIMIX_RUN_UNSUITED : PHIMIX_OK;
}

static phimix_status sum_until_passed(chebyshev *self, const phimix_plan *plan)
{
    phimix_problem *const problem = self->span->problem;
    const phimix_goal *const goal = &self->goal;
    const bool is_on_trial = goal->has_rival && self->span->steps == 0;
    bool may_narrow = phimix_may_narrow(problem) && problem->system.a->matrix &&
                      !goal->only_double && problem->system.p <= MOST_SOURCES_IN_SINGLE;
    for (int tries = 0; tries < MOST_HALVINGS; tries++) {
        place_segment(self, fmin(self->longest, goal->left));
        const double length = next_length(self);
        if (is_on_trial && phimix_is_damped(&self->terms.segment) &&
            phimix_likely_rounding(&self->terms.segment, length) >
                phimix_step_share(length, goal->tolerance.rtol + goal->tolerance.atol))
            return PHIMIX_RUN_UNSUITED;
        self->series = (phimix_summation){.terms = &self->terms,
                                          .goal = goal,
                                          .targets = set_targets(self, length),
                                          .target = self->target,
                                          .envelope = self->envelope,
                                          .earlier = plan && length == 1 ? plan : NULL,
                                          .may_narrow = may_narrow,
                                          .may_be_trivial = is_on_trial};
        PHIMIX_TRY(phimix_sum_series(&self->series));
        bool stands = self->series.outcome == PHIMIX_PASSED;
        if (!stands)
            PHIMIX_TRY(mend(self, &may_narrow, &stands));
        if (!stands)
            continue;
        self->ceiling = fmin(self->is_planned ? self->ceiling : CEILING_RISE * self->ceiling, 1);
        if (tries == 0 && phimix_amplification(self->target) < AMPLIFICATION_TO_LENGTHEN)
            self->longest = fmin(LENGTHENING * self->longest, self->ceiling);
        return PHIMIX_OK;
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
    PHIMIX_TRY(sum_until_passed(engine, plan));
    *step = (phimix_step){.products = engine->terms.last, .plan.length = 1};
    report(engine, engine->target, step);
    step->plan.start_rate = engine->series.start_rate;
    step->plan.size = engine->target->time == 1
                          ? engine->norm[1] / fmax(phimix_amplification(engine->target), 1)
                          : 0;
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
                                                     .suits_device = true,
                                                     .why_unsupported = why_unsupported,
                                                     .cost = phimix_chebyshev_cost,
                                                     .capacities = capacities,
                                                     .lay_out = lay_out,
                                                     .open = open_span,
                                                     .step = take_step,
                                                     .interpolate = interpolate};
