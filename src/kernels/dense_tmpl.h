/* The product of small dense matrices. Unlike a BLAS of unknown make, it has a known speed. */
#include "kernels/simd.h"

enum {
    /* A tile of the result stays in registers. Complex entries need some for their turned copies.
     */
    TILE_REGISTERS = WIDTH == 1 ? 3 : 2,
    TILE_REALS = TILE_REGISTERS * LANES,
    TILE_COLUMNS = 4,
    PANEL_COLUMNS = 128 /* of the left factor, which stay in the nearest cache */
};

/* Part of the left factor, padded with zeros to whole tiles. */
typedef struct {
    reals column[PANEL_COLUMNS][TILE_REGISTERS];
    int64_t length, columns;
} panel;

/* The first `count` reals of a tile's column. */
INLINE void copy_reals(void *to, const void *from, int64_t count)
{
    if (count == TILE_REALS) {
        UNROLLED
        for (int r = 0; r < TILE_REGISTERS; r++)
            store(WORKING, to, (int64_t)r * LANES, load(WORKING, from, (int64_t)r * LANES));
        return;
    }
#if KERNEL_BYTES == 64
    UNROLLED
    for (int64_t i = 0; i < TILE_REALS; i += LANES) {
        const __mmask8 own = (__mmask8)((((uint64_t)1 << count) - 1) >> i);
        _mm512_mask_storeu_pd((double *)to + i, own,
                              _mm512_maskz_loadu_pd(own, (const double *)from + i));
    }
#else
    UNROLLED
    for (int i = 0; i < TILE_REALS; i++)
        if (i < count)
            memcpy((double *)to + i, (const double *)from + i, sizeof(double));
#endif
}

/* In reals: from one column to the next, and for b also from one row. */
typedef struct {
    int64_t a, b, b_row, c;
} strides;

INLINE void dense_tile(const phimix_dense_product *job, strides step, const panel *p, int columns,
                       const double *b, bool add, double *c)
{
    reals sum[TILE_COLUMNS][TILE_REGISTERS] = {{{0}}};
    for (int64_t k = 0; k < p->columns; k++) {
        UNROLLED
        for (int j = 0; j < columns; j++) {
            const factor f = factor_of(b + j * step.b + k * step.b_row);
            UNROLLED
            for (int r = 0; r < TILE_REGISTERS; r++)
                sum[j][r] += times(f, p->column[k][r]);
        }
    }
    UNROLLED
    for (int j = 0; j < columns; j++) {
        reals result[TILE_REGISTERS] = {{0}};
        if (add)
            copy_reals(result, c + j * step.c, p->length);
        UNROLLED
        for (int r = 0; r < TILE_REGISTERS; r++)
            result[r] += job->sign * sum[j][r];
        copy_reals(c + j * step.c, result, p->length);
    }
}

static void dense_product(const phimix_dense_product *job)
{
    const int64_t length = job->rows * WIDTH, given = job->a_stride * WIDTH;
    const strides step = given ? (strides){given, WIDTH, given, job->c_stride * WIDTH}
                               : (strides){length, length, WIDTH, length};
    panel p;
    for (int64_t from = 0; from < job->inner; from += PANEL_COLUMNS) {
        const bool add = job->add || from > 0;
        p.columns = job->inner - from < PANEL_COLUMNS ? job->inner - from : PANEL_COLUMNS;
        for (int64_t first = 0; first < length; first += TILE_REALS) {
            p.length = length - first < TILE_REALS ? length - first : TILE_REALS;
            for (int64_t k = 0; k < p.columns; k++) {
                UNROLLED
                for (int r = 0; r < TILE_REGISTERS; r++)
                    p.column[k][r] = (reals){0};
                copy_reals(p.column[k], job->a + (from + k) * step.a + first, p.length);
            }
            const double *const b = job->b + from * step.b_row;
            const int64_t diagonal = (first + p.length) / WIDTH;
            const int64_t end = job->is_lower && diagonal < job->columns ? diagonal : job->columns;
            int64_t j = 0;
            for (; j + TILE_COLUMNS <= end; j += TILE_COLUMNS)
                dense_tile(job, step, &p, TILE_COLUMNS, b + j * step.b, add,
                           job->c + j * step.c + first);
            for (; j < end; j++)
                dense_tile(job, step, &p, 1, b + j * step.b, add, job->c + j * step.c + first);
        }
    }
}
