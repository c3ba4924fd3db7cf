#include "dense/lu.h"

#include "base/wide_loops.h"
#include "dense/blas_integer.h"
#include "dense/scalar.h"

void GETRF(const blas_integer *, const blas_integer *, scalar *, const blas_integer *, int *,
           blas_integer *);

enum {
    BLOCK = 8,                          /* of unknowns, which a substitution keeps in registers */
    LARGEST_BY_HAND = 32 / SCALAR_WIDTH /* up to here, a call of LAPACK costs more than it saves */
};

/* A diagonal pivot keeps the zeros of a chemical Jacobian, so it may be this much below the best.
 */
static const double pivot_threshold = 0.1;

/* Runs a statement in which `order` is n as a constant, if n is tiny, so that its loops unroll. */
#define FOR_ORDER(k, statement) \
    case k: {                   \
        const int order = k;    \
        statement;              \
    }
// clang-format off
#define FOR_TINY_ORDERS(n, statement)                                                    \
    switch (n) {                                                                         \
        FOR_ORDER(1, statement) FOR_ORDER(2, statement) FOR_ORDER(3, statement)          \
        FOR_ORDER(4, statement) FOR_ORDER(5, statement) FOR_ORDER(6, statement)          \
        FOR_ORDER(7, statement) FOR_ORDER(8, statement)                                  \
    default:                                                                             \
        break;                                                                           \
    }
// clang-format on

static void exchange(scalar *x, int64_t i, int64_t k)
{
    const scalar kept = x[i];
    x[i] = x[k];
    x[k] = kept;
}

#define INLINED static inline __attribute__((always_inline))

INLINED bool eliminate_by_hand(int64_t n, scalar *a, int *pivot)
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

PHIMIX_WIDE_LOOPS static bool eliminate(int64_t n, scalar *a, int *pivot)
{
    FOR_TINY_ORDERS(n, return eliminate_by_hand(order, a, pivot));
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

bool DENSE(eliminate)(int64_t n, scalar *a, int *pivot)
{
    return eliminate(n, a, pivot);
}

#ifndef PHIMIX_COMPLEX
/* Solves with the unit lower triangle of `size` rows that starts at a, and takes the result off the
 * `rest` of x below it. */
INLINED void go_forward(int size, int64_t rest, int64_t n, const double *restrict a,
                        double *restrict x)
{
    double y[BLOCK];
#pragma GCC unroll 8
    for (int i = 0; i < size; i++) {
        y[i] = x[i];
#pragma GCC unroll 8
        for (int k = 0; k < i; k++)
            y[i] -= a[k * n + i] * y[k];
        x[i] = y[i];
    }
#pragma omp simd
    for (int64_t i = size; i < size + rest; i++) {
        double sum = x[i];
#pragma GCC unroll 8
        for (int k = 0; k < size; k++)
            sum -= a[k * n + i] * y[k];
        x[i] = sum;
    }
}

/* The same with the upper triangle, and the rest above it. */
INLINED void go_back(int size, int64_t rest, int64_t n, const double *restrict a,
                     double *restrict x)
{
    double y[BLOCK];
#pragma GCC unroll 8
    for (int i = size - 1; i >= 0; i--) {
        y[i] = x[i];
#pragma GCC unroll 8
        for (int k = size - 1; k > i; k--)
            y[i] -= a[k * n + i] * y[k];
        x[i] = y[i] *= a[i * n + i];
    }
#pragma omp simd
    for (int64_t i = -rest; i < 0; i++) {
        double sum = x[i];
#pragma GCC unroll 8
        for (int k = size - 1; k >= 0; k--)
            sum -= a[k * n + i] * y[k];
        x[i] = sum;
    }
}

INLINED void go_both_ways(int size, int64_t first, int64_t n, const double *a, double *x)
{
    go_forward(size, 0, n, a + first * (n + 1), x + first);
    go_back(size, first, n, a + first * (n + 1), x + first);
}

static PHIMIX_WIDE_LOOPS void substitute_in_blocks(int64_t n, const double *a, double *x)
{
    const int64_t last = (n - 1) / BLOCK * BLOCK;
    for (int64_t k = 0; k < last; k += BLOCK)
        go_forward(BLOCK, n - k - BLOCK, n, a + k * (n + 1), x + k);
    FOR_TINY_ORDERS(n - last, go_both_ways(order, last, n, a, x); break);
    for (int64_t k = last - BLOCK; k >= 0; k -= BLOCK)
        go_back(BLOCK, k, n, a + k * (n + 1), x + k);
}

void phimix_dense_substitute(int64_t n, const double *restrict a, const int *pivot,
                             double *restrict x)
{
    for (int k = 0; k < n; k++)
        if (pivot[k] != k)
            exchange(x, k, pivot[k]);
    FOR_TINY_ORDERS(n, go_both_ways(order, 0, order, a, x); return );
    substitute_in_blocks(n, a, x);
}
#endif
