/* Symmetric and Hermitian exponentials are exactly so, and no other is taken for one. */
#include <float.h>
#include <math.h>
#include <phimix.h>

#include "dense/examples.h"
#include "support/allocate.h"
#include "support/oracle.h"
#include "support/test.h"

typedef enum {
    NEITHER = 0,
    SYMMETRIC = 1,
    HERMITIAN = -1 /* the sign of the imaginary parts across the diagonal */
} symmetry;

static bool has_symmetry(int64_t n, int width, symmetry kind, const double *e)
{
    bool holds = true;
    for (int64_t k = 0; k < n * n; k++) {
        const double *const x = e + k * width, *const y = e + (k / n + k % n * n) * width;
        holds &= x[0] == y[0] && (width == 1 || x[1] == kind * y[1]);
    }
    return holds;
}

/* Alone, as one of many matrices, and as one matrix at many times. */
static void check(int n, int width, const double *t, const double *a, symmetry expected)
{
    typedef phimix_complex z;
    const int columns = n > 24 ? 2 : n;
    const int64_t size = (int64_t)n * n * width;
    double *const e = allocate_zeroed(2 * size, sizeof *e), *const exact = e + size;
    exact_columns(n, width, t, a, NULL, columns, exact);
    for (int way = 0; way < 3; way++) {
        const int64_t stride = way == 1 ? n * n : 0;
        if (way == 0)
            ASSERT_OK(width == 1 ? phimix_expm(n, *t, a, n, e, n)
                                 : phimix_expm_z(n, (const z *)t, (const z *)a, n, (z *)e, n));
        else
            ASSERT_OK(width == 1 ? phimix_expm_batch(n, 1, t, a, stride, e, NULL)
                                 : phimix_expm_batch_z(n, 1, (const z *)t, (const z *)a, stride,
                                                       (z *)e, NULL));
        ASSERT_AT_MOST(relative_error((int64_t)columns * n * width, e, exact),
                       4 * DBL_EPSILON * (1 + hypot(t[0], t[1])));
        CU_ASSERT(expected == NEITHER || has_symmetry(n, width, expected, e));
    }
    free(e);
}

static void check_order(int n, double norm)
{
    random_state random = {n};
    const int64_t size = (int64_t)n * n;
    double *const a = allocate_zeroed(2 * size, sizeof *a);
    const double real[2] = {-norm, 0}, imaginary[2] = {0, norm};
    example_matrix(&random, SELF_ADJOINT, n, 2, a);
    check(n, 2, real, a, HERMITIAN);
    check(n, 2, imaginary, a, NEITHER);
    a[1] = 0.01;
    check(n, 2, real, a, NEITHER);

    example_matrix(&random, SKEW_ADJOINT, n, 2, a);
    check(n, 2, imaginary, a, HERMITIAN);
    example_matrix(&random, SKEW_ADJOINT, n, 1, a);
    check(n, 1, real, a, NEITHER);

    example_matrix(&random, SELF_ADJOINT, n, 1, a);
    check(n, 1, real, a, SYMMETRIC);
    a[size - 2] += 1e-9;
    check(n, 1, real, a, NEITHER);
    a[size - 2] = a[size - 1 - n];
    for (int64_t k = size - 1; k >= 0; k--) {
        a[2 * k] = a[k];
        a[2 * k + 1] = 0;
    }
    check(n, 2, imaginary, a, SYMMETRIC);
    free(a);
}

static void symmetry_is_kept_and_never_invented(void)
{
    const int orders[] = {2, 3, 6, 19, 23, 49, 83};
    for (size_t i = 0; i < sizeof orders / sizeof *orders; i++) {
        check_order(orders[i], 0.2);
        check_order(orders[i], 30);
    }
}

TESTS(TEST(symmetry_is_kept_and_never_invented))
