/* How much the library allocates, and when. The linker sends posix_memalign and free through here.
 */
#include <errno.h>

#include "accuracy/harness.h"
#include "support/test.h"

int real_memalign(void **block, size_t alignment, size_t bytes) __asm__("__real_posix_memalign");
int watched_memalign(void **block, size_t alignment, size_t bytes) __asm__("__wrap_posix_memalign");
void real_free(void *block) __asm__("__real_free");
void watched_free(void *block) __asm__("__wrap_free");

static struct {
    struct {
        void *start;
        int64_t bytes;
    } blocks[256];
    int64_t requests, refuse_from, live, peak;
} heap;

static int slot_of(const void *block)
{
    int slot = 0;
    while (slot < LENGTH(heap.blocks) && heap.blocks[slot].start != block)
        slot++;
    return slot;
}

int watched_memalign(void **block, size_t alignment, size_t bytes)
{
    const int slot = slot_of(NULL);
    heap.requests++;
    if (slot == LENGTH(heap.blocks) || (heap.refuse_from && heap.requests >= heap.refuse_from) ||
        real_memalign(block, alignment, bytes) != 0)
        return ENOMEM;
    heap.blocks[slot].start = *block;
    heap.blocks[slot].bytes = (int64_t)bytes;
    heap.live += (int64_t)bytes;
    if (heap.live > heap.peak)
        heap.peak = heap.live;
    return 0;
}

void watched_free(void *block)
{
    const int slot = slot_of(block);
    if (block && slot < LENGTH(heap.blocks)) {
        heap.live -= heap.blocks[slot].bytes;
        heap.blocks[slot].start = NULL;
    }
    real_free(block);
}

/* Long enough that the small matrices of a substep weigh less than one vector. */
static const int64_t n = 40000, vector_bytes = 40000 * sizeof(double);

/* The most that was allocated at once during a successful call, beyond `before` bytes. */
static double peak_vectors(const trial *run, int64_t before, double bound)
{
    heap.peak = heap.live;
    ASSERT_AT_MOST(trial_solve(run), bound);
    return (double)(heap.peak - before) / (double)vector_bytes;
}

static void repeated_call_allocates_nothing(void)
{
    phi_case c = case_of_transport(700, 2, 100.0);
    c.times = 2;
    c.t[1] = 0.5;
    for (int precision = 0; precision <= PHIMIX_PRECISION_BFLOAT16; precision++)
        for (operator_kind kind = STORED; kind < OPERATOR_KINDS; kind++) {
            trial run = trial_of(&c, kind, 1e-6, (phimix_precision)precision);
            const int64_t at_start = heap.requests;
            ASSERT_OK(trial_run(&run));
            const int64_t after_first = heap.requests;
            CU_ASSERT(after_first > at_start);
            for (int call = 0; call < 3; call++) {
                vector_randomise(c.a.n, c.b, (uint64_t)call);
                ASSERT_OK(trial_run(&run));
            }
            CU_ASSERT_EQUAL(heap.requests, after_first);
            trial_free(&run);
            CU_ASSERT_EQUAL(heap.live, 0);
        }
    case_free(&c);
}

static void workspace_is_the_basis_and_a_few_vectors(void)
{
    for (int p = 0; p <= 4; p += 4) {
        phi_case c = case_of_transport(n, p, 40.0);
        c.basis_size = 20;
        for (operator_kind kind = STORED; kind <= MATRIX_FREE; kind++) {
            trial run = trial_of(&c, kind, 1e-8, PHIMIX_PRECISION_DOUBLE);
            ASSERT_AT_MOST(peak_vectors(&run, heap.live, 1e-8), c.basis_size + p + 6);
            trial_free(&run);
        }
        case_free(&c);
    }
}

static void basis_shrinks_under_a_memory_limit(void)
{
    phi_case c = case_of_transport(n, 1, 60.0);
    const int64_t limits[] = {24, 14};
    for (operator_kind kind = STORED; kind <= MATRIX_FREE; kind++) {
        trial run = trial_of(&c, kind, 1e-8, PHIMIX_PRECISION_DOUBLE);
        const int64_t before = heap.live;
        ASSERT_AT_MOST(trial_solve(&run), 1e-8);
        int64_t substeps = trial_count(&run, PHIMIX_COUNT_SUBSTEPS);
        for (int i = 0; i < LENGTH(limits); i++) {
            const int64_t so_far = trial_count(&run, PHIMIX_COUNT_SUBSTEPS);
            ASSERT_OK(phimix_solver_set_memory_limit(run.solver, limits[i] * vector_bytes));
            ASSERT_AT_MOST(trial_solve(&run), 1e-8);
            ASSERT_AT_MOST((double)(heap.live - before), (double)(limits[i] * vector_bytes));
            CU_ASSERT(trial_count(&run, PHIMIX_COUNT_SUBSTEPS) - so_far > substeps);
            substeps = trial_count(&run, PHIMIX_COUNT_SUBSTEPS) - so_far;
        }
        trial_free(&run);
    }
    case_free(&c);
}

static void memory_limit_holds_in_every_format(void)
{
    phi_case c = case_of_transport(n, 1, 4.0);
    for (int precision = 0; precision <= PHIMIX_PRECISION_BFLOAT16; precision++)
        for (operator_kind kind = STORED; kind < OPERATOR_KINDS; kind++) {
            trial run = trial_of(&c, kind, 1e-6, (phimix_precision)precision);
            ASSERT_OK(phimix_solver_set_memory_limit(run.solver, 16 * vector_bytes));
            const double bound = precision <= PHIMIX_PRECISION_SINGLE ? 2e-6 : 4e-2;
            ASSERT_AT_MOST(peak_vectors(&run, heap.live, bound), 16.0);
            trial_free(&run);
        }
    case_free(&c);
}

static void limit_that_is_too_small_is_named(void)
{
    phi_case c = case_of_transport(n, 0, 4.0);
    trial run = trial_of(&c, STORED, 1e-8, PHIMIX_PRECISION_AUTO);
    ASSERT_OK(phimix_solver_set_memory_limit(run.solver, 345678));
    ASSERT_FAILS(trial_run(&run), PHIMIX_ERROR_MEMORY, "345678");
    CU_ASSERT(vector_is_all(n, run.w, UNWRITTEN));
    ASSERT_OK(phimix_solver_set_memory_limit(run.solver, 0));
    ASSERT_AT_MOST(trial_solve(&run), 1e-8);
    trial_free(&run);
    case_free(&c);
}

static phimix_status create_and_solve(trial *run)
{
    const csr_matrix *a = &run->c->a;
    phimix_status status =
        phimix_operator_from_csr(a->n, a->row_start, a->column, a->value, 0, &run->a);
    if (status == PHIMIX_OK)
        status = phimix_solver_create(&run->solver);
    if (status == PHIMIX_OK)
        status = phimix_solver_set_schedule(run->solver, 1000, 1000, PHIMIX_PRECISION_HALF);
    return status == PHIMIX_OK ? trial_run(run) : status;
}

static void running_out_of_memory_anywhere_leaks_nothing(void)
{
    phi_case c = case_of_transport(300, 1, 20.0);
    phimix_status status = PHIMIX_ERROR_MEMORY;
    int64_t granted = 0;
    for (; status == PHIMIX_ERROR_MEMORY && granted < 1000; granted++) {
        trial run = {.c = &c, .w = vector_filled(c.a.n, UNWRITTEN)};
        heap.refuse_from = heap.requests + granted + 1;
        status = create_and_solve(&run);
        heap.refuse_from = 0;
        if (status == PHIMIX_OK)
            ASSERT_AT_MOST(trial_error(&run), 1e-8);
        else
            CU_ASSERT(vector_is_all(c.a.n, run.w, UNWRITTEN));
        trial_free(&run);
        CU_ASSERT_EQUAL(heap.live, 0);
    }
    ASSERT_OK(status);
    CU_ASSERT(granted > 1);
    case_free(&c);
}

TESTS(TEST(repeated_call_allocates_nothing), TEST(workspace_is_the_basis_and_a_few_vectors),
      TEST(basis_shrinks_under_a_memory_limit), TEST(memory_limit_holds_in_every_format),
      TEST(limit_that_is_too_small_is_named), TEST(running_out_of_memory_anywhere_leaks_nothing))
