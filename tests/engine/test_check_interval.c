/* When the Krylov engine checks its error, on a made-up curve of convergence. */
#include <math.h>

#include "engine/krylov/check_interval.h"
#include "support/test.h"

static phimix_miss miss_at(int size)
{
    return (phimix_miss){size, 1, (100.0 * 100 - size * size) / 500}; /* passes at 100 */
}

static void checks_close_in_on_convergence(void)
{
    for (int price = 0; price <= 9; price += 9) {
        int before = 1, size = 2, checks = 0;
        for (; size < 100; checks++) {
            const int gap = phimix_check_gap(miss_at(before), miss_at(size), price, 0.125);
            ASSERT_FATAL(gap >= 1);
            before = size;
            size += gap;
        }
        ASSERT_AT_MOST(size, price ? 103 : 101);
        ASSERT_AT_MOST(checks, price ? 12 : 32);
    }
    const phimix_miss unknown = {10, 1, NAN};
    CU_ASSERT_EQUAL(phimix_check_gap(miss_at(5), unknown, 0, 0.125), 2);
}

TESTS(TEST(checks_close_in_on_convergence))
