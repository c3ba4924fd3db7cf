/* A caller can tell whether the tolerance was met, or have a miss reported as a failure. */
#include "accuracy/harness.h"
#include "support/test.h"

/* Lenient, and then strict. The result is stored either way. Frees the trial. */
static void check_met(trial run, bool met, double accuracy, const char *words)
{
    CU_ASSERT_FALSE(phimix_solver_met_tolerance(run.solver));
    ASSERT_AT_MOST(trial_solve(&run), accuracy);
    CU_ASSERT_EQUAL(phimix_solver_met_tolerance(run.solver), met);
    ASSERT_OK(phimix_solver_set_strict(run.solver, 1));
    run.w[0] = UNWRITTEN;
    if (met)
        ASSERT_OK(trial_run(&run));
    else
        ASSERT_FAILS(trial_run(&run), PHIMIX_ERROR_TOLERANCE, words);
    ASSERT_AT_MOST(trial_error(&run), accuracy);
    CU_ASSERT_EQUAL(phimix_solver_met_tolerance(run.solver), met);
    ASSERT_REFUSED(phimix_expv(run.solver, run.a, 1, NULL, run.w), "v is NULL");
    CU_ASSERT_FALSE(phimix_solver_met_tolerance(run.solver));
    trial_free(&run);
}

static void rounding_above_the_tolerance_is_a_miss_in_any_format(void)
{
    for (int64_t n = 8; n <= 800; n *= 100) {
        phi_case c = case_of_transport(n, 1, 20);
        check_met(trial_of(&c, STORED, 1e-8, PHIMIX_PRECISION_AUTO), true, 1e-8, "");
        check_met(trial_of(&c, STORED, 1e-20, PHIMIX_PRECISION_AUTO), false, 1e-12, "strict");
        check_met(trial_of(&c, STORED, 1e-8, PHIMIX_PRECISION_HALF), false, 0.05, "strict");
        trial absolute = trial_of(&c, STORED, 0, PHIMIX_PRECISION_AUTO);
        ASSERT_OK(
            phimix_solver_set_tolerance(absolute.solver, 0, 1e-8 * vector_norm(c.a.n, c.exact)));
        check_met(absolute, true, 1e-8, "");
        case_free(&c);
    }
}

static void the_kiops_controller_never_claims_it(void)
{
    phi_case c = case_of_transport(100, 1, 20);
    const trial run = trial_of(&c, STORED, 1e-4, PHIMIX_PRECISION_AUTO);
    ASSERT_OK(phimix_solver_set_controller(run.solver, PHIMIX_CONTROLLER_KIOPS));
    check_met(run, false, 1e-4, "KIOPS");
    case_free(&c);
}

TESTS(TEST(rounding_above_the_tolerance_is_a_miss_in_any_format),
      TEST(the_kiops_controller_never_claims_it))
