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
    UNROLLED
    for (int i = 0; i < TILE_REALS; i++)
        if (i < count)
            memcpy((double *)to + i, (const double *)from + i, sizeof(double));
}

INLINE void dense_tile(const phimix_dense_product *job, const panel *p, int columns,
                       const double *b, bool add, double *c)
{
    const int64_t stride = job->rows * WIDTH;
    reals sum[TILE_COLUMNS][TILE_REGISTERS] = {{{0}}};
    for (int64_t k = 0; k < p->columns; k++) {
        UNROLLED
        for (int j = 0; j < columns; j++) {
            const factor f = factor_of(b + j * stride + k * WIDTH);
            UNROLLED
            for (int r = 0; r < TILE_REGISTERS; r++)
                sum[j][r] += times(f, p->column[k][r]);
        }
    }
    UNROLLED
    for (int j = 0; j < columns; j++) {
        reals result[TILE_REGISTERS] = {{0}};
        if (add)
            copy_reals(result, c + j * stride, p->length);
        UNROLLED
        for (int r = 0; r < TILE_REGISTERS; r++)
            result[r] += job->sign * sum[j][r];
        copy_reals(c + j * stride, result, p->length);
    }
}

static void dense_product(const phimix_dense_product *job)
{
    const int64_t stride = job->rows * WIDTH;
    panel p;
    for (int64_t from = 0; from < job->inner; from += PANEL_COLUMNS) {
        const bool add = job->add || from > 0;
        p.columns = job->inner - from < PANEL_COLUMNS ? job->inner - from : PANEL_COLUMNS;
        for (int64_t first = 0; first < stride; first += TILE_REALS) {
            p.length = stride - first < TILE_REALS ? stride - first : TILE_REALS;
            for (int64_t k = 0; k < p.columns; k++) {
                UNROLLED
                for (int r = 0; r < TILE_REGISTERS; r++)
                    p.column[k][r] = (reals){0};
                copy_reals(p.column[k], job->a + (from + k) * stride + first, p.length);
            }
            const double *const b = job->b + from * WIDTH;
            int64_t j = 0;
            for (; j + TILE_COLUMNS <= job->columns; j += TILE_COLUMNS)
                dense_tile(job, &p, TILE_COLUMNS, b + j * stride, add, job->c + j * stride + first);
            for (; j < job->columns; j++)
                dense_tile(job, &p, 1, b + j * stride, add, job->c + j * stride + first);
        }
    }
}
