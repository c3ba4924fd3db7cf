/* Copies of a stored matrix that owe nothing to their original. They hold the entries that are not
 * zero, each once. */
#ifndef PHIMIX_OPERATOR_COPY_H
#define PHIMIX_OPERATOR_COPY_H

#include "operator/operator.h"

/* Compressed rows from 0, with global columns. */
typedef struct {
    int64_t *start, *column;
    double *value;
} phimix_csr;

/* On this process alone. It must be released, also after a failure. */
phimix_status phimix_allocate_csr(phimix_csr *csr, int64_t n, int64_t entries, int width);
void phimix_release_csr(phimix_csr *csr);

/* Likewise. A matrix that is split across processes cannot be transposed. */
phimix_status phimix_copy_rows(const phimix_matrix *m, bool transposed, phimix_csr *csr);

/* Collective. `status` is that of making the rows. */
phimix_status phimix_operator_of_csr(phimix_group *group, phimix_status status, int64_t n,
                                     const phimix_csr *csr, int width, phimix_operator **a);

/* Collective. It cannot take new values, and on one process it keeps the zeros. */
phimix_status phimix_copy_operator(const phimix_operator *original, phimix_operator **copy);

#endif
