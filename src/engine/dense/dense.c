#include "engine/dense/dense.h"

#include "base/cost.h"
#include "base/error.h"
#include "engine/dense/batch.h"

enum {
    LARGEST_ORDER = 16000, /* whose entries a reduction can count, and 25 GB can hold */
    SMALLEST_BATCH = 32,

    /* For the work limit, a step counts as so many products for each row: an approximant's. */
    PRODUCTS_FOR_A_ROW = 8
};

/* From this norm on, a bound on rounding seldom meets the tolerance, and a second run follows. */
static const double norm_to_measure = 1e6;

typedef struct {
    phimix_time_span *span;
    phimix_tolerance tolerance;
    phimix_batch batch;
    const phimix_output *first, *end; /* the outputs that the batch has */
    bool lost;                        /* the step was cut short, and yet had no digits */
} dense;

static const char *why_unsupported(const phimix_problem *problem)
{
    const phimix_settings *const s = problem->settings;
    if (s->controller == PHIMIX_CONTROLLER_KIOPS)
        return "the dense engine cannot run under the KIOPS controller";
    if (s->scheduled || s->precision > PHIMIX_PRECISION_DOUBLE)
        return "the dense engine computes in double, so it takes no lower precision and no "
               "schedule";
    if (s->basis_size || s->ortho_length)
        return "the dense engine has no basis, so it takes no basis size and no orthogonalisation "
               "length";
    if (phimix_whole_size(problem->system.a) > LARGEST_ORDER)
        return "n is too large for the dense engine, which takes at most 16000 rows";
    return NULL;
}

static phimix_cost cost(const phimix_problem *problem, phimix_outline outline)
{
    const phimix_system *const system = &problem->system;
    const double n = (double)phimix_whole_size(system->a), order = n + system->p;
    const double runs = outline.size > norm_to_measure && !problem->local ? 2 : 1;
    const double action = phimix_dense_action_cost(order, outline.size, (double)outline.outputs);
    return (phimix_cost){n + PRODUCTS_FOR_A_ROW * order,
                         n * phimix_product_cost(system) +
                             runs * system->team.width * system->team.width * action};
}

/* As many outputs as rows share the squarings at no more cost than their own products have. */
static phimix_capacities capacities(const phimix_problem *problem)
{
    const int n = (int)phimix_whole_size(problem->system.a);
    return (phimix_capacities){n > SMALLEST_BATCH ? n : SMALLEST_BATCH, 1};
}

static void *lay_out(phimix_problem *problem, int capacity, phimix_arena *arena,
                     phimix_vector_room *room)
{
    (void)room;
    dense counted, *const self = phimix_arena_take(arena, 1, sizeof *self);
    phimix_batch_lay_out(&(self ? self : &counted)->batch, problem, capacity, arena);
    return self;
}

static void open_span(void *self, phimix_time_span *span)
{
    phimix_set_horizon(span, 1);
    ((dense *)self)->span = span;
}

/* Solves for the outputs from the next on, as far as they lie within the step and find room; and
 * for its end after them, if that is asked for. */
static phimix_status solve_next(dense *self, bool with_end)
{
    const phimix_time_span *const span = self->span;
    phimix_batch *const batch = &self->batch;
    const double until = phimix_substep_end(span, batch->length);
    batch->count = 0;
    for (self->first = self->end = span->output;
         batch->count + with_end < batch->capacity && phimix_is_interior(span, self->end, until);
         self->end++)
        batch->s[batch->count++] =
            phimix_smaller(phimix_time_until(span, self->end) / batch->length, 1);
    if (with_end)
        batch->s[batch->count++] = 1;
    batch->done_after = span->done_before + span->share * until;
    return phimix_solve_batch(batch, self->tolerance);
}

/* Puts result i where the latest product would be. */
static phimix_scaled head_of(const phimix_batch *batch, int i)
{
    const phimix_problem *const problem = batch->system.problem;
    const phimix_system *const system = &problem->system;
    const int64_t width = system->team.width;
    const double *const y =
        phimix_batch_result(batch, i) + phimix_first_row(system->a->group) * width;
    const phimix_wide size =
        phimix_widen(phimix_norm(batch->system.n * width, phimix_batch_result(batch, i)), 0);
    const phimix_scaled head = {system->z[PHIMIX_DOUBLE], phimix_widen(1, size.exponent),
                                size.fraction};
    for (int64_t k = 0; k < system->a->n * width; k++)
        head.data[k] = phimix_shifted(y[k], -size.exponent);
    return phimix_absolute(problem, head);
}

/* By which the state's norm changes. */
static double factor_of(const phimix_batch *batch, int i)
{
    return phimix_norm((int64_t)batch->system.order * batch->system.problem->system.team.width,
                       phimix_batch_result(batch, i));
}

/* A step that is cut short spans so much growth that an error in a hidden mode would show within
 * it. So errors are carried on as the solution is, and its rate counts only where it decays. */
static phimix_step result_of(const phimix_batch *batch, int i)
{
    const double length = batch->s[i] * batch->length;
    const double factor = factor_of(batch, i);
    return (phimix_step){.estimate = {.length = length,
                                      .errors.rounding = batch->error[i],
                                      .seen_carry = factor,
                                      .safe_carry = factor,
                                      .rate = factor < 1 && length > 0 && length < 1
                                                  ? phimix_log(factor) / length
                                                  : 0},
                         .head = head_of(batch, i),
                         .products = PRODUCTS_FOR_A_ROW * batch->system.order};
}

/* Nothing can be built on a lost step, so it stands for the rest of the span, with any error that
 * the bounds allow. */
static phimix_step lost_result(const phimix_batch *batch, double length)
{
    phimix_step step = result_of(batch, batch->count - 1);
    step.estimate.length = length;
    step.estimate.errors.rounding =
        phimix_larger(step.estimate.errors.rounding, phimix_rounding_bound(batch, length));
    return step;
}

/* To the end, unless the solution would leave double's range on the way. */
static phimix_status solve_in_range(dense *self, const phimix_goal *goal)
{
    phimix_batch *const batch = &self->batch;
    PHIMIX_TRY(
        phimix_spend_products(self->span->problem, PRODUCTS_FOR_A_ROW * batch->system.order));
    self->tolerance = goal->tolerance;
    for (batch->length = goal->left;; batch->length *= *batch->reached) {
        PHIMIX_TRY(solve_next(self, true));
        if (*batch->reached == 1)
            return PHIMIX_OK;
        self->tolerance.atol = 0; /* it is meant for the end, and errors may grow until then */
    }
}

/* A normalised solution may grow at any rate. So the mean rate of a step that is cut short is taken
 * out of the matrix, for as long as that lengthens the step. */
static phimix_status shift_to_lengthen(dense *self, const phimix_goal *goal)
{
    phimix_batch *const batch = &self->batch;
    for (double before = 0; before < batch->length && batch->length < goal->left;) {
        const double factor = factor_of(batch, batch->count - 1);
        if (!isnormal(factor) || phimix_is_lost(batch, batch->count - 1))
            break;
        before = batch->length;
        batch->shift += phimix_log(factor) / batch->length;
        PHIMIX_TRY(solve_in_range(self, goal));
    }
    return PHIMIX_OK;
}

static phimix_status take_step(void *context, const phimix_goal *goal, const phimix_plan *plan,
                               phimix_step *step)
{
    dense *const self = context;
    phimix_batch *const batch = &self->batch;
    phimix_results *const results = &self->span->problem->results;
    if (plan) {
        PHIMIX_TRY(phimix_form_augmented(&batch->system));
        batch->shift = 0;
    }
    phimix_gather_state(&batch->system);
    PHIMIX_TRY(solve_in_range(self, goal));
    if (results->is_normalised)
        PHIMIX_TRY(shift_to_lengthen(self, goal));
    self->lost = batch->length < goal->left && phimix_is_lost(batch, batch->count - 1);
    *step = self->lost ? lost_result(batch, goal->left) : result_of(batch, batch->count - 1);
    results->log_factor += step->estimate.length * batch->shift;
    return PHIMIX_OK;
}

static phimix_status interpolate(void *context, double time, phimix_step *part)
{
    dense *const self = context;
    const phimix_time_span *const span = self->span;
    phimix_batch *const batch = &self->batch;
    if (span->output >= self->end)
        PHIMIX_TRY(solve_next(self, self->lost && time > batch->length));
    *part = span->output < self->end ? result_of(batch, (int)(span->output - self->first))
                                     : lost_result(batch, time);
    return PHIMIX_OK;
}

const phimix_engine_table phimix_dense_engine = {.name = PHIMIX_ENGINE_DENSE,
                                                 .errors = PHIMIX_ERRORS_MEASURED,
                                                 .why_unsupported = why_unsupported,
                                                 .cost = cost,
                                                 .capacities = capacities,
                                                 .lay_out = lay_out,
                                                 .open = open_span,
                                                 .step = take_step,
                                                 .interpolate = interpolate};
