/* The memory of cells, and what a lack of it does. */
#include "integrate/many_cells.h"
#include "support/heap.h"
#include "support/test.h"

static many_cells b;

static int64_t most_bytes_for(int count)
{
    many_of_robertson(&b, count);
    heap.most_bytes = heap.bytes;
    ASSERT_OK(many_run(&b));
    return heap.most_bytes;
}

static void memory_does_not_grow_with_the_count(void)
{
    CU_ASSERT_EQUAL(most_bytes_for(MANY_CELLS), most_bytes_for(4));
    CU_ASSERT_EQUAL(heap.bytes, 0);
}

static void a_later_call_allocates_nothing(void)
{
    many_of_robertson(&b, MANY_CELLS);
    phimix_cells *const cells = many_open(&b);
    ASSERT_OK(many_advance(&b, cells));
    const int64_t requests = heap.requests;
    ASSERT_OK(many_advance(&b, cells));
    CU_ASSERT_EQUAL(heap.requests, requests);
    phimix_cells_destroy(cells);
}

/* The first cell cannot start, so it goes alone. */
static void a_refusal_loses_nothing(void)
{
    for (int64_t granted = 0, is_refused = 1; is_refused; granted++) {
        many_of_robertson(&b, 5);
        b.nonnegative = true;
        b.u[0][0] = -1;
        const many_cells start = b;
        phimix_cells *const cells = many_open(&b);
        heap_refuse(granted, 1);
        CU_ASSERT_NOT_EQUAL(many_advance(&b, cells), PHIMIX_OK);
        is_refused = heap.requests > heap.refused_from;
        heap_refuse(0, 0);
        CU_ASSERT_EQUAL(b.status[0], is_refused ? PHIMIX_ERROR_MEMORY : PHIMIX_ERROR_ARGUMENT);
        for (int c = 1; c < b.count; c++)
            CU_ASSERT(b.status[c] == PHIMIX_OK ||
                      (b.status[c] == PHIMIX_ERROR_MEMORY && b.u[c][0] == start.u[c][0]));
        b.u[0][0] = 1;
        ASSERT_OK(many_advance(&b, cells));
        phimix_cells_destroy(cells);
        CU_ASSERT_EQUAL(heap.bytes, 0);
    }
}

TESTS(TEST(memory_does_not_grow_with_the_count), TEST(a_later_call_allocates_nothing),
      TEST(a_refusal_loses_nothing))
