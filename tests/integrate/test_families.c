/* The first members of each random family. The benchmark ode-families runs many more. */
#include <stdio.h>

#include "integrate/families.h"
#include "support/test.h"

/* Each step of the Newton method leaves about its tolerance, and they add up over the periods. */
static double bound_for(family kind, phimix_method method)
{
    return method != PHIMIX_METHOD_NEWTON ? 100 : kind == FAMILY_STOPS ? 10000 : 500;
}

static small_result solve(small_problem *p, bool with_jacobian, phimix_method method, bool as_cell)
{
    if (as_cell)
        return small_solve_as_cell(p, with_jacobian);
    phimix_ode *const ode = small_open(p, with_jacobian);
    ASSERT_OK(phimix_ode_set_method(ode, method));
    return small_finish(p, ode);
}

static void check_method(family kind, phimix_method method, bool as_cell)
{
    const double bound = bound_for(kind, method);
    for (int seed = 0; seed < 100; seed++) {
        member m = family_member(kind, seed);
        for (int with_jacobian = 0; with_jacobian < 2; with_jacobian++) {
            const small_result r = solve(&m.problem, with_jacobian, method, as_cell);
            const double error = member_error(&m, &r);
            if (r.status != PHIMIX_OK || !(error <= bound))
                printf("\n    failed with seed %d, Jacobian %d, method %d, as a cell %d: %g", seed,
                       with_jacobian, (int)method, as_cell, error);
            CU_ASSERT_EQUAL(r.status, PHIMIX_OK);
            ASSERT_AT_MOST(error, bound);
        }
    }
}

static void check(family kind)
{
    check_method(kind, PHIMIX_METHOD_DEFAULT, false);
    check_method(kind, PHIMIX_METHOD_ROSENBROCK, false);
    check_method(kind, PHIMIX_METHOD_NEWTON, false);
    if (kind != FAMILY_ROOTS)
        check_method(kind, PHIMIX_METHOD_DEFAULT, true);
    if (kind != FAMILY_CAPS && kind != FAMILY_RATES) /* which are stiff */
        check_method(kind, PHIMIX_METHOD_EXPLICIT, false);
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
