/* The linker sends the library's allocations, BLAS, libm and kernels through here. */
#ifndef PHIMIX_TESTS_MPI_SPIES_H
#define PHIMIX_TESTS_MPI_SPIES_H

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    int64_t requests, refused_from, refused_until; /* of memory; the last is granted again */
    int64_t bytes, most_bytes;                     /* in use */

    bool perturbing; /* dgemm and libm then err in their last few bits */
    int64_t perturbed_products;

    bool counting_rows;
    int64_t rows; /* that real kernels have multiplied by a stored matrix */
} spies;

extern spies spy;

#endif
