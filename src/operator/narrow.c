#include "operator/narrow.h"

/* The reals in the correction. */
static int64_t diagonal_length(const phimix_matrix *matrix)
{
    return matrix->pattern.slices * PHIMIX_SLICE * matrix->width;
}

int64_t phimix_narrow_bytes(const phimix_matrix *matrix, phimix_format format)
{
    return (matrix->stored + PHIMIX_SLICE) * matrix->width * (int64_t)phimix_format_size(format) +
           diagonal_length(matrix) * (int64_t)sizeof(float);
}

/* What rounding took from the slice of values that starts at `entry`, in the copy's units. */
static void find_losses(const phimix_matrix *matrix, phimix_format format,
                        const phimix_sliced *copy, int64_t entry, double *loss)
{
    const int64_t at = entry * matrix->width, length = (int64_t)PHIMIX_SLICE * matrix->width;
    const char *const rounded =
        (const char *)copy->value + at * (int64_t)phimix_format_size(format);
    phimix_convert(phimix_best_isa(), length, 1, format, rounded, PHIMIX_DOUBLE, loss);
    const double factor = 1 / copy->scale;
    for (int64_t i = 0; i < length; i++)
        loss[i] = factor * matrix->value[at + i] - loss[i];
}

static void correct_slice(const phimix_matrix *matrix, phimix_format format,
                          const phimix_sliced *copy, const phimix_slice *slice, float *correction)
{
    const int64_t width = matrix->width;
    double sum[2 * PHIMIX_SLICE] = {0}, loss[2 * PHIMIX_SLICE] = {0};
    for (int64_t r = slice->runs; r < slice[1].runs; r++) {
        find_losses(matrix, format, copy, (int64_t)copy->run[r].at * PHIMIX_SLICE, loss);
        for (int64_t i = 0; i < PHIMIX_SLICE * width; i++)
            sum[i] += loss[i];
    }
    for (int64_t e = slice->lanes; e < slice[1].lanes; e++) {
        if (e == slice->lanes || e % PHIMIX_SLICE == 0)
            find_losses(matrix, format, copy, e - e % PHIMIX_SLICE, loss);
        for (int64_t part = 0; part < width; part++)
            sum[copy->row[e] * width + part] += loss[e % PHIMIX_SLICE * width + part];
    }
    for (const phimix_panel *p = copy->panel + slice->panels; p < copy->panel + slice[1].panels;
         p++)
        for (int64_t e = p->at; e < p[1].at; e++) {
            if (e == p->at || e % PHIMIX_SLICE == 0)
                find_losses(matrix, format, copy, e - e % PHIMIX_SLICE, loss);
            for (int64_t part = 0; part < width; part++)
                sum[(p->row + (e - p->at) / p->length) * width + part] +=
                    loss[e % PHIMIX_SLICE * width + part];
        }
    for (int64_t i = 0; i < PHIMIX_SLICE * width; i++)
        correction[i] = (float)sum[i];
}

phimix_sliced phimix_narrow(const phimix_matrix *matrix, phimix_format format, void *memory)
{
    const phimix_pattern *const pattern = &matrix->pattern;
    float *const correction = memory;
    void *const value = correction + diagonal_length(matrix);

    phimix_sliced copy = phimix_matrix_view(matrix, PHIMIX_DOUBLE);
    copy.value = value;
    copy.correction = correction;
    copy.scale = matrix->single_scale / phimix_format_target(format);
    phimix_convert(phimix_best_isa(), matrix->stored * matrix->width, 1 / copy.scale, PHIMIX_DOUBLE,
                   matrix->value, format, value);
    for (int64_t s = 0; s < pattern->slices; s++)
        correct_slice(matrix, format, &copy, pattern->slice + s,
                      correction + s * PHIMIX_SLICE * matrix->width);
    return copy;
}
