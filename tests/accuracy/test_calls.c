/* The arguments of phimix_expv and phimix_phiv, and the error estimate that they leave. */
#include <math.h>
#include <string.h>

#include "accuracy/harness.h"
#include "support/oracle.h"
#include "support/test.h"

static const int64_t n = 203;

static void bad_arguments_are_named(void)
{
    phi_case c = case_of_transport(n, 1, 5.0);
    phimix_operator *a = operator_of(&c.a, STORED);
    double *w = vector_filled(2 * n, UNWRITTEN);
    const double t[] = {1.0, 2.0};
    ASSERT_REFUSED(phimix_expv(NULL, NULL, 1.0, c.b, w), "NULL");
    ASSERT_REFUSED(phimix_expv(NULL, a, 1.0, NULL, w), "NULL");
    ASSERT_REFUSED(phimix_expv(NULL, a, 1.0, c.b, NULL), "NULL");
    ASSERT_REFUSED(phimix_phiv(NULL, NULL, 2, t, 1, c.b, n, w, n), "NULL");
    ASSERT_REFUSED(phimix_phiv(NULL, a, 2, NULL, 1, c.b, n, w, n), "NULL");
    ASSERT_REFUSED(phimix_phiv(NULL, a, 2, t, 1, NULL, n, w, n), "NULL");
    ASSERT_REFUSED(phimix_phiv(NULL, a, 2, t, 1, c.b, n, NULL, n), "NULL");
    ASSERT_REFUSED(phimix_phiv(NULL, a, -2, t, 1, c.b, n, w, n), "-2");
    ASSERT_REFUSED(phimix_phiv(NULL, a, 2, t, -3, c.b, n, w, n), "-3");
    ASSERT_REFUSED(phimix_phiv(NULL, a, 2, t, 101, c.b, n, w, n), "101");
    ASSERT_REFUSED(phimix_phiv(NULL, a, 2, t, 1, c.b, n - 1, w, n), "202");
    ASSERT_REFUSED(phimix_phiv(NULL, a, 2, t, 1, c.b, n, w, n - 2), "201");
    ASSERT_FAILS(phimix_phiv(NULL, a, 2, (double[]){1.0, NAN}, 1, c.b, n, w, n),
                 PHIMIX_ERROR_NONFINITE, "");
    CU_ASSERT(vector_is_all(2 * n, w, UNWRITTEN));
    free(w);
    phimix_operator_destroy(a);
    case_free(&c);
}

static void result_may_replace_the_input(void)
{
    for (int p = 0; p <= 2; p++)
        for (operator_kind kind = STORED; kind <= MATRIX_FREE; kind++) {
            phi_case c = case_of_transport(n, p, 300.0);
            c.basis_size = 20;
            trial apart = trial_of(&c, kind, 1e-9, PHIMIX_PRECISION_AUTO);
            const trial in_place = {&c, apart.a, apart.solver, c.b};
            ASSERT_AT_MOST(trial_solve(&apart), 1e-9);
            ASSERT_OK(phimix_solver_reset(apart.solver));
            ASSERT_OK(trial_run(&in_place));
            CU_ASSERT(vectors_equal(n, in_place.w, apart.w));
            trial_free(&apart);
            case_free(&c);
        }
}

static void failure_in_place_keeps_the_input(void)
{
    phi_case c = case_of("overflow", diagonal_matrix(n, 800.0, -1.0), 0, 1.0);
    c.basis_size = 20;
    trial run = trial_of(&c, STORED, 1e-6, PHIMIX_PRECISION_AUTO);
    ASSERT_FAILS(phimix_expv(run.solver, run.a, 1.0, c.b, c.b), PHIMIX_ERROR_OVERFLOW, "");
    CU_ASSERT(vector_is_all(n, c.b, 1.0));
    trial_free(&run);
    case_free(&c);
}

static void padding_is_neither_read_nor_written(void)
{
    const int64_t ldb = n + 3, ldw = n + 6;
    phi_case c = case_of_transport(n, 2, 50.0);
    c.times = 3;
    c.t[1] = 0.0;
    c.t[2] = 0.3;
    case_ask_oracle(&c);
    phimix_operator *a = operator_of(&c.a, STORED);
    double *b = vector_filled(3 * ldb, NAN), *w = vector_filled(3 * ldw, UNWRITTEN);
    for (int k = 0; k <= c.p; k++)
        memcpy(b + k * ldb, c.b + k * n, (size_t)n * sizeof *b);
    ASSERT_OK(phimix_phiv(NULL, a, c.times, c.t, c.p, b, ldb, w, ldw));
    for (int i = 0; i < c.times; i++) {
        ASSERT_AT_MOST(relative_error(n, w + i * ldw, c.exact + i * n), 1e-8);
        CU_ASSERT(vector_is_all(ldw - n, w + i * ldw + n, UNWRITTEN));
        CU_ASSERT(vectors_equal(n, b + i * ldb, c.b + i * n));
    }
    free(b);
    free(w);
    phimix_operator_destroy(a);
    case_free(&c);
}

static void several_outputs_must_not_overlap_the_input(void)
{
    csr_matrix matrix = diagonal_matrix(n, -1.0, -0.01);
    phimix_operator *a = operator_of(&matrix, STORED);
    double *room = vector_filled(6 * n, 1.0), *b = room + 2 * n;
    const double t[] = {1.0, 2.0};
    const int64_t overlapping[] = {0, n, 2 * n - 1, -2 * n + 1};
    for (int i = 0; i < LENGTH(overlapping); i++)
        ASSERT_REFUSED(phimix_phiv(NULL, a, 2, t, 1, b, n, b + overlapping[i], n), "overlap");
    CU_ASSERT(vector_is_all(6 * n, room, 1.0));
    ASSERT_OK(phimix_phiv(NULL, a, 2, t, 1, b, n, b - 2 * n, n));
    ASSERT_OK(phimix_phiv(NULL, a, 2, t, 1, b, n, b + 2 * n, n));
    free(room);
    phimix_operator_destroy(a);
    csr_free(&matrix);
}

static void no_times_and_zero_times_cost_nothing(void)
{
    phi_case c = case_of_transport(n, 2, 5.0);
    c.times = 2;
    c.t[0] = 0.0;
    c.t[1] = -0.0;
    trial run = trial_of(&c, MATRIX_FREE, 1e-8, PHIMIX_PRECISION_AUTO);
    ASSERT_OK(phimix_phiv(run.solver, run.a, 0, c.t, c.p, c.b, n, run.w, n));
    CU_ASSERT(vector_is_all(2 * n, run.w, UNWRITTEN));
    ASSERT_OK(trial_run(&run));
    CU_ASSERT(vectors_equal(n, run.w, c.b) && vectors_equal(n, run.w + n, c.b));
    CU_ASSERT_EQUAL(trial_count(&run, PHIMIX_COUNT_PRODUCTS), 0);
    ASSERT_AT_MOST(phimix_solver_error_estimate(run.solver), 1e-15);
    trial_free(&run);
    case_free(&c);
}

static void many_outputs_share_their_products(void)
{
    enum {
        TIMES = 200
    };
    phi_case c = case_of_transport(n, 1, 100.0);
    trial run = trial_of(&c, STORED, 1e-8, PHIMIX_PRECISION_DOUBLE);
    ASSERT_OK(phimix_solver_set_engine(run.solver, PHIMIX_ENGINE_KRYLOV));
    ASSERT_OK(trial_run(&run));
    const int64_t for_one = trial_count(&run, PHIMIX_COUNT_PRODUCTS);
    double t[TIMES], *w = vector_filled(n * TIMES, UNWRITTEN);
    for (int i = 0; i < TIMES; i++)
        t[i] = (double)(i * 77 % TIMES + 1) / TIMES;
    ASSERT_OK(phimix_phiv(run.solver, run.a, TIMES, t, c.p, c.b, n, w, n));
    for (int i = 0; i < TIMES; i++) {
        oracle_phiv(&c.a, t[i], c.p, c.b, c.exact);
        ASSERT_AT_MOST(relative_error(n, w + i * n, c.exact), 1e-8);
    }
    ASSERT_AT_MOST((double)(trial_count(&run, PHIMIX_COUNT_PRODUCTS) - for_one),
                   3.0 * (double)for_one);
    free(w);
    trial_free(&run);
    case_free(&c);
}

static void estimate_is_near_the_true_error(void)
{
    const double tolerances[] = {1e-3, 1e-6, 1e-9};
    for (int p = 0; p <= 2; p += 2) {
        phi_case c = case_of_transport(1000, p, 200.0);
        for (int i = 0; i < 2 * LENGTH(tolerances); i++) {
            const double rtol = tolerances[i / 2];
            trial run = trial_of(&c, i % 2 ? MATRIX_FREE : STORED, rtol, PHIMIX_PRECISION_AUTO);
            const double error = trial_solve(&run);
            const double estimate = phimix_solver_error_estimate(run.solver);
            ASSERT_AT_MOST(estimate, 2.0 * rtol);
            ASSERT_AT_MOST(error / estimate, 3.0);
            ASSERT_AT_MOST(estimate / error, 1000.0);
            trial_free(&run);
        }
        case_free(&c);
    }
}

static void tolerance_below_rounding_level_is_no_failure(void)
{
    const double tolerances[] = {1e-15, 1e-18, 1e-300};
    for (int p = 0; p <= 2; p += 2) {
        phi_case c = case_of_transport(1000, p, 500.0);
        for (int i = 0; i < LENGTH(tolerances); i++) {
            trial run = trial_of(&c, STORED, tolerances[i], PHIMIX_PRECISION_AUTO);
            const double error = trial_solve(&run);
            ASSERT_AT_MOST(error, 1e-13);
            ASSERT_AT_MOST(error / phimix_solver_error_estimate(run.solver), 3.0);
            ASSERT_AT_MOST(phimix_solver_error_estimate(run.solver), 1e-11);
            trial_free(&run);
        }
        case_free(&c);
    }
}

/* x(s) = (1 - s) u solves this problem, so at s = 1 there is nothing but rounding. */
static void complete_cancellation_shows_in_the_estimate(void)
{
    phi_case c = case_of_transport(n, 2, 10.0);
    csr_multiply(&c.a, c.b, c.b + 2 * n);
    for (int64_t i = 0; i < n; i++)
        c.b[n + i] = -c.b[i] - c.b[2 * n + i];
    trial run = trial_of(&c, STORED, 1e-8, PHIMIX_PRECISION_AUTO);
    const phimix_status status = trial_run(&run);
    CU_ASSERT(status == PHIMIX_OK || status == PHIMIX_ERROR_TOLERANCE);
    ASSERT_AT_MOST(vector_norm(n, run.w), 1e-12 * vector_norm(n, c.b));
    CU_ASSERT(phimix_solver_error_estimate(run.solver) > 1e-3);
    trial_free(&run);
    case_free(&c);
}

TESTS(TEST(bad_arguments_are_named), TEST(result_may_replace_the_input),
      TEST(failure_in_place_keeps_the_input), TEST(padding_is_neither_read_nor_written),
      TEST(several_outputs_must_not_overlap_the_input), TEST(no_times_and_zero_times_cost_nothing),
      TEST(many_outputs_share_their_products), TEST(estimate_is_near_the_true_error),
      TEST(tolerance_below_rounding_level_is_no_failure),
      TEST(complete_cancellation_shows_in_the_estimate))
