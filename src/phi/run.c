#include "phi/run.h"

#include <float.h>

#include "base/error.h"
#include "base/repeatable.h"
#include "phi/entrywise.h"
#include "phi/rates.h"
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

typedef struct {
    phimix_call *call;
    phimix_time_span *span;
    const phimix_engine_table *engine;
    const phimix_run_options *options;
    phimix_run_result *result;
    phimix_goal goal;
    phimix_step step;          /* the latest */
    phimix_global_error error; /* of those before it */
    phimix_signs signs;        /* up to its end, or while its outputs are written, to its start */
    double error_sum;          /* in the user's units */
} run;

static phimix_goal goal_of(const phimix_call *call, const phimix_run_options *options)
{
    phimix_goal goal = phimix_rates_of(&call->problem, call->growth.rate);
    goal.controls_rounding = call->problem.schedule.controls_rounding;
    goal.only_double = options->only_double;
    goal.truncation_safety = options->truncation_safety;
    goal.variant = options->variant;
    return goal;
}

/* The user's, with atol relative to the state. Nothing can be asked of what underflows. */
static phimix_tolerance relative_tolerance(const run *r)
{
    const phimix_problem *const problem = &r->call->problem;
    const phimix_tolerance user =
        r->options->random_start ? *r->options->random_start : problem->settings->tolerance;
    const phimix_wide atol =
        user.atol > 0 ? phimix_widen(user.atol, 0) : phimix_widen(0.5, DBL_MIN_EXP - DBL_MANT_DIG);
    return (phimix_tolerance){user.rtol, phimix_wide_ratio(atol, problem->state.norm)};
}

/* A callback's symmetry is only a claim. An integrator's local error leaves growth out of account.
 */
static bool needs_watching(const phimix_problem *problem, const phimix_engine_table *engine)
{
    const phimix_operator *const a = problem->system.a;
    return engine->errors == PHIMIX_ERRORS_ESTIMATED && !problem->local &&
           (!a->matrix || problem->system.unit ||
            phimix_operator_symmetry(a) == PHIMIX_SYMMETRY_GENERAL);
}

/* The signs so far, and then to the end of a step or of a part of one. */
static void extend_signs(const run *r, const phimix_step *step, phimix_signs *signs)
{
    if (!r->result->watched)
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
    if (problem->settings->norm != PHIMIX_NORM_ENTRYWISE || r->options->random_start)
        return size;
    return phimix_wide_ratio(phimix_smallest_entry(&problem->system, head), problem->state.norm);
}

static bool is_estimated(const run *r)
{
    return r->goal.controls_rounding && !r->call->problem.local &&
           r->engine->errors == PHIMIX_ERRORS_ESTIMATED;
}

/* A mode that keeps to a few unknowns can be exact in v, and yet too faint for any basis. */
static bool may_miss_mode(const run *r, const phimix_step *step, const phimix_output_error *output)
{
    const double rate = fmax(r->goal.diagonal_rate, r->goal.safe_rate),
                 time = r->error.time + step->estimate.length;
    return rate > PHIMIX_NOTABLE_RATE && time > 0 && is_estimated(r) &&
           phimix_format_roundoff(PHIMIX_DOUBLE) * phimix_exp(rate * time - r->error.log_norm) >
               fmax(output->allowed,
                    phimix_rounding_level(r->call->problem.system.size) * output->size);
}

/* Whether rounding in the balanced norm may reach the user's result. The further that lies below
 * its usual share of the norm, the more errors can gain on their way to it. */
static bool is_skewed(const run *r, const phimix_step *step, const phimix_output_error *output)
{
    const phimix_problem *const problem = &r->call->problem;
    if (!problem->system.unit || !is_estimated(r))
        return false;
    const double usual = problem->system.typical_unit *
                         phimix_wide_ratio(phimix_scaled_norm(&step->head), problem->state.norm);
    return output->errors.rounding * fmax(usual / output->size, gain_by_units) > output->allowed;
}

/* The step, or part of one, and the signs end at an output. `head` is in the user's units. */
static void judge(const run *r, const phimix_step *step, const phimix_scaled *head,
                  const phimix_signs *signs)
{
    const phimix_problem *const problem = &r->call->problem;
    phimix_run_result *const result = r->result;
    if (r->engine->errors == PHIMIX_ERRORS_UNCHECKED)
        return;
    if (r->engine->errors == PHIMIX_ERRORS_COMPARED) {
        phimix_judge_distance(&result->verdict, r->step.excess, r->step.distance,
                              phimix_norm_of_ta(problem));
        return;
    }
    const phimix_tolerance tolerance = relative_tolerance(r);
    const double size = size_for_tolerance(r, head);
    phimix_output_error output = {phimix_global_error_after(&r->error, &step->estimate), size,
                                  tolerance.rtol * size + tolerance.atol};
    double gain = problem->system.unit ? gain_by_units : 1;
    if (result->watched && r->goal.controls_rounding)
        result->amplified = phimix_graver(
            result->amplified, phimix_find_amplified(&output, signs, &r->error, &step->estimate));
    else if (result->watched) /* runs in a fixed low format cannot confirm each other */
        gain = phimix_hidden_gains(signs).reducible_error;
    output.errors.truncation *= gain;
    output.errors.low_precision_error *= gain;
    result->lost_in_norm |= may_miss_mode(r, step, &output) || is_skewed(r, step, &output);
    result->verdict.exceeds |= result->lost_in_norm;
    const bool measured = r->engine->errors == PHIMIX_ERRORS_MEASURED;
    phimix_judge(&result->verdict, &output, r->goal.controls_rounding, problem->system.size,
                 measured ? 1 : phimix_whole_size(problem->system.a));
}

static phimix_status write_interior_outputs(const run *r)
{
    phimix_time_span *const span = r->span;
    const double until = phimix_substep_end(span, r->step.estimate.length);
    for (double time; (time = phimix_next_interior(span, until)) >= 0;) {
        phimix_step part;
        phimix_signs signs;
        PHIMIX_TRY(r->engine->interpolate(r->call->space->self, time, &part));
        extend_signs(r, &part, &signs);
        const phimix_scaled head = phimix_in_users_units(&span->problem->system, &part.head);
        judge(r, &part, &head, &signs);
        if (r->options->comparison)
            phimix_compare_output(r->options->comparison, span, &head);
        PHIMIX_TRY(phimix_write_output(span, &head));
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
    if (observer->see && !r->options->random_start)
        observer->see(&substep, observer->context);
}

static bool may_stop(const run *r)
{
    return r->options->may_stop && r->goal.controls_rounding && !r->goal.rate_is_known &&
           !r->call->problem.local;
}

/* After a step. */
static bool wants_rate(const run *r)
{
    const phimix_time_span *const span = r->span;
    return r->step.may_hide_growth ||
           (may_stop(r) && phimix_has_orthogonal_modes(span->problem) &&
            span->now < span->horizon / 4 && r->goal.tolerance.atol < r->goal.tolerance.rtol &&
            r->error.log_norm < r->goal.safe_rate * r->error.time - notable_decay);
}

static void set_goal(run *r)
{
    const phimix_time_span *const span = r->span;
    const double until = span->now < r->options->pause ? r->options->pause : span->horizon;
    r->goal.left = until - span->now;
    r->goal.beyond = span->horizon - until;
    r->goal.tolerance = phimix_working_tolerance(relative_tolerance(r), r->options->strictness);
    if (span->problem->system.unit && !r->options->random_start &&
        r->engine->errors != PHIMIX_ERRORS_COMPARED) {
        r->goal.tolerance.rtol *= span->problem->system.typical_unit / gain_by_units;
        r->goal.tolerance.atol /= gain_by_units;
    }
    /* A look costs as much as a check, so it is taken ever more seldom, and near the end. */
    const bool due =
        (span->steps & (span->steps + 1)) == 0 || r->goal.left < 2 * r->step.estimate.length;
    r->goal.seeks_growth = due && may_stop(r) && r->goal.hidden_rate > PHIMIX_NOTABLE_RATE;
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
    set_goal(r);
    const phimix_plan *const plan = r->options->plan ? r->options->plan : &no_plan;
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

    r->result->wants_rate = wants_rate(r);
    if (r->result->wants_rate)
        return PHIMIX_OK;

    phimix_signs signs;
    extend_signs(r, step, &signs);
    PHIMIX_TRY(write_interior_outputs(r));
    if (r->result->watched)
        r->signs = signs;
    return phimix_end_substep(span, step->estimate.length, step->products);
}

static phimix_status run_to_end(run *r)
{
    phimix_problem *const problem = r->span->problem;
    phimix_restart_span(r->span);
    if (r->options->random_start)
        phimix_randomise_state(r->span);
    if (r->options->comparison)
        phimix_change_rounding(r->span);
    r->step = (phimix_step){.head = problem->state.head};
    observe(r, 0);
    while (!phimix_span_is_done(r->span) && !r->result->wants_rate)
        PHIMIX_TRY(advance(r));
    const phimix_scaled head = phimix_in_users_units(&problem->system, &problem->state.head);
    judge(r, &r->step, &head, &r->signs);
    if (r->options->random_start) {
        r->result->hidden_gain = phimix_hidden_gains(&r->signs).reducible_error;
        r->result->final_rate = r->step.estimate.rate;
        r->result->mean_rate =
            (r->error.log_norm + phimix_log(phimix_start_substep(r->span))) / r->span->now;
    }
    if (r->engine->errors == PHIMIX_ERRORS_UNCHECKED && r->error_sum > 0)
        r->result->verdict.estimate =
            phimix_wide_ratio(phimix_widen(r->error_sum, 0), phimix_scaled_norm(&head));
    return PHIMIX_OK;
}

phimix_status phimix_run_span(phimix_call *call, phimix_time_span *span,
                              const phimix_run_options *options, phimix_run_result *result)
{
    const phimix_system *const system = &call->problem.system;
    run r; /* not cleared, since its tables would cost a small call a tenth of its time */
    r.call = call;
    r.span = span;
    r.engine = call->space->engine;
    r.options = options;
    r.result = result;
    r.goal = goal_of(call, options);
    r.error_sum = 0;
    phimix_start_global_error(&r.error, &r.goal,
                              system->p == 0 &&
                                  phimix_operator_symmetry(system->a) == PHIMIX_SYMMETRY_SYMMETRIC);
    phimix_start_signs(&r.signs, call->growth.gain);
    *result = (phimix_run_result){.watched = needs_watching(&call->problem, r.engine),
                                  .first_step.length = 1};
    const phimix_status status = run_to_end(&r);
    result->overflow_may_be_error =
        status == PHIMIX_ERROR_OVERFLOW && phimix_hidden_gains(&r.signs).rounding > 1;
    return status;
}
