#include "dense/matrix.h"

#include <stddef.h>

#include "dense/blas_integer.h"
#include "dense/lu.h"
#include "kernels/kernels.h"

/* The last two arguments are the lengths that Fortran passes with its strings. */
void GEMM(const char *, const char *, const blas_integer *, const blas_integer *,
          const blas_integer *, const scalar *, const scalar *, const blas_integer *,
          const scalar *, const blas_integer *, const scalar *, scalar *, const blas_integer *,
          size_t, size_t);

enum {
    FEW_MULTIPLICATIONS = 48, /* up to here, plain loops beat any call */
    SMALL_ORDER = 16          /* and up to here, a call of BLAS costs more than it gains */
};

static double column_sum(int64_t n, const scalar *column)
{
    double sum = 0.0;
#pragma omp simd reduction(+ : sum)
    for (int64_t i = 0; i < n; i++)
        sum += quick_magnitude(column[i]);
    if (SCALAR_WIDTH == 1 || (sum > 0x1p-450 && isfinite(sum)))
        return sum;
    sum = 0.0; /* squares may have left the range */
    for (int64_t i = 0; i < n; i++)
        sum += magnitude(column[i]);
    return sum;
}

double DENSE(norm)(int64_t n, const scalar *a)
{
    double norm = 0.0;
    for (int64_t j = 0; j < n; j++) {
        const double sum = column_sum(n, a + j * n);
        if (isnan(sum))
            return sum;
        norm = sum > norm ? sum : norm;
    }
    return norm;
}

bool DENSE(all_finite)(int64_t n, const scalar *a)
{
    for (int64_t k = 0; k < n * n; k++)
        if (!is_finite(a[k]))
            return false;
    return true;
}

void DENSE(scale)(int64_t n, scalar *a, int exponent)
{
    if (exponent == 0)
        return;
    const double factor = phimix_shifted(1.0, exponent);
    for (int64_t k = 0; k < n * n; k++)
        a[k] *= factor;
}

void DENSE(transpose)(int64_t n, scalar *a)
{
    for (int64_t j = 0; j < n; j++)
        for (int64_t i = 0; i < j; i++) {
            const scalar upper = a[i + j * n];
            a[i + j * n] = a[j + i * n];
            a[j + i * n] = upper;
        }
}

/* c <- sign a b, plus c if `add`. a is n x inner, b inner x columns; all have n rows in memory. */
static inline void plain_product(int64_t n, int64_t inner, int64_t columns, double sign,
                                 const scalar *a, const scalar *b, bool add, scalar *restrict c)
{
    for (int64_t j = 0; j < columns; j++)
        for (int64_t i = 0; i < n; i++) {
            scalar sum = 0.0;
            for (int64_t k = 0; k < inner; k++)
                sum += times(a[i + k * n], b[k + j * n]);
            c[i + j * n] = add ? c[i + j * n] + sign * sum : sign * sum;
        }
}

static void product(phimix_multiplier by, int64_t n, int64_t inner, int64_t columns, double sign,
                    const scalar *a, const scalar *b, bool add, scalar *c)
{
    if (by == PHIMIX_BY_BLAS && n > SMALL_ORDER && n * inner * columns > FEW_MULTIPLICATIONS) {
        const blas_integer rows = n, depth = inner, width = columns;
        const scalar factor = sign, keep = add ? 1.0 : 0.0;
        GEMM("N", "N", &rows, &width, &depth, &factor, a, &rows, b, &rows, &keep, c, &rows, 1, 1);
        return;
    }
    if (n * inner * columns > FEW_MULTIPLICATIONS) {
        const phimix_dense_product job = {
            n, inner, columns, sign, (const double *)a, (const double *)b, add, .c = (double *)c};
        BY_TYPE(phimix_kernels_for, phimix_complex_kernels_for)
        (phimix_best_isa(), PHIMIX_DOUBLE, PHIMIX_DOUBLE)->dense_product(&job);
        return;
    }
    /* With the order a constant, the smallest products need no loops. */
    if (n == 2 && inner == 2 && columns == 2)
        plain_product(2, 2, 2, sign, a, b, add, c);
    else
        plain_product(n, inner, columns, sign, a, b, add, c);
}

void DENSE(multiply)(phimix_multiplier by, int64_t n, const scalar *a, const scalar *b, scalar *c)
{
    product(by, n, n, n, 1.0, a, b, false, c);
}

void DENSE(multiply_add)(phimix_multiplier by, int64_t n, const scalar *a, const scalar *b,
                         scalar *c)
{
    product(by, n, n, n, 1.0, a, b, true, c);
}

static inline void multiply_rows(int rows, int64_t n, const scalar *a, const scalar *x,
                                 scalar *restrict y)
{
    scalar sum[8] = {0};
    for (int64_t j = 0; j < n; j++)
        for (int k = 0; k < rows; k++)
            sum[k] += times(a[k + j * n], x[j]);
    for (int k = 0; k < rows; k++)
        y[k] = sum[k];
}

/* Several rows at a time, whose sums stay in registers. */
void DENSE(times_vector)(int64_t n, const scalar *a, const scalar *x, scalar *restrict y)
{
    int64_t i = 0;
    for (; sizeof(scalar) == sizeof(double) && i + 8 <= n; i += 8)
        multiply_rows(8, n, a + i, x, y + i);
    for (; i + 4 <= n; i += 4)
        multiply_rows(4, n, a + i, x, y + i);
    for (; i + 2 <= n; i += 2)
        multiply_rows(2, n, a + i, x, y + i);
    if (i < n)
        multiply_rows(1, n, a + i, x, y + i);
}

/* The substitutions halve the triangle, which turns nearly all their work into products. BLAS's
 * own triangular solves start threads at sizes where that costs more than the solve.
 * b (n x width) <- b u^-1, for an upper triangular u whose diagonal is inverted. */
static void divide_by_upper(phimix_multiplier by, int64_t n, int64_t width, scalar *b,
                            const scalar *u)
{
    if (width == 1) {
        const scalar inverse = *u;
        for (int64_t i = 0; i < n; i++)
            b[i] = times(b[i], inverse);
        return;
    }
    const int64_t half = width / 2;
    divide_by_upper(by, n, half, b, u);
    product(by, n, half, width - half, -1.0, b, u + half * n, true, b + half * n);
    divide_by_upper(by, n, width - half, b + half * n, u + half + half * n);
}

/* b (n x width) <- b l^-1, for a lower triangular l with a unit diagonal. */
static void divide_by_lower(phimix_multiplier by, int64_t n, int64_t width, scalar *b,
                            const scalar *l)
{
    if (width == 1)
        return;
    const int64_t half = width / 2;
    divide_by_lower(by, n, width - half, b + half * n, l + half + half * n);
    product(by, n, width - half, half, -1.0, b + half * n, l + half, true, b);
    divide_by_lower(by, n, half, b, l);
}

static void swap_columns(int64_t n, scalar *restrict x, scalar *restrict y)
{
    for (int64_t i = 0; i < n; i++) {
        const scalar kept = x[i];
        x[i] = y[i];
        y[i] = kept;
    }
}

bool DENSE(divide)(phimix_multiplier by, int64_t n, scalar *b, scalar *q, int *pivots)
{
    if (!DENSE(eliminate)(n, q, pivots))
        return false;
    divide_by_upper(by, n, n, b, q);
    divide_by_lower(by, n, n, b, q);
    for (int64_t j = n - 1; j >= 0; j--)
        if (pivots[j] != j)
            swap_columns(n, b + j * n, b + pivots[j] * n);
    return true;
}
