#include "engine/krylov/krylov.h"

#include "base/cost.h"
#include "base/error.h"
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

/* A step over the share x^2 of the span takes c + diffusion x + frequency x^2 vectors. */
static double steps_needed(double basis, double c, double diffusion, double frequency)
{
    const double room = phimix_larger(basis - c, 1);
    const double root =
        (diffusion + sqrt(diffusion * diffusion + 4 * frequency * room)) / (2 * room);
    return phimix_larger(root * root, 1);
}

static phimix_cost cost(const phimix_problem *problem, phimix_outline outline)
{
    const phimix_system *const system = &problem->system;
    const phimix_survey *const survey = &problem->survey;
    const double space = (double)phimix_whole_size(system->a) + system->p;
    const bool whole = space <= problem->most_vectors;
    const double least = phimix_krylov_vectors(0) + system->p;
    const double decay = phimix_wanted_decay(problem->settings->tolerance.rtol);
    const double diffusion = SHARE_OF_CHEBYSHEV * sqrt(survey->depth * decay);
    const double basis = phimix_smaller(least + diffusion + survey->frequency,
                                        whole ? space : problem->most_vectors);
    const double steps = whole ? 1 : steps_needed(basis, least, diffusion, survey->frequency);
    const double length = whole                          ? basis / 2
                          : survey->has_orthogonal_modes ? TWO_TERMS
                                                         : USUAL_ORTHO;
    const double check =
        phimix_krylov_check_cost(basis * system->team.width, length, outline.size / steps);
    const double iteration = phimix_iteration_cost(system, length) + phimix_projection_cost(length);
    /* An output takes two thirds of its step's vectors, on average, and a check of its own. */
    const double output = check + basis * 2 / 3 * phimix_sum_cost(system);
    const double pages = system->device_pays
                             ? 0
                             : phimix_first_touch_cost(phimix_busiest_padded_rows(system),
                                                       system->team.width, decay);
    return (phimix_cost){steps * basis,
                         steps * (basis * iteration + phimix_krylov_checks(basis) * check) +
                             (double)(outline.outputs - 1) * output + basis * pages};
}

static void *lay_out(phimix_problem *problem, int capacity, phimix_arena *arena,
                     phimix_vector_room *room)
{
    const phimix_team *const team = &problem->system.team;
    krylov counted, *const self = phimix_arena_take(arena, 1, sizeof *self);
    phimix_stepper *const s = &(self ? self : &counted)->stepper;
    phimix_arnoldi_lay_out(&s->basis, problem, capacity, arena, room);
    phimix_trajectory_lay_out(&s->path, capacity * team->width, team->group != NULL, arena);
    s->weights = phimix_arena_take(arena, (int64_t)PHIMIX_ESTIMATE_ROWS * capacity, sizeof(double));
    phimix_lay_out_interpolation(&(self ? self : &counted)->interpolation, problem, capacity, arena,
                                 room);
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
                                                  .suits_device = true,
                                                  .why_unsupported = phimix_supports_all,
                                                  .cost = cost,
                                                  .capacities = capacities,
                                                  .lay_out = lay_out,
                                                  .open = open_span,
                                                  .step = take_step,
                                                  .interpolate = interpolate};
