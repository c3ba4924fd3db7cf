#include "operator/matrix.h"

#include <sched.h>
#include <string.h>

#include "base/cost.h"
#include "base/error.h"
#include "base/small.h"
#include "base/wide.h"
#include "operator/ordering.h"
#include "operator/reach.h"

enum {
    MOST_SEEN_BITS = 13,
    CACHED_ROWS = 1 << 19 /* of interleaved vectors, up to which prefetching only costs time */
};

enum {
    SINGLE_MISSING,
    SINGLE_IN_HAND,
    SINGLE_MADE
};

static int64_t count_runs(const phimix_pattern *pattern)
{
    return pattern->slice[pattern->slices].runs;
}

/* If no runs are equal, and with a slice to spare. */
static int64_t most_reals(const phimix_matrix *m)
{
    return (phimix_first_run(&m->pattern) + count_runs(&m->pattern) + 1) * PHIMIX_SLICE * m->width;
}

static phimix_status allocate_values(phimix_matrix *m)
{
    const phimix_pattern *const pattern = &m->pattern;
    const int64_t runs = count_runs(pattern), room = phimix_first_run(pattern) + runs;
    m->seen_bits = 1;
    while (m->seen_bits < MOST_SEEN_BITS && 1 << m->seen_bits < 4 * runs)
        m->seen_bits++;
    const int64_t reals = most_reals(m);
    m->value = phimix_allocate(reals, sizeof *m->value);
    m->single = phimix_allocate(phimix_single_bytes(reals), 1);
    m->filling = phimix_allocate(pattern->longest_slice * m->width, sizeof *m->filling);
    m->column_sums = phimix_allocate(phimix_bounds_scratch(pattern), sizeof *m->column_sums);
    m->seen = phimix_allocate((int64_t)1 << m->seen_bits, sizeof *m->seen);
    if (room >= INT32_MAX || !m->value || !m->single || !m->filling || !m->column_sums || !m->seen)
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for %" PRId64 " values", pattern->entries);
    return PHIMIX_OK;
}

static phimix_status open_values(phimix_matrix *m)
{
    const phimix_pattern *const p = &m->pattern;
    const phimix_slice end = p->slice[p->slices];
    double gathered = phimix_stored_product_cost(0, (double)end.lanes), in_order = 0;
    for (const phimix_panel *panel = p->panel; panel < p->panel + end.panels; panel++)
        *(panel->block == 0 ? &in_order : &gathered) +=
            phimix_panel_cost(panel->rows, panel->length, panel->block);
    m->most_entries = (double)p->entries;
    m->gathered_cost = gathered;
    m->product_cost =
        phimix_stored_product_cost(PHIMIX_SLICE * (double)end.runs, 0) + in_order + gathered;
    return allocate_values(m);
}

static phimix_status lay_out(phimix_matrix *m, int64_t n, phimix_indices row_start,
                             phimix_indices column, bool irregular)
{
    const int64_t columns = m->halo ? phimix_first_ghost(n) + m->halo->ghosts : n;
    PHIMIX_TRY(phimix_pattern_build(&m->pattern, n, columns, row_start, column, irregular));
    phimix_find_reach(&m->pattern);
    int64_t longest = 0;
    for (int64_t i = 0; i < n; i++) {
        const int64_t length = phimix_index(row_start, i + 1) - phimix_index(row_start, i);
        longest = length > longest ? length : longest;
    }
    m->longest_row = (double)longest;
    return open_values(m);
}

static phimix_status lay_out_whole(phimix_matrix *m, int64_t n, phimix_indices row_start,
                                   phimix_indices column)
{
    phimix_renumbered rows;
    phimix_status status = phimix_renumber(n, row_start, column, m->source, &rows);
    if (rows.order) {
        phimix_free(m->source);
        m->source = rows.source;
        m->order = rows.order;
        row_start = (phimix_indices){rows.start, true, 0};
        column = (phimix_indices){rows.column, false, 0};
    }
    if (status == PHIMIX_OK)
        status = lay_out(m, n, row_start, column, rows.is_irregular);
    phimix_free(rows.start);
    phimix_free(rows.column);
    return status;
}

static phimix_status lay_out_part(phimix_matrix *m, phimix_group *group, int64_t n,
                                  phimix_indices row_start, phimix_indices column)
{
    int32_t *local = NULL;
    phimix_status status =
        phimix_halo_create(group, n, phimix_index(row_start, n), column, &local, &m->halo);
    if (status == PHIMIX_OK)
        status = phimix_group_agree(
            group, lay_out(m, n, row_start, (phimix_indices){local, false, 0}, false));
    phimix_free(local);
    PHIMIX_TRY(status);
    double most[] = {m->most_entries, m->longest_row, m->product_cost, m->gathered_cost};
    phimix_group_combine(group, most, 0, sizeof most / sizeof *most);
    m->most_entries = most[0];
    m->longest_row = most[1];
    m->product_cost = most[2];
    m->gathered_cost = most[3];
    return PHIMIX_OK;
}

phimix_status phimix_matrix_create(phimix_group *group, int64_t n, phimix_indices row_start,
                                   phimix_indices column, int64_t *source, int width,
                                   phimix_matrix **matrix)
{
    phimix_matrix *const m = phimix_allocate_zeroed(1, sizeof *m);
    phimix_status status = phimix_group_compare(
        group, m ? PHIMIX_OK : PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for a matrix"), width,
        "whether their values are complex");
    if (!m) {
        phimix_free(source);
        return status == PHIMIX_OK ? PHIMIX_ERROR_MEMORY : status;
    }
    m->source = source;
    m->width = width;
    if (status == PHIMIX_OK)
        status = group ? lay_out_part(m, group, n, row_start, column)
                       : lay_out_whole(m, n, row_start, column);
    if (status == PHIMIX_OK)
        *matrix = m;
    else
        phimix_matrix_destroy(m);
    return status;
}

phimix_status phimix_matrix_create_dense(int64_t n, int64_t lda, int width, phimix_matrix **matrix)
{
    phimix_matrix *const m = phimix_allocate(1, sizeof *m);
    if (!m)
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for a matrix");
    *m = (phimix_matrix){.longest_row = (double)n, .width = width, .lda = lda};
    phimix_status status = phimix_pattern_of_all(&m->pattern, n);
    if (status == PHIMIX_OK) {
        phimix_find_reach(&m->pattern);
        status = open_values(m);
    }
    if (status == PHIMIX_OK)
        *matrix = m;
    else
        phimix_matrix_destroy(m);
    return status;
}

void phimix_matrix_destroy(phimix_matrix *matrix)
{
    if (!matrix || matrix->is_clone) {
        phimix_free(matrix);
        return;
    }
    phimix_pattern_release(&matrix->pattern);
    phimix_halo_destroy(matrix->halo);
    phimix_free(matrix->source);
    phimix_free(matrix->order);
    phimix_free(matrix->value);
    phimix_free(matrix->single);
    phimix_free(matrix->filling);
    phimix_free(matrix->column_sums);
    phimix_free(matrix->seen);
    phimix_free(matrix);
}

void phimix_matrix_lay_out_copy(phimix_matrix *copy, const phimix_matrix *original,
                                phimix_arena *arena)
{
    const phimix_pattern *const pattern = &original->pattern;
    *copy = *original;
    copy->pattern.run = phimix_arena_take(arena, count_runs(pattern), sizeof *pattern->run);
    copy->value = phimix_arena_take(arena, most_reals(copy), sizeof *copy->value);
    copy->single = phimix_arena_take(arena, phimix_single_bytes(most_reals(copy)), 1);
    copy->filling = phimix_arena_take(arena, pattern->longest_slice * copy->width, sizeof(double));
    copy->column_sums = phimix_arena_take(arena, phimix_bounds_scratch(pattern), sizeof(double));
    copy->seen = phimix_arena_take(arena, (int64_t)1 << copy->seen_bits, sizeof *copy->seen);
}

static void *take_copy(phimix_arena *arena, const void *from, int64_t count, size_t size)
{
    void *const to = from ? phimix_arena_take(arena, count, size) : NULL;
    return to ? memcpy(to, from, (size_t)count * size) : NULL;
}

static int64_t lay_out_clone(const phimix_matrix *original, void *block)
{
    phimix_arena arena = phimix_arena_at(block);
    phimix_matrix *const home = phimix_arena_take(&arena, 1, sizeof *home), m = *original;
    phimix_pattern *const p = &m.pattern;
    const phimix_slice end = p->slice[p->slices];
    const int64_t columns = p->panel[end.panels].columns,
                  reals = (m.stored + PHIMIX_SLICE) * m.width;
    p->slice = take_copy(&arena, p->slice, p->slices + 1, sizeof *p->slice);
    p->panel = take_copy(&arena, p->panel, end.panels + 1, sizeof *p->panel);
    p->run = take_copy(&arena, p->run, end.runs, sizeof *p->run);
    p->column = take_copy(&arena, p->column, end.lanes, sizeof *p->column);
    p->panel_column = take_copy(&arena, p->panel_column, columns, sizeof *p->panel_column);
    p->near = take_copy(&arena, p->near, end.lanes, sizeof *p->near);
    p->row = take_copy(&arena, p->row, end.lanes, sizeof *p->row);
    p->reach = take_copy(&arena, p->reach, p->blocks, sizeof *p->reach);
    m.order = take_copy(&arena, m.order, p->n, sizeof *m.order);
    m.value = take_copy(&arena, m.value, reals, sizeof *m.value);
    m.single = phimix_arena_take(&arena, phimix_single_bytes(reals), 1);
    p->first_entry = p->first_place = m.source = NULL;
    m.filling = m.column_sums = NULL;
    p->place = NULL;
    m.seen = NULL;
    m.is_clone = true;
    if (home)
        *home = m;
    return arena.used;
}

phimix_status phimix_matrix_clone(const phimix_matrix *original, phimix_matrix **clone)
{
    *clone = phimix_allocate(lay_out_clone(original, NULL), 1);
    if (!*clone)
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room to copy %" PRId64 " entries",
                           original->pattern.entries);
    lay_out_clone(original, *clone);
    phimix_matrix_finish_values(*clone, original->single_scale);
    return PHIMIX_OK;
}

void phimix_matrix_finish_values(phimix_matrix *m, double largest)
{
    static atomic_uint_fast64_t stamps;
    m->single_scale = largest > 0 ? phimix_power_below(fmax(largest, 0x1p-1000)) : 1;
    atomic_init(&m->single->state, SINGLE_MISSING);
    m->stamp = ++stamps;
}

static const float *values_in_single(const phimix_matrix *m)
{
    atomic_int *const state = &m->single->state;
    if (*state == SINGLE_MISSING &&
        atomic_compare_exchange_strong(state, &(int){SINGLE_MISSING}, SINGLE_IN_HAND)) {
        phimix_convert(phimix_best_isa(), m->stored * m->width, 1 / m->single_scale, PHIMIX_DOUBLE,
                       m->value, PHIMIX_SINGLE, m->single->value);
        *state = SINGLE_MADE;
    }
    while (*state != SINGLE_MADE)
        sched_yield();
    return m->single->value;
}

phimix_sliced phimix_matrix_view(const phimix_matrix *matrix, phimix_format format)
{
    const bool single = format != PHIMIX_DOUBLE;
    return (phimix_sliced){
        .slice = matrix->pattern.slice,
        .run = matrix->pattern.run,
        .panel = matrix->pattern.panel,
        .column = matrix->pattern.column,
        .panel_column = matrix->pattern.panel_column,
        .near = matrix->pattern.near,
        .row = matrix->pattern.row,
        .width = matrix->width,
        .value = single ? (const void *)values_in_single(matrix) : (const void *)matrix->value,
        .scale = single ? matrix->single_scale : 1,
        .reach = matrix->pattern.reach,
        .lag = matrix->pattern.lag,
        .band = matrix->pattern.band,
        .wave = matrix->pattern.wave,
        .stored = matrix->stored,
        .row_length = matrix->pattern.row_length,
        .looks_ahead = matrix->pattern.n > CACHED_ROWS,
    };
}

static void start_halo(const void *halo, int64_t rows, void *x, size_t entry_bytes)
{
    phimix_halo_start(halo, rows, x, entry_bytes);
}

static void finish_halo(const void *halo)
{
    phimix_halo_finish(halo);
}

phimix_sweep_halo phimix_halo_of(const phimix_matrix *matrix)
{
    const phimix_halo *const halo = matrix->halo;
    return halo ? (phimix_sweep_halo){halo->sends_from, halo, start_halo, finish_halo}
                : (phimix_sweep_halo){0};
}
