#include "engine/kiops/kiops.h"

#include <string.h>

#include "arnoldi/propagator.h"
#include "base/error.h"
#include "base/repeatable.h"
#include "base/small.h"

/* The published constants. */
enum {
    SMALLEST_BASIS = 10,
    ORTHO_LENGTH = 2
};

static const double default_tolerance = 1e-7;
static const double acceptable = 1.4;                     /* omega */
static const double strongest_cut = 0.2, most_growth = 5; /* of a step */
static const double assumed_factor = 2, least_factor = 1.1;

/* The omega to aim at, usually and after a rejection on a full basis: over a span up to 1, and over
 * a longer one. */
static const double safeties[2][2] = {{0.9, 0.6}, {0.2, 0.1}};

/* The safeguards of docs/paper-tables.md. */
static const double longest_forced_span = 16;
enum {
    IDLE_TAIL_BITS = 10 /* by which a tail without sources may exceed the head */
};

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
    phimix_time_span *span;
    phimix_arnoldi basis;
    double *y;    /* e_1, then exp(tau H) e_1, and its integral */
    double *work; /* the propagator's */
    double tolerance;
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
static phimix_wide published_tail(const phimix_time_span *span)
{
    const phimix_system *const system = &span->problem->system;
    double largest = 0;
    for (const phimix_source *s = system->source; s < system->source + system->p; s++) {
        const double sum =
            s->b.norm > 0 ? fabs(s->weight) * phimix_measure(&system->team, PHIMIX_PASS_ONE_NORM,
                                                             system->a->n, s->b.data)
                          : 0;
        largest = fmax(largest, phimix_group_sum(system->team.group, sum));
    }
    const phimix_wide size = phimix_wide_times(span->theta, largest);
    return phimix_widen(1, largest > 0 ? size.exponent - (size.fraction == 0.5) : 0);
}

/* Without sources the published tail is 1, beside which a tiny head would be lost to rounding. */
static void limit_idle_tail(phimix_time_span *span)
{
    const phimix_wide head = phimix_scaled_norm(&span->problem->state.head);
    if (is_forced(&span->problem->system) || head.fraction == 0)
        return;
    phimix_resize_tail(span, phimix_widen(1, (int)fmin(0, head.exponent + IDLE_TAIL_BITS)));
    phimix_start_substep(span);
}

static double *projection(const kiops *c)
{
    return c->y + (ptrdiff_t)c->basis.size * c->basis.system->team.width;
}

/* Finds exp(tau H) e_1, and returns the estimate of the error, relative to the state. */
static double project(const kiops *c, double tau)
{
    const phimix_arnoldi *const k = &c->basis;
    const int width = k->system->team.width, order = k->size * width;
    double *const y = projection(c), *const area = y + order;
    memset(c->y, 0, (size_t)3 * order * sizeof *y);
    c->y[0] = 1;
    if (phimix_group_leads(k->system->team.group)) {
        phimix_propagator step;
        phimix_propagator_start(&step, k, tau, 1, c->work);
        phimix_propagate(&step, c->y, y, area);
    }
    phimix_group_share(k->system->team.group, y, 2 * order);
    if (!(phimix_norm(order, y) < 1e200))
        return INFINITY;
    return k->exhausted
               ? 0
               : phimix_subdiagonal(k, k->size - 1) * phimix_magnitude(area, width, k->size - 1);
}

static phimix_scaled projected_head(kiops *c)
{
    return phimix_absolute(c->basis.problem, phimix_arnoldi_combine(&c->basis, projection(c), 0));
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
    const int j = c->basis.size, most = c->basis.capacity;
    const double change = now.omega / old.omega;
    update_rate(&c->order, old.m == now.m && old.tau != now.tau,
                fmax(1, phimix_log(change) / phimix_log(now.tau / old.tau)), old.m, j / 4.0);
    update_rate(&c->factor, old.m && old.m != now.m && old.tau == now.tau,
                fmax(least_factor, phimix_pow(change, 1.0 / (old.m - now.m))), old.m,
                assumed_factor);
    c->rejected = accepted ? (attempt){0} : now;

    const double safety = safeties[c->span->horizon > 1][0],
                 safety_at_limit = safeties[c->span->horizon > 1][1];
    c->next = now;
    if (j == most || c->basis.exhausted) {
        c->next.tau *=
            clamp(phimix_pow((accepted ? safety : safety_at_limit) / now.omega, 1 / c->order.value),
                  strongest_cut, most_growth);
    } else {
        const double wanted =
            ceil(j + phimix_log(now.omega / safety) / phimix_log(c->factor.value));
        const double near = clamp(wanted, floor(now.m * 0.75), ceil(now.m * 4 / 3.0));
        c->next.m = (int)fmin(fmax(near, accepted ? SMALLEST_BASIS : j + 1), most);
    }
}

static phimix_capacities capacities(const phimix_problem *problem)
{
    return (phimix_capacities){problem->most_vectors, phimix_fewest_vectors(problem)};
}

static void *lay_out(phimix_problem *problem, int capacity, phimix_arena *arena,
                     phimix_vector_room *room)
{
    const int order = capacity * problem->system.team.width;
    kiops counted, *const self = phimix_arena_take(arena, 1, sizeof *self);
    kiops *const c = self ? self : &counted;
    phimix_arnoldi_lay_out(&c->basis, problem, capacity, arena, room);
    c->y = phimix_arena_take(arena, order, sizeof(double[3]));
    c->work = phimix_arena_take(arena, phimix_propagator_workspace(order), sizeof(double));
    return self;
}

static void open_span(void *self, phimix_time_span *span)
{
    kiops *const c = self;
    phimix_arnoldi *const k = &c->basis;
    const phimix_settings *const settings = k->problem->settings;
    phimix_set_horizon(span, horizon_for(k->system, fabs(span->t)));
    phimix_resize_tail(span, published_tail(span));
    k->length =
        settings->ortho_length ? (int)fmin(settings->ortho_length, k->capacity) : ORTHO_LENGTH;
    c->span = span;
    c->tolerance = settings->tolerance.atol > 0 ? settings->tolerance.atol : default_tolerance;
    c->next = (attempt){.m = (int)fmin(SMALLEST_BASIS, k->capacity), .tau = span->horizon};
    c->rejected = (attempt){0};
    c->order = c->factor = (rate){0};
}

/* A rejection keeps the basis. */
static phimix_status take_step(void *self, const phimix_goal *goal, const phimix_plan *plan,
                               phimix_step *step)
{
    (void)plan;
    kiops *const c = self;
    phimix_time_span *const span = c->span;
    phimix_arnoldi *const k = &c->basis;
    limit_idle_tail(span);
    phimix_arnoldi_rewind(k, 0);
    for (const phimix_wide norm = k->problem->state.norm;; k->system->counts->rejected_substeps++) {
        attempt now = c->next;
        now.tau = fmin(now.tau, goal->left);
        if (span->now + now.tau == span->now)
            return PHIMIX_FAIL(PHIMIX_ERROR_WORK_LIMIT,
                               "no substep meets the absolute tolerance %g", c->tolerance);
        while (k->size < now.m && !k->exhausted)
            PHIMIX_TRY(phimix_arnoldi_extend(k, &k->problem->schedule));
        const double relative = project(c, now.tau);
        const double error =
            isfinite(relative) ? ldexp(relative * norm.fraction, norm.exponent) : INFINITY;
        now.omega = clamp(error / c->tolerance * (span->horizon / now.tau), 1e-300, 1e300);
        adapt(c, now, now.omega <= acceptable);
        if (now.omega <= acceptable) {
            *step = (phimix_step){.estimate = {.length = now.tau, .errors.truncation = relative},
                                  .head = projected_head(c),
                                  .products = k->size,
                                  .plan.ortho_length = k->length};
            return PHIMIX_OK;
        }
    }
}

static phimix_status interpolate(void *self, double time, phimix_step *part)
{
    project(self, time);
    *part = (phimix_step){.estimate.length = time, .head = projected_head(self)};
    return PHIMIX_OK;
}

/* KIOPS runs p = 0 as p = 1, with a source of zeros. */
const phimix_engine_table phimix_kiops_engine = {.name = PHIMIX_ENGINE_KRYLOV,
                                                 .errors = PHIMIX_ERRORS_UNCHECKED,
                                                 .fewest_sources = 1,
                                                 .suits_device = true,
                                                 .why_unsupported = phimix_supports_all,
                                                 .capacities = capacities,
                                                 .lay_out = lay_out,
                                                 .open = open_span,
                                                 .step = take_step,
                                                 .interpolate = interpolate};
