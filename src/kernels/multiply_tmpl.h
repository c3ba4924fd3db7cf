/* A tile of the sparse product, which the fused kernels take further while it is in registers.
 * `paired` says that the values are complex, as only those for complex vectors can be. */
#ifndef PHIMIX_KERNELS_MULTIPLY_TMPL_H
#define PHIMIX_KERNELS_MULTIPLY_TMPL_H

#include "kernels/simd.h"

enum {
    /* A tile is the rows whose sums stay in registers. */
    REGISTERS = KERNEL_BYTES == 64 ? PHIMIX_SLICE / LANES : KERNEL_BYTES / 4,
    TILE = REGISTERS * ROWS,

    /* A panel goes by stretches of columns whose x stays in the nearest cache, and by so many rows.
     */
    STRETCH = 32 * PHIMIX_CHUNK / WIDTH,
    ROWS_AT_ONCE = 4,
    PANEL_AHEAD = 4096 /* bytes, which reach past so many short rows */
};

/* x times the ROWS values from entry `at`. */
INLINE reals times_values(phimix_format format, bool paired, const void *value, int64_t at, reals x)
{
    if (!paired)
        return (WIDTH == 1 ? load(format, value, at) : spread(load(format, value, at))) * x;
    const reals pairs = load(format, value, 2 * at);
    return real_parts(pairs) * x + imaginary_parts(pairs) * turn(x);
}

INLINE void add_loose(const phimix_sliced *a, bool paired, const void *x, int64_t e, real *sum)
{
    const int64_t at = (int64_t)a->column[e] * WIDTH;
    const real re = load_one(KERNEL_VALUES, a->value, (1 + paired) * e);
    for (int part = 0; part < WIDTH; part++)
        sum[part] += re * load_one(KERNEL_VECTORS, x, at + part);
    if (paired) {
        const real im = load_one(KERNEL_VALUES, a->value, 2 * e + 1);
        sum[0] -= im * load_one(KERNEL_VECTORS, x, at + 1);
        sum[1] += im * load_one(KERNEL_VECTORS, x, at);
    }
}

/* Adds so many rows of values, `stride` apart, times x. That is padded with zeros, which meet the
 * values after each row. */
INLINE void add_rows(const void *value, bool paired, int64_t at, int64_t stride, int rows,
                     const reals *x, int64_t registers, real *sum)
{
    reals partial[ROWS_AT_ONCE] = {0};
    for (int64_t k = 0; k < registers; k++) {
        UNROLLED
        for (int i = 0; i < rows; i++) {
            const int64_t e = at + i * stride + k * ROWS;
            prefetch_by(PANEL_AHEAD, value, (1 + paired) * phimix_format_size(KERNEL_VALUES), e, 1);
            partial[i] += times_values(KERNEL_VALUES, paired, value, e, x[k]);
        }
    }
    if ((int)ROWS < ROWS_AT_ONCE) {
        UNROLLED
        for (int i = 0; i < rows * WIDTH; i++)
            sum[i] += total(only_part(partial[i / WIDTH], i % WIDTH));
        return;
    }
    reals all = fold(fold(partial[0], partial[1], WIDTH), fold(partial[2], partial[3], WIDTH),
                     2 * WIDTH % LANES);
    if (ROWS >= 2 * ROWS_AT_ONCE)
        all += shuffle(all, 0, ~0, LANES / 2);
    if (ROWS >= 4 * ROWS_AT_ONCE)
        all += shuffle(all, 0, ~0, LANES / 4);
    UNROLLED
    for (int i = 0; i < rows * WIDTH; i++)
        sum[i] += all[i % LANES];
}

/* Whether the entries of x for a block of columns can be read at once. */
INLINE bool reads_blocks(int block)
{
    return phimix_format_size(KERNEL_VECTORS) > 2 && ROWS >= (block == 3 ? 4 : block);
}

/* Fills at least so many registers with x at a panel's columns. */
INLINE void fetch(const void *x, const int32_t *column, int block, int64_t registers, reals *to)
{
    for (int64_t k = 0; block == 0 && k < registers; k++)
        to[k] = load_rows(KERNEL_VECTORS, x, *column + k * ROWS);
    for (int64_t k = 0; (block == 1 || block == 2) && k < registers; k++) {
        prefetch(column, sizeof *column, k * ROWS, 1);
        to[k] = block == 1 ? gather(KERNEL_VECTORS, x, column + k * ROWS, false)
                           : pick(KERNEL_VECTORS, x, column + k * ROWS, false, 2, 2 * WIDTH);
    }
    for (int64_t k = 0; block == 3 && k < registers; k += 3) {
        prefetch(column, sizeof *column, k * ROWS, 3 * ROWS);
        reals loose[4];
        UNROLLED
        for (int i = 0; i < 4; i++)
            loose[i] =
                pick(KERNEL_VECTORS, x, column + k * ROWS + i * 3 * ROWS / 4, false, 3, 4 * WIDTH);
        UNROLLED
        for (int i = 0; i < 3; i++)
            to[k + i] = close_up(loose[i], loose[i + 1], i);
    }
}

INLINE void add_panel(const phimix_sliced *a, bool paired, phimix_panel panel, const void *x,
                      real *sum)
{
    reals near[STRETCH / ROWS];
    lane_numbers number = {0};
    UNROLLED
    for (int i = 0; i < LANES; i++)
        number[i] = i / WIDTH;
    for (int64_t first = 0; first < panel.length; first += STRETCH) {
        const int32_t *const column = a->panel_column + panel.columns + first;
        const int64_t length = panel.length - first < STRETCH ? panel.length - first : STRETCH;
        const int64_t last = (length - 1) / ROWS;
        if (panel.block == 0)
            fetch(x, column, 0, last + 1, near);
        else if (panel.block == 3 && reads_blocks(3))
            fetch(x, column, 3, last + 1, near);
        else if (panel.block == 2 && reads_blocks(2))
            fetch(x, column, 2, last + 1, near);
        else
            fetch(x, column, 1, last + 1, near);
        near[last] =
            (reals)((words)near[last] & (words)(number < (uint32_t)(length - last * ROWS)));
        for (int64_t row = 0; row < panel.rows; row += ROWS_AT_ONCE) {
            const int64_t rows = panel.rows - row < ROWS_AT_ONCE ? panel.rows - row : ROWS_AT_ONCE;
            UNROLLED
            for (int fixed = 1; fixed <= ROWS_AT_ONCE; fixed++)
                if (rows == fixed)
                    add_rows(a->value, paired, panel.at + row * panel.length + first, panel.length,
                             fixed, near, last + 1, sum + (panel.row + row) * WIDTH);
        }
    }
}

INLINE void sum_stragglers_with(const phimix_sliced *a, bool paired, const phimix_slice *slice,
                                const void *x, real *restrict sum)
{
    for (int i = 0; i < PHIMIX_SLICE * WIDTH; i += LANES)
        store(WORKING, sum, i, (reals){0});
    for (int64_t e = slice->loose; e < slice[1].lanes; e++)
        add_loose(a, paired, x, e, sum + (int64_t)a->row[e] * WIDTH);
    for (int32_t k = slice->panels; k < slice[1].panels; k++)
        add_panel(a, paired, a->panel[k], x, sum);
}

/* Real and imaginary parts of the values have sums of their own, so that a row needs one turn. */
INLINE void sum_interleaved(phimix_sliced a, bool paired, const phimix_slice *slice, const void *x,
                            real *restrict sum)
{
    enum {
        PARTS = PHIMIX_INTERLEAVED_REALS / LANES,
        ROWS_OF_A = PHIMIX_SLICE * WIDTH / PHIMIX_INTERLEAVED_REALS
    };
    const int32_t *const length = a.row_length + (slice - a.slice) * ROWS_OF_A;
    for (int64_t row = 0, e = slice->loose; row < ROWS_OF_A; row++) {
        reals by_real[PARTS] = {0}, by_imaginary[PARTS] = {0};
        for (const int64_t end = e + length[row]; e < end; e++) {
            const real *const later =
                (const real *)x + (int64_t)a.column[e + PHIMIX_LOOK_AHEAD] * WIDTH;
            if (a.looks_ahead) {
                UNROLLED
                for (size_t line = 0; line < sizeof by_real; line += 64)
                    __builtin_prefetch((const char *)later + line);
            }
            const real re = load_one(KERNEL_VALUES, a.value, (1 + paired) * e),
                       im = load_one(KERNEL_VALUES, a.value, (1 + paired) * e + paired);
            UNROLLED
            for (int i = 0; i < PARTS; i++) {
                const reals xi =
                    load_rows(KERNEL_VECTORS, x, (int64_t)a.column[e] + (int64_t)i * ROWS);
                by_real[i] += re * xi;
                by_imaginary[i] += im * xi;
            }
        }
        UNROLLED
        for (int i = 0; i < PARTS; i++)
            store(WORKING, sum, (row * PARTS + i) * LANES,
                  paired ? by_real[i] + turn(by_imaginary[i]) : by_real[i]);
    }
}

/* The panels and loose entries of a slice, summed by row. x points at row 0. */
static void sum_stragglers(const phimix_sliced *a, const phimix_slice *slice, const void *x,
                           real *sum)
{
    const bool paired = WIDTH == 2 && a->width == 2;
    const bool interleaved = KERNEL_VALUES <= PHIMIX_SINGLE && a->row_length;
    if (interleaved && paired)
        sum_interleaved(*a, true, slice, x, sum);
    else if (interleaved)
        sum_interleaved(*a, false, slice, x, sum);
    else if (paired)
        sum_stragglers_with(a, true, slice, x, sum);
    else
        sum_stragglers_with(a, false, slice, x, sum);
}

INLINE void add_run(const phimix_sliced *a, bool paired, phimix_run run, const void *x, int64_t row,
                    int within, reals *sum)
{
    const int64_t at = (int64_t)run.at * PHIMIX_SLICE, column = row + run.offset;
    if (run.is_uniform) {
        const factor c = {load_one(KERNEL_VALUES, a->value, (1 + paired) * at),
                          load_one(KERNEL_VALUES, a->value, (1 + paired) * at + paired)};
        UNROLLED
        for (int i = 0; i < TILE; i += ROWS) {
            const reals xi = load_rows(KERNEL_VECTORS, x, column + i);
            sum[i / ROWS] += paired ? times(c, xi) : c.re * xi;
        }
        return;
    }
    prefetch(a->value, (1 + paired) * phimix_format_size(KERNEL_VALUES), at + within, TILE);
    UNROLLED
    for (int i = 0; i < TILE; i += ROWS)
        sum[i / ROWS] += times_values(KERNEL_VALUES, paired, a->value, at + within + i,
                                      load_rows(KERNEL_VECTORS, x, column + i));
}

INLINE void add_lanes(const phimix_sliced *a, bool paired, bool is_short, const phimix_slice *slice,
                      const void *x, int within, reals *sum)
{
    const char *const index = is_short ? (const void *)a->near : (const void *)a->column;
    const int64_t size = is_short ? sizeof *a->near : sizeof *a->column;
    for (int64_t e = slice->lanes + within; e < slice->loose; e += PHIMIX_SLICE) {
        prefetch(a->value, (1 + paired) * phimix_format_size(KERNEL_VALUES), e, TILE);
        prefetch(index, size, e, TILE);
        UNROLLED
        for (int i = 0; i < TILE; i += ROWS)
            sum[i / ROWS] +=
                times_values(KERNEL_VALUES, paired, a->value, e + i,
                             gather(KERNEL_VECTORS, x, index + (e + i) * size, is_short));
    }
}

/* Two lanes hold blocks of two rows and two columns, so a quarter of the loads fetch their x. */
INLINE void add_pairs_of_lanes(const phimix_sliced *a, const phimix_slice *slice, const void *x,
                               int within, reals *sum)
{
    for (int64_t e = slice->lanes + within; e < slice->loose; e += (int64_t)2 * PHIMIX_SLICE) {
        prefetch(a->value, sizeof(real), e, TILE);
        prefetch(a->value, sizeof(real), e + PHIMIX_SLICE, TILE);
        prefetch(a->column, sizeof *a->column, e, TILE);
        UNROLLED
        for (int i = 0; i < TILE; i += ROWS) {
            const reals pairs = pick(KERNEL_VECTORS, x, a->column + e + i, false, 2, 2);
            sum[i / ROWS] += load(WORKING, a->value, e + i) * real_parts(pairs);
            sum[i / ROWS] += load(WORKING, a->value, e + PHIMIX_SLICE + i) * imaginary_parts(pairs);
        }
    }
}

/* Adds the runs and lanes of the tile that starts at `row`, and the correction. */
INLINE void multiply_tile(const phimix_sliced *a, bool paired, const phimix_slice *slice,
                          const void *x, int64_t row, int within, reals *sum)
{
    for (int64_t r = slice->runs; r < slice[1].runs; r++)
        add_run(a, paired, a->run[r], x, row, within, sum);
    /* Only the formats that automatic precision takes repay a second loop's compilation. */
    if (KERNEL_VECTORS <= PHIMIX_SINGLE && WIDTH == 1 && slice->is_in_pairs)
        add_pairs_of_lanes(a, slice, x, within, sum);
    else if (KERNEL_VALUES <= PHIMIX_SINGLE && !paired && slice->is_near)
        add_lanes(a, paired, true, slice,
                  (const char *)x +
                      (row - within) * WIDTH * (int)phimix_format_size(KERNEL_VECTORS),
                  within, sum);
    else
        add_lanes(a, paired, false, slice, x, within, sum);
    if (KERNEL_VALUES > PHIMIX_SINGLE && a->correction) {
        UNROLLED
        for (int i = 0; i < TILE; i += ROWS)
            sum[i / ROWS] += times_values(WORKING, paired, a->correction, row + i,
                                          load_rows(KERNEL_VECTORS, x, row + i));
    }
}

/* What the rows of a slice start from: their panels and loose entries in `room`, or else NULL. */
INLINE const real *start_slice(const phimix_sliced *a, const phimix_slice *slice, const void *x,
                               real *room)
{
    if (slice->loose == slice[1].lanes && slice->panels == slice[1].panels)
        return NULL;
    sum_stragglers(a, slice, x, room);
    return room;
}

/* The tile of A x that lies `within` the slice from row `first`. Without a slice, it is `start`. */
INLINE void form_tile(const phimix_sliced *a, const phimix_slice *slice, const real *start,
                      const void *x, int64_t first, int within, reals *z)
{
    UNROLLED
    for (int i = 0; i < TILE; i += ROWS)
        z[i / ROWS] = start ? load_rows(WORKING, start, within + i) : (reals){0};
    if (slice && WIDTH == 2 && a->width == 2)
        multiply_tile(a, true, slice, x, first + within, within, z);
    else if (slice)
        multiply_tile(a, false, slice, x, first + within, within, z);
}

INLINE void add_sources(int sources, const void *const *source, const double *weight, int64_t row,
                        reals *z)
{
    for (int64_t k = 0; k < sources; k++) {
        const factor c = factor_of(weight + k * WIDTH);
        UNROLLED
        for (int i = 0; i < TILE; i += ROWS)
            z[i / ROWS] += times(c, load_rows(WORKING, source[k], row + i));
    }
}

#endif
