#include "engine/krylov/step.h"

#include <string.h>

#include "base/cost.h"
#include "base/error.h"
#include "base/repeatable.h"
#include "engine/krylov/tuning.h"

static bool is_full(const phimix_arnoldi *k)
{
    return k->size == k->capacity || k->exhausted;
}

/* Where a check is dear beside an iteration, it waits until the iterations since the last one have
 * cost as much; but not past the size at which the norm lets the step converge. A plan knows
 * better, and automatic precision steers by its checks. Under strong growth only the fastest modes
 * count, which converge long before the norm says. */
static bool is_too_soon(const phimix_stepper *s)
{
    const phimix_arnoldi *const k = &s->basis;
    if (s->plan.firm || phimix_is_automatic(&s->schedule))
        return false;
    const bool has_traced = s->miss.size > 0 || s->goal.left + s->goal.beyond < 1;
    if (has_traced && s->path.norm[s->path.panels] > STRONG_GROWTH)
        return false;
    const double norm = k->system->size * s->aim;
    if (s->goal.has_rival && phimix_krylov_vectors(norm) > HOPELESS_BASES * k->capacity)
        return false;
    const double check = phimix_krylov_check_cost(k->size * k->system->team.width, k->length, norm);
    return s->miss.excess > FAR_FROM_PASSING &&
           k->size < phimix_krylov_vectors(norm) + k->system->p &&
           (k->size - s->miss.size) * phimix_arnoldi_cost(k, k->length) < check;
}

/* A growing mode may lie in a remainder that passes for rounding. Below double it is lost in the
 * noise, so the step starts again in double. There the remainder becomes one more vector, if the
 * matrix's bounds let it outgrow the tolerance. Its scale may be beyond the range of single. */
static void confirm_breakdown(phimix_stepper *s)
{
    phimix_arnoldi *const k = &s->basis;
    const phimix_goal *const goal = &s->goal;
    const double time = goal->left + goal->beyond, remainder = phimix_subdiagonal(k, k->size - 1);
    if (!goal->controls_rounding || !phimix_may_grow(goal, time))
        return;
    if (k->column[k->size - 1].formats.vector != PHIMIX_DOUBLE) {
        s->schedule.levels = 1;
        s->due = k->size;
        phimix_arnoldi_rewind(k, 0);
    } else if (!s->doubted && k->system->a->matrix && k->size < phimix_whole_size(k->system->a) &&
               remainder * phimix_exp(goal->hidden_rate * time) > goal->tolerance.rtol) {
        s->doubted = true;
        s->schedule.levels = 1;
        s->due = k->size + 1;
        k->exhausted = false;
    }
}

/* Iterates until a check is due, or a small remainder suggests that the space is nearly invariant.
 */
static phimix_status grow_basis(phimix_stepper *s)
{
    phimix_arnoldi *const k = &s->basis;
    while (!is_full(k) && (k->size < s->due || is_too_soon(s))) {
        PHIMIX_TRY(phimix_arnoldi_extend(k, &s->schedule));
        const int last = k->size - 1;
        if (k->exhausted)
            confirm_breakdown(s);
        else if (phimix_subdiagonal(k, last) <= NEARLY_INVARIANT * k->column[last].image)
            break;
    }
    return PHIMIX_OK;
}

/* All the time left if `length` nearly covers it. Else a length with few bits. */
static double fit_length(const phimix_stepper *s, double length)
{
    if (STRETCH_TO_END * length >= s->goal.left)
        return s->goal.left;
    const phimix_wide wide = phimix_widen(length, 0);
    return phimix_shifted(ceil(phimix_shifted(wide.fraction, LENGTH_BITS)),
                          wide.exponent - LENGTH_BITS);
}

static void trace(phimix_stepper *s, double span)
{
    phimix_trace(&s->path, &s->basis, span, phimix_may_grow(&s->goal, span));
}

static double budget(const phimix_stepper *s)
{
    return phimix_budget(&s->goal, &s->estimate.step, s->shrinkage * s->estimate.size);
}

/* Estimates a step of `panels` panels, and tells whether its truncation passes. NaN does not. */
static bool converged(phimix_stepper *s, int panels)
{
    if (panels < 1 || panels > s->path.panels)
        return false;
    s->estimate = phimix_estimate_step(&s->basis, &s->path, &s->goal, panels, s->weights);
    return s->estimate.step.errors.truncation == 0 ||
           s->estimate.step.errors.truncation <= budget(s);
}

static bool is_noisy(const phimix_stepper *s, double share)
{
    return s->goal.controls_rounding && s->estimate.step.errors.low_precision_error != 0 &&
           !(s->estimate.step.errors.low_precision_error <= share * budget(s));
}

/* The most panels that pass, by bisection, or 0. Leaves their estimate. */
static int most_panels(phimix_stepper *s)
{
    int passes = 0, fails = s->path.panels;
    if (converged(s, fails))
        return fails;
    while (fails - passes > 1) {
        const int middle = (passes + fails) / 2;
        *(converged(s, middle) ? &passes : &fails) = middle;
    }
    converged(s, passes);
    return passes;
}

/* On stiff problems a step goes as the square of its basis. */
static double lengthening_by_full_basis(const phimix_arnoldi *k)
{
    const double ratio = (double)k->capacity / k->size;
    return ratio * ratio;
}

static bool can_lower(const phimix_stepper *s)
{
    return phimix_is_automatic(&s->schedule) && s->fallbacks == 0 &&
           s->basis.size < s->schedule.from[s->schedule.levels - 1];
}

static void lower_precision(phimix_stepper *s)
{
    const phimix_arnoldi *const k = &s->basis;
    const phimix_estimate *const e = &s->estimate;
    const int informed = k->system->p + (k->system->a->matrix ? 1 : PRODUCTS_TO_SIZE_A_CALLBACK);
    if (can_lower(s) && k->size >= informed &&
        phimix_guess_has_settled(s->guess.size, s->guess.step.length, e->size, e->step.length))
        phimix_lower_schedule(&s->schedule, &e->exposure,
                              e->step.length * phimix_subdiagonal(k, k->size - 1), budget(s));
    s->guess = *e;
}

/* Such a step will use the whole basis. */
static bool is_far_from_end(const phimix_stepper *s)
{
    return 2 * s->aim < s->goal.left;
}

static void plan_next_check(phimix_stepper *s, bool valid)
{
    const phimix_arnoldi *const k = &s->basis;
    const phimix_trajectory *const path = &s->path;
    const double excess =
        fmin(s->estimate.step.errors.truncation / budget(s), s->estimate.shortfall);
    const phimix_miss miss = {k->size, path->span, valid ? phimix_log(excess) : INFINITY};
    const double price = path->cost / phimix_arnoldi_cost(k, k->length);
    const double patience = can_lower(s)         ? PATIENCE_TO_LOWER
                            : is_far_from_end(s) ? PATIENCE_TO_FILL
                                                 : PATIENCE_TO_END;
    s->due = k->size + phimix_check_gap(s->miss, miss, price, patience);
    s->miss = miss;
}

/* After a step has passed early. Switches that were meant for the shorter step must wait. */
static void aim_further(phimix_stepper *s)
{
    const phimix_arnoldi *const k = &s->basis;
    const bool automatic = phimix_is_automatic(&s->schedule);
    const bool lowest =
        automatic && phimix_level_of(&s->schedule, k->size - 1) == s->schedule.levels - 1;
    const double most = lowest ? LEAST_LENGTHENING : MOST_LENGTHENING;
    s->aim =
        fit_length(s, s->aim * fmax(LEAST_LENGTHENING, fmin(lengthening_by_full_basis(k), most)));
    if (automatic)
        phimix_postpone_schedule(&s->schedule, k->size);
}

/* A run that checks another must not stop at the same basis, since H may not show how slowly the
 * residual decays. */
static bool goes_past_estimate(phimix_stepper *s)
{
    if (s->goal.truncation_safety == 0 || s->surpassed)
        return false;
    s->surpassed = true;
    s->due = s->basis.size + VECTORS_PAST_ESTIMATE * (1 + s->goal.variant);
    return true;
}

/* Checks a basis that can still grow. Tells whether it is done; if not, plans how to go on. */
static bool review(phimix_stepper *s)
{
    phimix_arnoldi *const k = &s->basis;
    trace(s, s->aim);
    const bool valid = s->path.panels == PHIMIX_PANELS;
    const bool far_enough =
        !valid && fabs(phimix_log(s->path.norm[s->path.panels])) > LOG_OF_FAR_ENOUGH;
    if (far_enough && converged(s, s->path.panels))
        return true;
    const bool passed = converged(s, PHIMIX_PANELS);
    if (passed && s->aim == s->goal.left)
        return !goes_past_estimate(s);
    if (valid)
        phimix_ortho_review(&s->ortho, k, &s->estimate);
    if (valid && !passed)
        lower_precision(s);
    plan_next_check(s, valid || far_enough);
    if (passed && is_noisy(s, NOISE_TO_STOP_GROWING))
        return true; /* its switches suit this length, and not a longer one */
    if (passed)
        aim_further(s);
    else if (k->size >= TELLING_SHARE_OF_BASIS * k->capacity)
        s->aim = fit_length(s, s->aim * fmin(1, (most_panels(s) + 1.0) / PHIMIX_PANELS *
                                                    lengthening_by_full_basis(k)));
    return false;
}

/* Gives up a little of a step, if that saves building its basis again in higher precision. */
static void shorten_for_noise(phimix_stepper *s, int panels)
{
    for (int fewer = panels; fewer >= SHORTEST_FOR_NOISE * panels; fewer--)
        if (converged(s, fewer) && !is_noisy(s, PHIMIX_STEP_SLACK))
            return;
    converged(s, panels);
}

/* Finds the longest step that a full basis allows. */
static phimix_status settle(phimix_stepper *s)
{
    const phimix_arnoldi *const k = &s->basis;
    double span = k->exhausted ? s->goal.left : fit_length(s, TRACE_MARGIN * s->aim);
    for (bool shortened = false;;) {
        trace(s, span);
        const int panels = most_panels(s);
        if (panels == PHIMIX_PANELS && span < s->goal.left && !shortened &&
            !is_noisy(s, NOISE_TO_STOP_EXTENDING)) {
            span = fit_length(s, TRACE_EXTENSION * span);
            continue;
        }
        if (2 * panels >= PHIMIX_PANELS) {
            if (is_noisy(s, PHIMIX_STEP_SLACK))
                shorten_for_noise(s, panels);
            return PHIMIX_OK;
        }
        shortened = true;
        span *= TRACE_MARGIN * fmax(panels, 2) / PHIMIX_PANELS;
        if (panels == 0)
            span = fmin(span, LONGEST_SPAN_OF_BASIS * k->size * k->size / k->system->size);
        if (!(span > SHORTEST_STEP))
            return PHIMIX_FAIL(PHIMIX_ERROR_WORK_LIMIT,
                               "no substep is short enough, with |tA| about %.3g", k->system->size);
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
    phimix_arnoldi *const k = &s->basis;
    const double *const y = phimix_trajectory_at(&s->path, s->estimate.step.samples);
    s->head = phimix_arnoldi_combine(k, y, 0);
    s->shrinkage = 1 / loss(s);
    if (s->estimate.step.errors.truncation > PHIMIX_STEP_SLACK * budget(s)) {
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
    if (is_noisy(s, 2 * PHIMIX_STEP_SLACK -
                        fmin(s->estimate.step.errors.truncation / budget(s), PHIMIX_STEP_SLACK))) {
        s->aim = s->estimate.step.length;
        s->due = k->size;
        phimix_arnoldi_rewind(k, phimix_fall_back(&s->schedule, &s->estimate.exposure, budget(s),
                                                  s->fallbacks++ > 0));
        return false;
    }
    return true;
}

static void follow_plan(phimix_stepper *s)
{
    const phimix_arnoldi *const k = &s->basis;
    const phimix_plan *const plan = &s->plan;
    const bool automatic = phimix_is_automatic(&s->schedule);
    if (plan->firm) {
        s->aim = fit_length(s, plan->length);
        /* The vectors needed go as the length, or more slowly. */
        s->due = is_far_from_end(s) ? k->capacity
                                    : (int)(plan->vectors * fmin(1, s->aim / plan->length));
        if (automatic)
            memcpy(s->schedule.from, plan->from, sizeof plan->from);
    } else {
        s->aim = fit_length(s, UNPLANNED_LENGTHENING * plan->length);
        s->due = automatic || s->aim == s->goal.left ? 0 : k->capacity / 2;
        if (automatic)
            phimix_open_schedule(&s->schedule, s->goal.tolerance.rtol + s->goal.tolerance.atol,
                                 k->system->size * phimix_row_gain(k->system));
    }
    /* After a step that the range of its trace has ended, a larger basis gets no further. */
    if (s->estimate.size > 0 && fabs(phimix_log(s->estimate.size)) > LOG_OF_FAR_ENOUGH) {
        s->aim = fit_length(s, UNPLANNED_LENGTHENING * plan->length);
        s->due = plan->vectors;
    }
    if (phimix_whole_size(k->system->a) <= TINY_DIMENSION)
        s->due = k->capacity;
    s->due = s->due > k->system->p ? s->due : k->system->p + 1;
}

static void make_plan(phimix_stepper *s)
{
    phimix_schedule best = s->schedule;
    if (phimix_is_automatic(&best))
        phimix_plan_schedule(&best, &s->estimate.exposure, budget(s));
    else /* the next call may be automatic */
        best.from[1] = best.from[2] = PHIMIX_NEVER;
    s->plan.firm =
        s->goal.left < 1 && s->estimate.step.length <= SETTLED_LENGTHENING * s->plan.length;
    s->plan.length = s->estimate.step.length;
    s->plan.vectors = phimix_vectors_needed(&s->basis, &s->estimate, budget(s));
    memcpy(s->plan.from, best.from, sizeof best.from);
}

phimix_status phimix_take_step(phimix_stepper *s)
{
    phimix_arnoldi *const k = &s->basis;
    phimix_arnoldi_rewind(k, 0);
    phimix_ortho_begin_step(&s->ortho, k);
    follow_plan(s);
    s->fallbacks = 0;
    s->doubted = s->surpassed = false;
    s->guess = (phimix_estimate){0};
    s->shrinkage = 1;
    s->miss = (phimix_miss){.excess = INFINITY};
    for (;;) {
        PHIMIX_TRY(grow_basis(s));
        if (is_full(k))
            PHIMIX_TRY(settle(s));
        else if (!review(s))
            continue;
        if (accept(s))
            break;
        k->system->counts->rejected_substeps++;
    }
    make_plan(s);
    if (s->plan.length < s->goal.left)
        phimix_ortho_end_step(&s->ortho, k, loss(s), s->plan.length, s->goal.left - s->plan.length);
    return PHIMIX_OK;
}
