#include "phi/run.h"

#include <float.h>

#include "base/error.h"
#include "base/repeatable.h"
#include "phi/entrywise.h"
#include "phi/nonnormal.h"
#include "problem/units.h"

enum {
    OUTPUTS_BETWEEN_REPORTS = 8
};

/* A solution that has decayed by e to this power more than its errors are known to do needs every
 * later step at the level of rounding. Less is usual while rough data becomes smooth. */
static const double notable_decay = 14;

/* Balancing evens out neighbours, but may leave the units of distant unknowns far apart. An error
 * that travels between those is taken to gain this factor. */
static const double gain_by_units = 8;

/* A check ends a step at one of these times, since the same steps might leave the same errors. And
 * each goes this much further below the rounding of double. */
static const double pauses[] = {0.625, 0.375, 0.8125}, deepening = 32;

typedef struct {
    phimix_call *call;
    phimix_time_span *span;
    const phimix_engine_table *engine;
    const phimix_attempt *attempt;
    phimix_comparison *comparison;
    phimix_run_result *result;
    phimix_tolerance tolerance;
    bool watched; /* for signs of a matrix that is far from normal */
    double gain;  /* of truncation, on its way into the user's units */
    phimix_goal goal;
    phimix_step step;          /* the latest */
    phimix_global_error error; /* of those before it */
    phimix_signs signs;        /* up to its end, or while its outputs are written, to its start */
    double first_head, first_tail; /* relative to the state at time 0 */
    double error_sum;              /* in the user's units */
} run;

static bool follows(const run *r)
{
    return r->attempt->purpose == PHIMIX_TO_FOLLOW;
}

/* A random vector holds the fastest mode. A decay is credited only where the modes are orthogonal.
 */
static phimix_goal goal_of(const run *r)
{
    const phimix_problem *const problem = &r->call->problem;
    const phimix_survey *const s = &problem->survey;
    const phimix_attempt *const attempt = r->attempt;
    const bool is_known = follows(r) || s->growth != PHIMIX_GROWTH_UNBOUNDED,
               checks = attempt->purpose == PHIMIX_TO_CHECK;
    const double rate = follows(r)                         ? -INFINITY
                        : s->growth == PHIMIX_GROWTH_SHARP ? fmin(s->followed_rate, s->hidden_rate)
                                                           : s->hidden_rate;
    return (phimix_goal){
        .proven_rate = s->proven_rate,
        .hidden_rate = s->hidden_rate,
        .diagonal_rate = s->diagonal_rate,
        .safe_rate =
            fmin(s->proven_rate, is_known && (rate > 0 || s->has_orthogonal_modes) ? rate : 0),
        .rate_is_known = is_known,
        .must_show_rate = rate == -INFINITY,
        .may_ask_growth = attempt->purpose == PHIMIX_TO_SOLVE && !attempt->is_replay &&
                          !s->has_asked && phimix_bounds_growth(problem),
        .has_rival = attempt->budget < INFINITY,
        .controls_rounding = problem->schedule.controls_rounding,
        .only_double = attempt->only_double,
        .truncation_safety = checks ? phimix_pow(deepening, 1 + attempt->run) : 0,
        .variant = checks ? attempt->run : 0};
}

/* With atol relative to the state. Nothing can be asked of what underflows. */
static phimix_tolerance relative_tolerance(const run *r)
{
    const phimix_wide atol = r->tolerance.atol > 0 ? phimix_widen(r->tolerance.atol, 0)
                                                   : phimix_widen(0.5, DBL_MIN_EXP - DBL_MANT_DIG);
    return (phimix_tolerance){r->tolerance.rtol,
                              phimix_wide_ratio(atol, r->call->problem.state.norm)};
}

/* An integrator's local error leaves growth out of account, and an energy bounds it. */
static bool needs_watching(const phimix_problem *problem, const phimix_engine_table *engine)
{
    const phimix_survey *const s = &problem->survey;
    return engine->errors == PHIMIX_ERRORS_ESTIMATED && !problem->local && s->transient_gain == 0 &&
           (!s->has_orthogonal_modes || problem->system.unit);
}

/* The signs so far, and then to the end of a step or of a part of one. */
static void extend_signs(const run *r, const phimix_step *step, phimix_signs *signs)
{
    if (!r->watched)
        return;
    const phimix_wide norm = phimix_wide_larger(phimix_scaled_norm(&step->head), r->span->theta);
    *signs = r->signs;
    phimix_signs_add_step(signs, &r->error, &step->estimate,
                          phimix_wide_ratio(norm, r->call->problem.state.norm));
}

/* Relative to the state. */
static double size_for_tolerance(const run *r, const phimix_scaled *head)
{
    const phimix_problem *const problem = &r->call->problem;
    const double size = phimix_wide_ratio(phimix_scaled_norm(head), problem->state.norm);
    if (problem->settings->norm != PHIMIX_NORM_ENTRYWISE || follows(r))
        return size;
    return phimix_wide_ratio(phimix_smallest_entry(&problem->system, head), problem->state.norm);
}

static bool is_estimated(const run *r)
{
    return r->goal.controls_rounding && !r->call->problem.local &&
           r->engine->errors == PHIMIX_ERRORS_ESTIMATED;
}

/* The size of the head at time 0, or of what a source would add to it under A = 0. */
static double input_until(const run *r, double time)
{
    const phimix_system *const system = &r->call->problem.system;
    double input = r->first_head, weight = r->first_tail;
    for (int k = 0; k < system->p; k++) {
        weight *= time / (k + 1);
        if (system->source[k].b.norm > 0)
            input = fmax(input, weight * fabs(system->source[k].weight) * system->source[k].b.norm);
    }
    return input;
}

/* The rounding of v's norm, grown as the fastest mode does, where the estimates leave that out: v
 * is then short of that mode, or exact in it. Else 0. */
static double hidden_rounding(const run *r, const phimix_step *step,
                              const phimix_output_error *output)
{
    const phimix_problem *const problem = &r->call->problem;
    const phimix_survey *const s = &problem->survey;
    const double time = r->error.time + step->estimate.length;
    const double rate = fmax(phimix_bounds_growth(problem) ? s->rounding_rate : -INFINITY,
                             s->diagonal_rate > PHIMIX_NOTABLE_RATE ? s->diagonal_rate : -INFINITY);
    if (time == 0 || !is_estimated(r) || follows(r))
        return 0;
    const double error = phimix_format_roundoff(PHIMIX_DOUBLE) * input_until(r, time) *
                         phimix_exp(rate * time - r->error.log_norm);
    const double ordinary =
        fmin(phimix_rounding_level(problem->system.size), PHIMIX_NEGLIGIBLE_ERROR) * output->size;
    return error > fmax(fmax(output->allowed, output->errors.rounding), ordinary) ? error : 0;
}

/* Whether rounding in the balanced norm may reach the user's result. The further that lies below
 * its usual share of the norm, the more errors can gain on their way to it. */
static bool is_skewed(const run *r, const phimix_step *step, const phimix_output_error *output)
{
    const phimix_problem *const problem = &r->call->problem;
    if (!problem->system.unit || !is_estimated(r) || problem->survey.transient_gain > 0)
        return false;
    const double usual = problem->system.typical_unit *
                         phimix_wide_ratio(phimix_scaled_norm(&step->head), problem->state.norm);
    return output->errors.rounding * fmax(usual / output->size, gain_by_units) >
           fmax(output->allowed, phimix_rounding_level(0) * output->size);
}

static void raise_doubt(const run *r, phimix_doubt doubt)
{
    if (r->goal.controls_rounding && doubt > r->result->doubt)
        r->result->doubt = doubt;
}

/* A callback's errors are as large as |A| makes them, and add up at random over about the root of
 * that many products. */
static double inexactness_of(const run *r, const phimix_step *step, double size)
{
    const phimix_problem *const problem = &r->call->problem;
    const double time = r->error.time + step->estimate.length, norm = problem->system.size * time;
    if (problem->survey.product_error == 0 || size == 0 || r->engine->factor_bytes)
        return 0;
    const double fall =
        phimix_exp(fmin(problem->survey.rounding_rate, 0) * time - r->error.log_norm) / size;
    return problem->survey.product_error * fmin(norm, phimix_pow(norm, 0.75)) * fmax(fall, 1);
}

/* The step, or part of one, and the signs end at an output. `head` is in the user's units. */
static phimix_status judge_estimate(const run *r, const phimix_step *step,
                                    const phimix_scaled *head, const phimix_signs *signs)
{
    const phimix_problem *const problem = &r->call->problem;
    phimix_verdict *const verdict = &r->result->verdict;
    const phimix_tolerance tolerance = relative_tolerance(r);
    const double size = size_for_tolerance(r, head);
    phimix_output_error output = {phimix_global_error_after(&r->error, &step->estimate), size,
                                  tolerance.rtol * size + tolerance.atol};
    double gain = r->gain;
    if (r->watched && r->goal.controls_rounding)
        raise_doubt(r, phimix_find_amplified(&output, signs, &r->error, &step->estimate));
    else if (r->watched) /* runs in a fixed low format cannot confirm each other */
        gain = phimix_hidden_gains(signs).reducible_error;
    output.errors.truncation *= gain;
    output.errors.low_precision_error *= gain;
    output.errors.rounding *= is_estimated(r) ? sqrt(fmax(problem->survey.transient_gain, 1)) : 1;

    const double hidden = hidden_rounding(r, step, &output);
    if (hidden > 0 && r->goal.may_ask_growth)
        return PHIMIX_RUN_WANTS_GROWTH;
    if (hidden > 0 || is_skewed(r, step, &output)) {
        raise_doubt(r, PHIMIX_DOUBT_ENGINE);
        verdict->exceeds = true;
    }
    const bool measured = r->engine->errors == PHIMIX_ERRORS_MEASURED;
    phimix_judge(verdict, &output, r->goal.controls_rounding, problem->system.size,
                 measured ? 1 : phimix_whole_size(problem->system.a));
    verdict->estimate = fmax(verdict->estimate, hidden > 0 ? hidden / size : 0);
    verdict->is_far_off |= phimix_is_far_off(hidden, output.allowed, size);
    r->result->inexactness = fmax(r->result->inexactness, inexactness_of(r, step, size));
    if (r->watched && !phimix_is_met(verdict))
        raise_doubt(r, PHIMIX_DOUBT_ENGINE);
    const bool may_fail =
        verdict->rounding_dominates ||
        (verdict->is_far_off && !problem->is_stage && problem->settings->norm == PHIMIX_NORM_TWO);
    if (may_fail && is_estimated(r))
        raise_doubt(r, PHIMIX_DOUBT_ROUNDING);
    return PHIMIX_OK;
}

static phimix_status judge(const run *r, const phimix_step *step, const phimix_scaled *head,
                           const phimix_signs *signs)
{
    const phimix_problem *const problem = &r->call->problem;
    if (r->engine->errors == PHIMIX_ERRORS_COMPARED)
        phimix_judge_distance(&r->result->verdict, r->step.excess, r->step.distance,
                              phimix_norm_of_ta(problem));
    else if (r->engine->errors != PHIMIX_ERRORS_UNCHECKED)
        PHIMIX_TRY(judge_estimate(r, step, head, signs));
    phimix_ask_for_rescue(&r->result->verdict, problem->settings->norm);
    return PHIMIX_OK;
}

/* The outputs so far, by a run that needs no other to confirm it. */
static bool has_passed(const run *r)
{
    const phimix_run_result *const result = r->result;
    const bool stands_alone =
        r->attempt->purpose == PHIMIX_TO_SOLVE || r->engine->errors == PHIMIX_ERRORS_COMPARED;
    return r->attempt->is_replay ||
           (stands_alone && result->doubt == PHIMIX_DOUBT_NONE && !result->verdict.wants_rescue);
}

static phimix_status write_interior_outputs(const run *r)
{
    phimix_time_span *const span = r->span;
    phimix_call *const call = r->call;
    const bool receives = phimix_receives(&call->problem.results.receiver);
    const double until = phimix_substep_end(span, r->step.estimate.length);
    for (double time; (time = phimix_next_interior(span, until)) >= 0;) {
        phimix_step part;
        phimix_signs signs;
        PHIMIX_TRY(r->engine->interpolate(call->space->self, time, &part));
        extend_signs(r, &part, &signs);
        const phimix_scaled head = phimix_in_users_units(&span->problem->system, &part.head);
        PHIMIX_TRY(judge(r, &part, &head, &signs));
        if (!has_passed(r)) {
            phimix_compare_output(r->comparison, span, &head);
        } else if (receives && !r->attempt->is_replay) { /* it stands, whatever later runs find */
            call->estimate = fmax(call->estimate, r->result->verdict.estimate);
            call->exceeds |= r->result->verdict.exceeds;
        }
        PHIMIX_TRY(phimix_write_output(span, &head, has_passed(r)));
        if ((span->output - span->first) % OUTPUTS_BETWEEN_REPORTS == 0)
            PHIMIX_TRY(phimix_report_progress(span->problem));
    }
    return PHIMIX_OK;
}

static void observe(const run *r, double error)
{
    const phimix_observer *const observer = &r->call->observer;
    const phimix_substep substep = {r->span->now / r->span->horizon,
                                    r->step.estimate.length / r->span->horizon, error,
                                    r->step.breakdown, &r->step.head};
    if (observer->see && !follows(r))
        observer->see(&substep, observer->context);
}

/* After a step: whether the solution decays so much faster than errors are known to. */
static bool wants_growth(const run *r)
{
    return r->goal.may_ask_growth && r->engine->errors == PHIMIX_ERRORS_ESTIMATED &&
           r->call->problem.survey.has_orthogonal_modes && r->span->now < r->span->horizon / 4 &&
           r->goal.tolerance.atol < r->goal.tolerance.rtol &&
           r->error.log_norm < r->goal.safe_rate * r->error.time - notable_decay;
}

static void set_goal(run *r)
{
    const phimix_time_span *const span = r->span;
    const phimix_system *const system = &span->problem->system;
    const double pause = r->attempt->purpose == PHIMIX_TO_CHECK ? pauses[r->attempt->run] : 0;
    const double until = span->now < pause ? pause : span->horizon;
    r->goal.left = until - span->now;
    r->goal.beyond = span->horizon - until;
    const bool is_compared = r->engine->errors == PHIMIX_ERRORS_COMPARED;
    r->goal.tolerance = phimix_working_tolerance(relative_tolerance(r), r->attempt->strictness);
    if (system->unit && !follows(r) && !is_compared) {
        r->goal.tolerance.rtol *= system->typical_unit / r->gain;
        r->goal.tolerance.atol /= r->gain;
    }
}

static phimix_status advance(run *r)
{
    static const phimix_plan no_plan = {.length = 1};
    phimix_time_span *const span = r->span;
    phimix_problem *const problem = span->problem;
    phimix_step *const step = &r->step;
    const double factor = phimix_start_substep(span);
    if (span->steps > 0)
        phimix_global_error_add(&r->error, &step->estimate, factor);
    if (span->steps == 0) {
        r->first_head = problem->state.head_scale * problem->state.head.norm;
        r->first_tail = problem->system.p ? fabs(*problem->state.tail) : 0;
    }
    set_goal(r);
    const phimix_plan *const plan = r->attempt->plan.length > 0 ? &r->attempt->plan : &no_plan;
    PHIMIX_TRY(r->engine->step(r->call->space->self, &r->goal, span->steps ? NULL : plan, step));
    if (step->head.data != problem->state.head.data)
        phimix_replace_head(problem, step->head);

    const double error = phimix_narrowed(
        phimix_wide_times(problem->state.norm, phimix_total_error(step->estimate.errors)));
    r->error_sum += error;
    observe(r, error);
    if (span->steps == 0)
        r->result->first_step = step->plan;
    r->result->first_step.ortho_length = r->call->ortho_length = step->plan.ortho_length;
    if (wants_growth(r))
        return PHIMIX_RUN_WANTS_GROWTH;

    phimix_signs signs;
    extend_signs(r, step, &signs);
    PHIMIX_TRY(write_interior_outputs(r));
    if (r->watched)
        r->signs = signs;
    return phimix_end_substep(span, step->estimate.length, step->products);
}

/* What lies below its absolute tolerance says nothing. */
static phimix_followed growth_of(const run *r)
{
    const double least = phimix_log(relative_tolerance(r).atol),
                 last = phimix_log(phimix_start_substep(r->span));
    const bool is_resolved = r->tolerance.atol == 0 || last > least;
    return (phimix_followed){(r->error.log_norm + (is_resolved ? last : least)) / r->span->now,
                             r->step.estimate.rate, phimix_hidden_gains(&r->signs).reducible_error,
                             is_resolved, r->result->followed.is_confined};
}

static phimix_status run_to_end(run *r)
{
    phimix_problem *const problem = r->span->problem;
    if (follows(r))
        PHIMIX_TRY(phimix_start_random_vector(r->span, &r->result->followed.is_confined));
    else
        phimix_restart_span(r->span);
    if (r->attempt->purpose == PHIMIX_TO_CHECK && r->engine->errors != PHIMIX_ERRORS_COMPARED)
        phimix_change_rounding(r->span, r->attempt->run);
    r->step = (phimix_step){.head = problem->state.head};
    observe(r, 0);
    while (!phimix_span_is_done(r->span))
        PHIMIX_TRY(advance(r));
    if (follows(r)) {
        r->result->followed = growth_of(r);
        return PHIMIX_OK;
    }
    const phimix_scaled head = phimix_in_users_units(&problem->system, &problem->state.head);
    if (r->engine->errors == PHIMIX_ERRORS_UNCHECKED && r->error_sum > 0)
        r->result->verdict.estimate =
            phimix_wide_ratio(phimix_widen(r->error_sum, 0), phimix_scaled_norm(&head));
    return judge(r, &r->step, &head, &r->signs);
}

phimix_status phimix_run_span(phimix_call *call, phimix_time_span *span,
                              const phimix_attempt *attempt, phimix_comparison *comparison,
                              phimix_run_result *result)
{
    const phimix_problem *const problem = &call->problem;
    const phimix_survey *const survey = &problem->survey;
    run r; /* not cleared, since its tables would cost a small call a tenth of its time */
    r.call = call;
    r.span = span;
    r.engine = call->space->engine;
    r.attempt = attempt;
    r.comparison = comparison;
    r.result = result;
    r.tolerance = follows(&r) ? phimix_tolerance_to_follow(problem) : problem->settings->tolerance;
    r.watched = needs_watching(problem, r.engine);
    r.gain = survey->transient_gain > 0 ? 2 * survey->transient_gain
             : problem->system.unit     ? gain_by_units
                                        : 1;
    r.goal = goal_of(&r);
    r.error_sum = r.first_head = r.first_tail = 0;
    phimix_start_global_error(&r.error, &r.goal,
                              problem->system.p == 0 &&
                                  phimix_operator_symmetry(problem->system.a) ==
                                      PHIMIX_SYMMETRY_SYMMETRIC);
    phimix_start_signs(&r.signs, follows(&r) ? 1 : survey->random_gain);
    *result = (phimix_run_result){.first_step.length = 1};
    const phimix_status status = run_to_end(&r);
    if (status == PHIMIX_ERROR_OVERFLOW && r.watched && phimix_hidden_gains(&r.signs).rounding > 1)
        raise_doubt(&r, PHIMIX_DOUBT_ENGINE);
    return status;
}
