#include "dense/lu.h"

#include "dense/blas_integer.h"
#include "dense/scalar.h"

void GETRF(const blas_integer *, const blas_integer *, scalar *, const blas_integer *, int *,
           blas_integer *);

enum {
    LARGEST_BY_HAND = 32 / SCALAR_WIDTH /* up to here, a call of LAPACK costs more than it saves */
};

/* A diagonal pivot keeps the zeros of a chemical Jacobian, so it may be this much below the best.
 */
static const double pivot_threshold = 0.1;

static void exchange(scalar *x, int64_t i, int64_t k)
{
    const scalar kept = x[i];
    x[i] = x[k];
    x[k] = kept;
}

static bool eliminate_by_hand(int64_t n, scalar *a, int *pivot)
{
    const scalar *const end = a + n * n;
    for (int k = 0; k < n; k++) {
        scalar *restrict const l = a + k * n;
        double best = rough_magnitude(l[k]) * (1 / pivot_threshold);
        pivot[k] = k;
        for (int i = k + 1; i < n; i++)
            if (rough_magnitude(l[i]) > best) {
                best = rough_magnitude(l[i]);
                pivot[k] = i;
            }
        for (scalar *column = a; pivot[k] != k && column < end; column += n)
            exchange(column, k, pivot[k]);
        const scalar inverse = l[k] = 1.0 / l[k];
        if (!isfinite(rough_magnitude(inverse)) || inverse == 0.0)
            return false;
        for (int i = k + 1; i < n; i++)
            l[i] = times(l[i], inverse);
        for (scalar *column = l + n; column < end; column += n) {
            const scalar factor = column[k];
            for (int i = k + 1; factor != 0.0 && i < n; i++)
                column[i] -= times(factor, l[i]);
        }
    }
    return true;
}

bool DENSE(eliminate)(int64_t n, scalar *a, int *pivot)
{
    if (n <= LARGEST_BY_HAND)
        return eliminate_by_hand(n, a, pivot);
    const blas_integer order = n;
    blas_integer info = 0;
    pivot[1] = -1;
    GETRF(&order, &order, a, &order, pivot, &info);
    const int64_t stride = pivot[1] == 0 ? 2 : 1; /* a LAPACK of 8-byte integers */
    for (int64_t k = 0; k < n; k++) {
        pivot[k] = pivot[k * stride] - 1;
        a[k * n + k] = 1.0 / a[k * n + k];
    }
    return info == 0;
}

#ifndef PHIMIX_COMPLEX
void phimix_dense_substitute(int64_t n, const double *restrict a, const int *pivot,
                             double *restrict x)
{
    for (int k = 0; k < n; k++)
        if (pivot[k] != k)
            exchange(x, k, pivot[k]);
    for (int k = 0; k < n - 1; k++) {
        const double *const l = a + k * n, factor = x[k];
        for (int i = k + 1; factor != 0 && i < n; i++)
            x[i] -= factor * l[i];
    }
    for (int k = (int)n - 1; k >= 0; k--) {
        const double *const u = a + k * n, factor = x[k] *= u[k];
        for (int i = 0; i < k; i++)
            x[i] -= factor * u[i];
    }
}
#endif
