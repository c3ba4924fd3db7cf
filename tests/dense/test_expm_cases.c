/* The dense exponential against closed forms, and on input that it must refuse. */
#define _GNU_SOURCE /* feenableexcept */
#include <fenv.h>
#include <float.h>
#include <math.h>
#include <phimix.h>

#include "dense/expm.h"
#include "support/test.h"

/* Every entry of exp(t a) to a relative `bound`, so a zero must be exact. n <= 4. */
static void check_entries(int n, double t, const double *a, const double *expected, double bound)
{
    double e[16] = {0};
    ASSERT_OK(phimix_expm(n, t, a, n, e, n));
    for (int k = 0; k < n * n; k++)
        ASSERT_AT_MOST(fabs(e[k] - expected[k]), bound * fabs(expected[k]));
}

static void check_2x2(double t, const double *a, double e11, double e21, double e12, double e22,
                      double bound)
{
    check_entries(2, t, a, (double[]){e11, e21, e12, e22}, bound);
}

static void nothing_to_do_is_exact(void)
{
    check_2x2(0, (double[]){1e300, 2, 3, 4}, 1, 0, 0, 1, 0);
    check_2x2(1e300, (double[]){0, 0, 0, 0}, 1, 0, 0, 1, 0);
    check_entries(1, -0.5, (double[]){3}, (double[]){exp(-1.5)}, DBL_EPSILON);
}

static void rotations_run_both_ways_at_every_degree(void)
{
    const double times[] = {1e-9, 0.01, -0.2, 0.9, 2, 4, -50, 190};
    for (size_t k = 0; k < sizeof times / sizeof *times; k++) {
        const double t = times[k];
        check_2x2(t, (double[]){0, -1, 1, 0}, cos(t), -sin(t), sin(t), cos(t),
                  8 * DBL_EPSILON * (1 + fabs(t)));
        /* Order 2 has a closed form, so it takes a third unknown to reach the approximants. */
        check_entries(3, t, (double[9]){0, -1, 0, 1},
                      (double[]){cos(t), -sin(t), 0, sin(t), cos(t), 0, 0, 0, 1},
                      8 * DBL_EPSILON * (1 + fabs(t)));
    }
}

static void a_nilpotent_matrix_gives_its_polynomial(void)
{
    const double shift[16] = {[4] = 1, [9] = 1, [14] = 1};
    for (int k = 0; k < 3; k++) {
        const double t = 2 * pow(1e40, k), half = t * t / 2;
        const double e[16] = {1, 0, 0, 0, t, 1, 0, 0, half, t, 1, 0, half * t / 3, half, t, 1};
        check_entries(4, t, shift, e, 8 * DBL_EPSILON);
    }
}

static void triangles_keep_every_entry_to_rounding(void)
{
    const double bound = 8 * DBL_EPSILON, slow = exp(-1), tiny = exp(-200);
    check_2x2(1, (double[]){-1, 0, 1, -1e9}, slow, 0, slow / (1e9 - 1), 0, bound);
    check_2x2(1, (double[]){-1, 1, 0, -1e9}, slow, slow / (1e9 - 1), 0, 0, bound);
    check_2x2(1, (double[]){-200, 6000, 0, -6000}, tiny, tiny * 30 / 29, 0, 0, bound);
    check_2x2(1, (double[]){-1, 0, 1e300, -1e300}, slow, 0, slow, 0, bound);
    check_2x2(1, (double[]){-1, 0, 1e17, 1}, slow, 0, 1e17 * sinh(1), exp(1), bound);
    check_2x2(1, (double[]){-200, 0, 7, -200}, tiny, 0, 7 * tiny, tiny, bound);
    check_2x2(1, (double[]){-800, 0, 1e300, -800}, 0, 0, 1e300 * exp(-400) * exp(-400), 0, bound);
    const double gap = 0x1p-30;
    check_2x2(1, (double[]){-1, 0, 1, gap - 1}, slow, 0, slow * (1 + gap / 2), exp(gap - 1), bound);
}

/* [-1, 1; 1, -k] has a slow eigenvalue s with (s + 1)(s + k) = 1, and eigenvector (1, s + 1). */
static void a_slow_mode_survives_beside_a_fast_one(void)
{
    for (int digits = 3; digits <= 120; digits += 3) {
        const double k = pow(10, digits), x = 2 / (k - 1 + sqrt((k - 1) * (k - 1) + 4));
        const double e = exp(x - 1) / (1 + x * x);
        check_2x2(1, (double[]){-1, 1, 1, -k}, e, e * x, e * x, e * x * x, 1e-14);
    }
}

static void a_decayed_result_keeps_relative_accuracy(void)
{
    const double c = exp(-300) * cosh(1), s = exp(-300) * sinh(1);
    check_2x2(1, (double[]){-300, 1, 1, -300}, c, s, s, c, 300 * 32 * DBL_EPSILON);
}

static void units_of_the_unknowns_do_not_matter(void)
{
    for (int bits = 0; bits <= 1000; bits += 25) {
        const double unit = ldexp(1, bits);
        check_2x2(1, (double[]){0, 1 / unit, unit, 0}, cosh(1), sinh(1) / unit, sinh(1) * unit,
                  cosh(1), 16 * DBL_EPSILON);
    }
    /* The diagonal underflows, but the corner does not. */
    const double unit = 0x1p1000, corner = unit * exp(-500) * exp(-500) * sinh(1);
    check_2x2(1, (double[]){-1000, 1 / unit, unit, -1000}, 0, 0, corner, 0,
              1000 * 32 * DBL_EPSILON);
    check_2x2(1e200, (double[]){-2, 0x1p-100, 0x1p100, -2}, 0, 0, 0, 0, 0);
}

static void underflow_gives_zero(void)
{
    check_entries(1, 1, (double[]){-3e9}, (double[]){0}, 0);
    check_2x2(1e300, (double[]){-2, 1, 1, -2}, 0, 0, 0, 0, 0);
    check_2x2(1, (double[]){-DBL_MAX, DBL_MAX / 2, DBL_MAX / 2, -DBL_MAX}, 0, 0, 0, 0, 0);
}

static void t_times_a_need_not_fit_a_double(void)
{
    check_2x2(1e300, (double[]){-2e300, 1e300, 1e300, -2e300}, 0, 0, 0, 0, 0);
    check_2x2(-1e300, (double[]){1e300, -1e300, 0, 0}, 0, 1, 0, 1, 4 * DBL_EPSILON);
}

static void rotations_and_chains_too_fast_for_double_are_flagged(void)
{
    double e[9];
    ASSERT_FAILS(phimix_expm(2, 1e14, (double[]){0, -1, 1, 0}, 2, e, 2), PHIMIX_ERROR_TOLERANCE,
                 "rounding");
    CU_ASSERT_NOT_EQUAL(phimix_expm(2, 1e20, (double[]){0, -1, 1, 0}, 2, e, 2), PHIMIX_OK);
    CU_ASSERT_NOT_EQUAL(phimix_expm(3, 1e20, (double[]){-1, 1, 0, 0, -1, 1, 1, 0, -1}, 3, e, 3),
                        PHIMIX_OK);
    ASSERT_OK(phimix_expm(2, 1e9, (double[]){0, -1, 1, 0}, 2, e, 2));
    ASSERT_AT_MOST(fabs(e[0] - cos(1e9)), 1e-6);
}

static void overflow_is_reported_and_leaves_e_alone(void)
{
    double e[4] = {7, 7, 7, 7};
    ASSERT_FAILS(phimix_expm(1, 1, (double[]){800}, 1, e, 1), PHIMIX_ERROR_OVERFLOW, "overflows");
    const double times[] = {300, 1e9, 1e300, DBL_MAX};
    for (int k = 0; k < 4; k++)
        ASSERT_FAILS(phimix_expm(2, times[k], (double[]){1, -2, -2, 1}, 2, e, 2),
                     PHIMIX_ERROR_OVERFLOW, "overflows");
    CU_ASSERT(e[0] == 7 && e[1] == 7 && e[2] == 7 && e[3] == 7);
    check_2x2(709, (double[]){0, 1, 1, 0}, cosh(709), sinh(709), sinh(709), cosh(709), 1e-12);
}

static void padding_is_skipped_and_e_may_be_a(void)
{
    double a[6] = {0, -1, NAN, 1, 0, 7};
    ASSERT_OK(phimix_expm(2, 1, a, 3, a, 3));
    ASSERT_AT_MOST(hypot(a[0] - cos(1), a[1] + sin(1)), 4 * DBL_EPSILON);
    ASSERT_AT_MOST(hypot(a[3] - sin(1), a[4] - cos(1)), 4 * DBL_EPSILON);
    CU_ASSERT(isnan(a[2]) && a[5] == 7);
}

static void bad_arguments_are_refused_by_name(void)
{
    double a[4] = {1, 2, 3, 4}, e[4];
    ASSERT_FAILS(phimix_expm(0, 1, a, 2, e, 2), PHIMIX_ERROR_ARGUMENT, "n is 0");
    ASSERT_FAILS(phimix_expm(2, 1, NULL, 2, e, 2), PHIMIX_ERROR_ARGUMENT, "a is NULL");
    ASSERT_FAILS(phimix_expm(2, 1, a, 2, NULL, 2), PHIMIX_ERROR_ARGUMENT, "e is NULL");
    ASSERT_FAILS(phimix_expm(2, 1, a, 1, e, 2), PHIMIX_ERROR_ARGUMENT, "lda is 1");
    ASSERT_FAILS(phimix_expm(2, 1, a, 2, e, -2), PHIMIX_ERROR_ARGUMENT, "lde is -2");
    ASSERT_FAILS(phimix_expm(2, 1, a, INT64_MAX, e, 2), PHIMIX_ERROR_ARGUMENT, "lda is 9223");
    ASSERT_FAILS(phimix_expm(2, NAN, a, 2, e, 2), PHIMIX_ERROR_NONFINITE, "t is nan");
    a[2] = INFINITY;
    ASSERT_FAILS(phimix_expm(2, 0, a, 2, e, 2), PHIMIX_ERROR_NONFINITE, "inf in row 1, column 2");
    for (int bits = 28; bits <= 62; bits++) {
        const int64_t n = (int64_t)1 << bits;
        ASSERT_FAILS(phimix_expm(n, 1, a, n, e, n), PHIMIX_ERROR_MEMORY, "no room");
    }
}

static void the_internal_routine_reports_what_is_not_finite(void)
{
    double *work = malloc((size_t)phimix_dense_exp_workspace(2) * sizeof *work);
    CU_ASSERT_FALSE(
        phimix_dense_exp(PHIMIX_BY_KERNELS, 2, (double[]){NAN, 0, 0, 1}, 0, work, &(int){0}));
    CU_ASSERT_FALSE(
        phimix_dense_exp(PHIMIX_BY_KERNELS, 2, (double[]){1, 1, -INFINITY, 1}, 0, work, &(int){0}));
    CU_ASSERT_FALSE(
        phimix_dense_exp(PHIMIX_BY_KERNELS, 2, (double[]){1e300, 1, 1, 1}, 0, work, &(int){0}));
    CU_ASSERT_TRUE(
        phimix_dense_exp(PHIMIX_BY_KERNELS, 2, (double[]){-1e300, 1, 1, 1}, 0, work, &(int){0}));
    free(work);
}

static void the_callers_traps_and_flags_are_left_alone(void)
{
#ifdef __GLIBC__
    const int traps = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW;
    double e[4];
    feclearexcept(FE_ALL_EXCEPT);
    feenableexcept(traps);
    const phimix_status overflow = phimix_expm(2, 1e300, (double[]){1e300, 2, -3, 4}, 2, e, 2);
    const phimix_status zero = phimix_expm(2, 0, (double[]){1, 2, 3, 4}, 2, e, 2);
    const int raised = fetestexcept(FE_ALL_EXCEPT);
    fedisableexcept(traps);
    CU_ASSERT_EQUAL(overflow, PHIMIX_ERROR_OVERFLOW);
    CU_ASSERT_EQUAL(zero, PHIMIX_OK);
    CU_ASSERT_EQUAL(raised, 0);
#else
    test_skip("traps need feenableexcept");
#endif
}

TESTS(TEST(nothing_to_do_is_exact), TEST(rotations_run_both_ways_at_every_degree),
      TEST(a_nilpotent_matrix_gives_its_polynomial), TEST(triangles_keep_every_entry_to_rounding),
      TEST(a_slow_mode_survives_beside_a_fast_one), TEST(a_decayed_result_keeps_relative_accuracy),
      TEST(units_of_the_unknowns_do_not_matter), TEST(underflow_gives_zero),
      TEST(t_times_a_need_not_fit_a_double), TEST(overflow_is_reported_and_leaves_e_alone),
      TEST(rotations_and_chains_too_fast_for_double_are_flagged),
      TEST(padding_is_skipped_and_e_may_be_a), TEST(bad_arguments_are_refused_by_name),
      TEST(the_internal_routine_reports_what_is_not_finite),
      TEST(the_callers_traps_and_flags_are_left_alone))
