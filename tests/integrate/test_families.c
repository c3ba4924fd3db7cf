/* The first members of each random family. The benchmark ode-families runs many more. */
#include <stdio.h>

#include "integrate/families.h"
#include "support/test.h"

static void check(family kind)
{
    for (int seed = 0; seed < 100; seed++) {
        member m = family_member(kind, seed);
        for (int with_jacobian = 0; with_jacobian < 2; with_jacobian++) {
            const small_result r = small_solve(&m.problem, with_jacobian);
            const double error = member_error(&m, &r);
            if (r.status != PHIMIX_OK || !(error <= 100))
                printf("\n    failed with seed %d, Jacobian %d", seed, with_jacobian);
            CU_ASSERT_EQUAL(r.status, PHIMIX_OK);
            ASSERT_AT_MOST(error, 100);
        }
    }
}

static void pulses_are_felt(void)
{
    check(FAMILY_PULSES);
}

static void stops_are_met(void)
{
    check(FAMILY_STOPS);
}

static void caps_let_go(void)
{
    check(FAMILY_CAPS);
}

static void rates_that_end_let_go(void)
{
    check(FAMILY_RATES);
}

static void roots_are_all_found(void)
{
    check(FAMILY_ROOTS);
}

TESTS(TEST(pulses_are_felt), TEST(stops_are_met), TEST(caps_let_go), TEST(rates_that_end_let_go),
      TEST(roots_are_all_found))
