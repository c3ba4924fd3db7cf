/* The complex dense exponential against closed forms and a squared series in long double. */
#include <complex.h>
#include <float.h>
#include <math.h>
#include <phimix.h>
#include <string.h>

#include "support/test.h"

enum {
    LARGEST = 19,
    SIZE = LARGEST * LARGEST
};

typedef double complex number;
typedef long double complex wide;

/* Every entry of exp(t a) to a relative `bound`, so a zero must be exact. */
static void check_2x2(number t, const number *a, const number *expected, double bound)
{
    number e[4] = {0};
    ASSERT_OK(phimix_expm_z(2, &t, a, 2, e, 2));
    for (int k = 0; k < 4; k++)
        ASSERT_AT_MOST(cabs(e[k] - expected[k]), bound * cabs(expected[k]));
}

/* The square of a Pauli matrix is I, so its exponential is cosh(t) I + sinh(t) a. */
static void a_spin_turns_for_any_complex_time(void)
{
    const number times[] = {0,     1e-9 * I,  0.01 - 0.01 * I, -0.2 * I,     0.9 * I,
                            2 * I, 3 + 4 * I, -50 * I,         -20 + 190 * I};
    for (size_t k = 0; k < sizeof times / sizeof *times; k++) {
        const number t = times[k], c = ccosh(t), s = csinh(t);
        check_2x2(t, (number[]){0, I, -I, 0}, (number[]){c, I * s, -I * s, c},
                  8 * DBL_EPSILON * (1 + cabs(t)));
    }
}

static void order_two_survives_equal_and_distant_eigenvalues(void)
{
    const number t = 3 - 2 * I; /* the first matrix squares to 0 */
    check_2x2(t, (number[]){1, I, I, -1}, (number[]){1 + t, I * t, I * t, 1 - t}, DBL_EPSILON);
    const number fast = -90 + I, weak = 0x1p-200, link = weak * (cexp(fast) - 1) / fast;
    check_2x2(1, (number[]){fast, weak, weak, 0}, (number[]){cexp(fast), link, link, 1},
              8 * DBL_EPSILON);
}

static void units_far_apart_make_no_difference(void)
{
    const double unit = 0x1p600; /* its square is beyond double */
    const number c = cos(1), s = I * sin(1);
    check_2x2(I, (number[]){0, unit, 1 / unit, 0}, (number[]){c, s * unit, s / unit, c},
              8 * DBL_EPSILON);
}

static void triangles_keep_every_entry_to_rounding(void)
{
    const number pairs[][2] = {{I, 3 * I}, {-1 + 2 * I, -1e9 + 5 * I}, {-200 + 1e6 * I, -300 - I}};
    for (size_t k = 0; k < sizeof pairs / sizeof *pairs; k++) {
        const number x = pairs[k][0], y = pairs[k][1], u = 2 - 7 * I;
        const number corner = (number)(u * (cexpl(x) - cexpl(y)) / (x - y));
        check_2x2(1, (number[]){x, 0, u, y}, (number[]){cexp(x), 0, corner, cexp(y)},
                  8 * DBL_EPSILON);
        check_2x2(1, (number[]){x, u, 0, y}, (number[]){cexp(x), corner, 0, cexp(y)},
                  8 * DBL_EPSILON);
    }
    const number x = 5 * I, gap = 0x1p-30 + 0x1p-30 * I;
    check_2x2(1, (number[]){x, 0, 1, x + gap},
              (number[]){cexp(x), 0, cexp(x + gap / 2), cexp(x + gap)}, 8 * DBL_EPSILON);
}

static void an_argument_beyond_double_may_still_decay(void)
{
    const number huge = -DBL_MAX + DBL_MAX / 2 * I;
    check_2x2(1e300 + 1e299 * I, (number[]){huge, 1, I, huge}, (number[]){0, 0, 0, 0}, 0);
}

static void multiply(int n, const wide *a, const wide *b, wide *c)
{
    wide sum[SIZE] = {0};
    for (int k = 0; k < n * n; k++)
        for (int i = 0; i < n; i++)
            sum[i + k / n * n] += a[i + k % n * n] * b[k];
    memcpy(c, sum, sizeof sum);
}

/* e <- exp(x) by Horner's rule on a part of x whose norm is at most 1. Overwrites x. */
static void squared_series(int n, wide *x, double norm, wide *e)
{
    const int squarings = norm > 1 ? ilogb(norm) + 1 : 0;
    for (int k = 0; k < n * n; k++) {
        x[k] /= 1 << squarings;
        e[k] = 0;
    }
    for (int term = 22; term > 0; term--) {
        multiply(n, x, e, e);
        for (int k = 0; k < n * n; k++)
            e[k] = e[k] / term + (k % (n + 1) == 0);
    }
    for (int k = 0; k < squarings; k++)
        multiply(n, e, e, e);
}

static number general(int i, int j)
{
    return cexp(I * (3 + 17 * i * i + 59 * j * (i + j))) * cos(i + 2 * j);
}

static number hermitian(int i, int j)
{
    return general(i, j) + conj(general(j, i));
}

static number absorbing(int i, int j)
{
    return hermitian(i, j) - I * (i == j) * i;
}

static number triangle(int i, int j)
{
    return i >= j ? general(i, j) : 0;
}

static void compare(int n, number t, number (*rule)(int, int))
{
    number a[SIZE];
    wide x[SIZE], e[SIZE];
    double norm = 0, error = 0, size = 0;
    for (int k = 0; k < n * n; k++) {
        a[k] = rule(k % n, k / n);
        x[k] = (wide)t * a[k];
        norm = hypot(norm, cabs(t * a[k]));
    }
    squared_series(n, x, norm, e);
    ASSERT_OK(phimix_expm_z(n, &t, a, n, a, n));
    for (int k = 0; k < n * n; k++) {
        error += (double)cabsl(a[k] - e[k]);
        size += (double)cabsl(e[k]);
    }
    ASSERT_AT_MOST(error / size, 8 * DBL_EPSILON * (1 + norm));
}

static void matrices_match_the_series(void)
{
    const int orders[] = {1, 2, 3, 4, 7, LARGEST};
    const number times[] = {1e-3, -0.03 * I, 0.1 + 0.1 * I, -0.4 * I, -1, 2 - 3 * I, -30 * I};
    for (size_t i = 0; i < sizeof orders / sizeof *orders; i++)
        for (size_t k = 0; k < sizeof times / sizeof *times; k++) {
            compare(orders[i], times[k], general);
            compare(orders[i], times[k], hermitian);
            compare(orders[i], times[k], absorbing);
            compare(orders[i], times[k], triangle);
        }
}

static void padding_is_neither_read_nor_written(void)
{
    const number t = I, a[] = {0, 0, NAN, 2, 0};
    number e[] = {9, 9, 9, 9, 9, 9};
    const number expected[] = {1, 0, 9, 9, 2 * I, 1};
    ASSERT_OK(phimix_expm_z(2, &t, a, 3, e, 4));
    for (int k = 0; k < 6; k++)
        CU_ASSERT(e[k] == expected[k]);
}

static void bad_input_is_named_and_leaves_the_result_alone(void)
{
    number t = 1, a[] = {1, 2, 3, 4}, e[] = {9, 9, 9, 9};
    ASSERT_FAILS(phimix_expm_z(2, NULL, a, 2, e, 2), PHIMIX_ERROR_ARGUMENT, "t is NULL");
    ASSERT_FAILS(phimix_expm_z(2, &t, a, 1, e, 2), PHIMIX_ERROR_ARGUMENT, "lda");
    t = 800 + I;
    ASSERT_FAILS(phimix_expm_z(2, &t, a, 2, e, 2), PHIMIX_ERROR_OVERFLOW, "t = 800+1i");
    ((double *)a)[3] = INFINITY;
    ASSERT_FAILS(phimix_expm_z(2, &t, a, 2, e, 2), PHIMIX_ERROR_NONFINITE,
                 "2+infi in row 2, column 1");
    ((double *)&t)[1] = NAN;
    ASSERT_FAILS(phimix_expm_z(1, &t, a, 2, e, 2), PHIMIX_ERROR_NONFINITE, "t is 800+nani");
    CU_ASSERT(e[0] == 9 && e[3] == 9);
}

static void a_phase_that_rounding_ruins_is_reported(void)
{
    const number t = -1e15 * I;
    number e[4];
    ASSERT_FAILS(phimix_expm_z(1, &t, (number[]){0.1}, 1, e, 1), PHIMIX_ERROR_TOLERANCE,
                 "rounding");
    ASSERT_FAILS(phimix_expm_z(2, &t, (number[]){0, 1, 1, 0}, 2, e, 2), PHIMIX_ERROR_TOLERANCE,
                 "rounding");
}

TESTS(TEST(a_spin_turns_for_any_complex_time),
      TEST(order_two_survives_equal_and_distant_eigenvalues),
      TEST(units_far_apart_make_no_difference), TEST(triangles_keep_every_entry_to_rounding),
      TEST(an_argument_beyond_double_may_still_decay), TEST(matrices_match_the_series),
      TEST(padding_is_neither_read_nor_written),
      TEST(bad_input_is_named_and_leaves_the_result_alone),
      TEST(a_phase_that_rounding_ruins_is_reported))
