#include "io/entries.h"

#include <math.h>

#include "base/check.h"
#include "base/memory.h"
#include "base/system.h"

enum {
    /* The least that this list, the operator made from it and a computation can take, if real. */
    BYTES_PER_ROW = 64,
    BYTES_PER_ENTRY = 32
};

phimix_status phimix_entries_set_shape(phimix_entries *entries, const phimix_lines *lines,
                                       int64_t rows, int64_t columns)
{
    const int64_t n = entries->vector_rows;
    if (n > 0 && !(rows == n && columns >= 1 && columns <= PHIMIX_LARGEST_ORDER) &&
        !(rows == 1 && columns == n))
        return PHIMIX_REFUSE(lines,
                             "the array is %" PRId64 " x %" PRId64 ", need %" PRId64
                             " rows and at least one column",
                             rows, columns, n);
    if (rows != columns && (n == 0 || entries->symmetry != PHIMIX_SYMMETRY_GENERAL))
        return PHIMIX_REFUSE(lines, "the matrix is %" PRId64 " x %" PRId64 ", not square", rows,
                             columns);
    if (rows < 1 || rows > PHIMIX_LARGEST_ORDER)
        return PHIMIX_REFUSE(lines, "the matrix has %" PRId64 " rows, need 1 to %d", rows,
                             PHIMIX_LARGEST_ORDER);
    entries->rows = rows;
    entries->columns = columns;
    return PHIMIX_OK;
}

/* The system promises memory that it lacks, and kills the process that then uses it. */
static bool fits_in_memory(double bytes)
{
    const int64_t memory = phimix_physical_memory();
    return memory == 0 || bytes <= (double)memory;
}

phimix_status phimix_allocate_vectors(const phimix_lines *lines, int64_t rows, int64_t columns,
                                      bool is_complex, double **values)
{
    const size_t size = (1 + is_complex) * sizeof **values;
    *values = fits_in_memory((double)rows * (double)columns * (double)size)
                  ? phimix_allocate(rows * columns, size)
                  : NULL;
    if (*values)
        return PHIMIX_OK;
    phimix_lines_record_error(lines, "no room in memory for %" PRId64 " x %" PRId64 " values", rows,
                              columns);
    return PHIMIX_ERROR_MEMORY;
}

phimix_status phimix_entries_reserve(phimix_entries *entries, const phimix_lines *lines,
                                     int64_t stored, int bytes_each)
{
    if (lines->bytes >= 0 && stored > lines->bytes / bytes_each)
        return PHIMIX_REFUSE(lines,
                             "the header claims %" PRId64 " entries, more than a file of %" PRId64
                             " bytes can hold; it may be cut short",
                             stored, lines->bytes);
    if (fits_in_memory((double)entries->rows * BYTES_PER_ROW + (double)stored * BYTES_PER_ENTRY)) {
        const int64_t room = entries->symmetry == PHIMIX_SYMMETRY_GENERAL ? stored : 2 * stored;
        entries->row = phimix_allocate(room, sizeof *entries->row);
        entries->column = phimix_allocate(room, sizeof *entries->column);
        entries->value =
            phimix_allocate(room, (entries->is_complex ? 2 : 1) * sizeof *entries->value);
    }
    if (entries->row && entries->column && entries->value)
        return PHIMIX_OK;
    phimix_lines_record_error(lines,
                              "no room in memory for %" PRId64 " rows and %" PRId64 " entries",
                              entries->rows, stored);
    return PHIMIX_ERROR_MEMORY;
}

static phimix_status check_index(const phimix_lines *lines, const char *name, int64_t index,
                                 int64_t n)
{
    if (index == 0)
        return PHIMIX_REFUSE(lines,
                             "%s index 0, but indices count from 1; if this file counts "
                             "from 0, add 1 to every index",
                             name);
    if (index < 0 || index > n)
        return PHIMIX_REFUSE(lines, "%s index %" PRId64 " is outside 1 to %" PRId64, name, index,
                             n);
    return PHIMIX_OK;
}

static const char *symmetry_name(phimix_symmetry symmetry)
{
    if (symmetry == PHIMIX_SYMMETRY_HERMITIAN)
        return "hermitian";
    return symmetry == PHIMIX_SYMMETRY_SKEW ? "skew-symmetric" : "symmetric";
}

/* With both triangles given, mirroring might double every entry or might be meant. */
static phimix_status check_one_triangle(phimix_entries *entries, const phimix_lines *lines,
                                        int64_t row, int64_t column)
{
    const bool above = row < column;
    if (entries->line_in_triangle[!above])
        return PHIMIX_REFUSE(lines,
                             "both triangles in a %s file: (%" PRId64 ", %" PRId64
                             ") is %s the diagonal, and line %" PRId64
                             " is not; keep one triangle, or declare the matrix general",
                             symmetry_name(entries->symmetry), row, column,
                             above ? "above" : "below", entries->line_in_triangle[!above]);
    if (!entries->line_in_triangle[above])
        entries->line_in_triangle[above] = lines->number;
    return PHIMIX_OK;
}

static bool is_mirrored(const phimix_entries *entries, int64_t row, int64_t column)
{
    return entries->symmetry != PHIMIX_SYMMETRY_GENERAL && row != column;
}

static void append(phimix_entries *entries, int64_t row, int64_t column)
{
    entries->row[entries->count] = (int32_t)row;
    entries->column[entries->count++] = (int32_t)column;
}

phimix_status phimix_entries_add(phimix_entries *entries, const phimix_lines *lines, int64_t row,
                                 int64_t column)
{
    PHIMIX_TRY(check_index(lines, "row", row, entries->rows));
    PHIMIX_TRY(check_index(lines, "column", column, entries->columns));
    append(entries, row, column);
    if (is_mirrored(entries, row, column)) {
        PHIMIX_TRY(check_one_triangle(entries, lines, row, column));
        append(entries, column, row);
    }
    return PHIMIX_OK;
}

static void append_value(phimix_entries *entries, double re, double im)
{
    const int64_t k = entries->valued++;
    if (entries->is_complex) {
        entries->value[2 * k] = re;
        entries->value[2 * k + 1] = im;
    } else {
        entries->value[k] = re;
    }
}

phimix_status phimix_entries_fill(phimix_entries *entries, const phimix_lines *lines,
                                  const double value[2])
{
    const int64_t row = entries->row[entries->valued], column = entries->column[entries->valued];
    const bool skew = entries->symmetry == PHIMIX_SYMMETRY_SKEW;
    const bool hermitian = entries->symmetry == PHIMIX_SYMMETRY_HERMITIAN;
    const double re = value[0], im = value[1];
    if (hermitian && row == column && im != 0.0)
        return PHIMIX_REFUSE(lines,
                             "diagonal entry %" PRId64
                             " of a hermitian matrix is not real: its imaginary part is %g",
                             row, im);
    if (skew && row == column && (re != 0.0 || im != 0.0))
        return PHIMIX_REFUSE(lines,
                             "diagonal entry %" PRId64 " of a skew-symmetric matrix is not 0", row);
    append_value(entries, re, im);
    if (is_mirrored(entries, row, column))
        append_value(entries, skew ? -re : re, skew || hermitian ? -im : im);
    return PHIMIX_OK;
}

void phimix_entries_release(phimix_entries *entries)
{
    phimix_free(entries->row);
    phimix_free(entries->column);
    phimix_free(entries->value);
}
