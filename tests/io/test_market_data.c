/* Matrices of the Harwell-Boeing collection (Duff, Grimes and Lewis), from the folder PHIMIX_DATA.
 */
#include <math.h>
#include <phimix.h>
#include <stdio.h>

#include "support/test.h"

enum {
    LARGEST = 5300
};

/* `moment` is the sum of i a(i, j) j^2 over all entries, as found with SciPy's reader. */
static void check_file(const char *name, int n, int64_t entries, double moment)
{
    const char *const folder = getenv("PHIMIX_DATA");
    if (!folder || !*folder) {
        test_skip("PHIMIX_DATA is not set");
        return;
    }
    char path[4096];
    snprintf(path, sizeof path, "%s/%s", folder, name);
    phimix_operator *a = NULL;
    ASSERT_OK(phimix_operator_read(path, &a));
    ASSERT_FATAL(phimix_operator_size(a) == n);
    CU_ASSERT_EQUAL(phimix_operator_entries(a), entries);
    static double x[LARGEST], y[LARGEST];
    for (int j = 0; j < n; j++)
        x[j] = (j + 1.0) * (j + 1.0);
    ASSERT_OK(phimix_operator_apply(a, x, y));
    double sum = 0;
    for (int i = 0; i < n; i++)
        sum += (i + 1) * y[i];
    ASSERT_AT_MOST(fabs(sum / moment - 1), 1e-12);
    phimix_operator_destroy(a);
}

static void collection_files_are_read(void)
{
    check_file("orani678.mtx", 2529, 90158, -4014378915967.9536);
    check_file("bcspwr10.mtx", 5300, 21842, 855622734501434.0);
    check_file("bcspwr10.psa", 5300, 21842, 855622734501434.0);
    check_file("gr_30_30.mtx", 900, 7744, 96101002380.0);
    check_file("gr_30_30.rsa", 900, 7744, 96101002380.0);
}

TESTS(TEST(collection_files_are_read))
