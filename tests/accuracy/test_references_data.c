/* The tabulated results of the Harwell-Boeing matrices in $PHIMIX_DATA. */
#include "accuracy/references.h"
#include "support/test.h"

static void orani678(void)
{
    check_reference("orani678", (reference){EXP, 10.0, 1.239991902310e+06, 6.464400948084e+03,
                                            2.368437217137e+03});
    check_reference("orani678", (reference){PHI4, 10.0, 4.158880200471e+06, 2.075876219058e+04,
                                            5.721913949989e+01});
}

static void bcspwr10(void)
{
    check_reference("bcspwr10", (reference){EXP, 2.0, 3.092525294303e+03, 5.201034309482e+02,
                                            6.243553415327e+02});
    check_reference("bcspwr10", (reference){PHI4, 2.0, 7.159823289367e+06, 2.547354024702e+04,
                                            2.383764553253e+04});
    check_reference("bcspwr10", (reference){EXP, 10.0, 2.070483989338e+24, 5.346909112735e+19,
                                            4.959858852838e+20});
    check_reference("bcspwr10", (reference){PHI4, 10.0, 2.559186817553e+30, 1.016801020280e+25,
                                            3.300744153718e+23});
}

TESTS(TEST(orani678), TEST(bcspwr10))
