/* The public readers: from a path to an operator, or to vectors. */
#include <fenv.h>
#include <math.h>
#include <string.h>

#include "base/float_mode.h"
#include "base/memory.h"
#include "io/boeing.h"
#include "io/columns.h"
#include "io/market.h"
#include "phimix/vectors.h"

static const char sample_banner[] = "%%MatrixMarket matrix coordinate real general";

static phimix_status read_matrix(phimix_lines *lines, void *entries)
{
    if (phimix_is_boeing(lines))
        return phimix_boeing_read(lines, entries);
    char *line = NULL;
    bool is_banner = false;
    PHIMIX_TRY(phimix_market_find_banner(lines, &line, &is_banner));
    if (is_banner)
        return phimix_market_read(lines, line, entries);
    if (!line)
        return PHIMIX_REFUSE(lines, "the file %s; need a banner such as \"%s\"",
                             lines->number ? "has only comments and blank lines" : "is empty",
                             sample_banner);
    return PHIMIX_REFUSE(
        lines,
        "\"%.40s\" where a banner such as \"%s\" should be, and no Harwell-Boeing header follows",
        line, sample_banner);
}

static phimix_status read_file(const char *path, phimix_status (*read)(phimix_lines *, void *),
                               void *result)
{
    /* On x86-64, strtod takes its rounding from the x87 unit, which the library's mode leaves out.
     */
    const int rounding = fegetround();
    const phimix_float_mode mode = phimix_float_mode_enter();
    fesetround(FE_TONEAREST);
    phimix_lines lines;
    phimix_status status = phimix_lines_open(&lines, path);
    if (status == PHIMIX_OK)
        status = read(&lines, result);
    phimix_lines_close(&lines);
    fesetround(rounding);
    phimix_float_mode_restore(mode);
    return status;
}

static phimix_status make_operator(const char *path, const phimix_entries *entries,
                                   phimix_operator **a)
{
    const phimix_status status =
        entries->is_complex
            ? phimix_operator_from_coo_i32_z(entries->rows, entries->count, entries->row,
                                             entries->column,
                                             (const phimix_complex *)entries->value, 1, a)
            : phimix_operator_from_coo_i32(entries->rows, entries->count, entries->row,
                                           entries->column, entries->value, 1, a);
    if (status != PHIMIX_OK)
        phimix_lines_record_error(&(phimix_lines){.path = path}, "%s", phimix_last_error());
    return status;
}

static phimix_status read_operator(const char *path, bool as_complex, phimix_operator **a)
{
    PHIMIX_REQUIRE(a);
    *a = NULL;
    PHIMIX_REQUIRE(path);
    phimix_entries entries = {.is_complex = as_complex};
    phimix_status status = read_file(path, read_matrix, &entries);
    if (status == PHIMIX_OK)
        status = make_operator(path, &entries, a);
    phimix_entries_release(&entries);
    return status;
}

phimix_status phimix_operator_read(const char *path, phimix_operator **a)
{
    return read_operator(path, false, a);
}

phimix_status phimix_operator_read_z(const char *path, phimix_operator **a)
{
    return read_operator(path, true, a);
}

/* A single row lies in memory just as a single column does. */
static phimix_status spread_out(const phimix_lines *lines, const phimix_entries *entries,
                                phimix_table *table)
{
    const int64_t width = 1 + entries->is_complex;
    table->columns = entries->rows == table->rows ? entries->columns : 1;
    table->is_complex = entries->is_complex;
    PHIMIX_TRY(phimix_allocate_vectors(lines, table->rows, table->columns, table->is_complex,
                                       &table->values));
    memset(table->values, 0,
           (size_t)(table->rows * table->columns * width) * sizeof *table->values);
    for (int64_t e = 0; e < entries->count * width; e++) {
        const int64_t row = entries->row[e / width], column = entries->column[e / width];
        double *const sum =
            table->values + ((column - 1) * entries->rows + row - 1) * width + e % width;
        *sum += entries->value[e];
        if (isinf(*sum))
            return PHIMIX_REFUSE(lines,
                                 "the entries at (%" PRId64 ", %" PRId64
                                 ") add up to more than a double holds",
                                 row, column);
    }
    return PHIMIX_OK;
}

static phimix_status read_table(phimix_lines *lines, void *result)
{
    phimix_table *const table = result;
    char *line = NULL;
    bool is_banner = false;
    PHIMIX_TRY(phimix_market_find_banner(lines, &line, &is_banner));
    if (!is_banner)
        return phimix_columns_read(lines, line, table);
    phimix_entries entries = {.vector_rows = table->rows};
    phimix_status status = phimix_market_read(lines, line, &entries);
    if (status == PHIMIX_OK)
        status = spread_out(&(phimix_lines){.path = lines->path}, &entries, table);
    phimix_entries_release(&entries);
    return status;
}

phimix_status phimix_vectors_read(const char *path, int64_t n, int64_t *count, int *is_complex,
                                  double **values)
{
    PHIMIX_REQUIRE(values);
    *values = NULL;
    PHIMIX_REQUIRE(path);
    PHIMIX_REQUIRE(count);
    PHIMIX_REQUIRE(is_complex);
    if (n < 1)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "n is %" PRId64 ", need n >= 1", n);
    phimix_table table = {.rows = n};
    const phimix_status status = read_file(path, read_table, &table);
    if (status != PHIMIX_OK) {
        free(table.values);
        return status;
    }
    *count = table.columns;
    *is_complex = table.is_complex;
    *values = table.values;
    return PHIMIX_OK;
}

void phimix_vectors_destroy(double *values)
{
    free(values);
}
