/* A stored matrix as an operator on several vectors at once, whose entries of one row lie side by
 * side. Each entry of A then multiplies a whole register, and nothing is gathered. The engines take
 * it for an ordinary matrix: the Kronecker product of A and an identity. */
#ifndef PHIMIX_TASKS_INTERLEAVED_H
#define PHIMIX_TASKS_INTERLEAVED_H

#include "operator/operator.h"

/* It lies at the start of its block, and has the original's own numbering. */
typedef struct {
    phimix_operator a;
    phimix_matrix matrix;
    uint64_t stamp; /* of the original */
    int width;      /* of the vectors */
} phimix_interleaved;

static inline int phimix_interleaved_vectors(int width)
{
    return PHIMIX_INTERLEAVED_REALS / width;
}

int64_t phimix_interleaved_bytes(const phimix_matrix *m, int width);

/* For a matrix on one process; NULL if there is no room. Does nothing if the block has these values
 * already. */
const phimix_interleaved *phimix_interleave(phimix_buffer *block, const phimix_matrix *m,
                                            int width);

#endif
