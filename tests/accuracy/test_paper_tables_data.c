/* The rows of the paper's tables for the Harwell-Boeing matrices in $PHIMIX_DATA. */
#include "accuracy/test_paper_rows.h"
#include "support/test.h"

static void orani678_exp(void)
{
    check_row(ROW_ORANI678_EXP, (row_bounds){.entrywise = 3e-7, .last_basis = 51});
}

static void orani678_phi4(void)
{
    check_row(ROW_ORANI678_PHI4, (row_bounds){.entrywise = 3e-7, .last_basis = 52});
}

static void bcspwr10_exp(void)
{
    check_row(ROW_BCSPWR10_EXP,
              (row_bounds){.entrywise = 1e-4, .last_basis = 86, .near_published = true});
}

static void bcspwr10_phi4(void)
{
    check_row(ROW_BCSPWR10_PHI4, (row_bounds){.entrywise = 1e-4, .last_basis = 112});
}

static void bcspwr10_phi4_at_an_earlier_time(void)
{
    check_row(ROW_BCSPWR10_PHI4_EARLY, (row_bounds){0});
}

TESTS(TEST(orani678_exp), TEST(orani678_phi4), TEST(bcspwr10_exp), TEST(bcspwr10_phi4),
      TEST(bcspwr10_phi4_at_an_earlier_time))
