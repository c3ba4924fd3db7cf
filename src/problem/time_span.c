#include "problem/time_span.h"

#include <stdlib.h>

#include "base/error.h"
#include "base/noise.h"
#include "base/repeatable.h"
#include "base/small.h"
#include "problem/units.h"

enum {
    VANISHED = -1200, /* binary exponents from which the state will not come back into range */
    EXPLODED = 2200,
    STEPS_TO_FORECAST = 32, /* steps often lengthen before that */
    HOPELESS = 100,         /* a forecast of this many times the work limit */
    /* That waits until the limit is at most this many times the work done, since steps lengthen
     * without bound once a dissipative problem has settled. */
    WORK_TO_FORECAST = 200
};

/* The scale of the data of b_(s+1), times the power of the time scale that goes with it. */
static phimix_wide source_scale(const phimix_time_span *span, int s)
{
    phimix_wide scale = span->problem->system.source[s].b.scale;
    for (int i = 0; i <= s; i++)
        scale = phimix_wide_times(scale, span->t / span->horizon);
    return scale;
}

void phimix_resize_tail(phimix_time_span *span, phimix_wide theta)
{
    const phimix_system *const system = &span->problem->system;
    span->theta = theta;
    for (int s = 0; s < system->p && theta.fraction != 0; s++)
        system->source[s].weight = phimix_wide_ratio(source_scale(span, s), theta);
}

phimix_time_span phimix_time_span_for(phimix_problem *problem, const phimix_output *output,
                                      int64_t outputs, double share)
{
    problem->system.phase[0] = output->phase[0];
    problem->system.phase[1] = output->phase[1];
    return (phimix_time_span){.problem = problem,
                              .first = output,
                              .undelivered = output,
                              .end = output + outputs,
                              .t = output[outputs - 1].t,
                              .done_before = problem->work.done,
                              .share = share};
}

void phimix_set_horizon(phimix_time_span *span, double horizon)
{
    phimix_system *const system = &span->problem->system;
    span->horizon = horizon;
    system->t = span->t / horizon * span->problem->time_unit;
    system->size = system->a->matrix ? phimix_known_size(system->a, system->t)
                                     : span->problem->survey.size / horizon;
    phimix_wide theta = {0};
    for (int s = 0; s < system->p; s++)
        theta = phimix_wide_larger(
            theta, phimix_wide_times(source_scale(span, s), system->source[s].b.norm));
    phimix_resize_tail(span, theta);
}

void phimix_restart_span(phimix_time_span *span)
{
    phimix_problem *const problem = span->problem;
    phimix_load(&problem->system, problem->b0, problem->b0_largest, &problem->state.head);
    problem->state.norm = phimix_widen(1, 0);
    problem->results.log_factor = 0;
    problem->work.done = span->done_before;
    span->output = span->first;
    span->now = 0;
    span->steps = 0;
    span->needed = 0;
}

void phimix_change_rounding(phimix_time_span *span, int variant)
{
    phimix_problem *const problem = span->problem;
    const phimix_scaled *const old = &problem->state.head;
    const double factor[2] = {1 + phimix_noise(variant) / 4, 0};
    phimix_scaled head = {problem->system.z[PHIMIX_DOUBLE],
                          phimix_wide_times(old->scale, 1 / *factor), 0};
    head.norm = phimix_combine(&problem->system.team, 1, factor,
                               &(phimix_vector){old->data, PHIMIX_DOUBLE}, head.data);
    phimix_replace_head(problem, head);
    phimix_resize_tail(span, phimix_wide_times(span->theta, *factor));
}

/* Entry s is (phase now)^s / s!. */
static void write_tail(const phimix_system *system, double now, double *tail)
{
    const double *const phase = system->phase;
    double re = 1, im = 0;
    for (int s = 0; s < system->p; s++) {
        *tail++ = re;
        if (system->team.width == 2)
            *tail++ = im;
        const double turned = re * phase[0] - im * phase[1];
        im = (re * phase[1] + im * phase[0]) * now / (s + 1);
        re = turned * now / (s + 1);
    }
}

double phimix_start_substep(phimix_time_span *span)
{
    const phimix_system *const system = &span->problem->system;
    phimix_state *const state = &span->problem->state;
    const int reals = system->p * system->team.width;
    const phimix_wide head = phimix_scaled_norm(&state->head), before = state->norm;
    state->norm = head;
    if (system->p > 0) {
        write_tail(system, span->now, state->tail);
        const phimix_wide tail = phimix_wide_times(span->theta, phimix_norm(reals, state->tail));
        const phimix_wide larger = phimix_wide_larger(head, tail);
        state->norm = phimix_wide_times(
            larger, phimix_hypot(phimix_wide_ratio(head, larger), phimix_wide_ratio(tail, larger)));
    }

    state->head_scale =
        state->head.norm > 0 ? phimix_wide_ratio(state->head.scale, state->norm) : 0;
    for (int s = 0; s < reals; s++)
        state->tail[s] *= phimix_wide_ratio(span->theta, state->norm);
    return phimix_wide_ratio(state->norm, before);
}

double phimix_substep_end(const phimix_time_span *span, double length)
{
    return length < span->horizon - span->now ? span->now + length : span->horizon;
}

static double time_of(const phimix_time_span *span, const phimix_output *output)
{
    return output->t / span->t * span->horizon;
}

double phimix_time_until(const phimix_time_span *span, const phimix_output *output)
{
    return time_of(span, output) - span->now;
}

bool phimix_is_interior(const phimix_time_span *span, const phimix_output *output, double until)
{
    return output->t != span->t && time_of(span, output) <= until;
}

double phimix_next_interior(const phimix_time_span *span, double until)
{
    return phimix_is_interior(span, span->output, until) ? phimix_time_until(span, span->output)
                                                         : -1;
}

static phimix_status overflow(const phimix_time_span *span, const phimix_output *output)
{
    if (span->problem->results.is_normalised)
        return PHIMIX_FAIL(PHIMIX_ERROR_OVERFLOW,
                           "the logarithm of the result's norm is beyond %.2g in magnitude",
                           phimix_extra_range(span->problem) * phimix_log(2));
    if (output->phase[1] == 0)
        return PHIMIX_FAIL(PHIMIX_ERROR_OVERFLOW, "the result at t = %g does not fit in a double",
                           output->t);
    return PHIMIX_FAIL(PHIMIX_ERROR_OVERFLOW, "the result at t = %g%+gi does not fit in a double",
                       output->t * output->phase[0], output->t * output->phase[1]);
}

phimix_status phimix_write_output(phimix_time_span *span, const phimix_scaled *head,
                                  bool has_passed)
{
    phimix_system *const system = &span->problem->system;
    phimix_results *const results = &span->problem->results;
    if (results->is_normalised ? head->norm == 0 && span->problem->b0_largest > 0
                               : !phimix_fits(&system->team, system->a->n, head))
        return overflow(span, span->output);
    const phimix_output *const output = span->output++;
    if (phimix_receives(&results->receiver) && !(has_passed && output == span->undelivered))
        return PHIMIX_OK;
    span->undelivered = span->output;
    double *const w = phimix_place_of(results, output);
    if (results->is_normalised)
        results->log_norm =
            results->log_factor + phimix_unload_direction(system, head, results->nonnegative, w);
    else
        phimix_unload(system, head, results->nonnegative, w);
    return phimix_deliver(results, system, output);
}

bool phimix_span_is_done(const phimix_time_span *span)
{
    if (span->now >= span->horizon)
        return true;
    const phimix_wide norm = phimix_scaled_norm(&span->problem->state.head);
    return span->problem->system.p == 0 &&
           (norm.fraction == 0 ||
            (norm.exponent < VANISHED && !span->problem->results.is_normalised));
}

phimix_status phimix_end_substep(phimix_time_span *span, double length, int products)
{
    phimix_problem *const problem = span->problem;
    const int64_t limit = problem->settings->work_limit;
    span->now = phimix_substep_end(span, length);
    problem->system.counts->substeps++;
    problem->work.done =
        phimix_smaller(span->done_before + span->share * (span->now / span->horizon), 1);
    PHIMIX_TRY(phimix_report_progress(problem));
    const int exponent = phimix_scaled_norm(&problem->state.head).exponent;
    if (problem->results.is_normalised ? abs(exponent) > phimix_extra_range(problem)
                                       : exponent > EXPLODED)
        return overflow(span, span->end - 1);
    const double needed = span->needed =
        products ? products * (span->horizon - span->now) / length : 0;
    const bool has_settled =
        ++span->steps >= STEPS_TO_FORECAST && problem->work.products >= limit / WORK_TO_FORECAST;
    return (has_settled || problem->survey.is_undamped) && !phimix_span_is_done(span)
               ? phimix_check_hope(problem, needed)
               : PHIMIX_OK;
}

phimix_status phimix_check_hope(const phimix_problem *problem, double products)
{
    const int64_t limit = problem->settings->work_limit;
    if (products > HOPELESS * (double)limit)
        return PHIMIX_FAIL(PHIMIX_ERROR_WORK_LIMIT,
                           "about %.1e products are needed, far beyond the work limit of %" PRId64,
                           products, limit);
    return PHIMIX_OK;
}

phimix_status phimix_finish_span(phimix_time_span *span)
{
    phimix_problem *const problem = span->problem;
    PHIMIX_TRY(phimix_group_agree(problem->system.team.group, PHIMIX_OK));
    while (span->output < span->end) {
        const phimix_scaled head = phimix_in_users_units(&problem->system, &problem->state.head);
        PHIMIX_TRY(phimix_write_output(span, &head, true));
    }
    problem->work.done = phimix_smaller(span->done_before + span->share, 1);
    return PHIMIX_OK;
}
