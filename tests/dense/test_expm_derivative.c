/* The derivative of the dense exponential, against the oracle and closed forms. */
#include <float.h>
#include <math.h>
#include <phimix.h>

#include "dense/examples.h"
#include "support/allocate.h"
#include "support/oracle.h"
#include "support/test.h"

static void check_against_oracle(family kind, int n, int width, double norm)
{
    typedef phimix_complex z;
    random_state random = {100 * n + kind};
    const int columns = n > 8 ? 2 : n;
    const int64_t size = (int64_t)n * n * width, length = (int64_t)columns * n * width;
    double *const a = allocate_zeroed(5 * size, sizeof *a);
    double *const d = a + size, *const e = d + size, *const l = e + size, *const exact = l + size;
    example_matrix(&random, kind, n, width, a);
    example_matrix(&random, GENERAL, n, width, d);
    const double t[2] = {width == 1 ? norm : 0.6 * norm, -0.8 * norm};
    ASSERT_OK(width == 1 ? phimix_expm_derivative(n, *t, a, n, d, n, e, n, l, n)
                         : phimix_expm_derivative_z(n, (const z *)t, (z *)a, n, (z *)d, n, (z *)e,
                                                    n, (z *)l, n));
    const double bound = 4 * DBL_EPSILON * (1 + fabs(norm));
    exact_columns(n, width, t, a, NULL, columns, exact);
    ASSERT_AT_MOST(relative_error(length, e, exact), bound);
    exact_columns(n, width, t, a, d, columns, exact);
    ASSERT_AT_MOST(relative_error(length, l, exact), bound);
    free(a);
}

/* The norms lie just within the reach of each approximant, and beyond. */
static void errors_follow_the_norm(void)
{
    const double norms[] = {1e-9, 0.0107, -0.199, 0.78, 1.77, -4.7, 40};
    const family kinds[] = {GENERAL, RATES, DECAYS, UPPER, SELF_ADJOINT};
    for (int i = 0; i < 5 * 7 * 2; i++)
        for (int k = 0; k < 5; k++)
            check_against_oracle(kinds[k], (int[]){1, 2, 3, 8, 19}[i / 14], 1 + i % 2,
                                 norms[i / 2 % 7]);
    check_against_oracle(GENERAL, 70, 1, 10);
}

/* Every entry to a relative bound. n <= 3. */
static void check_entries(int n, double t, const double *a, const double *d, const double *expected,
                          double bound)
{
    double l[9];
    ASSERT_OK(phimix_expm_derivative(n, t, a, n, d, n, NULL, 0, l, n));
    for (int k = 0; k < n * n; k++)
        ASSERT_AT_MOST(fabs(l[k] - expected[k]), bound * fabs(expected[k]));
}

/* A^2 = 0, so the derivative is D + (A D + D A) / 2 + A D A / 6. */
static void small_powers_do_not_hide_the_derivative(void)
{
    for (int digits = 0; digits <= 60; digits += 6) {
        const double c = pow(10, digits);
        check_entries(2, 1, (double[]){0, 0, c, 0}, (double[]){0, 1, 0, 0},
                      (double[]){c / 2, 1, c * c / 6, c / 2}, 16 * DBL_EPSILON);
    }
}

/* For a diagonal matrix, the entries are divided differences of exp. */
static void a_slow_mode_survives_beside_a_fast_one(void)
{
    for (int digits = 3; digits <= 150; digits += 7) {
        const double k = pow(10, digits), slow = exp(-1), mixed = slow / (k - 1);
        check_entries(2, 1, (double[]){-1, 0, 0, -k}, (double[]){1, 2, 3, 4},
                      (double[]){slow, 2 * mixed, 3 * mixed, 0}, 32 * DBL_EPSILON);
    }
}

/* Of [0, 1; 1, 0] in the direction [0, 1; 0, 0], whose exponential is that of sqrt(1 + s). */
static void units_do_not_matter(void)
{
    const double c = cosh(1), s = sinh(1), bound = 32 * DBL_EPSILON;
    for (int bits = 0; bits <= 1000; bits += 50) {
        const double u = ldexp(1, bits);
        check_entries(2, 1, (double[]){0, 1 / u, u, 0}, (double[]){0, 0, u, 0},
                      (double[]){s / 2, (c - s) / 2 / u, (c + s) / 2 * u, s / 2}, bound);
        check_entries(2, 1 / u, (double[]){0, u, u, 0}, (double[]){0, 0, 1, 0},
                      (double[]){s / 2 / u, (c - s) / 2 / u, (c + s) / 2 / u, s / 2 / u}, bound);
    }
    check_entries(1, 1e300, (double[]){-7e-298}, (double[]){1e300},
                  (double[]){exp(-7e-298 * 1e300) * 1e300 * 1e300}, bound);
    check_entries(2, 0, (double[]){1, 2, 3, 4}, (double[]){1, 2, 3, 4}, (double[4]){0}, 0);
    check_entries(2, 1, (double[]){1, 2, 3, 4}, (double[4]){0}, (double[4]){0}, 0);
}

static void padding_is_skipped_and_results_may_be_inputs(void)
{
    double a[6] = {0, -1, NAN, 1, 0, 7}, d[6] = {1, 0, NAN, 0, 1, 7};
    ASSERT_OK(phimix_expm_derivative(2, 2, a, 3, d, 3, a, 3, d, 3));
    ASSERT_AT_MOST(hypot(a[3] - sin(2), a[4] - cos(2)), 4 * DBL_EPSILON);
    ASSERT_AT_MOST(hypot(d[3] - 2 * sin(2), d[4] - 2 * cos(2)), 8 * DBL_EPSILON);
    CU_ASSERT(isnan(a[2]) && a[5] == 7 && isnan(d[2]) && d[5] == 7);
}

static void failures_are_named_and_leave_the_results_alone(void)
{
    double a[4] = {1, 2, 3, 4}, d[4] = {1e308, 0, 0, 0}, e[4] = {7}, l[4] = {7};
    ASSERT_FAILS(phimix_expm_derivative(2, 1, a, 2, d, 2, e, 2, l, 2), PHIMIX_ERROR_OVERFLOW,
                 "its derivative overflows");
    d[1] = NAN;
    ASSERT_FAILS(phimix_expm_derivative(2, 1, a, 2, d, 2, e, 2, l, 2), PHIMIX_ERROR_NONFINITE,
                 "direction is nan in row 2, column 1");
    ASSERT_FAILS(phimix_expm_derivative(2, 1, a, 2, a, 2, l, 2, l, 2), PHIMIX_ERROR_ARGUMENT,
                 "the same array");
    CU_ASSERT(e[0] == 7 && l[0] == 7);
    ASSERT_FAILS(phimix_expm_derivative(2, 1e14, (double[]){0, -1, 1, 0}, 2, a, 2, e, 2, l, 2),
                 PHIMIX_ERROR_TOLERANCE, "rounding");
}

TESTS(TEST(errors_follow_the_norm), TEST(small_powers_do_not_hide_the_derivative),
      TEST(a_slow_mode_survives_beside_a_fast_one), TEST(units_do_not_matter),
      TEST(padding_is_skipped_and_results_may_be_inputs),
      TEST(failures_are_named_and_leave_the_results_alone))
