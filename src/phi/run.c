#include "phi/run.h"

#include <float.h>

#include "base/error.h"
#include "base/repeatable.h"

/* A gain of e to this power sends a rerun to the level of rounding, and still cannot overflow. */
static const double largest_log_gain = 100;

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

static phimix_goal goal_of(const phimix_problem *problem, const phimix_run_options *options)
{
    const phimix_system *const system = &problem->system;
    const phimix_matrix *const matrix = system->a->matrix;
    phimix_goal goal = {.proven_rate = INFINITY,
                        .hidden_rate = INFINITY,
                        .bounded = problem->schedule.bounded,
                        .only_double = options->only_double,
                        .overkill = options->overkill,
                        .variant = options->variant};
    if (matrix) {
        const double t = system->t * matrix->scale;
        const phimix_growth_rates rates =
            phimix_growth_rates_of(matrix->bounds, t * system->phase[0], t * system->phase[1]);
        goal.proven_rate = rates.proven;
        goal.hidden_rate = fmin(rates.proven, rates.likely);
    }
    if (problem->local)
        goal.hidden_rate = fmin(goal.hidden_rate, 0);
    return goal;
}

double phimix_possible_growth(const phimix_problem *problem)
{
    return goal_of(problem, &(phimix_run_options){0}).hidden_rate;
}

/* The user's, with atol relative to the state. Nothing can be asked of what underflows. */
static phimix_tolerance relative_tolerance(const phimix_problem *problem)
{
    const phimix_tolerance user = problem->settings->tolerance;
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
           (!a->matrix || phimix_operator_symmetry(a) == PHIMIX_SYMMETRY_GENERAL);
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

/* The estimates carry errors at the solution's final rate. This is what they can gain beyond that.
 */
static double unseen_gain(const run *r, const phimix_step *step)
{
    const double rate = r->options->growth - fmax(step->estimate.rate, 0);
    const double time = r->error.time + step->estimate.length;
    return rate > 0 ? phimix_exp(fmin(rate * time, largest_log_gain)) : 1;
}

/* The step, or part of one, and the signs end at an output. */
static void judge(const run *r, const phimix_step *step, const phimix_signs *signs)
{
    const phimix_problem *const problem = &r->call->problem;
    phimix_run_result *const result = r->result;
    if (r->engine->errors == PHIMIX_ERRORS_UNCHECKED)
        return;
    const phimix_tolerance tolerance = relative_tolerance(problem);
    const double size = phimix_wide_ratio(phimix_scaled_norm(&step->head), problem->state.norm);
    phimix_output_error output = {phimix_global_error_after(&r->error, &step->estimate), size,
                                  tolerance.rtol * size + tolerance.atol};
    double gain = unseen_gain(r, step);
    if (result->watched && r->goal.bounded)
        result->amplified = phimix_graver(
            result->amplified, phimix_find_amplified(&output, signs, &r->error, &step->estimate));
    else if (result->watched) /* runs in a fixed low format cannot confirm each other */
        gain *= phimix_hidden_gains(signs).mendable;
    output.errors.truncation *= gain;
    output.errors.noise *= gain;
    const bool measured = r->engine->errors == PHIMIX_ERRORS_MEASURED;
    phimix_judge(&result->verdict, &output, r->goal.bounded, problem->system.size,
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
        judge(r, &part, &signs);
        if (r->options->comparison)
            phimix_compare_output(r->options->comparison, &r->call->problem.system, span->output->w,
                                  &part.head);
        PHIMIX_TRY(phimix_write_output(span, &part.head));
    }
    return PHIMIX_OK;
}

static void observe(const run *r, double error)
{
    const phimix_observer *const observer = &r->call->observer;
    const phimix_substep substep = {r->span->now / r->span->horizon,
                                    r->step.estimate.length / r->span->horizon, error,
                                    r->step.breakdown, &r->step.head};
    if (observer->see)
        observer->see(&substep, observer->context);
}

static void set_goal(run *r)
{
    const phimix_time_span *const span = r->span;
    const double until = span->now < r->options->pause ? r->options->pause : span->horizon;
    r->goal.left = until - span->now;
    r->goal.beyond = span->horizon - until;
    r->goal.tolerance =
        phimix_working_tolerance(relative_tolerance(span->problem), r->options->strictness);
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
    while (!phimix_span_is_done(r->span))
        PHIMIX_TRY(advance(r));
    judge(r, &r->step, &r->signs);
    r->result->final_rate = r->step.estimate.rate;
    if (r->engine->errors == PHIMIX_ERRORS_UNCHECKED && r->error_sum > 0)
        r->result->verdict.estimate = phimix_wide_ratio(phimix_widen(r->error_sum, 0),
                                                        phimix_scaled_norm(&problem->state.head));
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
    r.goal = goal_of(&call->problem, options);
    r.error_sum = 0;
    phimix_start_global_error(&r.error, &r.goal,
                              system->p == 0 &&
                                  phimix_operator_symmetry(system->a) == PHIMIX_SYMMETRY_SYMMETRIC);
    phimix_start_signs(&r.signs);
    *result = (phimix_run_result){.watched = needs_watching(&call->problem, r.engine),
                                  .first_step.length = 1};
    const phimix_status status = run_to_end(&r);
    result->overflow_may_be_error =
        status == PHIMIX_ERROR_OVERFLOW && phimix_hidden_gains(&r.signs).rounding > 1;
    return status;
}
