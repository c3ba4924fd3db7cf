#include "support/csr.h"

#include <stdlib.h>

#include "support/allocate.h"

void csr_add(csr_builder *builder, int64_t row, int64_t column, double value)
{
    if (builder->count == builder->capacity) {
        builder->capacity = 2 * builder->capacity + 64;
        builder->entries = allocate_again(builder->entries, builder->capacity, sizeof(csr_triplet));
    }
    builder->entries[builder->count++] = (csr_triplet){row, column, value};
}

static int by_position(const void *left, const void *right)
{
    const csr_triplet *a = left, *b = right;
    if (a->row != b->row)
        return a->row < b->row ? -1 : 1;
    return (a->column > b->column) - (a->column < b->column);
}

csr_matrix csr_build(csr_builder *builder)
{
    const csr_triplet *entries = builder->entries;
    if (builder->count > 0)
        qsort(builder->entries, (size_t)builder->count, sizeof *entries, by_position);

    const csr_matrix a = {.n = builder->n,
                          .row_start = allocate_zeroed(builder->n + 1, sizeof(int64_t)),
                          .column = allocate_zeroed(builder->count, sizeof(int64_t)),
                          .value = allocate_zeroed(builder->count, sizeof(double))};
    int64_t last = -1;
    for (int64_t k = 0; k < builder->count; k++) {
        if (k == 0 || by_position(&entries[k - 1], &entries[k]) != 0) {
            a.column[++last] = entries[k].column;
            a.row_start[entries[k].row + 1]++;
        }
        a.value[last] += entries[k].value;
    }
    for (int64_t i = 0; i < a.n; i++)
        a.row_start[i + 1] += a.row_start[i];

    free(builder->entries);
    *builder = (csr_builder){.n = a.n};
    return a;
}

void csr_free(csr_matrix *a)
{
    free(a->row_start);
    free(a->column);
    free(a->value);
    *a = (csr_matrix){0};
}

void csr_multiply(const csr_matrix *a, const double *x, double *y)
{
    for (int64_t i = 0; i < a->n; i++) {
        double sum = 0.0;
        for (int64_t k = a->row_start[i]; k < a->row_start[i + 1]; k++)
            sum += a->value[k] * x[a->column[k]];
        y[i] = sum;
    }
}

int csr_apply(const double *x, double *y, void *matrix)
{
    csr_multiply(matrix, x, y);
    return 0;
}

int csr_apply_single(const float *x, float *y, void *matrix)
{
    const csr_matrix *a = matrix;
    for (int64_t i = 0; i < a->n; i++) {
        y[i] = 0.0F;
        for (int64_t k = a->row_start[i]; k < a->row_start[i + 1]; k++)
            y[i] += (float)a->value[k] * x[a->column[k]];
    }
    return 0;
}
