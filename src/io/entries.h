/* The entries of a matrix as a file gives them, with the rules that hold in any file format. */
#ifndef PHIMIX_IO_ENTRIES_H
#define PHIMIX_IO_ENTRIES_H

#include "io/lines.h"
#include "phimix/operator.h"

/* Start from all zeros, but for is_complex if a real file is to give complex values, and
 * vector_rows. Indices count from 1. */
typedef struct {
    int64_t vector_rows; /* that the file must have if it holds vectors; 0 for a square matrix */
    int64_t rows, columns;
    int64_t count, valued; /* how many have their position, and how many their value too */
    phimix_symmetry symmetry;
    bool is_complex;
    int32_t *row, *column;
    double *value;               /* if complex, real and imaginary parts in turn */
    int64_t line_in_triangle[2]; /* where an entry below, or above, the diagonal was first seen */
} phimix_entries;

/* Sets the shape, if it is one that is wanted. The symmetry must be set. */
phimix_status phimix_entries_set_shape(phimix_entries *entries, const phimix_lines *lines,
                                       int64_t rows, int64_t columns);

/* Makes room for `stored` calls of phimix_entries_add, once symmetry and is_complex are set.
 * Refuses without allocating if the file, at `bytes_each` or more for an entry, or the memory is
 * too small. */
phimix_status phimix_entries_reserve(phimix_entries *entries, const phimix_lines *lines,
                                     int64_t stored, int bytes_each);

/* Appends an entry, and then its mirror image if it has one. */
phimix_status phimix_entries_add(phimix_entries *entries, const phimix_lines *lines, int64_t row,
                                 int64_t column);

/* Gives the first entry that has none its value: the real and the imaginary part. */
phimix_status phimix_entries_fill(phimix_entries *entries, const phimix_lines *lines,
                                  const double value[2]);

/* Uninitialised room for vectors, if the machine has it. */
phimix_status phimix_allocate_vectors(const phimix_lines *lines, int64_t rows, int64_t columns,
                                      bool is_complex, double **values);

void phimix_entries_release(phimix_entries *entries);

#endif
