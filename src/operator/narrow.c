#include "operator/narrow.h"

int64_t phimix_narrow_bytes(const phimix_matrix *matrix, phimix_format format)
{
    return matrix->stored * (int64_t)phimix_format_size(format) +
           matrix->pattern.slices * PHIMIX_SLICE * (int64_t)sizeof(float);
}

/* What rounding took from the slice of values that starts at `at`, in the copy's units. */
static void find_losses(const phimix_matrix *matrix, phimix_format format,
                        const phimix_sliced *copy, int64_t at, double *loss)
{
    const char *const rounded =
        (const char *)copy->value + at * (int64_t)phimix_format_size(format);
    phimix_convert(phimix_best_isa(), PHIMIX_SLICE, 1, format, rounded, PHIMIX_DOUBLE, loss);
    const double factor = 1 / copy->scale;
    for (int i = 0; i < PHIMIX_SLICE; i++)
        loss[i] = factor * matrix->value[at + i] - loss[i];
}

static void correct_slice(const phimix_matrix *matrix, phimix_format format,
                          const phimix_sliced *copy, const phimix_slice *slice, float *correction)
{
    double sum[PHIMIX_SLICE] = {0}, loss[PHIMIX_SLICE] = {0};
    for (int64_t r = slice->runs; r < slice[1].runs; r++) {
        find_losses(matrix, format, copy, (int64_t)copy->run[r].at * PHIMIX_SLICE, loss);
        for (int i = 0; i < PHIMIX_SLICE; i++)
            sum[i] += loss[i];
    }
    for (int64_t e = slice->lanes; e < slice[1].lanes; e++) {
        if (e == slice->lanes || e % PHIMIX_SLICE == 0)
            find_losses(matrix, format, copy, e - e % PHIMIX_SLICE, loss);
        sum[copy->row[e]] += loss[e % PHIMIX_SLICE];
    }
    for (int i = 0; i < PHIMIX_SLICE; i++)
        correction[i] = (float)sum[i];
}

phimix_sliced phimix_narrow(const phimix_matrix *matrix, phimix_format format, void *memory)
{
    const phimix_pattern *const pattern = &matrix->pattern;
    float *const correction = memory;
    void *const value = correction + pattern->slices * PHIMIX_SLICE;

    phimix_sliced copy = phimix_matrix_view(matrix, PHIMIX_DOUBLE);
    copy.value = value;
    copy.correction = correction;
    copy.scale = matrix->unit / phimix_format_target(format);
    phimix_convert(phimix_best_isa(), matrix->stored, 1 / copy.scale, PHIMIX_DOUBLE, matrix->value,
                   format, value);
    for (int64_t s = 0; s < pattern->slices; s++)
        correct_slice(matrix, format, &copy, pattern->slice + s, correction + s * PHIMIX_SLICE);
    return copy;
}
