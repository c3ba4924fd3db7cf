/* The entries of a matrix as a file gives them, with the rules that hold in any file format. */
#ifndef PHIMIX_IO_ENTRIES_H
#define PHIMIX_IO_ENTRIES_H

#include "io/lines.h"
#include "phimix/operator.h"

/* Start from all zeros, but for is_complex if a real file is to give complex values. Indices count
 * from 1. */
typedef struct {
    int64_t n, count;
    phimix_symmetry symmetry;
    bool is_complex;
    int32_t *row, *column;
    double *value;               /* if complex, real and imaginary parts in turn */
    int64_t line_in_triangle[2]; /* where an entry below, or above, the diagonal was first seen */
} phimix_entries;

/* Sets n, if the shape is one that an operator can have. */
phimix_status phimix_entries_set_shape(phimix_entries *entries, const phimix_lines *lines,
                                       int64_t rows, int64_t columns);

/* Makes room for `stored` calls of phimix_entries_add, once symmetry and is_complex are set.
 * Refuses without allocating if the file, at `bytes_each` or more for an entry, or the memory is
 * too small. */
phimix_status phimix_entries_reserve(phimix_entries *entries, const phimix_lines *lines,
                                     int64_t stored, int bytes_each);

/* Appends the entry, and then its mirror image if it has one. `value` is the real and the imaginary
 * part. */
phimix_status phimix_entries_add(phimix_entries *entries, const phimix_lines *lines, int64_t row,
                                 int64_t column, const double value[2]);

void phimix_entries_release(phimix_entries *entries);

#endif
