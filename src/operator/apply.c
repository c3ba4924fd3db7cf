/* A plain product with a stored matrix, for the user's own vectors, which have no padding. */
#include <string.h>

#include "operator/matrix.h"

/* sum += sign A x over one slice, for one part each of the values and of x, given by strides. */
static inline __attribute__((always_inline)) void
add_slice(const phimix_pattern *pattern, const int32_t *order, int64_t s, const double *value,
          int64_t value_stride, const double *x, int64_t x_stride, double sign,
          double *restrict sum)
{
    const phimix_slice *const slice = pattern->slice + s;
    for (int64_t r = slice->runs; r < slice[1].runs; r++) {
        const int64_t at = (int64_t)pattern->run[r].at * PHIMIX_SLICE;
        const int64_t column = s * PHIMIX_SLICE + pattern->run[r].offset;
        const phimix_stretch within = phimix_stretch_of_run(pattern, s, r);
        for (int64_t i = within.first; i < within.end; i++)
            sum[i] += sign * value[(at + i) * value_stride] *
                      x[phimix_users_index(order, column + i) * x_stride];
    }
    for (int64_t e = slice->lanes; e < slice[1].lanes; e++)
        sum[pattern->row[e]] += sign * value[e * value_stride] *
                                x[phimix_users_index(order, pattern->column[e]) * x_stride];
    for (const phimix_panel *p = pattern->panel + slice->panels;
         p < pattern->panel + slice[1].panels; p++)
        for (int64_t k = 0; k < p->length; k++) {
            const double entry =
                sign *
                x[phimix_users_index(order, pattern->panel_column[p->columns + k]) * x_stride];
            for (int64_t i = 0; i < p->rows; i++)
                sum[p->row + i] += value[(p->at + i * p->length + k) * value_stride] * entry;
        }
}

static const double *with_ghosts(const phimix_halo *halo, int64_t n, int width, const double *x)
{
    memcpy(halo->whole, x, (size_t)n * width * sizeof *x);
    memset(halo->whole + n * width, 0, (size_t)(phimix_first_ghost(n) - n) * width * sizeof *x);
    phimix_halo_start(halo, n, halo->whole, width * sizeof *x);
    phimix_halo_finish(halo);
    return halo->whole;
}

void phimix_matrix_apply(const phimix_matrix *matrix, int width, const double *x, double *y)
{
    const phimix_pattern *const pattern = &matrix->pattern;
    const int32_t *const order = matrix->order;
    if (matrix->halo)
        x = with_ghosts(matrix->halo, pattern->n, width, x);
    for (int64_t s = 0; s < pattern->slices; s++) {
        for (int part = 0; part < width; part++) {
            double sum[PHIMIX_SLICE] = {0};
            if (width == 1 && !order)
                add_slice(pattern, NULL, s, matrix->value, 1, x, 1, 1, sum);
            else
                add_slice(pattern, order, s, matrix->value, matrix->width, x + part, width, 1, sum);
            if (matrix->width == 2)
                add_slice(pattern, order, s, matrix->value + 1, 2, x + 1 - part, 2, part ? 1 : -1,
                          sum);
            for (int64_t i = 0, row = s * PHIMIX_SLICE; i < PHIMIX_SLICE && row < pattern->n;
                 i++, row++)
                y[phimix_users_index(order, row) * width + part] = matrix->scale * sum[i];
        }
    }
}
