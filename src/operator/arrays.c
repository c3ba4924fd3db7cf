/* Operators from the user's arrays: each kind is checked and brought to compressed rows. */
#include "base/check.h"
#include "base/error.h"
#include "base/wide_loops.h"
#include "operator/operator.h"

typedef struct {
    const double *data;
    int width;
} numbers;

static phimix_indices wide(const int64_t *data, int base)
{
    return (phimix_indices){data, true, base};
}

static phimix_indices narrow(const int32_t *data, int base)
{
    return (phimix_indices){data, false, base};
}

static phimix_status check_shape(int64_t n, int base)
{
    if (n < 1)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "n is %" PRId64 ", need n >= 1", n);
    if (n > PHIMIX_LARGEST_ORDER)
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY,
                           "n is %" PRId64 ", but a stored matrix has at most %d rows", n,
                           PHIMIX_LARGEST_ORDER);
    if (base != 0 && base != 1)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "base is %d, need 0 or 1", base);
    return PHIMIX_OK;
}

static phimix_status check_order(int64_t n, int base, phimix_operator **a)
{
    PHIMIX_REQUIRE(a);
    *a = NULL;
    return check_shape(n, base);
}

static phimix_status check_starts(const char *name, int64_t n, phimix_indices start)
{
    if (!start.data)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "%s is NULL", name);
    if (phimix_index_as_given(start, 0) != start.base)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "%s[0] is %" PRId64 ", need the base, %d", name,
                           phimix_index_as_given(start, 0), start.base);
    for (int64_t i = 1; i <= n; i++) {
        const int64_t before = phimix_index_as_given(start, i - 1);
        if (phimix_index_as_given(start, i) < before)
            return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT,
                               "%s[%" PRId64 "] is %" PRId64 ", below the %" PRId64 " before it",
                               name, i, phimix_index_as_given(start, i), before);
    }
    return PHIMIX_OK;
}

PHIMIX_WIDE_LOOPS static bool are_within(int64_t n, int64_t entries, phimix_indices index)
{
    const int32_t *const narrow = index.data,
                         last = (int32_t)(n < INT32_MAX ? n - 1 + index.base : INT32_MAX);
    const int64_t *const wide = index.data;
    int outside = 0;
    for (int64_t e = 0; !index.wide && e < entries; e++)
        outside |= (narrow[e] < index.base) | (narrow[e] > last);
    for (int64_t e = 0; index.wide && e < entries; e++)
        outside |= (wide[e] < index.base) | (wide[e] > n - 1 + index.base);
    return !outside;
}

static phimix_status check_indices(const char *name, int64_t n, int64_t entries,
                                   phimix_indices index)
{
    if (entries > PTRDIFF_MAX / 64)
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for %" PRId64 " entries", entries);
    if (entries > 0 && !index.data)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "%s is NULL", name);
    for (int64_t e = are_within(n, entries, index) ? entries : 0; e < entries; e++) {
        const int64_t given = phimix_index_as_given(index, e);
        if (given < index.base || given >= n + index.base)
            return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT,
                               "%s[%" PRId64 "] is %" PRId64 ", need %d to %" PRId64, name, e,
                               given, index.base, n - 1 + index.base);
    }
    return PHIMIX_OK;
}

phimix_status phimix_check_rows(const phimix_group *group, int64_t n, phimix_indices row_start,
                                phimix_indices column)
{
    if (group && n == 0)
        return check_shape(1, row_start.base);
    PHIMIX_TRY(check_shape(n, row_start.base));
    PHIMIX_TRY(check_starts("row_start", n, row_start));
    return check_indices("column", group ? group->size : n, phimix_index(row_start, n), column);
}

/* Takes over the matrix. */
static phimix_status fill(phimix_matrix *matrix, const double *value, phimix_operator **a)
{
    const phimix_status status = phimix_matrix_set_values(matrix, PHIMIX_OK, value);
    if (status != PHIMIX_OK) {
        phimix_matrix_destroy(matrix);
        return status;
    }
    return phimix_operator_adopt(matrix, a);
}

/* Takes over `source`. */
static phimix_status build(phimix_group *group, int64_t n, phimix_indices row_start,
                           phimix_indices column, int64_t *source, numbers value,
                           phimix_operator **a)
{
    phimix_matrix *matrix = NULL;
    PHIMIX_TRY(phimix_matrix_create(group, n, row_start, column, source, value.width, &matrix));
    return fill(matrix, value.data, a);
}

/* Compressed rows in the making, for input in another order. */
typedef struct {
    int64_t *start; /* while filling, start[i + 1] is the next free place in row i */
    int32_t *column;
    int64_t *source;
} sorted_rows;

static phimix_status allocate_rows(sorted_rows *rows, int64_t n, int64_t entries)
{
    rows->source = phimix_allocate(entries, sizeof *rows->source);
    rows->column = phimix_allocate(entries, sizeof *rows->column);
    rows->start =
        rows->source && rows->column ? phimix_allocate_zeroed(n + 2, sizeof *rows->start) : NULL;
    if (rows->start)
        return PHIMIX_OK;
    phimix_free(rows->column);
    phimix_free(rows->source);
    return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room to sort %" PRId64 " entries", entries);
}

static void count_rows(const sorted_rows *rows, int64_t n, int64_t entries, phimix_indices row)
{
    for (int64_t e = 0; e < entries; e++)
        rows->start[phimix_index(row, e) + 2]++;
    for (int64_t i = 2; i <= n; i++)
        rows->start[i] += rows->start[i - 1];
}

static void add_entry(const sorted_rows *rows, int64_t row, int64_t column, int64_t source)
{
    const int64_t at = rows->start[row + 1]++;
    rows->column[at] = (int32_t)column;
    rows->source[at] = source;
}

static phimix_status build_sorted(int64_t n, const sorted_rows *rows, numbers value,
                                  phimix_operator **a)
{
    const phimix_status status =
        build(NULL, n, wide(rows->start, 0), narrow(rows->column, 0), rows->source, value, a);
    phimix_free(rows->start);
    phimix_free(rows->column);
    return status;
}

phimix_status phimix_operator_from_rows(phimix_group *group, int64_t n, phimix_indices row_start,
                                        phimix_indices column, int width, const double *value,
                                        phimix_operator **a)
{
    if (a)
        *a = NULL;
    PHIMIX_TRY(phimix_group_agree(group, a ? phimix_check_rows(group, n, row_start, column)
                                           : PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "a is NULL")));
    const int64_t no_entries = 0;
    return build(group, n, n > 0 ? row_start : wide(&no_entries, 0), column, NULL,
                 (numbers){value, width}, a);
}

static phimix_status from_csc(int64_t n, phimix_indices column_start, phimix_indices row,
                              numbers value, phimix_operator **a)
{
    PHIMIX_TRY(check_order(n, row.base, a));
    PHIMIX_TRY(check_starts("column_start", n, column_start));
    const int64_t entries = phimix_index(column_start, n);
    PHIMIX_TRY(check_indices("row", n, entries, row));
    sorted_rows rows;
    PHIMIX_TRY(allocate_rows(&rows, n, entries));
    count_rows(&rows, n, entries, row);
    for (int64_t e = 0, column = 0; e < entries; e++) {
        while (e >= phimix_index(column_start, column + 1))
            column++;
        add_entry(&rows, phimix_index(row, e), column, e);
    }
    return build_sorted(n, &rows, value, a);
}

static phimix_status from_coo(int64_t n, int64_t entries, phimix_indices row, phimix_indices column,
                              numbers value, phimix_operator **a)
{
    PHIMIX_TRY(check_order(n, row.base, a));
    PHIMIX_TRY(phimix_check_count("entries", entries));
    PHIMIX_TRY(check_indices("row", n, entries, row));
    PHIMIX_TRY(check_indices("column", n, entries, column));
    sorted_rows rows;
    PHIMIX_TRY(allocate_rows(&rows, n, entries));
    count_rows(&rows, n, entries, row);
    for (int64_t e = 0; e < entries; e++)
        add_entry(&rows, phimix_index(row, e), phimix_index(column, e), e);
    return build_sorted(n, &rows, value, a);
}

static phimix_status from_dense(int64_t n, numbers value, int64_t lda, bool by_rows,
                                phimix_operator **a)
{
    PHIMIX_TRY(check_order(n, 0, a));
    if (!value.data)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "value is NULL");
    PHIMIX_TRY(phimix_check_leading_dimension("lda", lda, n, n));
    phimix_matrix *matrix = NULL;
    PHIMIX_TRY(phimix_matrix_create_dense(n, by_rows ? 0 : lda, value.width, &matrix));
    return fill(matrix, value.data, a);
}

phimix_status phimix_operator_from_dense_rows(int64_t n, int width, const double *value,
                                              phimix_operator **a)
{
    return from_dense(n, (numbers){value, width}, n, true, a);
}

/* The public constructors, for one type of index and one of value. */
#define CONSTRUCTORS(suffix, index_type, indices, value_type, width)                               \
    phimix_status phimix_operator_from_csr##suffix(                                                \
        int64_t n, const index_type *row_start, const index_type *column, const value_type *value, \
        int base, phimix_operator **a)                                                             \
    {                                                                                              \
        return phimix_operator_from_rows(NULL, n, indices(row_start, base), indices(column, base), \
                                         width, (const double *)value, a);                         \
    }                                                                                              \
    phimix_status phimix_operator_from_csc##suffix(int64_t n, const index_type *column_start,      \
                                                   const index_type *row, const value_type *value, \
                                                   int base, phimix_operator **a)                  \
    {                                                                                              \
        return from_csc(n, indices(column_start, base), indices(row, base),                        \
                        (numbers){(const double *)value, width}, a);                               \
    }                                                                                              \
    phimix_status phimix_operator_from_coo##suffix(                                                \
        int64_t n, int64_t entries, const index_type *row, const index_type *column,               \
        const value_type *value, int base, phimix_operator **a)                                    \
    {                                                                                              \
        return from_coo(n, entries, indices(row, base), indices(column, base),                     \
                        (numbers){(const double *)value, width}, a);                               \
    }

CONSTRUCTORS(, int64_t, wide, double, 1)
CONSTRUCTORS(_i32, int32_t, narrow, double, 1)
CONSTRUCTORS(_z, int64_t, wide, phimix_complex, 2)
CONSTRUCTORS(_i32_z, int32_t, narrow, phimix_complex, 2)

phimix_status phimix_operator_from_dense(int64_t n, const double *value, int64_t lda,
                                         phimix_operator **a)
{
    return from_dense(n, (numbers){value, 1}, lda, false, a);
}

phimix_status phimix_operator_from_dense_z(int64_t n, const phimix_complex *value, int64_t lda,
                                           phimix_operator **a)
{
    return from_dense(n, (numbers){(const double *)value, 2}, lda, false, a);
}
