#include "dense/matrix.h"

#include <stddef.h>

#include "dense/blas_integer.h"
#include "dense/lu.h"

/* The last two arguments are the lengths that Fortran passes with its strings. */
void GEMM(const char *, const char *, const blas_integer *, const blas_integer *,
          const blas_integer *, const scalar *, const scalar *, const blas_integer *,
          const scalar *, const blas_integer *, const scalar *, scalar *, const blas_integer *,
          size_t, size_t);

enum {
    FEW_MULTIPLICATIONS = 48, /* up to here, plain loops beat any call */
    FEW_ENTRIES = 25,         /* the same for a pass over a matrix */

    /* Up to these orders, a call of BLAS costs more than it gains: on any CPU, where the kernels
     * have wide registers, and there for half a product, which BLAS takes in pieces. */
    SMALL_ORDER = 16,
    SMALL_WIDE_ORDER = BY_TYPE(64, SMALL_ORDER),
    SMALL_HALVED_ORDER = BY_TYPE(128, SMALL_ORDER),

    LEAST_HALVED_ORDER = 20, /* below it, mirroring a triangle costs more than computing it */
    DIAGONAL_BLOCK = 32 / SCALAR_WIDTH, /* of half a product by BLAS, which is computed whole */
    MIRRORED_COLUMNS = 8                /* at a time, so that each cache line is visited once */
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
    if (n * n > FEW_ENTRIES)
        return isfinite(phimix_largest(n * n * SCALAR_WIDTH, (const double *)a));
    for (int64_t k = 0; k < n * n; k++)
        if (!is_finite(a[k]))
            return false;
    return true;
}

void DENSE(scale)(int64_t entries, scalar *a, int exponent)
{
    if (exponent == 0)
        return;
    const double factor = phimix_shifted(1.0, exponent);
    for (int64_t k = 0; k < entries; k++)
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

/* The entry across the diagonal from x. */
static scalar image(symmetry kind, scalar x)
{
    return kind == SYMMETRIC ? x : kind == HERMITIAN ? conjugate(x) : -conjugate(x);
}

/* Whether all functions of such a matrix have its symmetry. */
static bool is_inherited(symmetry kind)
{
    return kind == SYMMETRIC || kind == HERMITIAN;
}

static bool has_symmetry(int64_t n, symmetry tried, const scalar *a)
{
    for (int64_t j = 0; j < n; j++)
        for (int64_t i = j; i < n; i++)
            if (a[j + i * n] != image(tried, a[i + j * n]))
                return false;
    return true;
}

symmetry DENSE(symmetry)(int64_t n, const scalar *a)
{
    if (has_symmetry(n, SYMMETRIC, a))
        return SYMMETRIC;
    if (SCALAR_WIDTH == 2 && has_symmetry(n, HERMITIAN, a))
        return HERMITIAN;
    return has_symmetry(n, SKEW, a) ? SKEW : UNSYMMETRIC;
}

void DENSE(mirror)(int64_t n, symmetry wanted, scalar *a)
{
    if (!is_inherited(wanted))
        return;
    for (int64_t first = 0; first < n; first += MIRRORED_COLUMNS)
        for (int64_t i = first + 1; i < n; i++) {
            const int64_t end = i < first + MIRRORED_COLUMNS ? i : first + MIRRORED_COLUMNS;
            for (int64_t j = first; j < end; j++)
                a[j + i * n] = image(wanted, a[i + j * n]);
        }
    for (int64_t i = 0; wanted == HERMITIAN && i < n; i++)
        a[i + i * n] = real_part(a[i + i * n]);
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

static bool suits_blas(phimix_multiplier by, int64_t n, int64_t wide_order)
{
    return by == PHIMIX_BY_BLAS && n > SMALL_ORDER &&
           (n > wide_order || phimix_register_bytes(phimix_best_isa()) == 16);
}

static void blas_product(blas_integer n, blas_integer rows, blas_integer inner,
                         blas_integer columns, scalar sign, const scalar *a, const scalar *b,
                         bool add, scalar *c)
{
    const scalar keep = add ? 1.0 : 0.0;
    GEMM("N", "N", &rows, &columns, &inner, &sign, a, &n, b, &n, &keep, c, &n, 1, 1);
}

static void product(phimix_multiplier by, int64_t n, int64_t inner, int64_t columns, double sign,
                    const scalar *a, const scalar *b, bool add, scalar *c)
{
    if (suits_blas(by, n, SMALL_WIDE_ORDER) && n * inner * columns > FEW_MULTIPLICATIONS) {
        blas_product(n, n, inner, columns, sign, a, b, add, c);
        return;
    }
    if (n * inner * columns > FEW_MULTIPLICATIONS) {
        dense_kernels()->dense_product(&(phimix_dense_product){
            n, inner, columns, sign, (const double *)a, (const double *)b, add, .c = (double *)c});
        return;
    }
    /* With the order a constant, the smallest products need no loops. */
    if (n == 2 && inner == 2 && columns == 2)
        plain_product(2, 2, 2, sign, a, b, add, c);
    else if (n == 3 && inner == 3 && columns == 3)
        plain_product(3, 3, 3, sign, a, b, add, c);
    else
        plain_product(n, inner, columns, sign, a, b, add, c);
}

/* The lower triangle of a diagonal block of the product, from these rows of a and columns of b. */
static void lower_blas_product(int64_t n, int64_t order, const scalar *a, const scalar *b, bool add,
                               scalar *c)
{
    if (order <= DIAGONAL_BLOCK) {
        blas_product(n, order, n, order, 1.0, a, b, add, c);
        return;
    }
    const int64_t half = (order + DIAGONAL_BLOCK / 2) / DIAGONAL_BLOCK * (DIAGONAL_BLOCK / 2);
    lower_blas_product(n, half, a, b, add, c);
    blas_product(n, order - half, n, half, 1.0, a + half, b, add, c + half);
    lower_blas_product(n, order - half, a + half, b + half * n, add, c + half + half * n);
}

static void square_product(const matrix_kind *kind, const scalar *a, const scalar *b, bool add,
                           scalar *c)
{
    const int64_t n = kind->n;
    if (!is_inherited(kind->symmetry) || n < LEAST_HALVED_ORDER) {
        product(kind->by, n, n, parts_of(kind) * n, 1.0, a, b, add, c);
        if (kind->has_derivative)
            product(kind->by, n, n, n, 1.0, a + n * n, b, true, c + n * n);
        return;
    }
    if (suits_blas(kind->by, n, SMALL_HALVED_ORDER))
        lower_blas_product(n, n, a, b, add, c);
    else
        dense_kernels()->dense_product(&(phimix_dense_product){n, n, n, 1.0, (const double *)a,
                                                               (const double *)b, add, (double *)c,
                                                               .is_lower = true});
    DENSE(mirror)(n, kind->symmetry, c);
}

void DENSE(multiply)(const matrix_kind *kind, const scalar *a, const scalar *b, scalar *c)
{
    square_product(kind, a, b, false, c);
}

void DENSE(multiply_add)(const matrix_kind *kind, const scalar *a, const scalar *b, scalar *c)
{
    square_product(kind, a, b, true, c);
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

void DENSE(times_magnitudes)(int64_t n, const double *row, const scalar *a, double *next)
{
    for (int64_t j = 0; j < n; j++) {
        double sum = 0.0;
#pragma omp simd reduction(+ : sum)
        for (int64_t i = 0; i < n; i++)
            sum += row[i] * quick_magnitude(a[i + j * n]);
        next[j] = sum;
    }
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

static void divide_by_factors(phimix_multiplier by, int64_t n, scalar *b, const scalar *lu,
                              const int *pivots)
{
    divide_by_upper(by, n, n, b, lu);
    divide_by_lower(by, n, n, b, lu);
    for (int64_t j = n - 1; j >= 0; j--)
        if (pivots[j] != j)
            swap_columns(n, b + j * n, b + pivots[j] * n);
}

bool DENSE(divide)(const matrix_kind *kind, scalar *b, scalar *q, int *pivots)
{
    const int64_t n = kind->n;
    if (!DENSE(eliminate)(n, q, pivots))
        return false;
    divide_by_factors(kind->by, n, b, q, pivots);
    if (kind->has_derivative) { /* x q = b, so x' q = b' - x q' */
        product(kind->by, n, n, n, -1.0, b, q + n * n, true, b + n * n);
        divide_by_factors(kind->by, n, b + n * n, q, pivots);
    }
    return true;
}
