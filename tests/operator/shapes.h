/* Sparsity patterns that stress a storage in slices, with random values. */
#ifndef PHIMIX_TESTS_SHAPES_H
#define PHIMIX_TESTS_SHAPES_H

#include "support/csr.h"

int shape_count(void);
const char *shape_name(int shape);

/* The entries in random order. Some are repeated, and some are explicit zeros. */
csr_builder shape_entries(int shape, int64_t n);

#endif
