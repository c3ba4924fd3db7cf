/* Problems large enough for automatic precision and for threads. */
#include <math.h>
#include <pthread.h>
#include <string.h>

#include "accuracy/families.h"
#include "accuracy/generator.h"
#include "accuracy/harness.h"
#include "support/oracle.h"
#include "support/problems.h"
#include "support/test.h"

enum {
    LARGE = 40000
};

static phi_case large_transport(int p, double norm_of_ta)
{
    phi_case c = case_of_transport(500, p, norm_of_ta);
    case_repeat(&c, LARGE, true);
    return c;
}

static double share_below_double(const phimix_solver *solver)
{
    return 1 - (double)phimix_solver_count(solver, PHIMIX_COUNT_PRODUCTS_DOUBLE) /
                   (double)phimix_solver_count(solver, PHIMIX_COUNT_PRODUCTS);
}

static void random_problems_meet_the_tolerance_at_full_size(void)
{
    for (uint64_t seed = 9001; seed <= 9024; seed++) {
        drawn_problem problem = draw_problem((recipe){.family = (int)(seed % FAMILIES)}, seed);
        phi_case c = problem.c;
        case_repeat(&c, LARGE, seed % 5 < 2);
        trial run = trial_of(&c, (operator_kind)(seed % 7 % OPERATOR_KINDS), problem.rtol,
                             PHIMIX_PRECISION_AUTO);
        ASSERT_OK(phimix_solver_set_threads(run.solver, 1 + (int)(seed % 11 % 3)));
        test_at_most(trial_solve(&run), 2 * problem.rtol, c.name, __FILE__, __LINE__);
        trial_free(&run);
        case_free(&c);
    }
}

static void most_products_are_below_double(void)
{
    const char *const names[] = {"adr401", "cube", "mesh"};
    const double tolerance[] = {1e-3, 1e-5, 1e-8, 1e-11}, least[] = {0.9, 0.6, 0.35, 0.2};
    int enough[LENGTH(least)] = {0};
    for (int i = 0; i < LENGTH(names); i++) {
        test_problem problem;
        ASSERT_FATAL(problem_make(names[i], &problem));
        phimix_operator *a = operator_of(&problem.a, STORED);
        double *w = vector_filled(problem.a.n, 0);
        for (int k = 0; k < LENGTH(tolerance); k++) {
            phimix_solver *solver = solver_with(tolerance[k], PHIMIX_PRECISION_AUTO);
            ASSERT_OK(phimix_expv(solver, a, problem.t, problem.v, w));
            enough[k] += share_below_double(solver) >= least[k];
            phimix_solver_destroy(solver);
        }
        free(w);
        phimix_operator_destroy(a);
        problem_free(&problem);
    }
    for (int k = 0; k < LENGTH(least); k++)
        CU_ASSERT(enough[k] >= 2); /* the median */
}

static int single_calls;

static int counted_single(const float *x, float *y, void *matrix)
{
    single_calls++;
    return csr_apply_single(x, y, matrix);
}

static void a_callback_gets_a_narrow_basis_and_its_single_routine(void)
{
    phi_case c = large_transport(1, 200);
    for (int single = 0; single < 2; single++) {
        trial run = trial_of(&c, MATRIX_FREE, 1e-4, PHIMIX_PRECISION_AUTO);
        ASSERT_OK(phimix_operator_set_single_callback(run.a, single ? counted_single : NULL));
        ASSERT_OK(phimix_solver_set_engine(run.solver,
                                           single ? PHIMIX_ENGINE_AUTO : PHIMIX_ENGINE_KRYLOV));
        ASSERT_AT_MOST(trial_solve(&run), 1e-4);
        ASSERT_AT_MOST(0.5, share_below_double(run.solver));
        if (single)
            CU_ASSERT_EQUAL(single_calls, trial_count(&run, PHIMIX_COUNT_PRODUCTS) -
                                              trial_count(&run, PHIMIX_COUNT_PRODUCTS_DOUBLE));
        trial_free(&run);
    }
    case_free(&c);
}

/* The result is 1e-6 of the start, but that shows only after the opening in single. */
static phi_case slow_mode_under_fast_ones(void)
{
    phi_case c = case_of("hidden", diagonal_matrix(200, -30, -0.1), 0, 1);
    c.a.value[0] = 0;
    c.b[0] = 1e-5;
    for (int i = 0; i < 200; i++)
        c.exact[i] = c.b[i] * exp(c.a.value[i]);
    case_repeat(&c, LARGE, false);
    return c;
}

static void a_fallback_is_paid_for_once(void)
{
    phi_case c = slow_mode_under_fast_ones();
    trial run = trial_of(&c, STORED, 1e-3, PHIMIX_PRECISION_AUTO);
    ASSERT_OK(phimix_solver_set_engine(run.solver, PHIMIX_ENGINE_KRYLOV));
    ASSERT_AT_MOST(trial_solve(&run), 1e-3);
    const int64_t rejected = trial_count(&run, PHIMIX_COUNT_REJECTED_SUBSTEPS);
    const int64_t products = trial_count(&run, PHIMIX_COUNT_PRODUCTS);
    CU_ASSERT(rejected > 0);
    ASSERT_AT_MOST(trial_solve(&run), 1e-3);
    CU_ASSERT_EQUAL(trial_count(&run, PHIMIX_COUNT_REJECTED_SUBSTEPS), rejected);
    CU_ASSERT(trial_count(&run, PHIMIX_COUNT_PRODUCTS) - products < products);
    trial_free(&run);
    case_free(&c);
}

static void learning_can_be_switched_off_or_undone(void)
{
    phi_case c = large_transport(0, 300);
    trial first = trial_of(&c, STORED, 1e-7, PHIMIX_PRECISION_AUTO);
    trial run = trial_of(&c, STORED, 1e-7, PHIMIX_PRECISION_AUTO);
    ASSERT_OK(phimix_solver_set_engine(first.solver, PHIMIX_ENGINE_KRYLOV));
    ASSERT_OK(phimix_solver_set_engine(run.solver, PHIMIX_ENGINE_KRYLOV));
    trial_solve(&first);
    trial_solve(&run);
    ASSERT_AT_MOST(trial_solve(&run), 1e-7);
    CU_ASSERT(share_below_double(run.solver) > share_below_double(first.solver));
    CU_ASSERT_FALSE(vectors_equal(c.a.n, run.w, first.w));
    for (int i = 0; i < 3; i++) {
        if (i < 2)
            ASSERT_OK(i ? phimix_solver_set_learning(run.solver, 0)
                        : phimix_solver_reset(run.solver));
        trial_solve(&run);
        CU_ASSERT(vectors_equal(c.a.n, run.w, first.w));
    }
    trial_free(&first);
    trial_free(&run);
    case_free(&c);
}

static void each_thread_count_repeats_bit_for_bit(void)
{
    const int counts[] = {0, 2, 3, 1000000};
    phi_case c = large_transport(2, 100);
    for (int i = 0; i < 2 * LENGTH(counts); i++) {
        trial run[2];
        for (int k = 0; k < 2; k++) {
            run[k] = trial_of(&c, i % 2 ? MATRIX_FREE : STORED, 1e-8, PHIMIX_PRECISION_AUTO);
            ASSERT_OK(phimix_solver_set_threads(run[k].solver, counts[i / 2]));
            ASSERT_REFUSED(phimix_solver_set_threads(run[k].solver, -1), "threads is -1");
            ASSERT_AT_MOST(trial_solve(run + k), 1e-8);
        }
        CU_ASSERT(vectors_equal(c.a.n, run[0].w, run[1].w));
        trial_free(run);
        trial_free(run + 1);
    }
    case_free(&c);
}

static void *solve_in_thread(void *run)
{
    return trial_run(run) == PHIMIX_OK ? run : NULL;
}

static void solvers_share_an_operator_across_threads(void)
{
    const phimix_precision precision[] = {PHIMIX_PRECISION_AUTO, PHIMIX_PRECISION_HALF,
                                          PHIMIX_PRECISION_BFLOAT16};
    phi_case c = large_transport(1, 300);
    trial alone[LENGTH(precision)], own[LENGTH(precision)], together[LENGTH(precision)];
    pthread_t thread[LENGTH(precision)];
    for (int i = 0; i < LENGTH(precision); i++) {
        alone[i] = trial_of(&c, STORED, 1e-6, precision[i]);
        own[i] = together[i] = trial_of(&c, STORED, 1e-6, precision[i]);
        together[i].a = own[0].a;
        ASSERT_OK(trial_run(alone + i));
    }
    for (int i = 0; i < LENGTH(precision); i++)
        ASSERT_FATAL(pthread_create(thread + i, NULL, solve_in_thread, together + i) == 0);
    for (int i = 0; i < LENGTH(precision); i++) {
        void *succeeded = NULL;
        CU_ASSERT(pthread_join(thread[i], &succeeded) == 0 && succeeded);
        CU_ASSERT(vectors_equal(c.a.n, together[i].w, alone[i].w));
    }
    ASSERT_AT_MOST(trial_error(together), 1e-6);
    for (int i = 0; i < LENGTH(precision); i++) {
        trial_free(alone + i);
        trial_free(own + i);
    }
    case_free(&c);
}

TESTS(TEST(random_problems_meet_the_tolerance_at_full_size), TEST(most_products_are_below_double),
      TEST(a_callback_gets_a_narrow_basis_and_its_single_routine),
      TEST(a_fallback_is_paid_for_once), TEST(learning_can_be_switched_off_or_undone),
      TEST(each_thread_count_repeats_bit_for_bit), TEST(solvers_share_an_operator_across_threads))
