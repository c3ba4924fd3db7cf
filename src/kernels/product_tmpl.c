/* The sparse product, fused with the source terms and the dot products of an Arnoldi step. */
#include "kernels/simd.h"

enum {
    /* A tile is the rows whose sums stay in registers. */
    REGISTERS = KERNEL_BYTES == 64 ? PHIMIX_SLICE / LANES : 4,
    TILE = REGISTERS * LANES
};

/* The chunks and loose entries of a slice, summed by row. x points at row 0. */
static void sum_stragglers(const phimix_sliced *a, const phimix_slice *slice, const void *x,
                           real *restrict sum)
{
    const uint8_t *const row = a->row;
    const int32_t *const column = a->column;
    const void *const value = a->value;
    const int64_t loose = slice->loose, end = slice[1].lanes;
    for (int64_t e = slice->chunks; e < end; e += PHIMIX_CHUNK) {
        prefetch(value, phimix_format_size(KERNEL_VALUES), e, PHIMIX_CHUNK);
        prefetch(column, sizeof *column, e, PHIMIX_CHUNK);
        prefetch(row, sizeof *row, e, 1);
    }
    for (int i = 0; i < PHIMIX_SLICE; i += LANES)
        store(WORKING, sum, i, (reals){0});
    for (int64_t e = slice->chunks; e < loose;) {
        const int this_row = row[e];
        reals partial = {0};
        for (; e < loose && row[e] == this_row; e += LANES)
            partial += load(KERNEL_VALUES, value, e) * gather(KERNEL_VECTORS, x, column + e);
        sum[this_row] = total(partial);
    }
    for (int64_t e = loose; e < end; e++)
        sum[row[e]] += load_one(KERNEL_VALUES, value, e) * load_one(KERNEL_VECTORS, x, column[e]);
}

/* Adds the runs and lanes of the tile that starts at `row`, and the correction. */
INLINE void multiply_tile(const phimix_sliced *a, const phimix_slice *slice, const void *x,
                          int64_t row, int within, reals *sum)
{
    for (int64_t r = slice->runs; r < slice[1].runs; r++) {
        const int64_t at = (int64_t)a->run[r].at * PHIMIX_SLICE + within;
        const int64_t column = row + a->run[r].offset;
        UNROLLED
        for (int i = 0; i < TILE; i += LANES)
            sum[i / LANES] +=
                load(KERNEL_VALUES, a->value, at + i) * load(KERNEL_VECTORS, x, column + i);
    }
    for (int64_t e = slice->lanes + within; e < slice->chunks; e += PHIMIX_SLICE) {
        prefetch(a->value, phimix_format_size(KERNEL_VALUES), e, TILE);
        prefetch(a->column, sizeof *a->column, e, TILE);
        UNROLLED
        for (int i = 0; i < TILE; i += LANES)
            sum[i / LANES] +=
                load(KERNEL_VALUES, a->value, e + i) * gather(KERNEL_VECTORS, x, a->column + e + i);
    }
    if (KERNEL_VALUES > PHIMIX_SINGLE && a->correction) {
        UNROLLED
        for (int i = 0; i < TILE; i += LANES)
            sum[i / LANES] +=
                load(WORKING, a->correction, row + i) * load(KERNEL_VECTORS, x, row + i);
    }
}

/* Turns the tile of A x at `at` within the block into z, and adds to the dot products. */
INLINE void finish_tile(const phimix_product *job, int others, int64_t at, reals *z, reals *dot)
{
    UNROLLED
    for (int i = 0; i < REGISTERS; i++)
        z[i] *= (real)job->weight;
    for (int k = 0; k < job->sources; k++) {
        const real weight = (real)job->source_weight[k];
        UNROLLED
        for (int i = 0; i < TILE; i += LANES)
            z[i / LANES] += weight * load(WORKING, job->source[k], job->first + at + i);
    }
    UNROLLED
    for (int i = 0; i < TILE; i += LANES) {
        const reals zi = z[i / LANES], xi = load(KERNEL_VECTORS, job->x, at + i);
        store(WORKING, job->z, at + i, zi);
        dot[PHIMIX_SUM_ZZ] += zi * zi;
        dot[PHIMIX_SUM_ZX] += zi * xi;
        dot[PHIMIX_SUM_XX] += xi * xi;
        UNROLLED
        for (int k = 0; k < others; k++) {
            const reals other = load(KERNEL_VECTORS, job->other[k], at + i);
            dot[PHIMIX_SUM_OTHERS + 2 * k] += zi * other;
            dot[PHIMIX_SUM_OTHERS + 2 * k + 1] += xi * other;
        }
    }
}

INLINE void product_with(const phimix_product *shared_job, int others, double *sums)
{
    /* Private copies tell the compiler that the stores to z leave them alone. */
    const phimix_product job = *shared_job;
    const phimix_sliced a = job.matrix ? *job.matrix : (phimix_sliced){0};
    const char *const x =
        (const char *)job.x -
        (job.matrix ? job.first * (int64_t)phimix_format_size(KERNEL_VECTORS) : 0);
    reals dot[PHIMIX_SUM_OTHERS + 2 * (PHIMIX_FUSED - 1)] = {0};
    _Alignas(KERNEL_BYTES) real stragglers[PHIMIX_SLICE];

    for (int64_t at = 0; at < job.rows; at += PHIMIX_SLICE) {
        const phimix_slice *slice = a.slice ? a.slice + (job.first + at) / PHIMIX_SLICE : NULL;
        const real *start = slice ? NULL : (const real *)job.z + at;
        if (slice && slice->chunks < slice[1].lanes) {
            sum_stragglers(job.matrix, slice, x, stragglers);
            start = stragglers;
        }
        for (int within = 0; within < PHIMIX_SLICE; within += TILE) {
            reals z[REGISTERS];
            UNROLLED
            for (int i = 0; i < TILE; i += LANES)
                z[i / LANES] = start ? load(WORKING, start, within + i) : (reals){0};
            if (slice)
                multiply_tile(&a, slice, x, job.first + at + within, within, z);
            finish_tile(&job, others, at + within, z, dot);
        }
    }
    UNROLLED
    for (int k = 0; k < PHIMIX_SUM_OTHERS + 2 * others; k++)
        sums[k] += total(dot[k]);
}

void KERNEL(product)(const phimix_product *job, double *sums)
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
