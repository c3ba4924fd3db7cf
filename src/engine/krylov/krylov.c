#include "engine/krylov/krylov.h"

#include "base/cost.h"
#include "base/error.h"
#include "base/repeatable.h"
#include "engine/budget.h"
#include "engine/krylov/interpolation.h"
#include "engine/krylov/tuning.h"

typedef struct {
    phimix_stepper stepper;
    phimix_interpolation interpolation;
} krylov;

static phimix_capacities capacities(const phimix_problem *problem)
{
    const int64_t space = phimix_whole_size(problem->system.a);
    const int beyond = problem->system.p + PHIMIX_SPARE_VECTORS;
    const bool small =
        problem->settings->ortho_length == 0 && space < problem->most_vectors - beyond;
    return (phimix_capacities){small ? (int)space + beyond : problem->most_vectors,
                               phimix_fewest_vectors(problem)};
}

static phimix_cost cost(const phimix_problem *problem, phimix_outline outline)
{
    const phimix_system *const system = &problem->system;
    const double space = (double)phimix_whole_size(system->a) + system->p;
    const bool whole = space <= problem->most_vectors;
    const double vectors =
        phimix_smaller(phimix_krylov_vectors(outline.size) + system->p, whole ? space : INFINITY);
    const double basis = phimix_smaller(vectors, problem->most_vectors);
    /* On stiff problems a step goes as the square of its basis. */
    const double steps = (vectors / basis) * (vectors / basis);
    const double length = whole ? basis / 2 : USUAL_ORTHO;
    const double check =
        phimix_krylov_check_cost(basis * system->team.width, length, outline.size / steps);
    const double iteration = phimix_iteration_cost(system, length) + phimix_projection_cost(length);
    const double checks = steps * phimix_krylov_checks(basis) + (double)(outline.outputs - 1);
    return (phimix_cost){steps * basis, steps * basis * iteration + checks * check};
}

static void *lay_out(phimix_problem *problem, int capacity, phimix_arena *arena,
                     phimix_buffer *loan)
{
    const phimix_team *const team = &problem->system.team;
    krylov counted, *const self = phimix_arena_take(arena, 1, sizeof *self);
    phimix_stepper *const s = &(self ? self : &counted)->stepper;
    phimix_arnoldi_lay_out(&s->basis, problem, capacity, arena, loan);
    phimix_trajectory_lay_out(&s->path, capacity * team->width, team->group != NULL, arena);
    s->weights = phimix_arena_take(arena, (int64_t)PHIMIX_ESTIMATE_ROWS * capacity, sizeof(double));
    phimix_lay_out_interpolation(&(self ? self : &counted)->interpolation, problem, capacity,
                                 arena);
    return self;
}

static void open_span(void *self, phimix_time_span *span)
{
    phimix_stepper *const s = &((krylov *)self)->stepper;
    phimix_arnoldi *const k = &s->basis;
    ((krylov *)self)->interpolation.span = span;
    phimix_set_horizon(span, 1);
    k->real_coefficients =
        k->system->p == 0 && phimix_operator_symmetry(k->system->a) == PHIMIX_SYMMETRY_SYMMETRIC;
    s->ortho = phimix_ortho_start(k, k->problem->settings->ortho_length);
}

static void start_run(phimix_stepper *s, const phimix_goal *goal, const phimix_plan *plan)
{
    s->plan = *plan;
    s->estimate = (phimix_estimate){0};
    s->schedule = s->basis.problem->schedule;
    if (goal->only_double && phimix_is_automatic(&s->schedule))
        s->schedule.levels = 1;
    if (!s->ortho.fixed && plan->ortho_length > s->basis.length)
        s->basis.length = plan->ortho_length;
}

/* A step that has passed because some modes are faint may have got those quite wrong. If it follows
 * the fastest that can matter, then any which grow to matter come to show in H. */
static bool follows_fastest_mode(const phimix_stepper *s)
{
    const phimix_step_errors *const step = &s->estimate.step;
    const double rate = phimix_fastest_rate(&s->goal, step->rate);
    double factor[2];
    phimix_arnoldi_response(&s->basis, phimix_trajectory_at(&s->path, step->samples), rate, factor);
    const double exact = phimix_exp(rate * step->length);
    const double share = s->basis.system->a->matrix ? SHARE_OF_FOLLOWED_MODE : SHARE_FOR_A_CALLBACK;
    return phimix_hypot(factor[0] - exact, factor[1]) <= (1 - share) * exact;
}

/* The estimate of the last step allows for all that such a mode can gain in it. */
static bool may_hide_growth(phimix_stepper *s)
{
    const phimix_step_errors *const step = &s->estimate.step;
    if (step->length < s->goal.left + s->goal.beyond && !follows_fastest_mode(s))
        return true;
    return phimix_log(phimix_probe_growth(&s->path, &s->basis, 1)) >
           fmax(step->rate, 0) + PHIMIX_NOTABLE_RATE;
}

static phimix_status take_step(void *self, const phimix_goal *goal, const phimix_plan *plan,
                               phimix_step *step)
{
    phimix_stepper *const s = &((krylov *)self)->stepper;
    const phimix_arnoldi *const k = &s->basis;
    if (plan)
        start_run(s, goal, plan);
    s->goal = *goal;
    PHIMIX_TRY(phimix_take_step(s));
    /* A state that A annihilates stays as it is, to the last bit. */
    const bool moved = k->system->p > 0 || k->column[0].image != 0;
    *step =
        (phimix_step){.estimate = s->estimate.step,
                      .head = moved ? phimix_absolute(k->problem, s->head) : k->problem->state.head,
                      .products = k->size,
                      .breakdown = k->exhausted ? k->size : 0,
                      .plan = s->plan};
    const bool only_step = plan && step->estimate.length >= goal->left;
    step->may_hide_growth = goal->seeks_growth && !only_step && may_hide_growth(s);
    phimix_start_interpolation(&((krylov *)self)->interpolation);
    step->plan.ortho_length = k->length;
    return PHIMIX_OK;
}

static phimix_status interpolate(void *self, double time, phimix_step *part)
{
    krylov *const engine = self;
    phimix_estimate estimate;
    part->head = phimix_absolute(
        engine->stepper.basis.problem,
        phimix_interpolate(&engine->interpolation, &engine->stepper, time, &estimate));
    part->estimate = estimate.step;
    return PHIMIX_OK;
}

const phimix_engine_table phimix_krylov_engine = {.name = PHIMIX_ENGINE_KRYLOV,
                                                  .errors = PHIMIX_ERRORS_ESTIMATED,
                                                  .why_unsupported = phimix_supports_all,
                                                  .cost = cost,
                                                  .capacities = capacities,
                                                  .lay_out = lay_out,
                                                  .open = open_span,
                                                  .step = take_step,
                                                  .interpolate = interpolate};
