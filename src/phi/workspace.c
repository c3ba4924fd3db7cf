#include "phi/workspace.h"

#include "base/error.h"
#include "operator/narrow.h"

enum {
    FEW_VECTORS = 16 /* below which the work rises steeply */
};

typedef struct {
    int64_t host, device;
} byte_counts;

/* Returns the bytes needed. The layout holds if the blocks have them. It is for the most
 * sources that the solver is to meet, so that a later call finds its room. */
static byte_counts lay_out_engine(phimix_workspace *space, phimix_problem *problem, int capacity,
                                  phimix_buffer *loan)
{
    phimix_arena host = phimix_arena_in(&space->engine_block),
                 device = phimix_arena_in(&space->placement.engine_vectors);
    phimix_vector_room room = {phimix_place_for(&problem->system, space->engine) ? &device : &host,
                               space->loan};
    const int p = problem->system.p;
    problem->system.p = space->sources;
    space->self = space->engine->lay_out(problem, capacity, &host, &room);
    space->capacity = capacity;
    problem->system.p = p;
    *loan = room.loan;
    return (byte_counts){host.used, device.used};
}

static int64_t engine_bytes(phimix_workspace *space, phimix_problem *problem, int capacity)
{
    const byte_counts bytes = lay_out_engine(space, problem, capacity, &(phimix_buffer){0});
    return bytes.host + bytes.device;
}

/* Once it has what it needs. */
static int64_t held_for_engine(const phimix_workspace *space, byte_counts need)
{
    const int64_t host = space->engine_block.bytes, device = space->placement.engine_vectors.bytes;
    return (host > need.host ? host : need.host) + (device > need.device ? device : need.device);
}

static int64_t lay_out_problem(phimix_workspace *space, phimix_problem *problem,
                               phimix_extent extent)
{
    phimix_arena arena = phimix_arena_in(&space->problem_block);
    phimix_lay_out_problem(problem, extent.sources, extent.times, &arena);
    if (!phimix_is_split(&problem->system))
        phimix_lay_out_vectors(problem, extent.sources, &(phimix_vector_room){&arena, extent.loan});
    return arena.used;
}

static phimix_capacities capacities_of(const phimix_workspace *space, const phimix_problem *problem)
{
    const phimix_capacities c = space->engine->capacities(problem);
    return (phimix_capacities){c.most > c.fewest ? c.most : c.fewest, c.fewest};
}

/* Lowers the capacity to what the memory limit leaves room for. */
static phimix_status keep_to_limit(phimix_workspace *space, phimix_problem *problem,
                                   phimix_capacities *capacities)
{
    const int64_t limit = problem->settings->memory_limit;
    const int64_t factors = space->engine->factor_bytes
                                ? (int64_t)phimix_smaller(space->engine->factor_bytes(problem),
                                                          (double)PHIMIX_LARGEST_BLOCK)
                                : 0;
    const int64_t room = limit - space->other_bytes - factors;
    const int64_t least = engine_bytes(space, problem, capacities->fewest);
    if (least > room)
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY,
                           "the memory limit is %" PRId64 " bytes, need at least %" PRId64, limit,
                           space->other_bytes + factors + least);
    while (engine_bytes(space, problem, capacities->most) > room)
        capacities->most--;
    const byte_counts need = lay_out_engine(space, problem, capacities->most, &(phimix_buffer){0});
    if (held_for_engine(space, need) > room) {
        phimix_release_if_above(NULL, &space->engine_block, need.host);
        phimix_release_if_above(space->placement.device, &space->placement.engine_vectors,
                                need.device);
    }
    if (factors == 0 && !space->pencil.call.a->mass.m)
        phimix_pencil_release(&space->pencil);
    space->pencil.call.memory = 1 + room + factors - held_for_engine(space, need);
    return PHIMIX_OK;
}

static phimix_status no_room(const phimix_problem *problem)
{
    return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for the workspace of n = %" PRId64,
                       problem->system.a->n);
}

/* A device's pages cost even if they stay unused, so an engine that could do with less leaves half
 * of them to the user's program. */
static bool reserve_on_device(phimix_placement *placement, int64_t bytes, bool could_shrink)
{
    phimix_device *const device = placement->device;
    phimix_buffer *const block = &placement->engine_vectors;
    return bytes <= block->bytes ||
           (!(could_shrink && bytes > (block->bytes + device->table->free_bytes(device)) / 2) &&
            phimix_reserve_on(device, block, bytes));
}

/* `rest` is what the engine leaves of the loan. */
static phimix_status reserve_engine(phimix_workspace *space, phimix_problem *problem,
                                    phimix_buffer *rest)
{
    phimix_capacities c = capacities_of(space, problem);
    if (problem->settings->memory_limit > 0)
        PHIMIX_TRY(keep_to_limit(space, problem, &c));
    for (;;) {
        const byte_counts need = lay_out_engine(space, problem, c.most, rest);
        if (need.host <= space->engine_block.bytes &&
            need.device <= space->placement.engine_vectors.bytes)
            return PHIMIX_OK;
        const bool fits_host = phimix_buffer_reserve(&space->engine_block, need.host, 1);
        if (fits_host && reserve_on_device(&space->placement, need.device, c.most > c.fewest))
            continue;
        if (c.most == c.fewest)
            return fits_host ? phimix_no_room_on(space->placement.device, need.device)
                             : no_room(problem);
        c.most = c.most / 2 > c.fewest ? c.most / 2 : c.fewest;
    }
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
    problem->most_times = extent.times;
    space->loan = phimix_aligned_part(extent.loan);
    /* The engine is served first from a loan, and last from the machine, since it can shrink. */
    if (space->loan.data) {
        space->other_bytes = narrow;
        PHIMIX_TRY(reserve_engine(space, problem, &extent.loan));
        space->loan.bytes -= extent.loan.bytes;
    }
    const int64_t bytes = lay_out_problem(space, problem, extent);
    const phimix_operator *const given = space->pencil.call.a;
    const bool is_split = phimix_is_split(&problem->system);
    phimix_device *const place = phimix_place_for(&problem->system, engine);
    space->other_bytes = narrow + extent.copies + bytes +
                         (is_split ? phimix_vector_bytes(problem, extent.sources, place) : 0) +
                         (given->mass.m ? phimix_reduced_bytes(space->reduced) : 0);
    if (problem->settings->memory_limit > 0) {
        phimix_release_if_above(NULL, &space->narrow_block, narrow);
        phimix_release_if_above(NULL, &space->problem_block, bytes);
        phimix_capacities c = capacities_of(space, problem);
        PHIMIX_TRY(keep_to_limit(space, problem, &c));
    }
    if (bytes > space->problem_block.bytes) {
        if (!phimix_buffer_reserve(&space->problem_block, bytes, 1))
            return no_room(problem);
        lay_out_problem(space, problem, extent);
    }
    if (narrow > 0)
        PHIMIX_TRY(reserve_narrow(space, a->matrix, format, narrow));
    problem->system.narrow = space->narrow;
    if (is_split)
        PHIMIX_TRY(phimix_place_vectors(&space->placement, problem, extent.sources, place, false));
    return space->loan.data ? PHIMIX_OK : reserve_engine(space, problem, &extent.loan);
}

void phimix_limit_capacity(phimix_workspace *space, phimix_problem *problem, int capacity)
{
    if (capacity < space->capacity)
        lay_out_engine(space, problem, capacity, &(phimix_buffer){0});
}

phimix_status phimix_use_engine(phimix_workspace *space, phimix_problem *problem,
                                const phimix_engine_table *engine)
{
    if (space->engine == engine)
        return PHIMIX_OK;
    space->engine = engine;
    phimix_device *const place = phimix_place_for(&problem->system, engine);
    phimix_status status =
        place == problem->system.team.device
            ? PHIMIX_OK
            : phimix_place_vectors(&space->placement, problem, space->sources, place, true);
    if (status == PHIMIX_OK)
        status = reserve_engine(space, problem, &(phimix_buffer){0});
    double least[2] = {-space->capacity};
    status = phimix_group_check(problem->system.team.group, status, least, 0, 1);
    if (status == PHIMIX_OK)
        phimix_limit_capacity(space, problem, (int)-*least);
    else
        space->engine = NULL;
    return status;
}

bool phimix_is_short_of_memory(const phimix_workspace *space, const phimix_problem *problem)
{
    return space->engine && space->capacity < FEW_VECTORS &&
           space->capacity < capacities_of(space, problem).most;
}

void phimix_trim_workspace(phimix_workspace *space)
{
    if (phimix_crowds_address_space(space->engine_block.bytes))
        phimix_buffer_release(&space->engine_block);
}

double phimix_workspace_bytes(const phimix_workspace *space)
{
    return (double)(space->problem_block.bytes + space->engine_block.bytes +
                    space->narrow_block.bytes + space->prepared.similar.block.bytes +
                    phimix_recovery_bytes(&space->recovery)) +
           phimix_bytes_held_by(&space->pencil);
}

void phimix_drop_factors(phimix_workspace *space)
{
    phimix_pencil_release(&space->pencil);
    if (space->reduced)
        phimix_release_reduced(space->reduced);
    phimix_free(space->reduced);
    space->reduced = NULL;
}

void phimix_drop_task_room(phimix_workspace *space)
{
    phimix_buffer_release(&space->task_vectors);
    phimix_buffer_release(&space->task_matrix);
    phimix_buffer_release(&space->task_lanes);
}

void phimix_release_workspace(phimix_workspace *space)
{
    phimix_forget_recovery(&space->recovery);
    phimix_drop_task_room(space);
    phimix_drop_factors(space);
    if (space->constraints)
        phimix_release_constraints(space->constraints);
    phimix_free(space->constraints);
    space->constraints = NULL;
    phimix_release_placement(&space->placement);
    phimix_buffer_release(&space->problem_block);
    phimix_buffer_release(&space->engine_block);
    phimix_buffer_release(&space->narrow_block);
    phimix_buffer_release(&space->prepared.similar.block);
}
