#include "phi/workspace.h"

#include "base/error.h"
#include "operator/narrow.h"

/* Returns the bytes needed. With a NULL base, it only counts them. The layout is for the most
 * sources that the solver is to meet, so that a later call finds its room. */
static int64_t lay_out_engine(phimix_workspace *space, phimix_problem *problem, int capacity,
                              void *base, phimix_buffer *loan)
{
    phimix_arena arena = {.base = base};
    const int p = problem->system.p;
    problem->system.p = space->sources;
    *loan = space->loan;
    space->self = space->engine->lay_out(problem, capacity, &arena, loan);
    space->capacity = capacity;
    problem->system.p = p;
    return arena.used;
}

static int64_t engine_bytes(phimix_workspace *space, phimix_problem *problem, int capacity)
{
    return lay_out_engine(space, problem, capacity, NULL, &(phimix_buffer){0});
}

static int64_t lay_out_problem(phimix_problem *problem, phimix_extent extent, void *base)
{
    phimix_arena arena = {.base = base};
    phimix_lay_out_problem(problem, extent.sources, extent.times, &arena, &extent.loan);
    return arena.used;
}

/* Lowers the capacity to what the memory limit leaves room for. */
static phimix_status keep_to_limit(phimix_workspace *space, phimix_problem *problem,
                                   phimix_capacities *capacities)
{
    const int64_t limit = problem->settings->memory_limit, room = limit - space->other_bytes;
    const int64_t least = engine_bytes(space, problem, capacities->fewest);
    if (least > room)
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY,
                           "the memory limit is %" PRId64 " bytes, need at least %" PRId64, limit,
                           space->other_bytes + least);
    while (engine_bytes(space, problem, capacities->most) > room)
        capacities->most--;
    if (space->engine_block.bytes > room)
        phimix_buffer_release(&space->engine_block);
    return PHIMIX_OK;
}

static phimix_status no_room(const phimix_problem *problem)
{
    return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for the workspace of n = %" PRId64,
                       problem->system.a->n);
}

/* `rest` is what the engine leaves of the loan. */
static phimix_status reserve_engine(phimix_workspace *space, phimix_problem *problem,
                                    phimix_buffer *rest)
{
    phimix_capacities c = space->engine->capacities(problem);
    c.most = c.most > c.fewest ? c.most : c.fewest;
    if (problem->settings->memory_limit > 0)
        PHIMIX_TRY(keep_to_limit(space, problem, &c));
    while (!phimix_buffer_reserve(&space->engine_block, engine_bytes(space, problem, c.most), 1)) {
        if (c.most == c.fewest)
            return no_room(problem);
        c.most = c.most / 2 > c.fewest ? c.most / 2 : c.fewest;
    }
    lay_out_engine(space, problem, c.most, space->engine_block.data, rest);
    return PHIMIX_OK;
}

static phimix_status reserve_narrow(phimix_workspace *space, const phimix_matrix *matrix,
                                    phimix_format format, int64_t bytes)
{
    if (space->narrow_block.data && space->narrow_stamp == matrix->stamp &&
        space->narrow_format == format)
        return PHIMIX_OK;
    if (!phimix_buffer_reserve(&space->narrow_block, bytes, 1))
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for %" PRId64 " bytes of narrow values",
                           bytes);
    space->narrow = phimix_narrow(matrix, format, space->narrow_block.data);
    space->narrow_stamp = matrix->stamp;
    space->narrow_format = format;
    return PHIMIX_OK;
}

static void release_if_above(phimix_buffer *buffer, int64_t bytes)
{
    if (buffer->bytes > bytes)
        phimix_buffer_release(buffer);
}

phimix_status phimix_open_workspace(phimix_workspace *space, phimix_problem *problem,
                                    const phimix_engine_table *engine, phimix_extent extent)
{
    const phimix_operator *const a = problem->system.a;
    if (a->n > PTRDIFF_MAX / PHIMIX_ALIGNMENT)
        return no_room(problem);
    const phimix_format format = problem->schedule.formats[problem->schedule.levels - 1].values;
    const int64_t narrow =
        a->matrix && format > PHIMIX_SINGLE ? phimix_narrow_bytes(a->matrix, format) : 0;
    space->engine = engine;
    space->sources = extent.sources;
    space->loan = phimix_aligned_part(extent.loan);
    extent.loan = (phimix_buffer){0};
    int64_t bytes = lay_out_problem(problem, extent, NULL);
    space->other_bytes = narrow + bytes;
    if (problem->settings->memory_limit > 0) {
        release_if_above(&space->narrow_block, narrow);
        release_if_above(&space->problem_block, bytes);
    }
    /* The small block comes first, so that the engine's can shrink to what is left. */
    if (!space->loan.data && !phimix_buffer_reserve(&space->problem_block, bytes, 1) &&
        problem->settings->memory_limit == 0)
        return no_room(problem);
    PHIMIX_TRY(reserve_engine(space, problem, &extent.loan));
    if (space->loan.data) {
        space->loan.bytes -= extent.loan.bytes;
        bytes = lay_out_problem(problem, extent, NULL);
    }
    if (!phimix_buffer_reserve(&space->problem_block, bytes, 1))
        return no_room(problem);
    lay_out_problem(problem, extent, space->problem_block.data);
    if (narrow > 0)
        PHIMIX_TRY(reserve_narrow(space, a->matrix, format, narrow));
    problem->system.narrow = space->narrow;
    return PHIMIX_OK;
}

void phimix_limit_capacity(phimix_workspace *space, phimix_problem *problem, int capacity)
{
    if (capacity < space->capacity)
        lay_out_engine(space, problem, capacity, space->engine_block.data, &(phimix_buffer){0});
}

phimix_status phimix_use_engine(phimix_workspace *space, phimix_problem *problem,
                                const phimix_engine_table *engine)
{
    if (space->engine == engine)
        return PHIMIX_OK;
    space->engine = engine;
    phimix_status status = reserve_engine(space, problem, &(phimix_buffer){0});
    double least[2] = {-space->capacity};
    status = phimix_group_check(problem->system.team.group, status, least, 0, 1);
    if (status == PHIMIX_OK)
        phimix_limit_capacity(space, problem, (int)-*least);
    else
        space->engine = NULL;
    return status;
}

void phimix_release_workspace(phimix_workspace *space)
{
    phimix_buffer_release(&space->problem_block);
    phimix_buffer_release(&space->engine_block);
    phimix_buffer_release(&space->narrow_block);
}
