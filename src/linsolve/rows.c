#include "linsolve/rows.h"

#include <string.h>

#include "base/error.h"
#include "base/small.h"
#include "operator/entries.h"

static int64_t lay_out(phimix_rows *rows, int64_t entries)
{
    phimix_arena arena = phimix_arena_at(rows->memory);
    rows->start = phimix_arena_take(&arena, (int64_t)rows->n + 2, sizeof *rows->start);
    rows->column = phimix_arena_take(&arena, entries, sizeof *rows->column);
    rows->value = phimix_arena_take(&arena, entries, sizeof *rows->value);
    return arena.used;
}

static phimix_status allocate(phimix_rows *rows, int64_t n, int64_t entries)
{
    *rows = (phimix_rows){.n = (int32_t)n};
    rows->memory = n < INT32_MAX ? phimix_allocate_zeroed(lay_out(rows, entries), 1) : NULL;
    if (!rows->memory)
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for the %" PRId64 " values of a matrix",
                           entries);
    lay_out(rows, entries);
    return PHIMIX_OK;
}

static void place(phimix_rows *rows, int64_t entry, int64_t row, int64_t column)
{
    const bool own = column >= 0 && column < rows->n;
    rows->column[entry] = own ? (int32_t)column : -1;
    if (own && llabs(column - row) > rows->reach)
        rows->reach = llabs(column - row);
}

phimix_status phimix_rows_from_pattern(phimix_rows *rows, int64_t n, int64_t first_row,
                                       phimix_indices row_start, phimix_indices column)
{
    PHIMIX_TRY(allocate(rows, n, n > 0 ? phimix_index(row_start, n) : 0));
    for (int64_t i = 0; i < n; i++) {
        rows->start[i + 1] = phimix_index(row_start, i + 1);
        for (int64_t e = rows->start[i]; e < rows->start[i + 1]; e++)
            place(rows, e, i, phimix_index(column, e) - first_row);
    }
    return PHIMIX_OK;
}

typedef struct {
    phimix_rows *rows;
    const phimix_matrix *matrix;
    int width;
    bool counting;
} conversion;

/* A complex entry becomes a rotation of the two parts. */
static inline void convert_entry(void *context, int64_t row, int64_t column, const double *value)
{
    const conversion *const c = context;
    for (int part = 0; part < c->width; part++)
        for (int turn = 0; turn < c->matrix->width; turn++) {
            const int64_t i = row * c->width + part, e = c->rows->start[i + 1 + c->counting]++;
            if (c->counting)
                continue;
            place(c->rows, e, i, column * c->width + (part ^ turn));
            c->rows->value[e] = (turn > part ? -1 : 1) * c->matrix->scale * value[turn];
        }
}

phimix_status phimix_rows_from_matrix(phimix_rows *rows, const phimix_matrix *matrix, int width)
{
    PHIMIX_TRY(
        allocate(rows, matrix->pattern.n * width, matrix->pattern.entries * width * matrix->width));
    phimix_visit_entries(matrix, convert_entry, &(conversion){rows, matrix, width, true});
    for (int64_t i = 0; i < rows->n; i++)
        rows->start[i + 2] += rows->start[i + 1];
    phimix_visit_entries(matrix, convert_entry, &(conversion){rows, matrix, width, false});
    return PHIMIX_OK;
}

void phimix_rows_times(const phimix_rows *a, const double *x, double *y)
{
    for (int32_t i = 0; i < a->n; i++) {
        double sum = 0;
        for (int64_t e = a->start[i]; e < a->start[i + 1]; e++)
            if (a->column[e] >= 0)
                sum += a->value[e] * x[a->column[e]];
        y[i] = sum;
    }
}

double phimix_rows_norm(const phimix_rows *a)
{
    double largest = 0;
    for (int32_t i = 0; i < a->n; i++) {
        double sum = 0;
        for (int64_t e = a->start[i]; e < a->start[i + 1]; e++)
            sum += fabs(a->value[e]);
        largest = phimix_larger(largest, sum);
    }
    return largest;
}
