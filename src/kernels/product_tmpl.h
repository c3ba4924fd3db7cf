/* The sparse product, fused with the source terms and the dot products of an Arnoldi step.
 * `paired` says that the values are complex, as only those for complex vectors can be. */
#include "kernels/simd.h"

enum {
    /* A tile is the rows whose sums stay in registers. */
    REGISTERS = KERNEL_BYTES == 64 ? PHIMIX_SLICE / LANES : 4,
    TILE = REGISTERS * ROWS,
    SUMS = PHIMIX_SUM_OTHERS + 2 * (PHIMIX_FUSED - 1)
};

/* x times the ROWS values from entry `at`. */
INLINE reals times_values(phimix_format format, bool paired, const void *value, int64_t at, reals x)
{
    if (!paired)
        return (WIDTH == 1 ? load(format, value, at) : spread(load(format, value, at))) * x;
    const reals pairs = load(format, value, 2 * at);
    return real_parts(pairs) * x + imaginary_parts(pairs) * turn(x);
}

INLINE reals gathered_product(const phimix_sliced *a, bool paired, const void *x, int64_t e)
{
    return times_values(KERNEL_VALUES, paired, a->value, e,
                        gather(KERNEL_VECTORS, x, a->column + e));
}

INLINE void prefetch_entries(const phimix_sliced *a, bool paired, int64_t e, int count)
{
    prefetch(a->value, (1 + paired) * phimix_format_size(KERNEL_VALUES), e, count);
    prefetch(a->column, sizeof *a->column, e, count);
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

INLINE void sum_stragglers_with(phimix_sliced a, bool paired, const phimix_slice *slice,
                                const void *x, real *restrict sum)
{
    const int64_t loose = slice->loose, end = slice[1].lanes;
    for (int64_t e = slice->chunks; e < end; e += PHIMIX_CHUNK) {
        prefetch_entries(&a, paired, e, PHIMIX_CHUNK);
        prefetch(a.row, sizeof *a.row, e, 1);
    }
    for (int i = 0; i < PHIMIX_SLICE * WIDTH; i += LANES)
        store(WORKING, sum, i, (reals){0});
    for (int64_t e = slice->chunks; e < loose;) {
        const int64_t row = a.row[e];
        reals partial = {0};
        for (; e < loose && a.row[e] == row; e += ROWS)
            partial += gathered_product(&a, paired, x, e);
        for (int part = 0; part < WIDTH; part++)
            sum[row * WIDTH + part] = total(only_part(partial, part));
    }
    for (int64_t e = loose; e < end; e++)
        add_loose(&a, paired, x, e, sum + (int64_t)a.row[e] * WIDTH);
}

/* The chunks and loose entries of a slice, summed by row. x points at row 0. */
static void sum_stragglers(const phimix_sliced *a, const phimix_slice *slice, const void *x,
                           real *sum)
{
    if (WIDTH == 2 && a->width == 2)
        sum_stragglers_with(*a, true, slice, x, sum);
    else
        sum_stragglers_with(*a, false, slice, x, sum);
}

/* Adds the runs and lanes of the tile that starts at `row`, and the correction. */
INLINE void multiply_tile(const phimix_sliced *a, bool paired, const phimix_slice *slice,
                          const void *x, int64_t row, int within, reals *sum)
{
    for (int64_t r = slice->runs; r < slice[1].runs; r++) {
        const int64_t at = (int64_t)a->run[r].at * PHIMIX_SLICE + within;
        const int64_t column = row + a->run[r].offset;
        UNROLLED
        for (int i = 0; i < TILE; i += ROWS)
            sum[i / ROWS] += times_values(KERNEL_VALUES, paired, a->value, at + i,
                                          load_rows(KERNEL_VECTORS, x, column + i));
    }
    for (int64_t e = slice->lanes + within; e < slice->chunks; e += PHIMIX_SLICE) {
        prefetch_entries(a, paired, e, TILE);
        UNROLLED
        for (int i = 0; i < TILE; i += ROWS)
            sum[i / ROWS] += gathered_product(a, paired, x, e + i);
    }
    if (KERNEL_VALUES > PHIMIX_SINGLE && a->correction) {
        UNROLLED
        for (int i = 0; i < TILE; i += ROWS)
            sum[i / ROWS] += times_values(WORKING, paired, a->correction, row + i,
                                          load_rows(KERNEL_VECTORS, x, row + i));
    }
}

/* Adds the conjugate of y times x to the real and the imaginary part of a sum. */
INLINE void add_dot(reals *dot, reals x, reals y)
{
    dot[0] += x * y;
    if (WIDTH == 2)
        dot[WIDTH - 1] -= turn(x) * y;
}

/* Turns the tile of A x at row `at` of the block into z, and adds to the dot products. */
INLINE void finish_tile(const phimix_product *job, int others, int64_t at, reals *z,
                        reals (*dot)[WIDTH])
{
    UNROLLED
    for (int i = 0; i < REGISTERS; i++)
        z[i] *= (real)job->weight;
    for (int64_t k = 0; k < job->sources; k++) {
        const factor weight = factor_of(job->source_weight + k * WIDTH);
        UNROLLED
        for (int i = 0; i < TILE; i += ROWS)
            z[i / ROWS] += times(weight, load_rows(WORKING, job->source[k], job->first + at + i));
    }
    UNROLLED
    for (int i = 0; i < TILE; i += ROWS) {
        const reals zi = z[i / ROWS], xi = load_rows(KERNEL_VECTORS, job->x, at + i);
        store(WORKING, job->z, (at + i) * WIDTH, zi);
        dot[PHIMIX_SUM_ZZ][0] += zi * zi;
        dot[PHIMIX_SUM_XX][0] += xi * xi;
        add_dot(dot[PHIMIX_SUM_ZX], zi, xi);
        UNROLLED
        for (int k = 0; k < others; k++) {
            const reals other = load_rows(KERNEL_VECTORS, job->other[k], at + i);
            add_dot(dot[PHIMIX_SUM_OTHERS + 2 * k], zi, other);
            add_dot(dot[PHIMIX_SUM_OTHERS + 2 * k + 1], xi, other);
        }
    }
}

INLINE void product_with(const phimix_product *shared_job, int others, double *sums)
{
    /* Private copies tell the compiler that the stores to z leave them alone. */
    const phimix_product job = *shared_job;
    const phimix_sliced a = job.matrix ? *job.matrix : (phimix_sliced){0};
    const int64_t before = job.matrix ? job.first * WIDTH : 0;
    const char *const x =
        (const char *)job.x - before * (int64_t)phimix_format_size(KERNEL_VECTORS);
    reals dot[SUMS][WIDTH] = {0};
    _Alignas(KERNEL_BYTES) real stragglers[PHIMIX_SLICE * WIDTH];

    for (int64_t at = 0; at < job.rows; at += PHIMIX_SLICE) {
        const phimix_slice *slice = a.slice ? a.slice + (job.first + at) / PHIMIX_SLICE : NULL;
        const real *start = slice ? NULL : (const real *)job.z + at * WIDTH;
        if (slice && slice->chunks < slice[1].lanes) {
            sum_stragglers(job.matrix, slice, x, stragglers);
            start = stragglers;
        }
        for (int within = 0; within < PHIMIX_SLICE; within += TILE) {
            reals z[REGISTERS];
            UNROLLED
            for (int i = 0; i < TILE; i += ROWS)
                z[i / ROWS] = start ? load_rows(WORKING, start, within + i) : (reals){0};
            if (slice && WIDTH == 2 && a.width == 2)
                multiply_tile(&a, true, slice, x, job.first + at + within, within, z);
            else if (slice)
                multiply_tile(&a, false, slice, x, job.first + at + within, within, z);
            finish_tile(&job, others, at + within, z, dot);
        }
    }
    UNROLLED
    for (int k = 0; k < (PHIMIX_SUM_OTHERS + 2 * others) * WIDTH; k++)
        sums[k] += total(dot[k / WIDTH][k % WIDTH]);
}

/* Each count of vectors gets a copy of the loop. */
static void product(const phimix_product *job, double *sums)
{
    if (job->others == 0)
        product_with(job, 0, sums);
    else if (job->others == 1)
        product_with(job, 1, sums);
    else if (job->others == 2)
        product_with(job, 2, sums);
    else
        product_with(job, 3, sums);
}
