#include "krylov/workspace.h"

#include "base/error.h"
#include "operator/narrow.h"

static double *take_doubles(phimix_arena *arena, int64_t count)
{
    return phimix_arena_take(arena, count, sizeof(double));
}

static void lay_out_small(phimix_workspace *space, const phimix_needs *needs, int64_t m,
                          phimix_arena *arena)
{
    phimix_arnoldi *const k = &space->arnoldi;
    phimix_team *const team = &k->system.team;
    const int64_t width = needs->width, sums = (2 * m + 3) * width;
    k->capacity = (int)m;
    k->vector = phimix_arena_take(arena, m, sizeof *k->vector);
    k->column = phimix_arena_take(arena, m, sizeof *k->column);
    k->system.source = phimix_arena_take(arena, needs->p, sizeof *k->system.source);
    k->start_tail = take_doubles(arena, needs->p * width);
    k->pending.tail = take_doubles(arena, needs->p * width);
    k->tail = take_doubles(arena, m * needs->p * width);
    k->sums = take_doubles(arena, sums);
    k->work = take_doubles(arena, sums);
    team->parts = team->fewest_parts = needs->parts;
    team->stride = phimix_round_up(sums, 16);
    team->partial = take_doubles(arena, team->parts * team->stride);
    space->estimates = take_doubles(arena, PHIMIX_ESTIMATE_ROWS * m);
    space->outputs = phimix_arena_take(arena, needs->times, sizeof *space->outputs);
    k->hessenberg = take_doubles(arena, m * (m + 1) * width);
    k->gram = take_doubles(arena, m * m * width);
    k->head_gram = take_doubles(arena, m * m * width);
    phimix_trajectory_lay_out(&space->path, (int)(m * width), needs->a->group != NULL, arena);
}

static phimix_buffer aligned_part(phimix_buffer buffer)
{
    const int64_t skipped = (int64_t)(-(uintptr_t)buffer.data % PHIMIX_ALIGNMENT);
    return buffer.bytes > skipped
               ? (phimix_buffer){(char *)buffer.data + skipped, buffer.bytes - skipped}
               : (phimix_buffer){0};
}

/* From what is left of the loan if it fits there, else from the arena. `rows` fill whole cache
 * lines. */
static void *take_long(phimix_buffer *loan, phimix_arena *arena, int64_t rows, size_t size)
{
    if (!loan->data || rows > loan->bytes / (int64_t)size)
        return phimix_arena_take(arena, rows, size);
    char *const start = loan->data;
    *loan = (phimix_buffer){start + rows * size, loan->bytes - rows * (int64_t)size};
    return start;
}

/* Returns the bytes needed. With a NULL base, it only counts them. */
static int64_t lay_out(phimix_workspace *space, const phimix_needs *needs, int m, void *base)
{
    phimix_arena arena = {.base = base};
    phimix_arnoldi *const k = &space->arnoldi;
    lay_out_small(space, needs, m, &arena);

    const int64_t rows = phimix_vector_extent(&k->system.team) * needs->width;
    const int64_t single_rows = needs->single_arithmetic ? rows : 0;
    phimix_buffer loan = aligned_part(space->lent);
    k->pool = take_long(&loan, &arena, rows, (size_t)m * phimix_format_size(needs->widest));
    k->state.data = take_long(&loan, &arena, rows, sizeof(double));
    k->system.z[PHIMIX_DOUBLE] = take_long(&loan, &arena, rows, sizeof(double));
    k->system.z[PHIMIX_SINGLE] = take_long(&loan, &arena, single_rows, sizeof(float));
    for (int s = 0; s < needs->p; s++) {
        phimix_source source = {.b.data = take_doubles(&arena, rows)};
        source.single = phimix_arena_take(&arena, single_rows, sizeof(float));
        if (base)
            k->system.source[s] = source;
    }
    double *const operand = take_doubles(&arena, rows);
    k->system.operand = operand ? operand + (int64_t)PHIMIX_SLICE * needs->width : NULL;
    const bool split = !needs->a->matrix && phimix_operator_width(needs->a) < needs->width;
    k->system.spare = take_doubles(&arena, split ? rows : 0);
    return arena.used;
}

static phimix_status prepare_narrow(phimix_workspace *space, const phimix_needs *needs,
                                    int64_t bytes)
{
    const phimix_matrix *const matrix = needs->a->matrix;
    if (space->narrow.data && space->narrow_stamp == matrix->stamp &&
        space->narrow_format == needs->narrow)
        return PHIMIX_OK;
    if (!phimix_buffer_reserve(&space->narrow, bytes, 1))
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for %" PRId64 " bytes of narrow values",
                           bytes);
    space->arnoldi.system.narrow = phimix_narrow(matrix, needs->narrow, space->narrow.data);
    space->narrow_stamp = matrix->stamp;
    space->narrow_format = needs->narrow;
    return PHIMIX_OK;
}

/* The most vectors that fit in `room` bytes, or fewer than the fewest. */
static int vectors_within(phimix_workspace *space, const phimix_needs *needs, int64_t room)
{
    int m = needs->most_vectors;
    while (m >= needs->fewest_vectors && lay_out(space, needs, m, NULL) > room)
        m--;
    return m;
}

phimix_status phimix_workspace_prepare(phimix_workspace *space, const phimix_needs *needs)
{
    const int64_t n = needs->a->n;
    if (n > PTRDIFF_MAX / 64)
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for vectors of n = %" PRId64, n);
    phimix_team *const team = &space->arnoldi.system.team;
    team->rows = phimix_round_up(n, PHIMIX_SLICE);
    team->width = needs->width;
    team->group = needs->a->group;
    team->ghosts = team->group && needs->a->matrix ? needs->a->matrix->halo->ghosts : 0;

    const int64_t narrow = needs->a->matrix && needs->narrow > PHIMIX_SINGLE
                               ? phimix_narrow_bytes(needs->a->matrix, needs->narrow)
                               : 0;
    int m = needs->most_vectors;
    if (needs->limit > 0) {
        m = vectors_within(space, needs, needs->limit - narrow);
        if (m < needs->fewest_vectors)
            return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY,
                               "the memory limit is %" PRId64 " bytes, need at least %" PRId64,
                               needs->limit,
                               narrow + lay_out(space, needs, needs->fewest_vectors, NULL));
        if (space->narrow.bytes > narrow)
            phimix_buffer_release(&space->narrow);
        if (space->block.bytes > needs->limit - narrow)
            phimix_buffer_release(&space->block);
    }
    if (narrow > 0)
        PHIMIX_TRY(prepare_narrow(space, needs, narrow));

    while (!phimix_buffer_reserve(&space->block, lay_out(space, needs, m, NULL), 1)) {
        if (m == needs->fewest_vectors)
            return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for %d vectors of n = %" PRId64, m, n);
        m = m / 2 > needs->fewest_vectors ? m / 2 : needs->fewest_vectors;
    }
    lay_out(space, needs, m, space->block.data);
    return PHIMIX_OK;
}

void phimix_workspace_shrink(phimix_workspace *space, const phimix_needs *needs, int capacity)
{
    if (capacity < space->arnoldi.capacity)
        lay_out(space, needs, capacity, space->block.data);
}

void phimix_workspace_release(phimix_workspace *space)
{
    phimix_buffer_release(&space->block);
    phimix_buffer_release(&space->narrow);
}
