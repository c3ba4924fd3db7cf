/* What multiplies dense matrices. */
#ifndef PHIMIX_DENSE_MULTIPLIER_H
#define PHIMIX_DENSE_MULTIPLIER_H

/* A tuned BLAS is a little faster than the library's kernels, and the reference one twenty times
 * slower. So wherever a counted cost has chosen the work, the kernels do it. */
typedef enum {
    PHIMIX_BY_KERNELS,
    PHIMIX_BY_BLAS
} phimix_multiplier;

#endif
