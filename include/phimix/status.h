/* What a call reports: its status, the cause of a failure, and counts of work. */
#ifndef PHIMIX_STATUS_H
#define PHIMIX_STATUS_H

#include "export.h"

typedef enum {
    PHIMIX_OK = 0,
    PHIMIX_ERROR_ARGUMENT = 1,
    PHIMIX_ERROR_MEMORY = 2,
    PHIMIX_ERROR_NONFINITE = 3, /* NaN or infinity in the input or from a callback */
    PHIMIX_ERROR_OVERFLOW = 4,  /* the true result does not fit in a double */
    PHIMIX_ERROR_TOLERANCE = 5, /* the best result is stored, but misses the tolerance */
    PHIMIX_ERROR_WORK_LIMIT = 6,
    PHIMIX_ERROR_CALLBACK = 7, /* a callback asked to stop */
    PHIMIX_ERROR_FILE = 8,
    PHIMIX_ERROR_DEVICE = 9 /* there is no such GPU, or it has failed */
} phimix_status;

/* Cause of the calling thread's latest failure, naming the value at fault. */
PHIMIX_API const char *phimix_last_error(void);

/* Totals since a handle was created. An integrator also answers for its solver;
 * a counter that does not apply gives -1. */
typedef enum {
    PHIMIX_COUNT_PRODUCTS = 0, /* all products with A, the sum of the next three */
    PHIMIX_COUNT_PRODUCTS_DOUBLE = 1,
    PHIMIX_COUNT_PRODUCTS_SINGLE = 2, /* the narrower of values and vector is single */
    PHIMIX_COUNT_PRODUCTS_BELOW_SINGLE = 3,
    PHIMIX_COUNT_SUBSTEPS = 4,
    PHIMIX_COUNT_REJECTED_SUBSTEPS = 5,
    PHIMIX_COUNT_FACTORISATIONS = 6, /* or calls of your solve that are `fresh` */
    PHIMIX_COUNT_SOLVES = 7,
    PHIMIX_COUNT_PRODUCTS_ON_DEVICE = 8, /* those of all products that a GPU has made */
    PHIMIX_COUNT_STEPS = 100,
    PHIMIX_COUNT_REJECTED_STEPS = 101,
    PHIMIX_COUNT_RHS_CALLS = 102,
    PHIMIX_COUNT_JACOBIANS = 103
} phimix_counter;

#endif
