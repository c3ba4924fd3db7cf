/* Weighted sums of outer products y x', at the entries of a slice. */
#include "kernels/simd.h"

enum {
    OUTER_REGISTERS = 4, /* for each rule */
    OUTER_TILE = OUTER_REGISTERS * LANES
};

/* Along a diagonal, or along the row. */
INLINE void outer_of_tile(const phimix_outer_products *job, int64_t row, bool along_row,
                          int64_t column, double *out)
{
    reals sum[PHIMIX_RULES][OUTER_REGISTERS] = {{{0}}};
    for (int64_t q = 0; q < job->count; q++) {
        UNROLLED
        for (int i = 0; i < OUTER_REGISTERS; i++) {
            const int64_t at = q * job->stride + (int64_t)i * LANES;
            const reals product = (along_row ? job->y[q * job->stride + row] - (reals){0}
                                             : load(WORKING, job->y, at + row)) *
                                  load(WORKING, job->x, at + column);
            UNROLLED
            for (int r = 0; r < PHIMIX_RULES; r++)
                sum[r][i] += job->weight[q][r] * product;
        }
    }
    for (int r = 0; r < PHIMIX_RULES; r++)
        memcpy(out + r * job->room, sum[r], sizeof *sum);
}

INLINE void outer_of_entry(const phimix_outer_products *job, int64_t row, int64_t column,
                           double *out)
{
    const double *const y = job->y + row, *const x = job->x + column;
    double sum[PHIMIX_RULES] = {0};
    for (int64_t q = 0; q < job->count; q++) {
        UNROLLED
        for (int r = 0; r < PHIMIX_RULES; r++)
            sum[r] += job->weight[q][r] * (y[q * job->stride] * x[q * job->stride]);
    }
    for (int r = 0; r < PHIMIX_RULES; r++)
        out[r * job->room] = sum[r];
}

static void outer(const phimix_outer_products *job, int64_t s, double *out)
{
    const phimix_sliced *const a = job->matrix;
    const phimix_slice *const slice = a->slice + s;
    const int64_t first = s * PHIMIX_SLICE;
    for (int64_t r = slice->runs; r < slice[1].runs; r++, out += PHIMIX_SLICE)
        for (int i = 0; i < PHIMIX_SLICE; i += OUTER_TILE)
            outer_of_tile(job, first + i, false, first + i + a->run[r].offset, out + i);
    for (int64_t e = slice->lanes; e < slice[1].lanes; e++)
        outer_of_entry(job, first + a->row[e], a->column[e], out++);
    for (const phimix_panel *p = a->panel + slice->panels; p < a->panel + slice[1].panels; p++) {
        const int32_t *const column = a->panel_column + p->columns;
        for (int64_t row = first + p->row; row < first + p->row + p->rows;
             row++, out += p->length) {
            int32_t k = 0;
            for (; p->block == 0 && k + OUTER_TILE <= p->length; k += OUTER_TILE)
                outer_of_tile(job, row, true, column[k], out + k);
            for (; k < p->length; k++)
                outer_of_entry(job, row, column[k], out + k);
        }
    }
}
