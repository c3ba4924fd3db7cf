#include "engine/taylor/taylor.h"

#include <string.h>

#include "base/error.h"
#include "base/series.h"

/* The norm of tA in one step, for each variant of a run. */
static const double step_norms[] = {3, 2, 1.375};

enum {
    SMALLEST_NORM = 4, /* so that every variant takes steps of its own */
    LENGTH_BITS = 8    /* so that the steps add up without rounding */
};

typedef struct {
    phimix_time_span *span;
    double *x; /* a padded vector, from its margin on */
} taylor;

/* A head that starts from 0 lags the tail by p terms. */
static int degree_for(const phimix_system *system, int variant)
{
    return phimix_taylor_degree(step_norms[variant], 0) + system->p;
}

static double step_length(double size, int variant)
{
    const phimix_wide length = phimix_widen(step_norms[variant] / fmax(size, SMALLEST_NORM), 0);
    return ldexp(floor(ldexp(length.fraction, LENGTH_BITS)), length.exponent - LENGTH_BITS);
}

/* Of all variants, since they check each other. */
static phimix_cost cost(const phimix_problem *problem, phimix_outline outline)
{
    double products = 0;
    for (int variant = 0; variant < (int)(sizeof step_norms / sizeof *step_norms); variant++)
        products += (1 / step_length(fmin(outline.size, problem->survey.radius), variant) +
                     (double)outline.outputs) *
                    degree_for(&problem->system, variant);
    return (phimix_cost){products, products * phimix_iteration_cost(&problem->system, 1)};
}

static phimix_capacities capacities(const phimix_problem *problem)
{
    (void)problem;
    return (phimix_capacities){1, 1};
}

static void *lay_out(phimix_problem *problem, int capacity, phimix_arena *arena,
                     phimix_vector_room *room)
{
    const phimix_team *const team = &problem->system.team;
    taylor *const self = phimix_arena_take(arena, 1, sizeof *self);
    double *const x =
        phimix_take_vectors(room, phimix_vector_extent(team) * team->width, capacity * sizeof *x);
    if (self)
        self->x = x;
    return self;
}

static void open_span(void *self, phimix_time_span *span)
{
    phimix_set_horizon(span, 1);
    ((taylor *)self)->span = span;
}

/* Makes the tail that of the state plus c K times itself. */
static void advance_tail(const phimix_problem *problem, const double *c, double *tail)
{
    const int width = problem->system.team.width;
    const double *const start = problem->state.tail;
    for (int i = (problem->system.p - 1) * width; i > 0; i -= width) {
        const double re = tail[i - width], im = width == 2 ? tail[i - 1] : 0;
        tail[i] = start[i] + (c[0] * re - c[1] * im);
        if (width == 2)
            tail[i + 1] = start[i + 1] + (c[0] * im + c[1] * re);
    }
}

/* Horner's rule, x <- state + (length / j) phase M x, with one sweep for each j. */
static phimix_status sum_series(const taylor *self, double length, int degree, phimix_scaled *head)
{
    phimix_problem *const problem = self->span->problem;
    phimix_system *const system = &problem->system;
    const phimix_state *const state = &problem->state;
    const int64_t width = system->team.width;
    const phimix_vector x = {self->x + PHIMIX_SLICE * width, PHIMIX_DOUBLE};
    const phimix_vector z = {system->z[PHIMIX_DOUBLE], PHIMIX_DOUBLE};
    const double start = state->head_scale * state->head.norm;
    double tail[2 * PHIMIX_MOST_SOURCES], minus_c[2] = {0}, sums[2 * PHIMIX_SUM_OTHERS + 2];
    memcpy(tail, state->tail, (size_t)system->p * width * sizeof *tail);
    phimix_clear_margins(&system->team, x);

    phimix_factor factor = {.scale = 1, .norm = start, .tail = tail};
    phimix_sweep sweep = {
        .x = x, .update = {{state->head.data, PHIMIX_DOUBLE}, state->head_scale, 0, &z, minus_c}};
    for (int j = degree; j > 0; j--) {
        phimix_image image;
        PHIMIX_TRY(phimix_spend_products(problem, 1));
        PHIMIX_TRY(phimix_system_apply(system, &factor, sweep, &image, sums));
        const double c[2] = {length / j * system->phase[0], length / j * system->phase[1]};
        advance_tail(problem, c, tail);
        minus_c[0] = -c[0] * image.scale;
        minus_c[1] = -c[1] * image.scale;
        sweep.update.terms = 1;
        factor.norm = start + length / j * image.scale * sqrt(sums[PHIMIX_SUM_ZZ]);
    }
    phimix_run_sweep(&system->team, &sweep, NULL);
    *head = (phimix_scaled){.data = z.data, .scale = phimix_widen(1, 0)};
    head->norm = phimix_combine(&system->team, 1, (const double[]){1, 0}, &x, head->data);
    *head = phimix_absolute(problem, *head);
    return PHIMIX_OK;
}

/* A step ends at the next output. */
static phimix_status take_step(void *self, const phimix_goal *goal, const phimix_plan *plan,
                               phimix_step *step)
{
    (void)plan;
    const phimix_time_span *const span = ((taylor *)self)->span;
    const phimix_system *const system = &span->problem->system;
    const double size = fmin(system->size, span->problem->survey.radius);
    const double full = fmin(step_length(size, goal->variant), span->horizon - span->now);
    const double to_output = phimix_next_interior(span, phimix_substep_end(span, full));
    *step = (phimix_step){.estimate = {.length = to_output >= 0 ? to_output : full,
                                       .errors.rounding = phimix_format_roundoff(PHIMIX_DOUBLE)},
                          .products = degree_for(system, goal->variant)};
    return sum_series(self, step->estimate.length, step->products, &step->head);
}

static phimix_status interpolate(void *self, double time, phimix_step *part)
{
    *part =
        (phimix_step){.estimate.length = time, .head = ((taylor *)self)->span->problem->state.head};
    return PHIMIX_OK;
}

const phimix_engine_table phimix_taylor_engine = {.name = PHIMIX_ENGINE_KRYLOV,
                                                  .errors = PHIMIX_ERRORS_UNCHECKED,
                                                  .suits_device = true,
                                                  .why_unsupported = phimix_supports_all,
                                                  .cost = cost,
                                                  .capacities = capacities,
                                                  .lay_out = lay_out,
                                                  .open = open_span,
                                                  .step = take_step,
                                                  .interpolate = interpolate};
