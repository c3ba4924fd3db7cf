#include "phi/kiops.h"

#include <string.h>

#include "base/error.h"
#include "base/repeatable.h"
#include "base/small.h"
#include "krylov/propagator.h"

enum {
    SMALLEST_BASIS = 10
};

static const double default_tolerance = 1e-7, acceptable = 1.4, longest_forced_span = 16;

typedef struct {
    int m;
    double tau;
    double omega; /* the error per unit of time, over the tolerance's */
} attempt;

/* A rate of convergence. One that was measured serves for one more rejection. */
typedef struct {
    double value;
    bool measured;
} rate;

typedef struct {
    phimix_course course;
    double tolerance, error;
    attempt next, rejected; /* rejected.m is 0 after an acceptance */
    rate order, factor;     /* of omega in tau, and for each basis vector */
} kiops;

static bool is_forced(const phimix_system *system)
{
    return system->source[system->p - 1].b.norm > 0;
}

/* As published, time keeps the caller's unit. But the tail grows like t^p, and over a long span it
 * amplifies rounding without limit, so there the unit is a power of two near the span. */
static double horizon_for(const phimix_system *system, double span)
{
    int exponent = 0;
    return is_forced(system) && span > longest_forced_span ? 4 * frexp(span, &exponent) : span;
}

/* The power of two at or above the largest 1-norm of a source. */
static phimix_wide published_tail(const phimix_course *course)
{
    const phimix_system *const system = &course->k->system;
    double largest = 0;
    for (const phimix_source *s = system->source; s < system->source + system->p; s++) {
        double sum = 0;
        for (int64_t i = 0; s->b.norm > 0 && i < system->a->n; i++)
            sum += fabs(s->weight) *
                   phimix_magnitude(s->b.data + i * system->team.width, system->team.width, 0);
        largest = fmax(largest, phimix_group_sum(system->team.group, sum));
    }
    const phimix_wide size = phimix_wide_times(course->theta, largest);
    return phimix_widen(1, largest > 0 ? size.exponent - (size.fraction == 0.5) : 0);
}

/* Without sources the published tail is 1, beside which a tiny head would be lost to rounding. */
static void limit_idle_tail(phimix_course *course)
{
    const phimix_wide head = phimix_scaled_norm(&course->k->state);
    if (!is_forced(&course->k->system) && head.fraction != 0)
        phimix_resize_tail(course, phimix_widen(1, (int)fmin(0, head.exponent + 10)));
}

/* Leaves exp(tau H) e_1 in the trajectory's second row, and returns the estimate of the error,
 * relative to the state. */
static double project(const kiops *c, double tau)
{
    const phimix_arnoldi *const k = c->course.k;
    const phimix_trajectory *const path = &c->course.call->solver->space.path;
    double *const y = phimix_trajectory_at(path, 1);
    phimix_propagator step;
    const int width = k->system.team.width;
    memset(path->y, 0, (size_t)k->size * width * sizeof *y);
    path->y[0] = 1;
    double *const area =
        memset(y + (ptrdiff_t)k->size * width, 0, (size_t)k->size * width * sizeof *y);
    if (phimix_group_leads(k->system.team.group)) {
        phimix_propagator_start(&step, k, tau, 1, path->work);
        phimix_propagate(&step, path->y, y, area);
    }
    phimix_group_share(k->system.team.group, y, 2 * k->size * width);
    if (!(phimix_norm((int64_t)k->size * width, y) < 1e200))
        return INFINITY;
    return k->exhausted
               ? 0
               : phimix_subdiagonal(k, k->size - 1) * phimix_magnitude(area, width, k->size - 1);
}

static phimix_scaled projected_head(const kiops *c)
{
    const double *const y = phimix_trajectory_at(&c->course.call->solver->space.path, 1);
    return phimix_absolute(&c->course, phimix_arnoldi_combine(c->course.k, y, 0));
}

static void update_rate(rate *r, bool measurable, double measured, bool after_rejection,
                        double assumed)
{
    r->value = measurable ? measured : r->measured && after_rejection ? r->value : assumed;
    r->measured = measurable;
}

static double clamp(double x, double low, double high)
{
    return fmax(low, fmin(x, high));
}

/* Changes the basis size while it can still grow, and else the step. */
static void adapt(kiops *c, attempt now, bool accepted)
{
    const attempt old = c->rejected;
    const int j = c->course.k->size, most = c->course.k->capacity;
    const double change = now.omega / old.omega;
    update_rate(&c->order, old.m == now.m && old.tau != now.tau,
                fmax(1, phimix_log(change) / phimix_log(now.tau / old.tau)), old.m, j / 4.0);
    update_rate(&c->factor, old.m && old.m != now.m && old.tau == now.tau,
                fmax(1.1, phimix_pow(change, 1.0 / (old.m - now.m))), old.m, 2);
    c->rejected = accepted ? (attempt){0} : now;

    const bool short_span = c->course.horizon <= 1;
    const double safety = short_span ? 0.9 : 0.2, safety_at_limit = short_span ? 0.6 : 0.1;
    c->next = now;
    if (j == most || c->course.k->exhausted) {
        c->next.tau *=
            clamp(phimix_pow((accepted ? safety : safety_at_limit) / now.omega, 1 / c->order.value),
                  0.2, 5);
    } else {
        const double wanted =
            ceil(j + phimix_log(now.omega / safety) / phimix_log(c->factor.value));
        const double near = clamp(wanted, floor(now.m * 0.75), ceil(now.m * 4 / 3.0));
        c->next.m = (int)fmin(fmax(near, accepted ? SMALLEST_BASIS : j + 1), most);
    }
}

static phimix_status accept(kiops *c, double tau)
{
    phimix_course *const course = &c->course;
    phimix_arnoldi_advance(course->k, projected_head(c));
    const double until = phimix_substep_end(course, tau);
    while (phimix_next_interior(course, until) >= 0) {
        project(c, phimix_next_interior(course, until));
        const phimix_scaled head = projected_head(c);
        PHIMIX_TRY(phimix_write_output(course, &head));
    }
    return phimix_end_substep(course, tau);
}

/* A rejection keeps the basis. */
static phimix_status take_step(kiops *c)
{
    phimix_course *const course = &c->course;
    const phimix_arnoldi *const k = course->k;
    limit_idle_tail(course);
    phimix_start_substep(course);
    for (;; course->call->solver->rejected_substeps++) {
        attempt now = c->next;
        now.tau = fmin(now.tau, course->horizon - course->now);
        if (course->now + now.tau == course->now)
            return PHIMIX_FAIL(PHIMIX_ERROR_WORK_LIMIT,
                               "no substep meets the absolute tolerance %g", c->tolerance);
        while (k->size < now.m && !k->exhausted)
            PHIMIX_TRY(phimix_iterate(course->call, &course->call->schedule));
        const double relative = project(c, now.tau);
        const double error = isfinite(relative)
                                 ? ldexp(relative * course->beta.fraction, course->beta.exponent)
                                 : INFINITY;
        now.omega = clamp(error / c->tolerance * (course->horizon / now.tau), 1e-300, 1e300);
        adapt(c, now, now.omega <= acceptable);
        if (now.omega <= acceptable) {
            c->error += error;
            return accept(c, now.tau);
        }
    }
}

phimix_status phimix_kiops(phimix_call *call, const phimix_output *output, int64_t outputs)
{
    const phimix_options *const options = &call->solver->options;
    const double span =
        horizon_for(&call->solver->space.arnoldi.system, fabs(output[outputs - 1].t));
    kiops c = {.course = phimix_course_for(call, output, outputs, span),
               .tolerance = options->atol > 0 ? options->atol : default_tolerance};
    phimix_arnoldi *const k = c.course.k;
    c.next =
        (attempt){.m = SMALLEST_BASIS < k->capacity ? SMALLEST_BASIS : k->capacity, .tau = span};
    k->length = options->ortho_length ? (int)fmin(options->ortho_length, k->capacity) : 2;
    phimix_resize_tail(&c.course, published_tail(&c.course));
    phimix_restart_course(&c.course);
    while (!phimix_course_is_run(&c.course))
        PHIMIX_TRY(take_step(&c));
    if (c.error > 0)
        call->solver->estimate =
            fmax(call->solver->estimate,
                 phimix_wide_ratio(phimix_widen(c.error, 0), phimix_scaled_norm(&k->state)));
    return phimix_finish_course(&c.course);
}
