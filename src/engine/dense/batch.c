#include "engine/dense/batch.h"

#include <string.h>

#include "base/error.h"
#include "base/noise.h"
#include "dense/action.h"
#include "engine/tolerance.h"

enum {
    MOST_REPEATS = 2,
    SLOW_ORDER = 64 /* from which a squaring takes long enough to report progress */
};

/* The roundings of each entry that the approximant and all the squarings add up to. */
static const double roundings = 4;

/* The approximant and the last product round as much as a matrix of this norm does. */
static const double least_norm = 4;

static double *take_doubles(phimix_arena *arena, int64_t count)
{
    return phimix_arena_take(arena, count, sizeof(double));
}

void phimix_batch_lay_out(phimix_batch *batch, phimix_problem *problem, int capacity,
                          phimix_arena *arena)
{
    phimix_augmented_lay_out(&batch->system, problem, arena);
    const int order = batch->system.n + problem->system.p;
    const int64_t width = problem->system.team.width, reals = order * width;
    batch->capacity = capacity;
    batch->s = take_doubles(arena, capacity);
    batch->reached = take_doubles(arena, 1 + capacity * (1 + reals));
    batch->m = take_doubles(arena, order * reals);
    batch->x = take_doubles(arena, reals);
    batch->work = take_doubles(arena, phimix_dense_action_workspace(order) * width);
    batch->other_y = take_doubles(arena, capacity * reals);
}

static int width_of(const phimix_batch *batch)
{
    return batch->system.problem->system.team.width;
}

/* Of a head, in the user's units. */
static double users_norm(const phimix_batch *batch, const double *y)
{
    const int64_t reals = (int64_t)batch->system.n * width_of(batch);
    if (!batch->system.problem->system.unit)
        return phimix_norm(reals, y);
    for (int64_t k = 0; k < reals; k++)
        batch->x[k] = y[k] * batch->system.unit[k / width_of(batch)];
    return phimix_norm(reals, batch->x);
}

static double size_of(const phimix_batch *batch, int i)
{
    return users_norm(batch, phimix_batch_result(batch, i));
}

double phimix_rounding_bound(const phimix_batch *batch, double time)
{
    /* A change of this norm in the matrix can itself be a growing mode. */
    const double change = roundings * phimix_format_roundoff(PHIMIX_DOUBLE) *
                          (time * batch->system.norm + least_norm);
    return change * (change < 0.5 ? 1 + 2 * change : phimix_exp(change)) *
           phimix_growth_bound(&batch->system, batch->shift, time);
}

bool phimix_is_lost(const phimix_batch *batch, int i)
{
    return !(batch->error[i] <= PHIMIX_COARSEST * size_of(batch, i));
}

typedef struct {
    phimix_problem *problem;
    double from, to; /* the call's progress */
    phimix_status status;
} progress;

static bool proceed(void *context, double done)
{
    progress *const p = context;
    p->problem->work.done = p->from + done * (p->to - p->from);
    p->status = phimix_report_progress(p->problem);
    return p->status == PHIMIX_OK;
}

/* to = factor from. From repeat 1 on, each number moves by up to `roundings` roundings. */
static void copy(int64_t count, double factor, const double *from, int repeat, double *to)
{
    const double most = roundings * phimix_format_roundoff(PHIMIX_DOUBLE);
    for (int64_t i = 0; i < count; i++)
        to[i] = factor * from[i];
    for (int64_t i = 0; repeat > 0 && i < count; i++)
        to[i] += to[i] * (most * phimix_noise((int)(i * MOST_REPEATS + repeat)));
}

/* Repeat 0 gives the results, and the others `other_y`. */
static phimix_status solve(phimix_batch *batch, int repeat, double *reached)
{
    const phimix_augmented *const system = &batch->system;
    phimix_problem *const problem = system->problem;
    const int64_t reals = (int64_t)system->order * width_of(batch);
    copy(system->order * reals, batch->length, system->m, repeat, batch->m);
    for (int64_t j = 0; batch->shift != 0 && j < system->order; j++)
        batch->m[j * (reals + width_of(batch))] -= batch->length * batch->shift;
    copy(reals, 1, system->x, repeat, batch->x);
    progress report = {problem, problem->work.done, repeat ? problem->work.done : batch->done_after,
                       PHIMIX_OK};
    const phimix_action job = {.n = system->order,
                               .lag = system->order - system->n,
                               .a = batch->m,
                               .x = batch->x,
                               .count = batch->count,
                               .s = batch->s,
                               .y = repeat ? batch->other_y : batch->y,
                               .proceed = system->order >= SLOW_ORDER ? proceed : NULL,
                               .context = &report};
    *reached = (width_of(batch) == 1 ? phimix_dense_action : phimix_dense_action_z)(
        &job, batch->work, &problem->system.counts->squarings);
    problem->system.counts->checks++;
    return report.status;
}

/* Whether every error is within this share of the tolerance, or at the level of any rounding. */
static bool is_within(const phimix_batch *batch, phimix_tolerance tolerance, double share)
{
    for (int i = 0; i < batch->count; i++) {
        const double size = size_of(batch, i);
        if (!(batch->error[i] <= phimix_larger(share * (tolerance.rtol * size + tolerance.atol),
                                               phimix_rounding_level(0) * size)))
            return false;
    }
    return true;
}

/* Raises the errors to the distances from another run, or to the results' own size if that failed.
 */
static void compare(const phimix_batch *batch, bool failed)
{
    const int64_t reals = (int64_t)batch->system.n * width_of(batch);
    for (int i = 0; i < batch->count; i++) {
        const double *const y = phimix_batch_result(batch, i);
        double *const other = batch->other_y + (y - batch->y);
        for (int64_t k = 0; k < reals; k++)
            other[k] = failed ? y[k] : other[k] - y[k];
        batch->error[i] = phimix_larger(batch->error[i], users_norm(batch, other));
    }
}

static phimix_status measure_errors(phimix_batch *batch, phimix_tolerance tolerance)
{
    for (int i = 0; i < batch->count; i++)
        batch->error[i] = roundings * phimix_format_roundoff(PHIMIX_DOUBLE) * size_of(batch, i);
    if (batch->system.problem->local)
        return PHIMIX_OK;
    for (int repeat = 1; repeat <= MOST_REPEATS; repeat++) {
        double reached = 0;
        PHIMIX_TRY(solve(batch, repeat, &reached));
        compare(batch, reached < 1);
        if (is_within(batch, tolerance, PHIMIX_WIDE_MARGIN))
            break;
    }
    /* Runs that share no digit may all have decayed by their errors, and lie close only for that.
     */
    for (int i = 0; i < batch->count; i++)
        if (phimix_is_lost(batch, i))
            batch->error[i] = phimix_larger(
                batch->error[i],
                phimix_smaller(phimix_rounding_bound(batch, batch->s[i] * batch->length), 1));
    return PHIMIX_OK;
}

static phimix_status solve_here(phimix_batch *batch, phimix_tolerance tolerance)
{
    PHIMIX_TRY(solve(batch, 0, batch->reached));
    if (*batch->reached < 1)
        return PHIMIX_OK;
    const bool local = batch->system.problem->local;
    for (int i = 0; !local && i < batch->count; i++)
        batch->error[i] = phimix_rounding_bound(batch, batch->s[i] * batch->length);
    return !local && is_within(batch, tolerance, PHIMIX_ROUNDING_SHARE)
               ? PHIMIX_OK
               : measure_errors(batch, tolerance);
}

phimix_status phimix_solve_batch(phimix_batch *batch, phimix_tolerance tolerance)
{
    phimix_group *const group = batch->system.problem->system.team.group;
    batch->error = batch->reached + 1;
    batch->y = batch->error + batch->count;
    if (phimix_group_leads(group))
        PHIMIX_TRY(solve_here(batch, tolerance));
    phimix_group_share(group, batch->reached,
                       (int)(phimix_batch_result(batch, batch->count) - batch->reached));
    return phimix_group_agree(group, PHIMIX_OK);
}
