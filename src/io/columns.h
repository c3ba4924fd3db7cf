/* Vectors as plain columns of numbers. */
#ifndef PHIMIX_IO_COLUMNS_H
#define PHIMIX_IO_COLUMNS_H

#include "io/lines.h"

/* Start from all zeros, but for the rows that are wanted. */
typedef struct {
    int64_t rows, columns;
    bool is_complex;
    double *values; /* column after column; must be freed, also after a failure */
} phimix_table;

/* Reads the rest of a file from its latest line, which may be NULL. */
phimix_status phimix_columns_read(phimix_lines *lines, char *line, phimix_table *table);

#endif
