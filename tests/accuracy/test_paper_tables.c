/* The rows of the paper's tables that need no matrix file. */
#include "accuracy/test_paper_rows.h"
#include "support/test.h"

static void poisson_exp(void)
{
    check_row(ROW_POISSON_EXP, (row_bounds){.entrywise = 1e-10, .last_basis = 128});
}

static void poisson_phi4(void)
{
    check_row(ROW_POISSON_PHI4, (row_bounds){.entrywise = 1e-10, .last_basis = 128});
}

TESTS(TEST(poisson_exp), TEST(poisson_phi4))
