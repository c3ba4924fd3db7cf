/* What phimix_expv_batch allocates. */
#include <math.h>

#include "accuracy/batches.h"
#include "support/heap.h"
#include "support/test.h"

static int64_t peak_bytes(int64_t count, phimix_engine engine, int64_t limit)
{
    batch b = batch_of(members_like(tridiagonal_matrix(300, 1e3, -2e3, 1e3, false), count, 1),
                       engine ? PHIMIX_NORM_TWO : PHIMIX_NORM_ENTRYWISE, 1e-8, 0);
    ASSERT_OK(phimix_solver_set_engine(b.solver, engine));
    ASSERT_OK(phimix_solver_set_memory_limit(b.solver, limit));
    const int64_t before = heap.most_bytes = heap.bytes;
    ASSERT_OK(batch_run(&b));
    const int64_t peak = heap.most_bytes - before;
    batch_free(&b);
    return peak;
}

static void memory_does_not_grow_with_the_count(void)
{
    for (phimix_engine engine = PHIMIX_ENGINE_AUTO; engine <= PHIMIX_ENGINE_KRYLOV; engine++) {
        ASSERT_AT_MOST((double)peak_bytes(100, engine, 0), 1.01 * (double)peak_bytes(8, engine, 0));
        for (int64_t limit = 1 << 19; limit <= 1 << 22; limit *= 2)
            ASSERT_AT_MOST((double)peak_bytes(8, engine, limit), (double)limit);
    }
}

static void a_failed_allocation_gives_no_wrong_result(void)
{
    for (int64_t granted = 0, made = 1; granted < made; granted++) {
        batch b = batch_of(decay_chains(10, 3, 8), PHIMIX_NORM_ENTRYWISE, 1e-8, 1e-30);
        b.m.v[0] = NAN; /* which sends it the other way */
        made = -heap.requests;
        heap_refuse(granted, 1);
        batch_run(&b);
        heap_refuse(0, 0);
        made += heap.requests;
        CU_ASSERT(b.status[0] == PHIMIX_ERROR_NONFINITE || b.status[0] == PHIMIX_ERROR_MEMORY);
        batch_check_member(&b, 1, oracle_by_contour);
        batch_free(&b);
    }
}

TESTS(TEST(memory_does_not_grow_with_the_count), TEST(a_failed_allocation_gives_no_wrong_result))
