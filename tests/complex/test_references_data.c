/* A tabulated result on the pattern of a Harwell-Boeing matrix in $PHIMIX_DATA. */
#include "complex/z_references.h"
#include "support/test.h"

static double draw(uint64_t *state)
{
    *state = *state * UINT64_C(33952834046453) % (UINT64_C(1) << 48);
    return (float)(10.0 * (double)*state / 0x1p48 - 5.0);
}

/* Values are drawn in the file's order, which is the lower triangle by columns. */
static z_matrix hermitian_on(const csr_matrix *pattern)
{
    uint64_t state = 5;
    z_builder builder = z_builder_of(pattern->n);
    for (int64_t j = 0; j < pattern->n; j++)
        for (int64_t k = pattern->row_start[j]; k < pattern->row_start[j + 1]; k++) {
            const int64_t i = pattern->column[k];
            if (i == j)
                z_add(&builder, j, j, draw(&state));
            if (i > j) {
                const double re = draw(&state), im = draw(&state);
                z_add_pair(&builder, i, j, Z(re, im));
            }
        }
    return z_build(&builder);
}

static void hermitian_power_network(void)
{
    csr_matrix pattern;
    if (!csr_read_data("bcspwr10", &pattern)) {
        test_skip("PHIMIX_DATA does not name a folder with bcspwr10.mtx");
        return;
    }
    z_case c = z_case_of("bcspwr10", hermitian_on(&pattern), 0, 1);
    csr_free(&pattern);
    z_scale(c.n - 2, c.b + 1, 0);
    z_check_reference(&c, (z_reference){Z(305250.72401580, -113.89585767672),
                                        Z(17035.682314431, 113.89585767672), 2162809.4448930});
}

TESTS(TEST(hermitian_power_network))
