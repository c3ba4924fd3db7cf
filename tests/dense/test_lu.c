/* Dense LU at every order that has code of its own, against known solutions. */
#include <complex.h>
#include <float.h>
#include <math.h>
#include <string.h>

#include "dense/lu.h"
#include "support/random.h"
#include "support/test.h"

enum {
    LARGEST = 49 /* beyond the orders that are unrolled, and those that are done by hand */
};

static double a[LARGEST * LARGEST], factors[LARGEST * LARGEST];
static int pivot[2 * LARGEST];

static bool eliminate(int n)
{
    memcpy(factors, a, sizeof a);
    return phimix_dense_eliminate(n, factors, pivot);
}

static void fill(int n, random_state *random)
{
    for (int i = 0; i < n * n; i++)
        a[i] = random_normal(random);
}

/* The largest residual, over the largest sum of the sizes of a row's terms. */
static double backward_error(int n, random_state *random)
{
    double b[LARGEST], x[LARGEST + 1], residual = 0, size = 0;
    for (int i = 0; i < n; i++)
        x[i] = b[i] = random_normal(random);
    x[n] = 7;
    phimix_dense_substitute(n, factors, pivot, x);
    CU_ASSERT_EQUAL(x[n], 7);
    for (int i = 0; i < n; i++) {
        long double sum = -b[i];
        double terms = 0;
        for (int j = 0; j < n; j++) {
            sum += (long double)a[j * n + i] * x[j];
            terms += fabs(a[j * n + i] * x[j]);
        }
        residual = fabsl(sum) <= residual ? residual : (double)fabsl(sum);
        size = fmax(size, terms);
        CU_ASSERT(isfinite(x[i]));
    }
    return residual / size;
}

static void random_systems_are_solved_to_rounding(void)
{
    random_state random = {1};
    for (int n = 1; n <= LARGEST; n++)
        for (int k = 0; k < 20; k++) {
            fill(n, &random);
            for (int i = 0; k % 2 && n > 1 && i < n; i++)
                a[i * n + i] *= 1e-18;
            ASSERT_FATAL(eliminate(n));
            ASSERT_AT_MOST(backward_error(n, &random), 100 * DBL_EPSILON);
        }
}

/* Row i of a cyclic shift picks unknown i + shift, so every diagonal entry is zero. */
static void permutations_are_undone_exactly(void)
{
    for (int n = 2; n <= LARGEST; n++)
        for (int shift = 1; shift < n; shift++) {
            double x[LARGEST];
            memset(a, 0, sizeof a);
            for (int i = 0; i < n; i++) {
                a[(i + shift) % n * n + i] = 2;
                x[i] = 2 * ((i + shift) % n);
            }
            ASSERT_FATAL(eliminate(n));
            phimix_dense_substitute(n, factors, pivot, x);
            for (int i = 0; i < n; i++)
                CU_ASSERT_EQUAL(x[i], i);
        }
}

static void an_empty_row_or_column_is_reported(void)
{
    random_state random = {2};
    for (int n = 1; n <= LARGEST; n++)
        for (int k = 0; k < 2 * n; k++) {
            fill(n, &random);
            for (int i = 0; i < n; i++)
                a[k < n ? k * n + i : i * n + k - n] = 0;
            CU_ASSERT(!eliminate(n));
        }
}

/* Entry (i, j) of L U, whose pivots are stored inverted. */
static double complex product_of_factors(int n, const double complex *lu, int i, int j)
{
    double complex sum = 0;
    for (int k = 0; k <= i && k <= j; k++)
        sum += (k == i ? 1 : lu[k * n + i]) * (k == j ? 1 / lu[k * n + k] : lu[j * n + k]);
    return sum;
}

static void complex_factors_multiply_to_the_exchanged_rows(void)
{
    static double complex z[LARGEST * LARGEST], lu[LARGEST * LARGEST];
    random_state random = {3};
    for (int n = 1; n <= 20; n++) {
        for (int i = 0; i < n * n; i++) {
            const double real = random_normal(&random);
            lu[i] = z[i] = n > 1 && i % (n + 1) == 0 ? 0 : real + random_normal(&random) * I;
        }
        ASSERT_FATAL(phimix_dense_eliminate_z(n, lu, pivot));
        for (int j = 0; j < n; j++)
            for (int i = 0; i < n; i++) {
                const double complex entry = z[j * n + pivot[i]];
                z[j * n + pivot[i]] = z[j * n + i];
                ASSERT_AT_MOST(cabs(product_of_factors(n, lu, i, j) - entry), 1e-12);
            }
    }
}

TESTS(TEST(random_systems_are_solved_to_rounding), TEST(permutations_are_undone_exactly),
      TEST(an_empty_row_or_column_is_reported),
      TEST(complex_factors_multiply_to_the_exchanged_rows))
