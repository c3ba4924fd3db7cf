/* Sparse LU with the pivots on the diagonal, for one matrix or for one in each lane.
 *
 * The includer defines the type `number`, whose zero has all bits clear, and on it product(a, b),
 * less_product(x, a, b) = x - a b, reciprocal(a), and is_zero(a), which may always say no. */
#include "kernels/elimination.h"

/* Each row of L and U is divided by its pivot. */
typedef struct {
    number *l, *u, *inverse;
} sparse_factors;

/* Moves a row from the work vector, which is left as zeros. */
static inline __attribute__((always_inline)) void take_row(number *restrict x, number factor,
                                                           int64_t from, int64_t to,
                                                           const int32_t *column,
                                                           number *restrict value)
{
    for (int64_t e = from; e < to; e++) {
        value[e] = product(factor, x[column[e]]);
        x[column[e]] = (number){0};
    }
}

/* Row k of the factors, after those before it. x holds the matrix's row of that pivot, with its
 * columns in the pivots' order, and is left as zeros. */
static inline __attribute__((always_inline)) void
eliminate_row(const phimix_elimination *p, sparse_factors f, int32_t k, number *restrict x)
{
    const int32_t *const column = p->u_column;
    for (int64_t e = p->l_start[k]; e < p->l_start[k + 1]; e++) {
        const int32_t j = p->l_column[e];
        const number factor = x[j];
        const int64_t end = is_zero(factor) ? 0 : p->u_start[j + 1];
        for (int64_t at = p->u_start[j]; at < end; at++)
            x[column[at]] = less_product(x[column[at]], factor, f.u[at]);
    }
    const number inverse = f.inverse[k] = reciprocal(x[k]);
    x[k] = (number){0};
    take_row(x, inverse, p->l_start[k], p->l_start[k + 1], p->l_column, f.l);
    take_row(x, inverse, p->u_start[k], p->u_start[k + 1], p->u_column, f.u);
}

/* Solves in place, with y for scratch. The newest entry of y comes last in each sum, so that rows
 * overlap in the pipeline. */
static inline __attribute__((always_inline)) void substitute(const phimix_elimination *pattern,
                                                             sparse_factors f, number *restrict x,
                                                             number *restrict y)
{
    const phimix_elimination p = *pattern;
    for (int32_t k = 0; k < p.n; k++) {
        number sum = product(x[p.order[k]], f.inverse[k]);
        for (int64_t e = p.l_start[k]; e < p.l_start[k + 1]; e++)
            sum = less_product(sum, f.l[e], y[p.l_column[e]]);
        y[k] = sum;
    }
    for (int32_t k = p.n - 1; k >= 0; k--) {
        number sum = y[k];
        for (int64_t e = p.u_start[k + 1] - 1; e >= p.u_start[k]; e--)
            sum = less_product(sum, f.u[e], y[p.u_column[e]]);
        y[k] = sum;
        x[p.order[k]] = sum;
    }
}
