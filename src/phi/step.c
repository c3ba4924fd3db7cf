#include "phi/step.h"

#include <string.h>

#include "base/error.h"
#include "base/repeatable.h"
#include "phi/automatic.h"

static const double slack = 1.2; /* by which a finished step may exceed its budget or its aim */

static phimix_arnoldi *basis(const phimix_stepper *s)
{
    return &s->call->solver->space.arnoldi;
}

static bool is_full(const phimix_arnoldi *k)
{
    return k->size == k->capacity || k->exhausted;
}

/* Iterates until a check is due, or a small remainder suggests that the space is nearly invariant.
 */
static phimix_status grow_basis(phimix_stepper *s)
{
    phimix_arnoldi *const k = basis(s);
    while (!is_full(k) && k->size < s->due) {
        PHIMIX_TRY(phimix_iterate(s->call, &s->schedule));
        const int last = k->size - 1;
        if (phimix_subdiagonal(k, last) <= 1e-6 * k->column[last].image)
            break;
    }
    return PHIMIX_OK;
}

/* All the time left if `length` nearly covers it. Else a length with few bits, so that the steps
 * add up without rounding. */
static double fit_length(const phimix_stepper *s, double length)
{
    if (slack * length >= s->goal.left)
        return s->goal.left;
    const phimix_wide wide = phimix_widen(length, 0);
    return ldexp(ceil(wide.fraction * 0x1p12), wide.exponent - 12);
}

static void trace(phimix_stepper *s, double span)
{
    phimix_trace(&s->call->solver->space.path, basis(s), span, phimix_may_grow(&s->goal, span));
}

static double budget(const phimix_stepper *s)
{
    return phimix_budget(&s->goal, &s->estimate, s->shrinkage * s->estimate.size);
}

/* Estimates a step of `panels` panels, and tells whether its truncation passes. NaN does not. */
static bool converged(phimix_stepper *s, int panels)
{
    if (panels < 1 || panels > s->call->solver->space.path.panels)
        return false;
    s->estimate = phimix_estimate_step(&s->call->solver->space, &s->goal, panels);
    return s->estimate.errors.truncation == 0 || s->estimate.errors.truncation <= budget(s);
}

static bool is_noisy(const phimix_stepper *s, double share)
{
    return s->goal.bounded && s->estimate.errors.noise != 0 &&
           !(s->estimate.errors.noise <= share * budget(s));
}

/* The most panels that pass, by bisection, or 0. Leaves their estimate. */
static int most_panels(phimix_stepper *s)
{
    int passes = 0, fails = s->call->solver->space.path.panels;
    if (converged(s, fails))
        return fails;
    while (fails - passes > 1) {
        const int middle = (passes + fails) / 2;
        *(converged(s, middle) ? &passes : &fails) = middle;
    }
    converged(s, passes);
    return passes;
}

/* On stiff problems a basis reaches as far as the square of its size. */
static double reach_of_full_basis(const phimix_arnoldi *k)
{
    const double ratio = (double)k->capacity / k->size;
    return ratio * ratio;
}

static bool can_lower(const phimix_stepper *s)
{
    return phimix_is_automatic(&s->schedule) && s->fallbacks == 0 &&
           basis(s)->size < s->schedule.from[s->schedule.levels - 1];
}

static void lower_precision(phimix_stepper *s)
{
    const phimix_arnoldi *const k = basis(s);
    const phimix_estimate *const e = &s->estimate;
    /* The first products of a callback, on smooth vectors, say little about its norm. */
    const int informed = k->system.p + (k->system.a->matrix ? 1 : 6);
    if (can_lower(s) && k->size >= informed &&
        phimix_guess_has_settled(s->guess.size, s->guess.length, e->size, e->length))
        phimix_lower_schedule(&s->schedule, &e->exposure,
                              e->length * phimix_subdiagonal(k, k->size - 1), budget(s));
    s->guess = *e;
}

static void plan_next_check(phimix_stepper *s, bool valid)
{
    const phimix_arnoldi *const k = basis(s);
    const phimix_trajectory *const path = &s->call->solver->space.path;
    const double excess = fmin(s->estimate.errors.truncation / budget(s), s->estimate.shortfall);
    const phimix_miss miss = {k->size, path->span, valid ? phimix_log(excess) : INFINITY};
    const double price = path->cost / phimix_iteration_cost(k, k->length);
    /* A step that will not reach the end uses the whole basis, and needs few checks on the way. */
    const double patience = can_lower(s) ? 1.0 / 16 : 2 * s->aim < s->goal.left ? 1 : 1.0 / 8;
    s->due = k->size + phimix_check_gap(s->miss, miss, price, patience);
    s->miss = miss;
}

/* After a step has passed early. Switches that were meant for the shorter step must wait. */
static void aim_further(phimix_stepper *s)
{
    const phimix_arnoldi *const k = basis(s);
    const bool automatic = phimix_is_automatic(&s->schedule);
    const bool lowest =
        automatic && phimix_level_of(&s->schedule, k->size - 1) == s->schedule.levels - 1;
    s->aim = fit_length(s, s->aim * (lowest ? 1.25 : fmax(1.25, fmin(reach_of_full_basis(k), 5))));
    if (automatic)
        phimix_postpone_schedule(&s->schedule, k->size);
}

/* Checks a basis that can still grow. Tells whether it is done; if not, plans how to go on. */
static bool review(phimix_stepper *s)
{
    phimix_arnoldi *const k = basis(s);
    trace(s, s->aim);
    const bool valid = s->call->solver->space.path.panels == PHIMIX_PANELS;
    const bool passed = converged(s, PHIMIX_PANELS);
    if (passed && s->aim == s->goal.left)
        return true;
    if (valid)
        phimix_ortho_review(&s->ortho, k, &s->estimate);
    if (valid && !passed)
        lower_precision(s);
    plan_next_check(s, valid);
    if (passed && is_noisy(s, 0.1))
        return true; /* its switches suit this length, and not a longer one */
    if (passed)
        aim_further(s);
    else if (4 * k->size >= k->capacity)
        s->aim = fit_length(
            s, s->aim * fmin(1, (most_panels(s) + 1.0) / PHIMIX_PANELS * reach_of_full_basis(k)));
    return false;
}

/* Gives up a little of a step, if that saves building its basis again in higher precision. */
static void shorten_for_noise(phimix_stepper *s, int panels)
{
    for (int fewer = panels; 10 * fewer >= 7 * panels; fewer--)
        if (converged(s, fewer) && !is_noisy(s, slack))
            return;
    converged(s, panels);
}

/* Finds the longest step that a full basis allows. */
static phimix_status settle(phimix_stepper *s)
{
    const phimix_arnoldi *const k = basis(s);
    double span = k->exhausted ? s->goal.left : fit_length(s, 1.4 * s->aim);
    for (bool shortened = false;;) {
        trace(s, span);
        const int panels = most_panels(s);
        if (panels == PHIMIX_PANELS && span < s->goal.left && !shortened && !is_noisy(s, 0.5)) {
            span = fit_length(s, 1.8 * span);
            continue;
        }
        if (2 * panels >= PHIMIX_PANELS) {
            if (is_noisy(s, slack))
                shorten_for_noise(s, panels);
            return PHIMIX_OK;
        }
        shortened = true;
        span *= 1.4 * fmax(panels, 2) / PHIMIX_PANELS;
        if (panels == 0) /* no basis of this size reaches much further than this */
            span = fmin(span, 1000.0 * k->size * k->size / k->system.size);
        if (!(span > 1e-307))
            return PHIMIX_FAIL(PHIMIX_ERROR_WORK_LIMIT,
                               "no substep is short enough, with |tA| about %.3g", k->system.size);
        span = fit_length(s, span);
    }
}

static double norm_of(const phimix_scaled *x)
{
    return phimix_narrowed(phimix_scaled_norm(x));
}

static double loss(const phimix_stepper *s)
{
    return s->estimate.size > 0 ? s->estimate.size / norm_of(&s->head) : 1;
}

/* Forms the new head, and tells whether the step holds against its true norm. */
static bool accept(phimix_stepper *s)
{
    phimix_arnoldi *const k = basis(s);
    const double *const y = phimix_trajectory_at(&s->call->solver->space.path, s->estimate.panels);
    s->head = phimix_arnoldi_combine(k, y, 0);
    s->shrinkage = 1 / loss(s);
    if (s->estimate.errors.truncation > slack * budget(s)) {
        s->due = k->size + 1;
        return false;
    }
    if (phimix_ortho_rescue(&s->ortho, k, &s->estimate, norm_of(&s->head), budget(s))) {
        phimix_arnoldi_rewind(k, 0);
        s->shrinkage = 1;
        s->due = 1;
        return false;
    }
    /* Noise may also have what the truncation has left of its own budget. */
    if (is_noisy(s, 2 * slack - fmin(s->estimate.errors.truncation / budget(s), slack))) {
        s->aim = s->estimate.length;
        s->due = k->size;
        phimix_arnoldi_rewind(k, phimix_fall_back(&s->schedule, &s->estimate.exposure, budget(s),
                                                  s->fallbacks++ > 0));
        return false;
    }
    return true;
}

static void follow_plan(phimix_stepper *s)
{
    const phimix_arnoldi *const k = basis(s);
    const phimix_plan *const plan = &s->plan;
    const bool automatic = phimix_is_automatic(&s->schedule);
    if (plan->firm) {
        s->aim = fit_length(s, plan->length);
        /* The vectors needed go as the length, or more slowly. */
        s->due = 2 * s->aim < s->goal.left ? k->capacity
                                           : (int)(plan->vectors * fmin(1, s->aim / plan->length));
        if (automatic)
            memcpy(s->schedule.from, plan->from, sizeof plan->from);
    } else {
        /* Steps lengthen quickly while a solution is still becoming smooth. */
        s->aim = fit_length(s, 2 * plan->length);
        s->due = automatic || s->aim == s->goal.left ? 0 : k->capacity / 2;
        if (automatic)
            phimix_open_schedule(&s->schedule, s->goal.rtol + s->goal.atol, k->system.size);
    }
    if (phimix_whole_size(k->system.a) <= 8) /* the whole space costs less than one check */
        s->due = k->capacity;
    s->due = s->due > k->system.p ? s->due : k->system.p + 1;
}

static void make_plan(phimix_stepper *s)
{
    phimix_schedule best = s->schedule;
    if (phimix_is_automatic(&best))
        phimix_plan_schedule(&best, &s->estimate.exposure, budget(s));
    s->plan.firm = s->goal.left < 1 && s->estimate.length <= 1.3 * s->plan.length;
    s->plan.length = s->estimate.length;
    s->plan.vectors = phimix_vectors_needed(basis(s), &s->estimate, budget(s));
    memcpy(s->plan.from, best.from, sizeof best.from);
}

phimix_status phimix_take_step(phimix_stepper *s)
{
    phimix_arnoldi *const k = basis(s);
    phimix_ortho_begin_step(&s->ortho, k);
    follow_plan(s);
    s->fallbacks = 0;
    s->guess = (phimix_estimate){0};
    s->shrinkage = 1;
    s->miss = (phimix_miss){0};
    for (;;) {
        PHIMIX_TRY(grow_basis(s));
        if (is_full(k))
            PHIMIX_TRY(settle(s));
        else if (!review(s))
            continue;
        if (accept(s))
            break;
        s->call->solver->rejected_substeps++;
    }
    make_plan(s);
    if (s->plan.length < s->goal.left)
        phimix_ortho_end_step(&s->ortho, k, loss(s), s->plan.length, s->goal.left - s->plan.length);
    return PHIMIX_OK;
}

phimix_scaled phimix_interpolate(phimix_stepper *stepper, double time, phimix_estimate *estimate)
{
    const phimix_workspace *const space = &stepper->call->solver->space;
    trace(stepper, time);
    const int panels = space->path.panels;
    *estimate = panels == PHIMIX_PANELS ? phimix_estimate_step(space, &stepper->goal, panels)
                                        : (phimix_estimate){.errors.truncation = INFINITY};
    /* An early output needs only the first vectors. */
    const double spare =
        0.01 * stepper->shrinkage * phimix_budget(&stepper->goal, estimate, estimate->size);
    const double negligible = fmin(spare, 1e-6 * estimate->size);
    estimate->errors.truncation += negligible;
    return phimix_arnoldi_combine(basis(stepper), phimix_trajectory_at(&space->path, panels),
                                  negligible);
}
