/* Results tabulated with SciPy's expm_multiply. */
#ifndef PHIMIX_TESTS_Z_REFERENCES_H
#define PHIMIX_TESTS_Z_REFERENCES_H

#include "complex/z_harness.h"

typedef struct {
    phimix_complex first, last;
    double norm;
} z_reference;

/* At 1e-4, 1e-8 and 1e-12, against the row and, for the whole vector, the oracle. Frees the case.
 */
void z_check_reference(z_case *c, z_reference row);

#endif
