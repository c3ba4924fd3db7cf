#include "linsolve/rows.h"

#include <string.h>

#include "base/error.h"
#include "base/small.h"
#include "operator/entries.h"
#include "operator/operator.h"

/* The starts are followed by a cursor for each row. */
static int64_t lay_out(phimix_rows *rows, int64_t entries, int reals)
{
    phimix_arena arena = phimix_arena_in(&rows->block);
    rows->start = phimix_arena_take(&arena, 2 * (int64_t)rows->n + 2, sizeof *rows->start);
    rows->column = phimix_arena_take(&arena, entries, sizeof *rows->column);
    rows->value = phimix_arena_take(&arena, entries, reals * sizeof *rows->value);
    return arena.used;
}

phimix_status phimix_reserve_rows(phimix_rows *rows, int64_t n, int64_t entries, int reals)
{
    *rows = (phimix_rows){rows->block, (int32_t)n, .width = 1};
    if (n + entries >= INT32_MAX ||
        !phimix_buffer_reserve(&rows->block, lay_out(rows, entries, reals), 1)) {
        rows->start = NULL;
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for the %" PRId64 " values of a matrix",
                           entries);
    }
    lay_out(rows, entries, reals);
    memset(rows->start, 0, ((size_t)n + 2) * sizeof *rows->start);
    memset(rows->value, 0, (size_t)entries * reals * sizeof *rows->value);
    return PHIMIX_OK;
}

static void place(phimix_rows *rows, int32_t entry, int64_t row, int64_t column)
{
    const bool own = column >= 0 && column < rows->n;
    rows->column[entry] = own ? (int32_t)column : -1;
    phimix_widen_band(&rows->band, own ? column - row : 0);
}

phimix_status phimix_rows_from_pattern(phimix_rows *rows, int64_t n, int64_t first_row,
                                       phimix_indices row_start, phimix_indices column)
{
    PHIMIX_TRY(phimix_reserve_rows(rows, n, n > 0 ? phimix_index(row_start, n) : 0, 1));
    for (int64_t i = 0; i < n; i++) {
        rows->start[i + 1] = (int32_t)phimix_index(row_start, i + 1);
        for (int32_t e = rows->start[i]; e < rows->start[i + 1]; e++)
            place(rows, e, i, phimix_index(column, e) - first_row);
    }
    return PHIMIX_OK;
}

phimix_status phimix_rows_of_band(phimix_rows *rows, int64_t n, phimix_band band)
{
    const int64_t corners = (band.below * (band.below + 1) + band.above * (band.above + 1)) / 2;
    PHIMIX_TRY(phimix_reserve_rows(rows, n, n * (band.below + band.above + 1) - corners, 1));
    for (int32_t i = 0, e = 0; i < n; rows->start[++i] = e)
        for (int64_t j = i > band.below ? i - band.below : 0; j < n && j <= i + band.above; j++)
            place(rows, e++, i, j);
    return PHIMIX_OK;
}

void phimix_add_up_counts(const phimix_rows *rows)
{
    for (int32_t i = 0; i < rows->n; i++)
        rows->start[i + 2] += rows->start[i + 1];
}

typedef struct {
    phimix_rows *rows;
    const phimix_matrix *matrix;
    int parts;
    bool counting;
} conversion;

/* A complex entry that is split becomes a rotation of the two parts. */
static inline void convert_entry(void *context, int64_t row, int64_t column, const double *value)
{
    const conversion *const c = context;
    const int width = c->rows->width;
    for (int part = 0; part < c->parts; part++)
        for (int turn = 0; turn < c->matrix->width; turn += width) {
            const int64_t i = row * c->parts + part;
            const int32_t e = c->rows->start[i + 1 + c->counting]++;
            if (c->counting)
                continue;
            place(c->rows, e, i, column * c->parts + (part ^ turn));
            phimix_set_entry(c->rows->value, width, e,
                             phimix_entry(value + turn, width, 0) *
                                 (turn > part ? -c->matrix->scale : c->matrix->scale));
        }
}

phimix_status phimix_rows_from_matrix(phimix_rows *rows, const phimix_matrix *matrix, bool splits)
{
    const int parts = 1 + splits, width = splits ? 1 : matrix->width;
    PHIMIX_TRY(phimix_reserve_rows(rows, matrix->pattern.n * parts,
                                   matrix->pattern.entries * parts * matrix->width / width, width));
    rows->width = width;
    phimix_visit_entries(matrix, convert_entry, &(conversion){rows, matrix, parts, true});
    phimix_add_up_counts(rows);
    phimix_visit_entries(matrix, convert_entry, &(conversion){rows, matrix, parts, false});
    return PHIMIX_OK;
}

phimix_status phimix_operator_of_rows(const phimix_rows *rows, phimix_operator **a)
{
    return phimix_operator_from_rows(NULL, rows->n, (phimix_indices){rows->start, false, 0},
                                     (phimix_indices){rows->column, false, 0}, rows->width,
                                     rows->value, a);
}

void phimix_rows_times(const phimix_rows *a, const double *x, double *y)
{
    for (int32_t i = 0; i < a->n; i++) {
        double sum = 0;
        for (int32_t e = a->start[i]; e < a->start[i + 1]; e++)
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
        for (int32_t e = a->start[i]; e < a->start[i + 1]; e++)
            sum += fabs(a->value[e]);
        largest = phimix_larger(largest, sum);
    }
    return largest;
}

static int32_t *cursors_of(const phimix_rows *rows)
{
    return rows->start + rows->n + 2;
}

/* The cursors hold the latest row of each column. */
static inline void count_term(void *context, int32_t row, int32_t column, double complex value)
{
    (void)value;
    const phimix_rows *const t = context;
    t->start[column + 2] += cursors_of(t)[column] != row;
    cursors_of(t)[column] = row;
}

static inline void place_term(void *context, int32_t row, int32_t column, double complex value)
{
    (void)value;
    const phimix_rows *const t = context;
    if (cursors_of(t)[column] != row)
        t->column[t->start[column + 1]++] = cursors_of(t)[column] = row;
}

phimix_status phimix_transpose_pattern(phimix_shifted_rows w, int width, phimix_rows *t)
{
    PHIMIX_TRY(phimix_reserve_rows(t, w.a->n, phimix_terms_of(w), width));
    memset(cursors_of(t), -1, (size_t)t->n * sizeof *t->start);
    phimix_visit_terms(w, 0, count_term, t);
    phimix_add_up_counts(t);
    memset(cursors_of(t), -1, (size_t)t->n * sizeof *t->start);
    phimix_visit_terms(w, 0, place_term, t);
    return PHIMIX_OK;
}

/* The cursors hold the latest entry of each. */
static inline void add_term(void *context, int32_t row, int32_t column, double complex value)
{
    const phimix_rows *const t = context;
    int32_t *const at = cursors_of(t) + column;
    *at += t->column[*at] != row;
    phimix_set_entry(t->value, t->width, *at, phimix_entry(t->value, t->width, *at) + value);
}

void phimix_transpose_values(phimix_shifted_rows w, int width, phimix_rows *t)
{
    t->width = width;
    memset(t->value, 0, (size_t)phimix_rows_entries(t) * width * sizeof *t->value);
    memcpy(cursors_of(t), t->start, (size_t)t->n * sizeof *t->start);
    phimix_visit_terms(w, width, add_term, t);
}
