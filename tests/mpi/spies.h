/* The linker sends the library's libm and kernels through here. */
#ifndef PHIMIX_TESTS_MPI_SPIES_H
#define PHIMIX_TESTS_MPI_SPIES_H

#include <stdbool.h>
#include <stdint.h>

#include "support/heap.h"

typedef struct {
    bool perturbing; /* dense products and libm then err in their last few bits */
    int64_t perturbed_products;

    bool counting_rows;
    int64_t rows; /* that real kernels have multiplied by a stored matrix */
} spies;

extern spies spy;

#endif
