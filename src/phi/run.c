#include "phi/run.h"

#include <float.h>

#include "base/error.h"
#include "base/repeatable.h"
#include "problem/units.h"

enum {
    OUTPUTS_BETWEEN_REPORTS = 8
};

/* A solution that has decayed by e to this power more than its errors are known to do needs every
 * later step at the level of rounding. Less is usual while rough data becomes smooth. */
static const double notable_decay = 14;

/* A check ends a step at one of these times, since the same steps might leave the same errors. And
 * each goes this much further below the rounding of double. */
static const double pauses[] = {0.625, 0.375, 0.8125}, deepening = 32;

/* A random vector holds the fastest mode. A decay is credited only where the modes are orthogonal.
 */
static phimix_goal goal_of(const phimix_run_state *r)
{
    const phimix_problem *const problem = &r->call->problem;
    const phimix_survey *const s = &problem->survey;
    const phimix_attempt *const attempt = r->attempt;
    const bool is_known = phimix_follows(r) || s->growth != PHIMIX_GROWTH_UNBOUNDED,
               checks = attempt->purpose == PHIMIX_TO_CHECK;
    const double rate = phimix_follows(r)                  ? -INFINITY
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
        .noise_leeway = phimix_follows(r) ? phimix_leeway_to_follow(problem) : 0,
        .only_double = attempt->only_double,
        .truncation_safety = checks ? phimix_pow(deepening, 1 + attempt->run) : 0,
        .variant = checks ? attempt->run : 0};
}

/* An integrator's local error leaves growth out of account, and an energy bounds it. */
static bool needs_watching(const phimix_problem *problem, const phimix_engine_table *engine)
{
    const phimix_survey *const s = &problem->survey;
    return engine->errors == PHIMIX_ERRORS_ESTIMATED && !problem->local && s->transient_gain == 0 &&
           (!s->has_orthogonal_modes || problem->system.unit);
}

/* The signs so far, and then to the end of a step or of a part of one. */
static void extend_signs(const phimix_run_state *r, const phimix_step *step, phimix_signs *signs)
{
    if (!r->watched)
        return;
    const phimix_wide norm = phimix_wide_larger(phimix_scaled_norm(&step->head), r->span->theta);
    *signs = r->signs;
    phimix_signs_add_step(signs, &r->error, &step->estimate,
                          phimix_wide_ratio(norm, r->call->problem.state.norm));
}

/* The outputs so far, by a run that needs no other to confirm it. */
static bool has_passed(const phimix_run_state *r)
{
    const phimix_run_result *const result = r->result;
    const bool stands_alone =
        r->attempt->purpose == PHIMIX_TO_SOLVE || r->engine->errors == PHIMIX_ERRORS_COMPARED;
    return r->attempt->is_replay ||
           (stands_alone && result->doubt == PHIMIX_DOUBT_NONE && !result->verdict.wants_rescue);
}

static phimix_status write_interior_outputs(const phimix_run_state *r)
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
        PHIMIX_TRY(phimix_judge_output(r, &part, &head, &signs));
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

static void observe(const phimix_run_state *r, double error)
{
    const phimix_observer *const observer = &r->call->observer;
    if (!observer->see || phimix_follows(r))
        return;
    const phimix_scaled head = phimix_in_users_units(&r->call->problem.system, &r->step.head);
    const phimix_substep substep = {r->span->now / r->span->horizon,
                                    r->step.estimate.length / r->span->horizon, error,
                                    r->step.breakdown, &head};
    observer->see(&substep, observer->context);
}

/* After a step: whether the solution decays so much faster than errors are known to. */
static bool wants_growth(const phimix_run_state *r)
{
    return r->goal.may_ask_growth && r->engine->errors == PHIMIX_ERRORS_ESTIMATED &&
           r->call->problem.survey.has_orthogonal_modes && r->span->now < r->span->horizon / 4 &&
           r->goal.tolerance.atol < r->goal.tolerance.rtol &&
           r->error.log_norm < r->goal.safe_rate * r->error.time - notable_decay;
}

static void set_goal(phimix_run_state *r)
{
    const phimix_time_span *const span = r->span;
    const phimix_system *const system = &span->problem->system;
    const double pause = r->attempt->purpose == PHIMIX_TO_CHECK ? pauses[r->attempt->run] : 0;
    const double until = span->now < pause ? pause : span->horizon;
    r->goal.left = until - span->now;
    r->goal.beyond = span->horizon - until;
    const bool is_compared = r->engine->errors == PHIMIX_ERRORS_COMPARED;
    r->goal.tolerance =
        phimix_working_tolerance(phimix_relative_tolerance(r), r->attempt->strictness);
    if (system->unit && !phimix_follows(r) && !is_compared) {
        r->goal.tolerance.rtol *= system->typical_unit / r->gain;
        r->goal.tolerance.atol /= r->gain;
    }
}

static phimix_status advance(phimix_run_state *r)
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
static phimix_followed growth_of(const phimix_run_state *r)
{
    const double least = phimix_log(phimix_relative_tolerance(r).atol),
                 last = phimix_log(phimix_start_substep(r->span));
    const bool is_resolved = r->tolerance.atol == 0 || last > least;
    return (phimix_followed){(r->error.log_norm + (is_resolved ? last : least)) / r->span->now,
                             r->step.estimate.rate, phimix_hidden_gains(&r->signs).reducible_error,
                             is_resolved, r->result->followed.is_confined};
}

/* Whether a random vector has underflowed, far below its absolute tolerance. */
static bool has_faded(const phimix_run_state *r)
{
    return phimix_follows(r) && r->tolerance.atol > 0 &&
           phimix_scaled_norm(&r->call->problem.state.head).exponent < DBL_MIN_EXP;
}

static phimix_status run_to_end(phimix_run_state *r)
{
    phimix_problem *const problem = r->span->problem;
    if (phimix_follows(r))
        PHIMIX_TRY(phimix_start_random_vector(r->span, &r->result->followed.is_confined));
    else
        phimix_restart_span(r->span);
    if (r->attempt->purpose == PHIMIX_TO_CHECK && r->engine->errors != PHIMIX_ERRORS_COMPARED)
        phimix_change_rounding(r->span, r->attempt->run);
    r->step = (phimix_step){.head = problem->state.head};
    observe(r, 0);
    while (!phimix_span_is_done(r->span) && !has_faded(r))
        PHIMIX_TRY(advance(r));
    if (phimix_follows(r)) {
        r->result->followed = growth_of(r);
        return PHIMIX_OK;
    }
    const phimix_scaled head = phimix_in_users_units(&problem->system, &problem->state.head);
    if (r->engine->errors == PHIMIX_ERRORS_UNCHECKED && r->error_sum > 0)
        r->result->verdict.estimate =
            phimix_wide_ratio(phimix_widen(r->error_sum, 0), phimix_scaled_norm(&head));
    return phimix_judge_output(r, &r->step, &head, &r->signs);
}

phimix_status phimix_run_span(phimix_call *call, phimix_time_span *span,
                              const phimix_attempt *attempt, phimix_comparison *comparison,
                              phimix_run_result *result)
{
    const phimix_problem *const problem = &call->problem;
    const phimix_survey *const survey = &problem->survey;
    phimix_run_state
        r; /* not cleared, since its tables would cost a small call a tenth of its time */
    r.call = call;
    r.span = span;
    r.engine = call->space->engine;
    r.attempt = attempt;
    r.comparison = comparison;
    r.result = result;
    r.tolerance =
        phimix_follows(&r) ? phimix_tolerance_to_follow(problem) : problem->settings->tolerance;
    r.watched = needs_watching(problem, r.engine);
    r.gain = survey->transient_gain > 0 ? 2 * survey->transient_gain
             : problem->system.unit     ? PHIMIX_GAIN_BY_UNITS
                                        : 1;
    r.goal = goal_of(&r);
    r.error_sum = r.first_head = r.first_tail = 0;
    phimix_start_global_error(&r.error, &r.goal,
                              problem->system.p == 0 &&
                                  phimix_operator_symmetry(problem->system.a) ==
                                      PHIMIX_SYMMETRY_SYMMETRIC);
    phimix_start_signs(&r.signs, phimix_follows(&r) ? 1 : survey->random_gain);
    *result = (phimix_run_result){.first_step.length = 1};
    const phimix_status status = run_to_end(&r);
    if (status == PHIMIX_ERROR_OVERFLOW && r.watched &&
        fmax(phimix_hidden_gains(&r.signs).rounding, survey->random_gain) > 1)
        phimix_raise_doubt(&r, PHIMIX_DOUBT_ENGINE);
    return status;
}
