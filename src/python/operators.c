/* What the package needs of an operator beyond the public interface, to spare passes over NumPy's
 * arrays. */
#include "operator/operator.h"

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
