/* A matrix's values in TF32, half or bfloat16. Few calls ask for these, so a solver makes and
 * keeps its own copy, and the operator stays read-only. */
#ifndef PHIMIX_OPERATOR_NARROW_H
#define PHIMIX_OPERATOR_NARROW_H

#include "operator/matrix.h"

/* The bytes that a copy needs. */
int64_t phimix_narrow_bytes(const phimix_matrix *matrix, phimix_format format);

/* Makes the copy in `memory`. Its diagonal gets a correction in single that restores the row sums,
 * whose rounding would otherwise be most of the error in a diffusion problem. */
phimix_sliced phimix_narrow(const phimix_matrix *matrix, phimix_format format, void *memory);

#endif
