/* The dense exponential against its Taylor series, summed in long double over short steps. */
#include <float.h>
#include <math.h>
#include <string.h>

#include "dense/expm.h"
#include "support/test.h"

enum {
    LARGEST = 41,
    TERMS = 40
};

typedef double entry_rule(int i, int j);

/* An irregular but repeatable number in (-1, 1). */
static double noise(int i, int j)
{
    return fmod(1e4 * sin(1 + 37 * i + 101 * j * (j + 1)), 1);
}

static double skew(int i, int j)
{
    return noise(i, j) - noise(j, i);
}

static double upper(int i, int j)
{
    return i <= j ? noise(i, j) : 0;
}

static double lower(int i, int j)
{
    return upper(j, i);
}

static double hessenberg(int i, int j)
{
    return i <= j + 1 ? noise(i, j) - 2 * (i == j) : 0;
}

static double diffusion(int i, int j)
{
    return (abs(i - j) == 1) - 2 * (i == j);
}

static double near_breakdown(int i, int j)
{
    return i == j + 1 && i % 7 == 0 ? 1e-14 : diffusion(i, j) + (j > i + 1 ? noise(i, j) / 4 : 0);
}

/* The shape of an augmented matrix for phi functions, with a far larger coupling. */
static double chain(int i, int j)
{
    return i + 1 == j ? 4 * (1 + (i % 2) * 99) : -0.01 * (i == j + 1);
}

/* x <- exp(a / steps) x. */
static void series_step(int n, const double *a, int steps, long double *x)
{
    long double term[LARGEST], next[LARGEST];
    memcpy(term, x, (size_t)n * sizeof *x);
    for (int k = 1; k <= TERMS; k++) {
        for (int i = 0; i < n; i++) {
            long double sum = 0;
            for (int j = 0; j < n; j++)
                sum += a[i + j * n] * term[j];
            next[i] = sum / (k * steps);
            x[i] += next[i];
        }
        memcpy(term, next, (size_t)n * sizeof *x);
    }
}

typedef struct {
    double norm;                /* of the matrix */
    double normwise, entrywise; /* relative errors of a column of its exponential */
} outcome;

static outcome compare_column(int n, entry_rule *rule, double scale, int column)
{
    static double a[LARGEST * LARGEST], e[LARGEST * LARGEST];
    outcome result = {0};
    for (int j = 0; j < n; j++) {
        double sum = 0;
        for (int i = 0; i < n; i++) {
            e[i + j * n] = a[i + j * n] = scale * rule(i, j);
            sum += fabs(a[i + j * n]);
        }
        result.norm = fmax(result.norm, sum);
    }
    /* Exactly the room that is asked for, so that the address sanitizer sees any overrun. */
    double *work = malloc((size_t)phimix_dense_exp_workspace(n) * sizeof *work);
    CU_ASSERT_TRUE(phimix_dense_exp(PHIMIX_BY_KERNELS, n, e, 0, work, &(int){0}));
    free(work);

    long double x[LARGEST] = {0}, error = 0, size = 0;
    x[column] = 1;
    const int steps = 1 + (int)(result.norm / 3);
    for (int k = 0; k < steps; k++)
        series_step(n, a, steps, x);
    for (int i = 0; i < n; i++) {
        const long double miss = fabsl(e[i + column * n] - x[i]);
        error += miss;
        size += fabsl(x[i]);
        result.entrywise = fmax(result.entrywise, miss > 0 ? (double)(miss / fabsl(x[i])) : 0);
    }
    result.normwise = (double)(error / size);
    return result;
}

/* The condition number is at least the norm, so that much error is inherent. */
static void check_family(entry_rule *rule)
{
    const int orders[] = {2, 3, 4, 5, 8, 17, LARGEST};
    const double scales[] = {1e-3, 0.03, 0.15, 0.4, 1, -3, 20};
    for (size_t i = 0; i < sizeof orders / sizeof *orders; i++)
        for (size_t k = 0; k < sizeof scales / sizeof *scales; k++)
            for (int part = 0; part <= 2; part++) {
                const int n = orders[i];
                const outcome found = compare_column(n, rule, scales[k], part * (n - 1) / 2);
                ASSERT_AT_MOST(found.normwise, 32 * DBL_EPSILON * (1 + found.norm));
            }
}

static void full_matrices_match(void)
{
    check_family(noise);
    check_family(skew);
}

static void triangular_matrices_match(void)
{
    check_family(upper);
    check_family(lower);
}

static void hessenberg_matrices_match(void)
{
    check_family(hessenberg);
    check_family(diffusion);
    check_family(near_breakdown);
}

static void a_matrix_that_needs_balancing_matches(void)
{
    for (int n = 2; n <= LARGEST; n += 13)
        for (int column = 0; column < n; column++)
            ASSERT_AT_MOST(compare_column(n, chain, 1, column).normwise, 256 * DBL_EPSILON);
}

/* Krylov error estimates are read from the foot of this column, here as small as 1e-70. */
static void small_entries_of_the_first_column_are_accurate(void)
{
    ASSERT_AT_MOST(compare_column(30, diffusion, 5, 0).entrywise, 1e-13);
    ASSERT_AT_MOST(compare_column(LARGEST, diffusion, 20, 0).entrywise, 1e-13);
    ASSERT_AT_MOST(compare_column(30, near_breakdown, 10, 0).entrywise, 1e-12);
}

TESTS(TEST(full_matrices_match), TEST(triangular_matrices_match), TEST(hessenberg_matrices_match),
      TEST(a_matrix_that_needs_balancing_matches),
      TEST(small_entries_of_the_first_column_are_accurate))
