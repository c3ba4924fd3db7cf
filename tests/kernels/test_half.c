/* Automatic precision stores vectors in half just where the CPU converts them. */
#include "accuracy/harness.h"
#include "phi/solver_state.h"
#include "support/test.h"

static int64_t products_in_half(phimix_isa isa)
{
    const double tolerance = 1e-9;
    phi_case c = case_of_transport(1001, 0, 4.0);
    trial run = trial_of(&c, STORED, tolerance, PHIMIX_PRECISION_AUTO);
    ASSERT_OK(phimix_solver_set_engine(run.solver, PHIMIX_ENGINE_KRYLOV));
    run.solver->switches.isa = isa;
    run.solver->switches.always_mixed = true;
    ASSERT_AT_MOST(trial_solve(&run), 2 * tolerance);
    const int64_t products = trial_count(&run, PHIMIX_COUNT_PRODUCTS_BELOW_SINGLE);
    trial_free(&run);
    case_free(&c);
    return products;
}

static void portable_kernels_do_without_half(void)
{
    CU_ASSERT_EQUAL(products_in_half(PHIMIX_ISA_PORTABLE), 0);
}

static void all_others_use_it(void)
{
    if (phimix_best_isa() == PHIMIX_ISA_PORTABLE)
        test_skip("only the portable kernels run here");
    for (int isa = 1; isa <= (int)phimix_best_isa(); isa++)
        CU_ASSERT(products_in_half((phimix_isa)isa) > 0);
}

TESTS(TEST(portable_kernels_do_without_half), TEST(all_others_use_it))
