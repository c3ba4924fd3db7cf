/* The public reader of vectors. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "io/columns.h"
#include "io/market.h"
#include "phimix/vectors.h"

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
    const phimix_status status = phimix_read_lines(path, read_table, &table);
    if (status != PHIMIX_OK) {
        phimix_free(table.values);
        return status;
    }
    *count = table.columns;
    *is_complex = table.is_complex;
    *values = table.values;
    return PHIMIX_OK;
}

void phimix_vectors_destroy(double *values)
{
    phimix_free(values);
}
