#include "phi/judge.h"

#include <float.h>

#include "base/error.h"
#include "base/repeatable.h"
#include "phi/entrywise.h"

phimix_tolerance phimix_relative_tolerance(const phimix_run_state *r)
{
    const int lowest = DBL_MIN_EXP - DBL_MANT_DIG - phimix_extra_range(&r->call->problem);
    const phimix_wide atol =
        r->tolerance.atol > 0 ? phimix_widen(r->tolerance.atol, 0) : phimix_widen(0.5, lowest);
    return (phimix_tolerance){r->tolerance.rtol,
                              phimix_wide_ratio(atol, r->call->problem.state.norm)};
}

/* Relative to the state. */
static double size_for_tolerance(const phimix_run_state *r, const phimix_scaled *head)
{
    const phimix_problem *const problem = &r->call->problem;
    const double size = phimix_wide_ratio(phimix_scaled_norm(head), problem->state.norm);
    if (problem->settings->norm != PHIMIX_NORM_ENTRYWISE || phimix_follows(r))
        return size;
    return phimix_wide_ratio(phimix_smallest_entry(&problem->system, head), problem->state.norm);
}

static bool is_estimated(const phimix_run_state *r)
{
    return r->goal.controls_rounding && !r->call->problem.local &&
           r->engine->errors == PHIMIX_ERRORS_ESTIMATED;
}

/* The size of the head at time 0, or of what a source would add to it under A = 0. */
static double input_until(const phimix_run_state *r, double time)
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
static double hidden_rounding(const phimix_run_state *r, const phimix_step *step,
                              const phimix_output_error *output)
{
    const phimix_problem *const problem = &r->call->problem;
    const phimix_survey *const s = &problem->survey;
    const double time = r->error.time + step->estimate.length;
    const double rate = fmax(phimix_bounds_growth(problem) ? s->rounding_rate : -INFINITY,
                             s->diagonal_rate > PHIMIX_NOTABLE_RATE ? s->diagonal_rate : -INFINITY);
    if (time == 0 || !is_estimated(r) || phimix_follows(r))
        return 0;
    const double error = phimix_format_roundoff(PHIMIX_DOUBLE) * input_until(r, time) *
                         phimix_exp(rate * time - r->error.log_norm);
    const double ordinary =
        fmin(phimix_rounding_level(problem->system.size), PHIMIX_NEGLIGIBLE_ERROR) * output->size;
    return error > fmax(fmax(output->allowed, output->errors.rounding), ordinary) ? error : 0;
}

/* The rounding in the balanced norm that may reach the user's result, if that matters; else 0. The
 * further the result lies below its usual share of the norm, the more errors can gain on their way.
 */
static double skewed_rounding(const phimix_run_state *r, const phimix_step *step,
                              const phimix_output_error *output)
{
    const phimix_problem *const problem = &r->call->problem;
    if (!problem->system.unit || !is_estimated(r) || problem->survey.transient_gain > 0)
        return 0;
    const double usual = problem->system.typical_unit *
                         phimix_wide_ratio(phimix_scaled_norm(&step->head), problem->state.norm);
    const double error = output->errors.rounding * fmax(usual / output->size, PHIMIX_GAIN_BY_UNITS);
    return error > fmax(output->allowed, phimix_rounding_level(0) * output->size) ? error : 0;
}

void phimix_raise_doubt(const phimix_run_state *r, phimix_doubt doubt)
{
    if (r->goal.controls_rounding && doubt > r->result->doubt)
        r->result->doubt = doubt;
}

/* A callback's errors are as large as |A| makes them, and add up at random over about the root of
 * that many products. */
static double inexactness_of(const phimix_run_state *r, const phimix_step *step, double size)
{
    const phimix_problem *const problem = &r->call->problem;
    const double time = r->error.time + step->estimate.length, norm = problem->system.size * time;
    if (problem->survey.product_error == 0 || size == 0 || r->engine->factor_bytes)
        return 0;
    const double fall =
        phimix_exp(fmin(problem->survey.rounding_rate, 0) * time - r->error.log_norm) / size;
    return problem->survey.product_error * fmin(norm, phimix_pow(norm, 0.75)) * fmax(fall, 1);
}

static phimix_status judge_estimate(const phimix_run_state *r, const phimix_step *step,
                                    const phimix_scaled *head, const phimix_signs *signs)
{
    const phimix_problem *const problem = &r->call->problem;
    phimix_verdict *const verdict = &r->result->verdict;
    const phimix_tolerance tolerance = phimix_relative_tolerance(r);
    const double size = size_for_tolerance(r, head);
    phimix_output_error output = {phimix_global_error_after(&r->error, &step->estimate), size,
                                  tolerance.rtol * size + tolerance.atol};
    double gain = r->gain;
    if (r->watched && r->goal.controls_rounding)
        phimix_raise_doubt(r, phimix_find_amplified(&output, signs, &r->error, &step->estimate));
    else if (r->watched) /* runs in a fixed low format cannot confirm each other */
        gain = phimix_hidden_gains(signs).reducible_error;
    output.errors.truncation *= gain;
    output.errors.low_precision_error *= gain;
    output.errors.rounding *= is_estimated(r) ? sqrt(fmax(problem->survey.transient_gain, 1)) : 1;

    const double hidden = hidden_rounding(r, step, &output);
    if (hidden > 0 && r->goal.may_ask_growth)
        return PHIMIX_RUN_WANTS_GROWTH;
    const double doubted = fmax(hidden, skewed_rounding(r, step, &output));
    if (doubted > 0) {
        verdict->doubted = fmax(verdict->doubted, doubted / size);
        phimix_raise_doubt(r, PHIMIX_DOUBT_ENGINE);
        verdict->exceeds = true;
    }
    const bool measured = r->engine->errors == PHIMIX_ERRORS_MEASURED;
    phimix_judge(verdict, &output, r->goal.controls_rounding, problem->system.size,
                 measured ? 1 : phimix_whole_size(problem->system.a));
    verdict->estimate = fmax(verdict->estimate, hidden > 0 ? hidden / size : 0);
    verdict->is_far_off |= phimix_is_far_off(hidden, output.allowed, size);
    r->result->inexactness = fmax(r->result->inexactness, inexactness_of(r, step, size));
    if (r->watched && !phimix_is_met(verdict))
        phimix_raise_doubt(r, PHIMIX_DOUBT_ENGINE);
    const bool may_fail =
        verdict->rounding_dominates ||
        (verdict->is_far_off && !problem->is_stage && problem->settings->norm == PHIMIX_NORM_TWO);
    if (may_fail && is_estimated(r))
        phimix_raise_doubt(r, PHIMIX_DOUBT_ROUNDING);
    return PHIMIX_OK;
}

phimix_status phimix_judge_output(const phimix_run_state *r, const phimix_step *step,
                                  const phimix_scaled *head, const phimix_signs *signs)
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
