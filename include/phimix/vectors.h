/* Vectors from files. */
#ifndef PHIMIX_VECTORS_H
#define PHIMIX_VECTORS_H

#include <stdint.h>

#include "status.h"

/* Reads the columns of a Matrix Market file, or of plain text, which must have n rows. `values`
 * gets `count` vectors, one after another. If the file is complex, they are phimix_complex. */
PHIMIX_API phimix_status phimix_vectors_read(const char *path, int64_t n, int64_t *count,
                                             int *is_complex, double **values);

PHIMIX_API void phimix_vectors_destroy(double *values);

#endif
