/* Which engine serves a call, and what a named one refuses. */
#include <math.h>

#include "accuracy/harness.h"
#include "support/heap.h"
#include "support/test.h"

static phimix_engine engine_for(const trial *run)
{
    ASSERT_AT_MOST(trial_solve(run), 1e-8);
    return phimix_solver_engine_used(run->solver);
}

static void small_problems_are_dense_and_large_ones_are_not(void)
{
    for (int64_t n = 8; n <= 800; n *= 100) {
        phi_case c = case_of_transport(n, 1, 20);
        for (operator_kind kind = STORED; kind <= MATRIX_FREE; kind++) {
            trial run = trial_of(&c, kind, 1e-8, PHIMIX_PRECISION_AUTO);
            CU_ASSERT_EQUAL(phimix_solver_engine_used(run.solver), PHIMIX_ENGINE_AUTO);
            CU_ASSERT_EQUAL(engine_for(&run),
                            n == 8 ? PHIMIX_ENGINE_DENSE : PHIMIX_ENGINE_CHEBYSHEV);
            CU_ASSERT(n > 8 ||
                      trial_count(&run, PHIMIX_COUNT_PRODUCTS_DOUBLE) == n + (kind != STORED));
            ASSERT_REFUSED(phimix_expv(run.solver, run.a, 1, NULL, run.w), "v is NULL");
            CU_ASSERT_EQUAL(phimix_solver_engine_used(run.solver), PHIMIX_ENGINE_AUTO);
            trial_free(&run);
        }
        case_free(&c);
    }
}

/* By its norm alone, this would take Krylov far longer than the dense engine. */
static void a_small_invariant_subspace_stays_with_krylov(void)
{
    phi_case c = case_of("two modes", diagonal_matrix(300, -1, -1e4), 0, 1);
    for (int64_t i = 0; i < c.a.n; i++) {
        c.b[i] = i < 2;
        c.exact[i] = c.b[i] * exp(c.a.value[i]);
    }
    trial run = trial_of(&c, STORED, 1e-8, PHIMIX_PRECISION_AUTO);
    CU_ASSERT_EQUAL(engine_for(&run), PHIMIX_ENGINE_KRYLOV);
    CU_ASSERT(trial_count(&run, PHIMIX_COUNT_PRODUCTS) < 20);
    trial_free(&run);
    case_free(&c);
}

enum {
    KRYLOV_OPTIONS = 5
};

/* Returns the words in which the dense engine refuses it. */
static const char *set_krylov_option(phimix_solver *solver, int option)
{
    ASSERT_OK(option == 0   ? phimix_solver_set_precision(solver, PHIMIX_PRECISION_SINGLE)
              : option == 1 ? phimix_solver_set_schedule(solver, 4, 8, PHIMIX_PRECISION_HALF)
              : option == 2 ? phimix_solver_set_controller(solver, PHIMIX_CONTROLLER_KIOPS)
              : option == 3 ? phimix_solver_set_basis_size(solver, 128)
                            : phimix_solver_set_ortho_length(solver, 2));
    return (const char *[]){"precision", "schedule", "KIOPS", "basis size",
                            "orthogonalisation"}[option];
}

static void an_option_of_krylov_selects_it_and_the_dense_engine_refuses_that(void)
{
    phi_case c = case_of_transport(8, 0, 2);
    for (int option = 0; option < KRYLOV_OPTIONS; option++) {
        trial run = trial_of(&c, STORED, 1e-8, PHIMIX_PRECISION_DOUBLE);
        const char *const words = set_krylov_option(run.solver, option);
        ASSERT_OK(phimix_solver_set_engine(run.solver, PHIMIX_ENGINE_DENSE));
        ASSERT_REFUSED(trial_run(&run), words);
        CU_ASSERT(vector_is_all(c.a.n, run.w, UNWRITTEN));
        ASSERT_OK(phimix_solver_set_engine(run.solver, PHIMIX_ENGINE_AUTO));
        ASSERT_AT_MOST(trial_solve(&run), 1e-3);
        CU_ASSERT_EQUAL(phimix_solver_engine_used(run.solver), PHIMIX_ENGINE_KRYLOV);
        trial_free(&run);
    }
    case_free(&c);
}

static void the_dense_engine_refuses_a_large_matrix(void)
{
    phi_case c = case_of("large", diagonal_matrix(20000, -1, 0), 0, 1);
    trial run = trial_of(&c, MATRIX_FREE, 1e-8, PHIMIX_PRECISION_AUTO);
    ASSERT_OK(phimix_solver_set_engine(run.solver, PHIMIX_ENGINE_DENSE));
    ASSERT_REFUSED(trial_run(&run), "too large for the dense engine");
    ASSERT_REFUSED(phimix_solver_set_engine(run.solver, (phimix_engine)9), "engine is 9");
    trial_free(&run);
    case_free(&c);
}

/* A ring's Laplacian keeps the mean. */
static phi_case ring_case(int64_t n, double t)
{
    phi_case c = case_of("ring", tridiagonal_matrix(n, 1, -2, 1, true), 0, t);
    c.b[0] += (double)n;
    for (int64_t i = 0; i < n; i++)
        c.exact[i] = 2;
    return c;
}

static void a_callback_that_proves_stiff_is_handed_over_early(void)
{
    phi_case c = ring_case(150, 1e6);
    trial run = trial_of(&c, MATRIX_FREE, 1e-8, PHIMIX_PRECISION_AUTO);
    CU_ASSERT_EQUAL(engine_for(&run), PHIMIX_ENGINE_DENSE);
    ASSERT_AT_MOST((double)trial_count(&run, PHIMIX_COUNT_PRODUCTS), 3.0 * (double)c.a.n);
    trial_free(&run);
    case_free(&c);
}

/* Under a limit, or on a machine that has no more. */
static void another_serves_where_the_dense_engine_has_no_room(void)
{
    phi_case c = ring_case(150, 2e4);
    for (int variant = 0; variant < 4; variant++) {
        trial run = trial_of(&c, variant % 2 ? STORED : MATRIX_FREE, 1e-8, PHIMIX_PRECISION_AUTO);
        if (variant < 2)
            ASSERT_OK(phimix_solver_set_memory_limit(run.solver, 1000000));
        else
            heap.largest = 1000000;
        CU_ASSERT_NOT_EQUAL(engine_for(&run), PHIMIX_ENGINE_DENSE);
        ASSERT_OK(phimix_solver_set_engine(run.solver, PHIMIX_ENGINE_DENSE));
        ASSERT_FAILS(trial_run(&run), PHIMIX_ERROR_MEMORY, variant < 2 ? "1000000" : "no room");
        heap.largest = 0;
        trial_free(&run);
    }
    case_free(&c);
}

static void a_repeated_dense_call_allocates_nothing_and_repeats_its_bits(void)
{
    phi_case c = case_of_transport(12, 2, 1e3);
    trial run = trial_of(&c, STORED, 1e-8, PHIMIX_PRECISION_AUTO),
          again = trial_of(&c, STORED, 1e-8, PHIMIX_PRECISION_AUTO);
    CU_ASSERT_EQUAL(engine_for(&run), PHIMIX_ENGINE_DENSE);
    engine_for(&again);
    const int64_t requests = heap.requests;
    engine_for(&again);
    CU_ASSERT(heap.requests == requests && vectors_equal(c.a.n, run.w, again.w));
    trial_free(&run);
    trial_free(&again);
    case_free(&c);
}

TESTS(TEST(small_problems_are_dense_and_large_ones_are_not),
      TEST(a_small_invariant_subspace_stays_with_krylov),
      TEST(an_option_of_krylov_selects_it_and_the_dense_engine_refuses_that),
      TEST(the_dense_engine_refuses_a_large_matrix),
      TEST(a_callback_that_proves_stiff_is_handed_over_early),
      TEST(another_serves_where_the_dense_engine_has_no_room),
      TEST(a_repeated_dense_call_allocates_nothing_and_repeats_its_bits))
