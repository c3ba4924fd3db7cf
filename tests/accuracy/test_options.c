/* Each option of a solver has its effect, and each bad value is refused by name. */
#include <math.h>

#include "accuracy/harness.h"
#include "support/test.h"

static void give_bad_values(phimix_solver *solver)
{
    ASSERT_REFUSED(phimix_solver_set_tolerance(solver, -0.25, 0.0), "-0.25");
    ASSERT_REFUSED(phimix_solver_set_tolerance(solver, 1e-2, -0.5), "-0.5");
    ASSERT_REFUSED(phimix_solver_set_tolerance(solver, NAN, 0.0), "rtol");
    ASSERT_REFUSED(phimix_solver_set_tolerance(solver, INFINITY, 0.0), "rtol");
    ASSERT_REFUSED(phimix_solver_set_tolerance(solver, 1e-2, NAN), "atol");
    ASSERT_REFUSED(phimix_solver_set_tolerance(solver, 1e-2, INFINITY), "atol");
    ASSERT_REFUSED(phimix_solver_set_precision(solver, (phimix_precision)6), "6");
    ASSERT_REFUSED(phimix_solver_set_precision(solver, (phimix_precision)-1), "-1");
    ASSERT_REFUSED(phimix_solver_set_schedule(solver, -7, 3, PHIMIX_PRECISION_HALF), "-7");
    ASSERT_REFUSED(phimix_solver_set_schedule(solver, 0, -9, PHIMIX_PRECISION_HALF), "-9");
    ASSERT_REFUSED(phimix_solver_set_schedule(solver, 2, 3, (phimix_precision)77), "77");
    ASSERT_REFUSED(phimix_solver_set_schedule(solver, 2, 3, PHIMIX_PRECISION_AUTO), "lowest");
    ASSERT_REFUSED(phimix_solver_set_basis_size(solver, 1), "1");
    ASSERT_REFUSED(phimix_solver_set_basis_size(solver, 1025), "1025");
    ASSERT_REFUSED(phimix_solver_set_basis_size(solver, -3), "-3");
    ASSERT_REFUSED(phimix_solver_set_ortho_length(solver, -4), "-4");
    ASSERT_REFUSED(phimix_solver_set_memory_limit(solver, -5), "-5");
    ASSERT_REFUSED(phimix_solver_set_work_limit(solver, -6), "-6");
}

static void bad_values_are_named_and_change_nothing(void)
{
    phi_case c = case_of_transport(300, 1, 200.0);
    c.basis_size = 30;
    trial plain = trial_of(&c, STORED, 1e-9, PHIMIX_PRECISION_DOUBLE);
    trial abused = trial_of(&c, STORED, 1e-9, PHIMIX_PRECISION_DOUBLE);
    give_bad_values(abused.solver);
    ASSERT_OK(trial_run(&plain));
    ASSERT_OK(trial_run(&abused));
    CU_ASSERT(vectors_equal(c.a.n, plain.w, abused.w));
    trial_free(&plain);
    trial_free(&abused);
    case_free(&c);
}

static void null_solver_is_refused(void)
{
    ASSERT_REFUSED(phimix_solver_create(NULL), "NULL");
    ASSERT_REFUSED(phimix_solver_set_tolerance(NULL, 1e-6, 0.0), "NULL");
    ASSERT_REFUSED(phimix_solver_set_precision(NULL, PHIMIX_PRECISION_DOUBLE), "NULL");
    ASSERT_REFUSED(phimix_solver_set_schedule(NULL, 2, 3, PHIMIX_PRECISION_HALF), "NULL");
    ASSERT_REFUSED(phimix_solver_set_basis_size(NULL, 10), "NULL");
    ASSERT_REFUSED(phimix_solver_set_ortho_length(NULL, 2), "NULL");
    ASSERT_REFUSED(phimix_solver_set_memory_limit(NULL, 0), "NULL");
    ASSERT_REFUSED(phimix_solver_set_work_limit(NULL, 0), "NULL");
    ASSERT_REFUSED(phimix_solver_set_progress(NULL, NULL, NULL), "NULL");
    ASSERT_REFUSED(phimix_solver_reset(NULL), "NULL");
    CU_ASSERT(isnan(phimix_solver_error_estimate(NULL)));
    CU_ASSERT_EQUAL(phimix_solver_count(NULL, PHIMIX_COUNT_PRODUCTS), -1);
    phimix_solver_destroy(NULL);
}

static void defaults_are_as_documented(void)
{
    phi_case c = case_of_transport(3000, 1, 300.0);
    c.basis_size = 128;
    trial stated = trial_of(&c, MATRIX_FREE, 1e-8, PHIMIX_PRECISION_AUTO);
    trial restored = trial_of(&c, MATRIX_FREE, 1e-8, PHIMIX_PRECISION_AUTO);
    ASSERT_AT_MOST(trial_solve(&stated), 1e-8);
    for (int value = 5; value >= 0; value -= 5) {
        ASSERT_OK(phimix_solver_set_basis_size(restored.solver, value));
        ASSERT_OK(phimix_solver_set_ortho_length(restored.solver, value));
        ASSERT_OK(phimix_solver_set_memory_limit(restored.solver, value));
        ASSERT_OK(phimix_solver_set_work_limit(restored.solver, value));
    }
    ASSERT_OK(phimix_solver_set_engine(restored.solver, PHIMIX_ENGINE_KRYLOV));
    ASSERT_OK(trial_run(&restored));
    CU_ASSERT(vectors_equal(c.a.n, stated.w, restored.w));

    ASSERT_OK(phimix_solver_set_basis_size(stated.solver, 0));
    ASSERT_OK(phimix_solver_set_recovery(stated.solver, 1));
    ASSERT_OK(phimix_solver_reset(stated.solver));
    ASSERT_OK(trial_run(&stated));
    const trial without_solver = {&c, stated.a, NULL, restored.w};
    vector_scale(c.a.n, without_solver.w, 0.0);
    ASSERT_OK(trial_run(&without_solver));
    CU_ASSERT(vectors_equal(c.a.n, stated.w, without_solver.w));
    trial_free(&stated);
    trial_free(&restored);
    case_free(&c);
}

static void counters_start_at_zero_and_add_up(void)
{
    phi_case c = case_of_transport(300, 0, 50.0);
    trial run = trial_of(&c, STORED, 1e-5, PHIMIX_PRECISION_AUTO);
    CU_ASSERT(isnan(phimix_solver_error_estimate(run.solver)));
    for (int k = PHIMIX_COUNT_PRODUCTS; k <= PHIMIX_COUNT_REJECTED_SUBSTEPS; k++)
        CU_ASSERT_EQUAL(trial_count(&run, (phimix_counter)k), 0);
    for (int k = PHIMIX_COUNT_STEPS - 1; k <= PHIMIX_COUNT_JACOBIANS + 1; k++)
        CU_ASSERT_EQUAL(trial_count(&run, (phimix_counter)k), -1);

    ASSERT_OK(trial_run(&run));
    const int64_t once = trial_count(&run, PHIMIX_COUNT_PRODUCTS);
    CU_ASSERT(once > 0);
    ASSERT_OK(phimix_solver_reset(run.solver));
    ASSERT_OK(trial_run(&run));
    CU_ASSERT_EQUAL(trial_count(&run, PHIMIX_COUNT_PRODUCTS), 2 * once);
    CU_ASSERT_EQUAL(trial_count(&run, PHIMIX_COUNT_PRODUCTS_DOUBLE) +
                        trial_count(&run, PHIMIX_COUNT_PRODUCTS_SINGLE) +
                        trial_count(&run, PHIMIX_COUNT_PRODUCTS_BELOW_SINGLE),
                    2 * once);
    trial_free(&run);
    case_free(&c);
}

static void absolute_tolerance_saves_work(void)
{
    phi_case c = case_of_transport(300, 0, 200.0);
    vector_scale(c.a.n, c.b, 1e-30);
    vector_scale(c.a.n, c.exact, 1e-30);
    trial strict = trial_of(&c, STORED, 1e-11, PHIMIX_PRECISION_DOUBLE);
    ASSERT_AT_MOST(trial_solve(&strict), 1e-11);
    const double rtols[] = {1e-11, 0.0};
    for (int i = 0; i < LENGTH(rtols); i++) {
        trial lax = trial_of(&c, STORED, 1e-11, PHIMIX_PRECISION_DOUBLE);
        const double atol = 1e-3 * vector_norm(c.a.n, c.exact);
        ASSERT_OK(phimix_solver_set_tolerance(lax.solver, rtols[i], atol));
        ASSERT_AT_MOST(trial_solve(&lax), 1e-3);
        CU_ASSERT(trial_count(&lax, PHIMIX_COUNT_PRODUCTS) <
                  trial_count(&strict, PHIMIX_COUNT_PRODUCTS));
        trial_free(&lax);
    }
    trial_free(&strict);
    case_free(&c);
}

/* Before the growth shows, the whole solution lies below atol. */
static void absolute_tolerance_does_not_hide_growth(void)
{
    const int64_t sizes[] = {8, 300};
    for (int i = 0; i < LENGTH(sizes); i++) {
        phi_case c =
            case_of("growth", diagonal_matrix(sizes[i], 30.0, -60.0 / (double)sizes[i]), 0, 1.0);
        case_ask_oracle(&c);
        for (operator_kind kind = STORED; kind <= MATRIX_FREE; kind++) {
            trial run = trial_of(&c, kind, 1e-8, PHIMIX_PRECISION_AUTO);
            ASSERT_OK(
                phimix_solver_set_tolerance(run.solver, 1e-8, 1e-3 * vector_norm(c.a.n, c.exact)));
            ASSERT_AT_MOST(trial_solve(&run), 1e-3);
            trial_free(&run);
        }
        case_free(&c);
    }
}

static void basis_size_bounds_each_substep(void)
{
    const int sizes[] = {2, 3, 5, 17, 1024};
    for (int p = 0; p <= 3; p += 3) {
        phi_case c = case_of_transport(300, p, 10.0);
        for (int i = 0; i < LENGTH(sizes); i++) {
            c.basis_size = sizes[i];
            trial run = trial_of(&c, STORED, 1e-3, PHIMIX_PRECISION_DOUBLE);
            ASSERT_AT_MOST(trial_solve(&run), 1e-3);
            const int64_t attempts = trial_count(&run, PHIMIX_COUNT_SUBSTEPS) +
                                     trial_count(&run, PHIMIX_COUNT_REJECTED_SUBSTEPS);
            ASSERT_AT_MOST((double)trial_count(&run, PHIMIX_COUNT_PRODUCTS),
                           (double)attempts * fmax(sizes[i], p + 2));
            trial_free(&run);
        }
        case_free(&c);
    }
}

static void every_orthogonalisation_length_meets_the_tolerance(void)
{
    const int lengths[] = {1, 2, 3, 4, 5, 8, 13, 128, 100000};
    phi_case c = case_of_transport(700, 2, 300.0);
    for (int i = 0; i < LENGTH(lengths); i++)
        for (operator_kind kind = STORED; kind <= MATRIX_FREE; kind++) {
            trial run = trial_of(&c, kind, 1e-9, PHIMIX_PRECISION_AUTO);
            ASSERT_OK(phimix_solver_set_ortho_length(run.solver, lengths[i]));
            ASSERT_AT_MOST(trial_solve(&run), 1e-9);
            trial_free(&run);
        }
    case_free(&c);
}

typedef struct {
    int64_t calls, cancel_at, out_of_order;
    double latest;
} observer;

static int observe(double fraction, void *context)
{
    observer *seen = context;
    seen->out_of_order += !(fraction >= seen->latest && fraction <= 1.0);
    seen->latest = fraction;
    return ++seen->calls == seen->cancel_at;
}

static void progress_runs_from_zero_to_one(void)
{
    phi_case c = case_of_transport(300, 1, 3000.0);
    c.basis_size = 30;
    trial run = trial_of(&c, STORED, 1e-8, PHIMIX_PRECISION_DOUBLE);
    observer seen = {0};
    ASSERT_OK(phimix_solver_set_progress(run.solver, observe, &seen));
    ASSERT_AT_MOST(trial_solve(&run), 1e-8);
    CU_ASSERT(seen.calls >= trial_count(&run, PHIMIX_COUNT_SUBSTEPS));
    CU_ASSERT_EQUAL(seen.out_of_order, 0);
    CU_ASSERT(seen.latest == 1.0);

    seen.calls = 0;
    ASSERT_OK(phimix_solver_set_progress(run.solver, NULL, NULL));
    ASSERT_OK(trial_run(&run));
    CU_ASSERT_EQUAL(seen.calls, 0);
    trial_free(&run);
    case_free(&c);
}

/* At every one of its calls, the last included. */
static void progress_can_cancel(void)
{
    phi_case c = case_of_transport(300, 0, 3000.0);
    trial run = trial_of(&c, STORED, 1e-8, PHIMIX_PRECISION_AUTO);
    observer whole = {0};
    ASSERT_OK(phimix_solver_set_progress(run.solver, observe, &whole));
    ASSERT_OK(trial_run(&run));
    CU_ASSERT(whole.calls > trial_count(&run, PHIMIX_COUNT_SUBSTEPS));
    vector_scale(c.a.n, run.w, 0.0);
    for (int64_t call = 1; call <= whole.calls; call++) {
        observer seen = {.cancel_at = call};
        ASSERT_OK(phimix_solver_reset(run.solver));
        ASSERT_OK(phimix_solver_set_progress(run.solver, observe, &seen));
        ASSERT_FAILS(trial_run(&run), PHIMIX_ERROR_CALLBACK, "progress");
        CU_ASSERT_EQUAL(seen.calls, call);
        CU_ASSERT(vector_is_all(c.a.n, run.w, 0.0));
    }
    trial_free(&run);
    case_free(&c);
}

static void reset_repeats_a_new_solver_bit_for_bit(void)
{
    phi_case c = case_of_transport(700, 2, 2000.0), other = case_of_transport(900, 0, 500.0);
    for (operator_kind kind = STORED; kind < OPERATOR_KINDS; kind++) {
        trial fresh = trial_of(&c, kind, 1e-6, PHIMIX_PRECISION_AUTO);
        trial used = trial_of(&other, kind, 1e-6, PHIMIX_PRECISION_AUTO);
        const trial again = {&c, fresh.a, used.solver, used.w};
        ASSERT_OK(trial_run(&fresh));
        ASSERT_OK(trial_run(&used));
        ASSERT_AT_MOST(trial_solve(&again), 1e-6);
        ASSERT_OK(phimix_solver_reset(again.solver));
        ASSERT_OK(trial_run(&again));
        CU_ASSERT(vectors_equal(c.a.n, fresh.w, again.w));
        CU_ASSERT(phimix_solver_error_estimate(fresh.solver) ==
                  phimix_solver_error_estimate(again.solver));
        trial_free(&fresh);
        trial_free(&used);
    }
    case_free(&c);
    case_free(&other);
}

TESTS(TEST(bad_values_are_named_and_change_nothing), TEST(null_solver_is_refused),
      TEST(defaults_are_as_documented), TEST(counters_start_at_zero_and_add_up),
      TEST(absolute_tolerance_saves_work), TEST(absolute_tolerance_does_not_hide_growth),
      TEST(basis_size_bounds_each_substep),
      TEST(every_orthogonalisation_length_meets_the_tolerance),
      TEST(progress_runs_from_zero_to_one), TEST(progress_can_cancel),
      TEST(reset_repeats_a_new_solver_bit_for_bit))
