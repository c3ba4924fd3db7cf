/* The library opens the first OpenMP region of this process. */
#define _GNU_SOURCE
#include "accuracy/harness.h"
#include "support/modes.h"
#include "support/test.h"

static void later_regions_keep_the_callers_mode(void)
{
    phi_case c = case_of("long", diagonal_matrix(40000, -1, -1e-4), 0, 1);
    trial run = trial_of(&c, STORED, 1e-4, PHIMIX_PRECISION_AUTO);
    ASSERT_OK(phimix_solver_set_threads(run.solver, 2));
    const unsigned mode = enter_unusual_mode();
    const phimix_status status = trial_run(&run);
    int others = 0;
#pragma omp parallel num_threads(2) reduction(+ : others)
    others += current_mode() != mode;
    fesetenv(FE_DFL_ENV);
    CU_ASSERT(status == PHIMIX_OK && others == 0);
    trial_free(&run);
    case_free(&c);
}

TESTS(TEST(later_regions_keep_the_callers_mode))
