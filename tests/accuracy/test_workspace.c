/* How much the library allocates, and when. */
#include "accuracy/harness.h"
#include "support/heap.h"
#include "support/test.h"

/* Long enough that the small matrices of a substep weigh less than one vector. */
static const int64_t n = 40000, vector_bytes = 40000 * sizeof(double);

/* The most that was allocated at once during a successful call, beyond `before` bytes. */
static double peak_vectors(const trial *run, int64_t before, double bound)
{
    heap.most_bytes = heap.bytes;
    ASSERT_AT_MOST(trial_solve(run), bound);
    return (double)(heap.most_bytes - before) / (double)vector_bytes;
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
            CU_ASSERT_EQUAL(heap.bytes, 0);
        }
    case_free(&c);
}

/* The entries may be found in a later call than the first. */
static void a_time_loop_on_a_routine_soon_allocates_nothing(void)
{
    phi_case c = case_of_transport(700, 2, 100.0);
    trial run = trial_of(&c, MATRIX_FREE, 1e-6, PHIMIX_PRECISION_AUTO);
    use_recovery(run.solver, RECOVERY_AS_SHIPPED);
    int64_t settled = 0;
    for (int call = 0; call < 12; call++) {
        vector_randomise(c.a.n, c.b, (uint64_t)call);
        ASSERT_OK(trial_run(&run));
        settled = call < 4 ? heap.requests : settled;
    }
    CU_ASSERT(ran_on_entries(run.solver));
    CU_ASSERT_EQUAL(heap.requests, settled);
    trial_free(&run);
    CU_ASSERT_EQUAL(heap.bytes, 0);
    case_free(&c);
}

static void workspace_is_the_basis_and_a_few_vectors(void)
{
    for (int p = 0; p <= 4; p += 4) {
        phi_case c = case_of_transport(n, p, 40.0);
        c.basis_size = 20;
        for (operator_kind kind = STORED; kind <= MATRIX_FREE; kind++) {
            trial run = trial_of(&c, kind, 1e-8, PHIMIX_PRECISION_DOUBLE);
            ASSERT_AT_MOST(peak_vectors(&run, heap.bytes, 1e-8), c.basis_size + p + 6);
            trial_free(&run);
        }
        /* A routine's entries may take as much as the basis. */
        trial run = trial_of(&c, MATRIX_FREE, 1e-8, PHIMIX_PRECISION_DOUBLE);
        use_recovery(run.solver, RECOVERY_AS_SHIPPED);
        const int64_t before = heap.bytes;
        for (int call = 0; call < 3; call++)
            ASSERT_AT_MOST(peak_vectors(&run, before, 1e-8), 2 * c.basis_size + p + 6);
        trial_free(&run);
        case_free(&c);
    }
}

static void basis_shrinks_under_a_memory_limit(void)
{
    phi_case c = case_of_transport(n, 1, 60.0);
    const int64_t limits[] = {24, 14};
    for (operator_kind kind = STORED; kind <= MATRIX_FREE; kind++) {
        trial run = trial_of(&c, kind, 1e-8, PHIMIX_PRECISION_DOUBLE);
        ASSERT_OK(phimix_solver_set_engine(run.solver, PHIMIX_ENGINE_KRYLOV));
        const int64_t before = heap.bytes;
        ASSERT_AT_MOST(trial_solve(&run), 1e-8);
        int64_t substeps = trial_count(&run, PHIMIX_COUNT_SUBSTEPS);
        for (int i = 0; i < LENGTH(limits); i++) {
            const int64_t so_far = trial_count(&run, PHIMIX_COUNT_SUBSTEPS);
            ASSERT_OK(phimix_solver_set_memory_limit(run.solver, limits[i] * vector_bytes));
            ASSERT_AT_MOST(trial_solve(&run), 1e-8);
            ASSERT_AT_MOST((double)(heap.bytes - before), (double)(limits[i] * vector_bytes));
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
            ASSERT_AT_MOST(peak_vectors(&run, heap.bytes, bound), 16.0);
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

TESTS(TEST(repeated_call_allocates_nothing), TEST(a_time_loop_on_a_routine_soon_allocates_nothing),
      TEST(workspace_is_the_basis_and_a_few_vectors), TEST(basis_shrinks_under_a_memory_limit),
      TEST(memory_limit_holds_in_every_format), TEST(limit_that_is_too_small_is_named))
