#include "integrate/control.h"

#include <float.h>
#include <stdio.h>

#include "base/cost.h"
#include "base/error.h"
#include "base/repeatable.h"
#include "integrate/diagonal.h"
#include "integrate/discovery.h"
#include "integrate/invariants.h"
#include "integrate/jacobian.h"
#include "integrate/magnus.h"
#include "integrate/mass.h"
#include "integrate/nonnegative.h"
#include "integrate/rosenbrock.h"
#include "integrate/roughness.h"
#include "integrate/stepper.h"
#include "integrate/switching.h"
#include "integrate/unsampled.h"
#include "integrate/user.h"

enum {
    MOST_REJECTIONS = 30, /* in a row */
    MANY_REJECTIONS = 10  /* which show that the step is too long by many orders */
};

static const double engine_share = 0.05;                    /* of the tolerance */
static const double slight_fall = 1.5, deepest_fall = 30;   /* of the tolerances, in one step */
static const double shortest_move = 2, most_unmoved = 1000; /* in last digits of t */
static const double first_growth = 100, usual_growth = 5, strongest_cut = 0.1,
                    cut_on_failure = 0.25;

/* New phi functions of a diagonal part cost about a step, so a gain below this is not worth them.
 */
static const double least_change = 1.25;

/* An error below this says nothing of its trend. */
static const double least_telling_error = 0.01;

static phimix_status find_weightless(const phimix_ode *ode)
{
    for (int64_t i = 0; i < ode->n; i++)
        if (isinf(ode->weight[i]))
            return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT,
                               "u[%" PRId64 "] is %g at t = %.15g, so it needs atol > 0", i,
                               ode->base.u[i], ode->base.t);
    return PHIMIX_OK;
}

static double working_rtol(const phimix_ode *ode)
{
    return fmax(ode->options.rtol, 4 * DBL_EPSILON);
}

static phimix_status set_weights(phimix_ode *ode)
{
    const double rtol = working_rtol(ode);
    for (int64_t i = 0; i < ode->n; i++)
        ode->weight[i] = 1 / (rtol * fabs(ode->base.u[i]) + ode->options.atol[i]);
    const double heaviest = phimix_largest_of(ode, ode->weight);
    if (isinf(heaviest))
        PHIMIX_TRY(phimix_group_agree(ode->group, find_weightless(ode)));
    ode->step.tolerance = engine_share * sqrt((double)ode->size) / heaviest;
    ode->step.heaviest = heaviest;
    return PHIMIX_OK;
}

/* A step in which u changes by a hundredth. */
static double guess_first_step(const phimix_ode *ode, double span)
{
    if (ode->options.first_step > 0)
        return ode->options.first_step;
    const double size = fmax(phimix_weighted_norm(ode, ode->base.u), 1);
    const double guess = 0.01 * size / phimix_rate_norm(ode, phimix_f_at(ode, &ode->base));
    return fmax(fmin(guess, span), fmax(1000 * DBL_EPSILON * fabs(ode->base.t), 1e-100 * span));
}

static bool nearly_equal(double a, double b, double scale)
{
    return fabs(a - b) <= 100 * DBL_EPSILON * fmax(fabs(a), fabs(scale));
}

/* Fixed steps end on a grid, so that rounding does not add up. One that misses the output by
 * rounding alone ends there. */
static double next_grid_time(phimix_ode *ode, double output)
{
    const double h = ode->direction * ode->options.fixed_step, now = ode->base.t;
    if (ode->grid_step != h) {
        ode->grid_step = h;
        ode->grid_origin = now;
        ode->grid_index = 1;
    }
    double t = ode->grid_origin + (double)ode->grid_index * h;
    if (fabs(t - now) < 1e-3 * fabs(h) &&
        (nearly_equal(t, now, ode->grid_origin) || (t - now) * h < 0))
        t = ode->grid_origin + (double)++ode->grid_index * h;
    return fabs(t - output) < 1e-3 * fabs(h) && nearly_equal(t, output, ode->grid_origin) ? output
                                                                                          : t;
}

/* The end of a step of about this length, which may stretch a little to reach the stop time. */
static double end_of_step(phimix_ode *ode, double length, double output)
{
    const phimix_ode_options *const options = &ode->options;
    const double now = ode->base.t, to_stop = ode->direction * (options->stop_time - now);
    double t = now + ode->direction * length, stretch = 1 + 1e-9;
    if (ode->step.adaptive) {
        const double largest = options->largest_step > 0 ? options->largest_step : DBL_MAX;
        t = now + ode->direction * fmin(length, largest);
        stretch = to_stop <= largest ? 1.05 : stretch;
    } else {
        const double grid = next_grid_time(ode, output);
        t = length < fabs(grid - now) ? t : grid;
    }
    return to_stop > 0 && to_stop <= stretch * fabs(t - now) ? options->stop_time : t;
}

/* f, J and df/dt outlast a rejection, unless the differences in time no longer suit the step. */
static phimix_status linearise(phimix_ode *ode, bool *done)
{
    if (*done && ode->step.time_offset <= 0.01 * fabs(ode->step.h))
        return PHIMIX_OK;
    if (!*done) {
        PHIMIX_TRY(phimix_discover_pattern(ode));
        PHIMIX_TRY(phimix_update_jacobian(ode));
        PHIMIX_TRY(phimix_watch_jacobian(ode));
    }
    *done = false;
    PHIMIX_TRY(phimix_update_time_derivative(ode));
    *done = true;
    return PHIMIX_OK;
}

/* A step's errors are weighed by u at its start. But an exponential step can be long enough for u
 * to decay by many orders, and those errors would swamp what is left. This turns the fall into a
 * number that steers the steps as their error does. A step that is short for J only crosses zero.
 */
static double error_of_fall(const phimix_ode *ode)
{
    if (!(fabs(ode->step.h) * ode->jacobian_norm > 1))
        return 0;
    const double rtol = working_rtol(ode), *const u = ode->end.u, *const atol = ode->options.atol;
    double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(8)
    for (int64_t i = 0; i < ode->n; i++) {
        const double rise = ode->weight[i] * (rtol * fabs(u[i]) + atol[i]);
        sum += 1 / (rise * rise + 1e-100);
    }
    const double fall = sqrt(phimix_group_sum(ode->group, sum) / (double)ode->size);
    if (!(fall > slight_fall))
        return 0;
    const double share = phimix_log(fall) / phimix_log(deepest_fall);
    return phimix_pow(share, ode->step.scheme->embedded_order + 1);
}

static phimix_status run_scheme(phimix_ode *ode, double output, double *error)
{
    const bool inside =
        (output - ode->base.t) * ode->direction > 0 && (ode->end.t - output) * ode->direction > 0;
    ode->step.preview_time = inside ? output : NAN;
    if (ode->step.scheme->implicit || phimix_is_diagonal(ode))
        PHIMIX_TRY(phimix_call_progress(ode));
    ode->cycles += phimix_stage_cost(phimix_busiest_rows(ode)) *
                   (ode->step.scheme->implicit ? PHIMIX_IMPLICIT_STAGES : PHIMIX_MOST_CALLS);
    return (ode->step.scheme->implicit ? phimix_rosenbrock_step : phimix_run_step)(ode, error);
}

static phimix_status find_increment(phimix_ode *ode, double output, double *error)
{
    const bool magnus = ode->step.scheme->magnus;
    phimix_choose_scheme(ode);
    phimix_status status = (magnus ? phimix_magnus_step : run_scheme)(ode, output, error);
    if (phimix_switch_on_overrun(ode, status))
        status = run_scheme(ode, output, error);
    PHIMIX_TRY(status);
    if (!(*error <= 1))
        return PHIMIX_FAIL(PHIMIX_ERROR_TOLERANCE, "the error estimate is %.2g times the tolerance",
                           *error);
    const double clipped = phimix_clip_increment(ode);
    if (!ode->step.adaptive)
        return PHIMIX_OK;
    if (clipped <= 1)
        return magnus ? PHIMIX_OK : phimix_keep_invariants(ode, clipped > 0);
    *error = clipped;
    return PHIMIX_FAIL(PHIMIX_ERROR_TOLERANCE, "a nonnegative component falls below zero");
}

/* Roots are sought on the dense output, all along the step. */
static phimix_status check_interpolant(phimix_ode *ode, double *error)
{
    double defect = 0;
    if (ode->step.scheme->implicit && ode->roots.count > 0 && ode->end.t != ode->base.t)
        PHIMIX_TRY(phimix_rosenbrock_defect(ode, ode->base.t + ode->step.h / 2, 1, &defect));
    if (defect <= phimix_output_slack)
        return PHIMIX_OK;
    *error = defect / phimix_output_slack;
    return PHIMIX_FAIL(PHIMIX_ERROR_TOLERANCE, "the solution is not resolved within the step");
}

static phimix_status check_new_state(phimix_ode *ode)
{
    phimix_clip_negatives(ode, ode->end.u);
    return isfinite(phimix_largest_of(ode, ode->end.u))
               ? PHIMIX_OK
               : PHIMIX_FAIL(PHIMIX_ERROR_OVERFLOW, "u overflows at t = %.15g", ode->end.t);
}

/* Includes f at the new state, so that a state that f refuses is never accepted. */
static phimix_status try_step(phimix_ode *ode, double output, bool *linearised, double *error)
{
    const phimix_ode_step_data *const step = &ode->step;
    if (step->scheme->magnus) { /* which forms that state itself, and needs no f */
        PHIMIX_TRY(find_increment(ode, output, error));
        return check_new_state(ode);
    }
    PHIMIX_TRY(linearise(ode, linearised));
    PHIMIX_TRY(find_increment(ode, output, error));
    for (int64_t i = 0; i < ode->n; i++)
        ode->end.u[i] = ode->base.u[i] + (step->z[PHIMIX_INCREMENT][i] + ode->carry[i]);
    PHIMIX_TRY(check_new_state(ode));
    *error = step->adaptive ? fmax(*error, error_of_fall(ode)) : *error;
    if (*error > 1)
        return PHIMIX_FAIL(PHIMIX_ERROR_TOLERANCE, "u falls far below its tolerance in one step");
    PHIMIX_TRY(phimix_evaluate_point(ode, &ode->end));
    double late = 0;
    if (!step->adaptive)
        return PHIMIX_OK;
    PHIMIX_TRY(check_interpolant(ode, error));
    PHIMIX_TRY(phimix_check_last_stretch(ode, &late));
    if (late <= 1)
        return PHIMIX_OK;
    *error = late;
    return PHIMIX_FAIL(PHIMIX_ERROR_TOLERANCE, "f changes abruptly at the end of the step");
}

static double step_factor(const phimix_ode *ode, double error)
{
    return 0.9 * phimix_pow(fmax(error, 1e-10), -1.0 / (ode->step.scheme->embedded_order + 1));
}

/* Gustafsson's prediction: an error that has risen faster than the step explains will rise again.
 */
static double predicted_factor(phimix_ode *ode, double error, double factor)
{
    const double before = ode->last_error;
    ode->last_error = ode->step.scheme->implicit ? fmax(error, least_telling_error) : 0;
    if (before == 0 || error < least_telling_error || !ode->step.scheme->implicit)
        return factor;
    const double trend = fabs(ode->step.h / ode->last_step) *
                         phimix_pow(before / error, 1.0 / (ode->step.scheme->embedded_order + 1));
    return factor * fmin(fmax(trend, cut_on_failure), 1);
}

/* `planned` is the length that the step would have had without a stop time. */
static void accept(phimix_ode *ode, double error, double planned)
{
    const double *const increment = ode->step.z[PHIMIX_INCREMENT], length = fabs(ode->step.h);
    for (int64_t i = 0; i < ode->n; i++)
        ode->carry[i] = (increment[i] + ode->carry[i]) - (ode->end.u[i] - ode->base.u[i]);
    ode->step.complete = true;
    ode->steps++;
    ode->unmoved = ode->end.t == ode->base.t ? ode->unmoved + length : NAN;
    ode->next_step = length;
    if (ode->step.adaptive) {
        const bool stopped = ode->end.t == ode->options.stop_time;
        const double longest = fmax(length * ode->growth_limit, stopped ? planned : 0);
        const double factor = step_factor(ode, error);
        ode->next_step = fmin(length * predicted_factor(ode, error, factor), longest);
        if (phimix_is_diagonal(ode) && factor >= 1 && ode->next_step < least_change * length)
            ode->next_step = length;
        phimix_review_scheme(ode, factor);
        ode->grid_step = 0;
    }
    ode->last_step = ode->step.h;
    ode->growth_limit = usual_growth;
}

static double cut_for(const phimix_ode *ode, double error, int rejections)
{
    if (!(error > 1))
        return cut_on_failure;
    const double cut = fmax(step_factor(ode, error), strongest_cut);
    return rejections >= MANY_REJECTIONS && cut == strongest_cut ? cut * cut : cut;
}

static phimix_status give_up(const phimix_ode *ode, phimix_status cause)
{
    char reason[512];
    snprintf(reason, sizeof reason, "%s", phimix_last_error());
    return PHIMIX_FAIL(cause, "no step succeeds at t = %.15g, down to a length of %.3g: %s%s",
                       ode->base.t, fabs(ode->step.h), reason,
                       cause == PHIMIX_ERROR_TOLERANCE ? "; the solution may blow up" : "");
}

/* A start can be followed by a change that is far quicker than t resolves. Its steps leave t as it
 * is, which is as if the start were a few last digits earlier. Later, such steps mean a blow-up. */
static bool leaves_time(const phimix_ode *ode, double length)
{
    const double digit = DBL_EPSILON * fabs(ode->base.t);
    return length < shortest_move * digit && ode->unmoved < most_unmoved * digit;
}

static phimix_status step_from_base(phimix_ode *ode, double output)
{
    const double longest = ode->step.adaptive ? ode->options.largest_step : ode->options.fixed_step;
    if (longest > 0 && ode->base.t + ode->direction * longest == ode->base.t)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "the %s step is %g, too short to move t = %.15g",
                           ode->step.adaptive ? "largest" : "fixed", longest, ode->base.t);
    double length = INFINITY;
    if (ode->step.adaptive) {
        PHIMIX_TRY(set_weights(ode));
        ode->growth_limit = ode->next_step > 0 ? ode->growth_limit : first_growth;
        length =
            ode->next_step > 0 ? ode->next_step : guess_first_step(ode, fabs(output - ode->base.t));
    }
    /* Iterative solves and pivots go by weights also in a fixed step. */
    for (int64_t i = 0;
         !ode->step.adaptive && (ode->step.scheme->implicit || ode->has_signs) && i < ode->n; i++)
        ode->weight[i] = 1;
    if (!ode->step.scheme->magnus)
        phimix_find_held(ode);
    phimix_status status = PHIMIX_OK;
    bool linearised = false;
    for (int rejections = 0; rejections < MOST_REJECTIONS; rejections++) {
        ode->end.t = end_of_step(ode, length, output);
        const bool unmoved = leaves_time(ode, length);
        if (unmoved)
            ode->end.t = ode->base.t;
        else if (ode->end.t == ode->base.t)
            ode->end.t = nextafter(ode->base.t, output);
        if (rejections > 0 && ode->end.t - ode->base.t == ode->step.h)
            break;
        ode->end.t = isinf(ode->end.t) ? output : ode->end.t;
        ode->step.h = unmoved ? ode->direction * length : ode->end.t - ode->base.t;
        double error = 0;
        status = try_step(ode, output, &linearised, &error);
        if (status == PHIMIX_OK)
            accept(ode, error, length);
        if (!phimix_is_recoverable(ode, status))
            return status;
        ode->rejected_steps++;
        ode->growth_limit = 1;
        length = fabs(ode->step.h) * cut_for(ode, error, rejections);
    }
    return give_up(ode, status);
}

static void swap_points(phimix_ode *ode)
{
    const phimix_point base = ode->base;
    ode->base = ode->end;
    ode->end = base;
}

phimix_status phimix_take_ode_step(phimix_ode *ode, double output)
{
    phimix_ode_step_data *const step = &ode->step;
    step->complete = step->has_dense = step->has_jf = step->scaled = false;
    if (ode->jacobian.linear_part) {
        PHIMIX_TRY(phimix_check_massless(ode->jacobian.linear_part, "an integrator's linear part"));
        PHIMIX_TRY(phimix_find_diagonal(ode));
    }
    const bool magnus = phimix_chosen_scheme(ode)->magnus; /* which needs f for its first length */
    if (!ode->has_rhs && (!magnus || ode->next_step == 0))
        PHIMIX_TRY(phimix_evaluate_point(ode, &ode->end));
    ode->has_rhs = !magnus;
    step->may_switch = phimix_may_switch(ode);
    if (!step->may_switch || !ode->switching.begun)
        step->scheme = phimix_chosen_scheme(ode);
    step->adaptive = ode->options.fixed_step == 0;
    ode->jacobian.inexact &= step->adaptive;
    swap_points(ode);
    const phimix_status status = step_from_base(ode, output);
    if (status != PHIMIX_OK) {
        swap_points(ode);
        ode->next_step = 0;
    }
    return status;
}
