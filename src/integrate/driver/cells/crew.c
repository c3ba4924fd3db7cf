/* A crew's memory, and the analysis of its pattern. */
#include "integrate/driver/cells/crew.h"

#include <string.h>

PHIMIX_BY_ISA(phimix_round_kernels, round_kernels);

static int64_t lay_out_vectors(phimix_crew *c)
{
    phimix_arena arena = phimix_arena_in(&c->vectors);
    const int64_t n = phimix_padded(c->n);
    phimix_lanes **const vectors[] = {
        &c->u,         &c->f,         &c->weight,  &c->typical,  &c->diagonal,    &c->df_dt,
        &c->increment, &c->stage_u,   &c->stage_f, &c->last_rhs, &c->end_u,       &c->end_f,
        &c->end_slope, &c->end_drift, &c->probe_u, &c->probe_f,  &c->move,        &c->defect,
        &c->spare,     &c->side,      &c->scratch, &c->row,      &c->origin,      &c->slope,
        &c->drift,     &c->inverse,   &c->lenient, &c->deferred, &c->end_deferred};
    for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++)
        *vectors[i] = phimix_arena_take(&arena, n + 1, sizeof(phimix_lanes));
    for (int s = 0; s < STAGES; s++)
        c->k[s] = phimix_arena_take(&arena, n + 1, sizeof(phimix_lanes));
    for (int p = 0; p < DENSE_TERMS; p++)
        c->dense[p] = phimix_arena_take(&arena, n + 1, sizeof(phimix_lanes));
    c->floor = phimix_arena_take(&arena, n, sizeof *c->floor);
    c->cell_u = phimix_arena_take(&arena, n, sizeof(phimix_lanes));
    c->cell_f = phimix_arena_take(&arena, n, sizeof(phimix_lanes));
    return arena.used;
}

static phimix_status no_room(const phimix_cells *cells)
{
    return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for %d cells with n = %" PRId64, PHIMIX_LANES,
                       cells->n);
}

static bool reserve_zeros(phimix_buffer *buffer, int64_t bytes)
{
    return phimix_buffer_reserve(buffer, bytes, 1) && memset(buffer->data, 0, (size_t)bytes);
}

phimix_status phimix_create_crew(const phimix_cells *cells, phimix_crew **crew)
{
    phimix_crew *const c = phimix_allocate_zeroed(1, sizeof *c);
    if (!c)
        return no_room(cells);
    c->cells = cells;
    c->kernels = round_kernels[phimix_best_isa()];
    c->n = cells->n <= PHIMIX_LARGEST_CELL ? (int32_t)cells->n : 0;
    if (!reserve_zeros(&c->vectors, lay_out_vectors(c))) {
        phimix_free(c);
        return no_room(cells);
    }
    lay_out_vectors(c);
    *crew = c;
    return PHIMIX_OK;
}

/* All that goes with a pattern. */
static void release_pattern(phimix_crew *c)
{
    phimix_buffer_release(&c->pattern.block);
    phimix_buffer_release(&c->plan.block);
    phimix_buffer_release(&c->matrices);
    phimix_free(c->colouring.memory);
}

void phimix_destroy_crew(phimix_crew *crew)
{
    if (!crew)
        return;
    release_pattern(crew);
    phimix_buffer_release(&crew->vectors);
    phimix_free(crew);
}

static int64_t lay_out_matrices(phimix_crew *c)
{
    phimix_arena arena = phimix_arena_in(&c->matrices);
    const int64_t entries = phimix_padded(phimix_rows_entries(&c->pattern));
    c->value = phimix_arena_take(&arena, entries + 1, sizeof *c->value);
    c->cell_value =
        phimix_arena_take(&arena, c->cells->jacobian.by_cell ? entries : 0, sizeof *c->value);
    c->lower = phimix_arena_take(&arena, c->plan.pattern.l_start[c->n], sizeof *c->lower);
    c->upper = phimix_arena_take(&arena, c->plan.pattern.u_start[c->n], sizeof *c->upper);
    return arena.used;
}

static phimix_status analyse(phimix_crew *c, const phimix_rows *entries)
{
    PHIMIX_TRY(phimix_rows_from_pattern(&c->pattern, c->n, 0,
                                        (phimix_indices){entries->start, false, 0},
                                        (phimix_indices){entries->column, false, 0}));
    PHIMIX_TRY(phimix_colour(&c->colouring, &c->pattern));
    PHIMIX_TRY(phimix_plan_elimination(&c->pattern, &c->plan));
    if (!reserve_zeros(&c->matrices, lay_out_matrices(c)))
        return no_room(c->cells);
    lay_out_matrices(c);
    return PHIMIX_OK;
}

phimix_status phimix_set_crew_pattern(phimix_crew *crew, const phimix_rows *entries)
{
    phimix_crew before = *crew;
    crew->pattern = (phimix_rows){0};
    crew->colouring = (phimix_colouring){0};
    crew->plan = (phimix_elimination_plan){0};
    crew->matrices = (phimix_buffer){0};
    const phimix_status status = analyse(crew, entries);
    release_pattern(status == PHIMIX_OK ? &before : crew);
    if (status != PHIMIX_OK)
        *crew = before;
    return status;
}
