/* What the package needs of an operator beyond the public interface. */
#include <string.h>

#include "operator/copy.h"

PHIMIX_API phimix_status phimix_operator_from_numpy(int64_t n, int width, const double *by_rows,
                                                    phimix_operator **a)
{
    return phimix_operator_from_dense_rows(n, width, by_rows, a);
}

/* To within a factor of 2, from below. 0 if it is matrix-free. */
PHIMIX_API double phimix_operator_largest_entry(const phimix_operator *a)
{
    const phimix_matrix *const m = a->matrix;
    return m && phimix_matrix_size(m) > 0 ? m->scale * m->single_scale : 0;
}

/* The entries of a stored matrix that are not zero. The last two arrays have room for
 * phimix_operator_entries. */
PHIMIX_API phimix_status phimix_operator_to_csr(const phimix_operator *a, int64_t *row_start,
                                                int64_t *column, double *value)
{
    phimix_csr csr = {0};
    const phimix_status status = phimix_copy_rows(a->matrix, false, &csr);
    if (status == PHIMIX_OK) {
        const size_t entries = (size_t)csr.start[a->n];
        memcpy(row_start, csr.start, ((size_t)a->n + 1) * sizeof *row_start);
        memcpy(column, csr.column, entries * sizeof *column);
        memcpy(value, csr.value, entries * (size_t)a->matrix->width * sizeof *value);
    }
    phimix_release_csr(&csr);
    return status;
}
