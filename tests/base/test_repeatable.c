/* The elementary functions that round alike everywhere, against libm in long double. */
#include <float.h>
#include <math.h>

#include "base/repeatable.h"
#include "support/random.h"
#include "support/test.h"

enum {
    SAMPLES = 20000
};

static double ulps(double x, long double exact)
{
    return (double)(fabsl(x - exact) / fmaxl(fabsl(exact) * DBL_EPSILON, DBL_TRUE_MIN));
}

/* Its binary exponent is uniform. */
static double any_size(random_state *random, int lowest, int highest)
{
    return ldexp(random_uniform(random, 1, 2), (int)random_integer(random, lowest, highest));
}

static void they_are_good_to_a_few_units(void)
{
    random_state random = {1};
    for (int i = 0; i < SAMPLES; i++) {
        const double x = random_uniform(&random, -745, 709.7);
        const double small = any_size(&random, -60, 3) * (i % 2 ? 1 : -1);
        const double a = any_size(&random, -1074, 1022), b = a * any_size(&random, -30, -1);
        ASSERT_AT_MOST(ulps(phimix_exp(x), expl(x)), 2);
        ASSERT_AT_MOST(ulps(phimix_exp(small), expl(small)), 2);
        ASSERT_AT_MOST(ulps(phimix_phi_1(small), expm1l(small) / small), 5);
        ASSERT_AT_MOST(ulps(phimix_log(a), logl(a)), 3);
        ASSERT_AT_MOST(ulps(phimix_log(1 + fabs(small)), logl(1 + fabs(small))), 3);
        ASSERT_AT_MOST(ulps(phimix_hypot(a, -b), hypotl(a, b)), 2);
        const double y = random_uniform(&random, -0.9, 0.9);
        ASSERT_AT_MOST(ulps(phimix_pow(a, y), powl(a, y)), 2 + 3 * fabs(y * log(a)));
    }
}

static int agrees(double x, double exact)
{
    return isnan(exact) ? isnan(x) : x == exact || ulps(x, exact) <= 3;
}

static void special_values_are_those_of_libm(void)
{
    const double x[] = {0, -0.0, 1, -1, 746, -746, 1e300, -1e300, INFINITY, -INFINITY, NAN};
    const size_t count = sizeof x / sizeof *x;
    for (size_t i = 0; i < count; i++) {
        CU_ASSERT(agrees(phimix_exp(x[i]), exp(x[i])));
        CU_ASSERT(agrees(phimix_log(x[i]), log(x[i])));
        for (size_t j = 0; j < count; j++) {
            CU_ASSERT(agrees(phimix_hypot(x[i], x[j]), hypot(x[i], x[j])));
            if (!signbit(x[i]) && fabs(x[j]) != 1)
                CU_ASSERT(agrees(phimix_pow(x[i], x[j]), pow(x[i], x[j])));
        }
    }
    CU_ASSERT_EQUAL(phimix_exp(0), 1);
    CU_ASSERT_EQUAL(phimix_phi_1(0), 1);
    CU_ASSERT_EQUAL(phimix_phi_1(-INFINITY), 0);
    CU_ASSERT_EQUAL(phimix_hypot(DBL_MAX, DBL_MAX), INFINITY);
    CU_ASSERT_EQUAL(phimix_hypot(0, DBL_TRUE_MIN), DBL_TRUE_MIN);
}

static void the_rough_root_is_good_to_a_few_thousandths(void)
{
    random_state random = {2};
    for (int i = 0; i < SAMPLES; i++) {
        const double x = any_size(&random, -1022, 1022);
        const int k = 2 + i % 7;
        ASSERT_AT_MOST(fabs(phimix_rough_inverse_root(x, k) * pow(x, 1.0 / k) - 1), 0.007);
    }
    CU_ASSERT_EQUAL(phimix_rough_inverse_root(1, 5), 1);
}

TESTS(TEST(the_rough_root_is_good_to_a_few_thousandths), TEST(they_are_good_to_a_few_units),
      TEST(special_values_are_those_of_libm))
