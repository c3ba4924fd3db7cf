#include "operator/matrix.h"

#include <stdatomic.h>
#include <string.h>

#include "base/check.h"
#include "base/cost.h"
#include "base/error.h"
#include "base/float_mode.h"
#include "base/small.h"
#include "base/wide.h"
#include "operator/ordering.h"

enum {
    MOST_SEEN_BITS = 13,
    CACHED_ROWS = 1 << 19, /* of interleaved vectors, up to which prefetching only costs time */
    SAFE_EXPONENT = 300    /* squares and sums of entries within 2^+-300 stay in range */
};

/* Where the runs start among the values, in slices. */
static int64_t first_run(const phimix_pattern *pattern)
{
    return phimix_round_up(pattern->slice[pattern->slices].lanes, PHIMIX_SLICE) / PHIMIX_SLICE;
}

static int64_t count_runs(const phimix_pattern *pattern)
{
    return pattern->slice[pattern->slices].runs;
}

/* If no runs are equal, and with a slice to spare. */
static int64_t most_reals(const phimix_matrix *m)
{
    return (first_run(&m->pattern) + count_runs(&m->pattern) + 1) * PHIMIX_SLICE * m->width;
}

static phimix_status allocate_values(phimix_matrix *m)
{
    const phimix_pattern *const pattern = &m->pattern;
    const int64_t runs = count_runs(pattern), room = first_run(pattern) + runs;
    m->seen_bits = 1;
    while (m->seen_bits < MOST_SEEN_BITS && 1 << m->seen_bits < 4 * runs)
        m->seen_bits++;
    const int64_t reals = most_reals(m);
    m->value = phimix_allocate(reals, sizeof *m->value);
    m->single = phimix_allocate(reals, sizeof *m->single);
    m->filling = phimix_allocate(pattern->longest_slice * m->width, sizeof *m->filling);
    m->column_sums = phimix_allocate(phimix_bounds_scratch(pattern), sizeof *m->column_sums);
    m->seen = phimix_allocate((int64_t)1 << m->seen_bits, sizeof *m->seen);
    if (room >= INT32_MAX || !m->value || !m->single || !m->filling || !m->column_sums || !m->seen)
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for %" PRId64 " values", pattern->entries);
    return PHIMIX_OK;
}

static phimix_status lay_out(phimix_matrix *m, int64_t n, phimix_indices row_start,
                             phimix_indices column)
{
    const int64_t columns = m->halo ? phimix_first_ghost(n) + m->halo->ghosts : n;
    PHIMIX_TRY(phimix_pattern_build(&m->pattern, n, columns, row_start, column));
    const phimix_slice end = m->pattern.slice[m->pattern.slices];
    m->most_entries = (double)m->pattern.entries;
    for (int64_t i = 0; i < n; i++)
        m->longest_row = phimix_larger(
            m->longest_row, (double)(phimix_index(row_start, i + 1) - phimix_index(row_start, i)));
    m->product_cost =
        phimix_stored_product_cost(PHIMIX_SLICE * (double)end.runs, (double)end.lanes);
    m->gathered_cost = phimix_stored_product_cost(0, (double)end.lanes);
    return allocate_values(m);
}

static phimix_status lay_out_whole(phimix_matrix *m, int64_t n, phimix_indices row_start,
                                   phimix_indices column)
{
    phimix_renumbered rows;
    phimix_status status = phimix_renumber(n, row_start, column, m->source, &rows);
    if (rows.order) {
        free(m->source);
        m->source = rows.source;
        m->order = rows.order;
        row_start = (phimix_indices){rows.start, true, 0};
        column = (phimix_indices){rows.column, false, 0};
    }
    if (status == PHIMIX_OK)
        status = lay_out(m, n, row_start, column);
    free(rows.start);
    free(rows.column);
    return status;
}

static phimix_status lay_out_part(phimix_matrix *m, phimix_group *group, int64_t n,
                                  phimix_indices row_start, phimix_indices column)
{
    int32_t *local = NULL;
    phimix_status status =
        phimix_halo_create(group, n, phimix_index(row_start, n), column, &local, &m->halo);
    if (status == PHIMIX_OK)
        status =
            phimix_group_agree(group, lay_out(m, n, row_start, (phimix_indices){local, false, 0}));
    free(local);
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
        free(source);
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

void phimix_matrix_destroy(phimix_matrix *matrix)
{
    if (!matrix)
        return;
    phimix_pattern_release(&matrix->pattern);
    phimix_halo_destroy(matrix->halo);
    free(matrix->source);
    free(matrix->order);
    free(matrix->value);
    free(matrix->single);
    free(matrix->filling);
    free(matrix->column_sums);
    free(matrix->seen);
    free(matrix);
}

static phimix_status find_largest(const phimix_matrix *m, const double *value, double *largest)
{
    const int64_t width = m->width, reals = m->pattern.entries * width;
    if (reals == 0)
        return PHIMIX_OK;
    PHIMIX_REQUIRE(value);
    if (!m->source) {
        *largest = phimix_largest(reals, value);
        return isfinite(*largest)
                   ? PHIMIX_OK
                   : phimix_check_scalars("value", value, m->width, 0, m->pattern.entries);
    }
    for (int64_t i = 0; i < reals; i++) {
        const int64_t at = m->source[i >> (width - 1)];
        const double x = value[at * width + (i & (width - 1))];
        if (!isfinite(x))
            return phimix_check_scalars("value", value, m->width, at, 1);
        *largest = fabs(x) > *largest ? fabs(x) : *largest;
    }
    return PHIMIX_OK;
}

static uint64_t hash_run(const double *run, int64_t length)
{
    uint64_t lane[4] = {0};
    for (int64_t i = 0; i < length; i += 4) {
        uint64_t bits[4];
        memcpy(bits, run + i, sizeof bits);
        for (int k = 0; k < 4; k++)
            lane[k] = (lane[k] << 5 | lane[k] >> 59) + bits[k];
    }
    uint64_t hash = 0;
    for (int i = 0; i < 4; i++)
        hash = (hash ^ hash >> 29 ^ lane[i]) * 0x9e3779b97f4a7c15U;
    return hash;
}

static bool same_run(const double *a, const double *b, int64_t length)
{
    return memcmp((const char *)a, (const char *)b, (size_t)length * sizeof *a) == 0;
}

/* Stores a run unless an equal one was seen lately. Constant coefficients then stay in the cache,
 * and so do those that repeat with the boundaries of a grid. */
static uint32_t store_run(phimix_matrix *m, const double *run)
{
    const int64_t length = (int64_t)PHIMIX_SLICE * m->width;
    uint32_t *const seen = m->seen + (hash_run(run, length) >> (64 - m->seen_bits));
    if (*seen == UINT32_MAX || !same_run(m->value + *seen * length, run, length)) {
        *seen = (uint32_t)(m->stored / PHIMIX_SLICE);
        memcpy(m->value + m->stored * m->width, run, (size_t)length * sizeof *run);
        m->stored += PHIMIX_SLICE;
    }
    return *seen;
}

/* From its flat array in `filling`. */
static void store_slice(phimix_matrix *m, int64_t s)
{
    const phimix_slice *const slice = m->pattern.slice + s;
    const int64_t runs = slice[1].runs - slice->runs, length = (int64_t)PHIMIX_SLICE * m->width;
    for (int64_t r = 0; r < runs; r++) {
        const double *const values = m->filling + r * length;
        phimix_run *const run = m->pattern.run + slice->runs + r;
        run->at = store_run(m, values);
        run->is_uniform = same_run(values, values + m->width, length - m->width);
    }
    memcpy(m->value + slice->lanes * m->width, m->filling + runs * length,
           (size_t)((slice[1].lanes - slice->lanes) * m->width) * sizeof *m->value);
}

static void fill_slice(phimix_matrix *m, int64_t s, const double *value)
{
    const phimix_pattern *const pattern = &m->pattern;
    const phimix_slice *const slice = pattern->slice + s;
    const int64_t runs = slice[1].runs - slice->runs, rest = slice[1].lanes - slice->lanes;
    const int64_t *const source = m->source, end = pattern->first_entry[s + 1];
    const uint32_t *const place = pattern->place;
    double *const filling = m->filling;
    const double factor = 1 / m->scale;
    const int64_t width = m->width;

    memset(filling, 0, (size_t)((runs * PHIMIX_SLICE + rest) * width) * sizeof *filling);
    for (int64_t part = 0; part < width; part++)
        for (int64_t e = pattern->first_entry[s]; e < end; e++)
            filling[place[e] * width + part] +=
                factor * value[(source ? source[e] : e) * width + part];
    store_slice(m, s);
}

/* Returns where the next goes. The zeros that fill gaps may lie outside the matrix. */
static double *put_scaled(double *to, const phimix_matrix *m, const double *value,
                          const double *const factor[2], int64_t row, int64_t column)
{
    for (int part = 0; part < m->width; part++)
        *to++ = value[part] != 0 ? value[part] * (factor[0][phimix_users_index(m->order, row)] *
                                                  factor[1][phimix_users_index(m->order, column)])
                                 : 0;
    return to;
}

static void fill_scaled_slice(phimix_matrix *m, int64_t s, const phimix_matrix *from,
                              const double *const factor[2])
{
    const phimix_pattern *const pattern = &from->pattern;
    const phimix_slice *const slice = pattern->slice + s;
    const int64_t first = s * PHIMIX_SLICE;
    double *to = m->filling;
    for (int64_t r = slice->runs; r < slice[1].runs; r++) {
        const phimix_run run = m->pattern.run[r] = pattern->run[r];
        for (int64_t i = 0; i < PHIMIX_SLICE; i++)
            to = put_scaled(to, m, from->value + ((int64_t)run.at * PHIMIX_SLICE + i) * m->width,
                            factor, first + i, first + i + run.offset);
    }
    for (int64_t e = slice->lanes; e < slice[1].lanes; e++)
        to = put_scaled(to, m, from->value + e * m->width, factor, first + pattern->row[e],
                        pattern->column[e]);
    store_slice(m, s);
}

/* The room for the values in single is still free, and just holds one part of complex ones. */
static void find_bounds(phimix_matrix *m)
{
    double *const part = m->width == 1 ? m->value : (void *)m->single;
    for (int k = 0; k < m->width; k++) {
        for (int64_t e = 0; m->width == 2 && e < m->stored; e++)
            part[e] = m->value[2 * e + k];
        m->bounds[k] = phimix_find_bounds(&m->pattern, m->halo, part, m->column_sums);
    }
}

static void clear_values(phimix_matrix *m)
{
    const phimix_pattern *const pattern = &m->pattern;
    m->stored = first_run(pattern) * PHIMIX_SLICE;
    for (int64_t i = pattern->slice[pattern->slices].lanes * m->width; i < m->stored * m->width;
         i++)
        m->value[i] = 0;
    memset(m->seen, 0xff, sizeof *m->seen << m->seen_bits);
}

void phimix_matrix_finish_values(phimix_matrix *m, double largest)
{
    static atomic_uint_fast64_t stamps;
    m->single_scale = largest > 0 ? phimix_power_below(fmax(largest, 0x1p-1000)) : 1;
    phimix_convert(phimix_best_isa(), m->stored * m->width, 1 / m->single_scale, PHIMIX_DOUBLE,
                   m->value, PHIMIX_SINGLE, m->single);
    m->stamp = ++stamps;
}

/* Gershgorin's discs go by magnitudes, so they take a skew part for growth. */
static void look_for_damped_waves(phimix_matrix *m)
{
    phimix_bounds *const b = m->bounds;
    b->is_skew_off_diagonal = phimix_is_skew_off_diagonal(&m->pattern, m->halo, m->value);
    if (b->is_skew_off_diagonal) {
        b->lowest = fmax(b->lowest, b->lowest_diagonal);
        b->highest = fmin(b->highest, b->highest_diagonal);
    }
}

static void complete_values(phimix_matrix *m)
{
    find_bounds(m);
    const bool is_general = phimix_symmetry_of(m->bounds) == PHIMIX_SYMMETRY_GENERAL;
    const phimix_sliced view = phimix_matrix_view(m, PHIMIX_DOUBLE);
    const phimix_sample_of_rows s = phimix_sample_rows(&view, m->pattern.n, is_general);
    /* Repeated entries are summed now. */
    double most[] = {phimix_largest(m->stored * m->width, m->value),
                     s.row_sum,
                     s.drift,
                     s.has_lone_entry,
                     s.has_skew_pair,
                     s.has_other_pair};
    phimix_group_combine(phimix_matrix_group(m), most, 0, sizeof most / sizeof *most);
    m->sample = (phimix_sample_of_rows){most[1], most[2], most[3] > 0, most[4] > 0, most[5] > 0};
    if (m->width == 1 && m->sample.has_skew_pair && !m->sample.has_other_pair)
        look_for_damped_waves(m);
    phimix_matrix_finish_values(m, most[0]);
}

static void store_values(phimix_matrix *m, const double *value, double largest)
{
    const int exponent = phimix_widen(largest, 0).exponent;
    m->scale =
        abs(exponent) <= SAFE_EXPONENT ? 1 : ldexp(1, (int)fmax(-1000, fmin(exponent, 1000)));
    clear_values(m);
    for (int64_t s = 0; s < m->pattern.slices; s++)
        fill_slice(m, s, value);
    complete_values(m);
}

void phimix_matrix_lay_out_copy(phimix_matrix *copy, const phimix_matrix *original,
                                phimix_arena *arena)
{
    const phimix_pattern *const pattern = &original->pattern;
    *copy = *original;
    copy->pattern.run = phimix_arena_take(arena, count_runs(pattern), sizeof *pattern->run);
    copy->value = phimix_arena_take(arena, most_reals(copy), sizeof *copy->value);
    copy->single = phimix_arena_take(arena, most_reals(copy), sizeof *copy->single);
    copy->filling = phimix_arena_take(arena, pattern->longest_slice * copy->width, sizeof(double));
    copy->column_sums = phimix_arena_take(arena, phimix_bounds_scratch(pattern), sizeof(double));
    copy->seen = phimix_arena_take(arena, (int64_t)1 << copy->seen_bits, sizeof *copy->seen);
}

void phimix_matrix_set_scaled(phimix_matrix *copy, const phimix_matrix *original,
                              const double *left, const double *right)
{
    clear_values(copy);
    for (int64_t s = 0; s < copy->pattern.slices; s++)
        fill_scaled_slice(copy, s, original, (const double *const[]){left, right});
    complete_values(copy);
}

phimix_status phimix_matrix_set_values(phimix_matrix *matrix, phimix_status status,
                                       const double *value)
{
    const phimix_float_mode mode = phimix_float_mode_enter();
    double largest[2] = {0};
    if (status == PHIMIX_OK)
        status = find_largest(matrix, value, largest);
    status = phimix_group_check(phimix_matrix_group(matrix), status, largest, 0, 1);
    if (status == PHIMIX_OK)
        store_values(matrix, value, *largest);
    phimix_float_mode_restore(mode);
    return phimix_group_conclude(phimix_matrix_group(matrix), status);
}

phimix_sliced phimix_matrix_view(const phimix_matrix *matrix, phimix_format format)
{
    const bool single = format != PHIMIX_DOUBLE;
    return (phimix_sliced){
        .slice = matrix->pattern.slice,
        .run = matrix->pattern.run,
        .column = matrix->pattern.column,
        .row = matrix->pattern.row,
        .width = matrix->width,
        .value = single ? (const void *)matrix->single : (const void *)matrix->value,
        .scale = single ? matrix->single_scale : 1,
        .reach = matrix->pattern.reach,
        .lag = matrix->pattern.lag,
        .band = matrix->pattern.band,
        .stored = matrix->stored,
        .row_length = matrix->pattern.row_length,
        .looks_ahead = matrix->pattern.n > CACHED_ROWS,
    };
}
