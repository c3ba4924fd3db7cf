/* Checks of the user's arguments that several layers share. Each failure names the value at fault.
 */
#ifndef PHIMIX_BASE_CHECK_H
#define PHIMIX_BASE_CHECK_H

#include <stdbool.h>
#include <stdint.h>

#include "base/backend.h"
#include "phimix/status.h"

enum {
    PHIMIX_LARGEST_ORDER = 2000000000 /* of a stored matrix, whose columns take 32 bits */
};

/* PHIMIX_ERROR_ARGUMENT unless the value is finite and at least 0. */
phimix_status phimix_check_nonnegative(const char *name, double value);
phimix_status phimix_check_count(const char *name, int64_t value);

/* PHIMIX_ERROR_NONFINITE unless x[first] to x[first + count - 1] are finite. */
phimix_status phimix_check_finite(const char *name, const double *x, int64_t first, int64_t count);

/* The same for entries of `width` doubles each. */
phimix_status phimix_check_scalars(const char *name, const double *x, int width, int64_t first,
                                   int64_t count) PHIMIX_BACKEND(check_scalars);

/* PHIMIX_ERROR_ARGUMENT unless an array of `rows` x `columns` scalars can have this stride. */
phimix_status phimix_check_leading_dimension(const char *name, int64_t stride, int64_t rows,
                                             int64_t columns);

/* Whether two vectors of n entries, of `width` doubles each, share memory. */
bool phimix_overlap(const double *x, const double *y, int width, int64_t n);

/* A process without rows may give NULL for its arrays, and gets a place to point at. */
void *phimix_array_or_empty(int64_t rows, const void *array);

#endif
