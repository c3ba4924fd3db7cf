/* Bad arguments and calls out of order get a status and a message, and change nothing. */
#include <math.h>

#include "integrate/run.h"

/* A NaN or an infinity may count as a bad argument or as a number that is not finite. */
#define ASSERT_NOT_FINITE(call, words) check_not_finite(call, words, __LINE__)

static void check_not_finite(phimix_status status, const char *words, unsigned line)
{
    test_fails((int)status,
               status == PHIMIX_ERROR_ARGUMENT ? PHIMIX_ERROR_ARGUMENT : PHIMIX_ERROR_NONFINITE,
               words, __FILE__, line);
}

static int decay(double t, const double *u, double *f, void *context)
{
    (void)t, (void)context;
    f[0] = -u[0];
    return 0;
}

static void creation_checks_its_arguments(void)
{
    phimix_ode *ode = (phimix_ode *)&ode;
    ASSERT_REFUSED(phimix_ode_create(-3, decay, NULL, &ode), "-3");
    CU_ASSERT_PTR_NULL(ode);
    ASSERT_REFUSED(phimix_ode_create(0, decay, NULL, &ode), "n is 0");
    ASSERT_REFUSED(phimix_ode_create(1, NULL, NULL, &ode), "rhs");
    ASSERT_REFUSED(phimix_ode_create(1, decay, NULL, NULL), "ode is");
    ASSERT_FAILS(phimix_ode_create(INT64_C(1) << 62, decay, NULL, &ode), PHIMIX_ERROR_MEMORY, "");
    CU_ASSERT_PTR_NULL(ode);
}

static void every_function_takes_a_null_handle(void)
{
    const int64_t indices[] = {0, 0};
    double u = 1.0;
    int found = 0;
    ASSERT_REFUSED(phimix_ode_set_jacobian_csr(NULL, indices, indices, 0, NULL), "ode is");
    ASSERT_REFUSED(phimix_ode_set_jacobian_product(NULL, NULL), "ode is");
    ASSERT_REFUSED(phimix_ode_set_linear_part(NULL, NULL), "ode is");
    ASSERT_REFUSED(phimix_ode_set_autonomous(NULL, 1), "ode is");
    ASSERT_REFUSED(phimix_ode_set_time_derivative(NULL, NULL), "ode is");
    ASSERT_REFUSED(phimix_ode_set_roots(NULL, 1, decay, NULL), "ode is");
    ASSERT_REFUSED(phimix_ode_set_method(NULL, PHIMIX_METHOD_ERE), "ode is");
    ASSERT_REFUSED(phimix_ode_set_tolerance(NULL, 1e-3, 1e-3), "ode is");
    ASSERT_REFUSED(phimix_ode_set_tolerances(NULL, 1e-3, &u), "ode is");
    ASSERT_REFUSED(phimix_ode_set_fixed_step(NULL, 1.0), "ode is");
    ASSERT_REFUSED(phimix_ode_set_first_step(NULL, 1.0), "ode is");
    ASSERT_REFUSED(phimix_ode_set_largest_step(NULL, 1.0), "ode is");
    ASSERT_REFUSED(phimix_ode_set_step_limit(NULL, 1), "ode is");
    ASSERT_REFUSED(phimix_ode_set_stop_time(NULL, 1.0), "ode is");
    ASSERT_REFUSED(phimix_ode_set_schedule(NULL, 1, 0, 0, PHIMIX_PRECISION_HALF), "ode is");
    ASSERT_REFUSED(phimix_ode_set_reformulation(NULL, PHIMIX_REFORMULATION_ON), "ode is");
    ASSERT_REFUSED(phimix_ode_set_gamma(NULL, PHIMIX_GAMMA_OPTIMAL, 0.0), "ode is");
    ASSERT_REFUSED(phimix_ode_start(NULL, 0.0, &u), "ode is");
    ASSERT_REFUSED(phimix_ode_advance(NULL, 1.0, &u, NULL), "ode is");
    ASSERT_REFUSED(phimix_ode_step(NULL, 1.0, &u, NULL), "ode is");
    ASSERT_REFUSED(phimix_ode_roots_found(NULL, &found), "ode is");
    CU_ASSERT_PTR_NULL(phimix_ode_solver(NULL));
    CU_ASSERT_EQUAL(phimix_ode_event(NULL), PHIMIX_EVENT_NONE);
    CU_ASSERT_EQUAL(phimix_ode_last_step(NULL), 0.0);
    CU_ASSERT_EQUAL(phimix_ode_next_step(NULL), 0.0);
    CU_ASSERT_EQUAL(phimix_ode_count(NULL, PHIMIX_COUNT_STEPS), -1);
    phimix_ode_destroy(NULL);
}

/* After `refusals`, the run must end as one that was never troubled. */
static void check_changes_nothing(void (*refusals)(phimix_ode *))
{
    ode_run *troubled = run_usual("vanderpol"), *calm = run_usual("vanderpol");
    run_to(troubled, 1.0);
    run_to(calm, 1.0);
    refusals(troubled->ode);
    check_same_end(troubled, calm);
}

static void bad_problems(phimix_ode *ode)
{
    const int64_t start[] = {0, 1, 2}, column[] = {0, 1};
    ASSERT_REFUSED(phimix_ode_set_jacobian_csr(ode, NULL, column, 0, NULL), "row_start");
    ASSERT_REFUSED(phimix_ode_set_jacobian_csr(ode, start, NULL, 0, NULL), "column");
    ASSERT_REFUSED(phimix_ode_set_jacobian_csr(ode, start, column, 7, NULL), "7");
    ASSERT_REFUSED(phimix_ode_set_jacobian_csr(ode, start, column, 1, NULL), "row_start");
    ASSERT_REFUSED(phimix_ode_set_jacobian_csr(ode, (int64_t[]){0, 2, 1}, column, 0, NULL),
                   "row_start");
    ASSERT_REFUSED(phimix_ode_set_jacobian_csr(ode, start, (int64_t[]){0, 2}, 0, NULL), "column");
    ASSERT_REFUSED(phimix_ode_set_jacobian_csr(ode, start, (int64_t[]){-4, 1}, 0, NULL), "-4");

    phimix_operator *l = NULL;
    ASSERT_REFUSED(phimix_ode_set_linear_part(ode, NULL), "NULL");
    ASSERT_OK(phimix_operator_from_dense(3, (double[9]){0}, 3, &l));
    ASSERT_REFUSED(phimix_ode_set_linear_part(ode, l), "3");
    phimix_operator_destroy(l);

    ASSERT_REFUSED(phimix_ode_set_roots(ode, -2, decay, NULL), "-2");
    ASSERT_REFUSED(phimix_ode_set_roots(ode, 1, NULL, NULL), "roots");
}

static void bad_problem_is_refused(void)
{
    check_changes_nothing(bad_problems);
}

static void bad_tolerances(phimix_ode *ode)
{
    ASSERT_REFUSED(phimix_ode_set_tolerance(ode, -0.5, 1e-3), "-0.5");
    ASSERT_REFUSED(phimix_ode_set_tolerance(ode, 1e-3, -0.25), "-0.25");
    ASSERT_REFUSED(phimix_ode_set_tolerance(ode, 0.0, 0.0), "tol");
    ASSERT_NOT_FINITE(phimix_ode_set_tolerance(ode, NAN, 1e-3), "rtol");
    ASSERT_NOT_FINITE(phimix_ode_set_tolerance(ode, 1e-3, INFINITY), "atol");
    ASSERT_REFUSED(phimix_ode_set_tolerances(ode, 1e-3, NULL), "atol");
    ASSERT_REFUSED(phimix_ode_set_tolerances(ode, -0.5, (double[]){1.0, 1.0}), "-0.5");
    ASSERT_REFUSED(phimix_ode_set_tolerances(ode, 1e-3, (double[]){1.0, -1.0}), "atol[1]");
    ASSERT_REFUSED(phimix_ode_set_tolerances(ode, 0.0, (double[]){1.0, 0.0}), "atol[1]");
    ASSERT_NOT_FINITE(phimix_ode_set_tolerances(ode, 1e-3, (double[]){1.0, NAN}), "atol[1]");
}

static void bad_tolerance_is_refused(void)
{
    check_changes_nothing(bad_tolerances);
}

static void bad_options(phimix_ode *ode)
{
    phimix_status (*const lengths[])(phimix_ode *, double) = {
        phimix_ode_set_fixed_step, phimix_ode_set_first_step, phimix_ode_set_largest_step};
    for (int i = 0; i < LENGTH(lengths); i++) {
        ASSERT_REFUSED(lengths[i](ode, -0.5), "-0.5");
        ASSERT_NOT_FINITE(lengths[i](ode, NAN), "nan");
    }
    ASSERT_NOT_FINITE(phimix_ode_set_fixed_step(ode, INFINITY), "inf");
    ASSERT_NOT_FINITE(phimix_ode_set_stop_time(ode, NAN), "nan");
    ASSERT_REFUSED(phimix_ode_set_step_limit(ode, -6), "-6");
    ASSERT_REFUSED(phimix_ode_set_method(ode, (phimix_method)99), "99");
    ASSERT_REFUSED(phimix_ode_set_method(ode, (phimix_method)-1), "-1");
    ASSERT_REFUSED(phimix_ode_set_schedule(ode, 0, 0, 0, PHIMIX_PRECISION_HALF), "call is 0");
    ASSERT_REFUSED(phimix_ode_set_schedule(ode, 5, 0, 0, PHIMIX_PRECISION_HALF), "call is 5");
    ASSERT_REFUSED(phimix_ode_set_schedule(ode, 1, -8, 0, PHIMIX_PRECISION_HALF), "-8");
    ASSERT_REFUSED(phimix_ode_set_schedule(ode, 1, 0, -9, PHIMIX_PRECISION_HALF), "-9");
    ASSERT_REFUSED(phimix_ode_set_schedule(ode, 1, 0, 0, (phimix_precision)66), "66");
    ASSERT_REFUSED(phimix_ode_set_reformulation(ode, (phimix_reformulation)3), "3");
    ASSERT_REFUSED(phimix_ode_set_gamma(ode, (phimix_gamma)3, 0.0), "3");
    ASSERT_NOT_FINITE(phimix_ode_set_gamma(ode, PHIMIX_GAMMA_LOG_NORM, NAN), "mu");
    CU_ASSERT_EQUAL(phimix_ode_count(ode, (phimix_counter)55), -1);
}

static void bad_option_is_refused(void)
{
    check_changes_nothing(bad_options);
}

static void bad_calls(phimix_ode *ode)
{
    double u[] = {5.0, 5.0};
    ASSERT_REFUSED(phimix_ode_start(ode, 0.0, NULL), "u is");
    ASSERT_NOT_FINITE(phimix_ode_start(ode, INFINITY, u), "inf");
    ASSERT_FAILS(phimix_ode_start(ode, 0.0, (double[]){1.0, NAN}), PHIMIX_ERROR_NONFINITE, "u[1]");
    ASSERT_REFUSED(phimix_ode_advance(ode, 2.0, NULL, NULL), "u is");
    ASSERT_REFUSED(phimix_ode_step(ode, 2.0, NULL, NULL), "u is");
    ASSERT_NOT_FINITE(phimix_ode_advance(ode, NAN, u, NULL), "nan");
    ASSERT_NOT_FINITE(phimix_ode_step(ode, NAN, u, NULL), "nan");
}

static void bad_start_or_goal_is_refused(void)
{
    check_changes_nothing(bad_calls);
}

static void running_needs_a_start(void)
{
    phimix_ode *ode = NULL;
    double u = 1.0;
    int found = 9;
    ASSERT_OK(phimix_ode_create(1, decay, NULL, &ode));
    ASSERT_REFUSED(phimix_ode_advance(ode, 1.0, &u, NULL), "start");
    ASSERT_REFUSED(phimix_ode_step(ode, 1.0, &u, NULL), "start");
    CU_ASSERT_EQUAL(phimix_ode_event(ode), PHIMIX_EVENT_NONE);
    CU_ASSERT_EQUAL(phimix_ode_last_step(ode), 0.0);
    CU_ASSERT_EQUAL(phimix_ode_count(ode, PHIMIX_COUNT_RHS_CALLS), 0);
    ASSERT_OK(phimix_ode_set_roots(ode, 1, decay, NULL));
    ASSERT_REFUSED(phimix_ode_roots_found(ode, NULL), "found");
    ASSERT_OK(phimix_ode_roots_found(ode, &found));
    CU_ASSERT_EQUAL(found, 0);

    /* A stop time may be set first, like any other option. */
    ASSERT_OK(phimix_ode_set_stop_time(ode, 1.0));
    ASSERT_OK(phimix_ode_start(ode, 0.0, &u));
    ASSERT_OK(phimix_ode_advance(ode, 2.0, &u, NULL));
    ASSERT_AT_MOST(fabs(u - exp(-1.0)), 1e-6);
    phimix_ode_destroy(ode);
}

static void method_without_an_estimate_asks_for_a_fixed_step(void)
{
    for (phimix_method method = PHIMIX_METHOD_ERE; method <= PHIMIX_METHOD_ETDRK4; method++) {
        if (is_adaptive(method))
            continue;
        ode_run *run =
            run_open("chain", method == PHIMIX_METHOD_ETD1 ? LINEAR_PART : PRODUCT, method);
        ASSERT_REFUSED(run_advance(run, 1.0), "fixed");
        ASSERT_OK(phimix_ode_set_fixed_step(run->ode, 0.5));
        run_to(run, 1.0);
        ASSERT_AT_MOST(fabs(run->u[0] - exp(-0.1)), 1e-8);
        run_close(run);
    }
}

static void method_that_needs_the_jacobian_refuses_a_linear_part(void)
{
    for (phimix_method method = PHIMIX_METHOD_ERE; method <= LAST_ADAPTIVE; method++) {
        if (method == PHIMIX_METHOD_EXPRK4S6)
            continue;
        ode_run *run = run_open("chain", LINEAR_PART, method);
        ASSERT_OK(phimix_ode_set_fixed_step(run->ode, 0.5));
        ASSERT_REFUSED(run_advance(run, 1.0), "linear part");
        run_close(run);
    }
}

static void step_that_cannot_move_the_time_ends_in_a_status(void)
{
    phimix_status (*const lengths[])(phimix_ode *, double) = {phimix_ode_set_fixed_step,
                                                              phimix_ode_set_largest_step};
    for (int i = 0; i < LENGTH(lengths); i++) {
        ode_run *run = run_usual("chain");
        run_restart(run, 1.0);
        ASSERT_OK(lengths[i](run->ode, 1e-20));
        ASSERT_OK(phimix_ode_set_step_limit(run->ode, 1000));
        CU_ASSERT_NOT_EQUAL(run_advance(run, 2.0), PHIMIX_OK);
        CU_ASSERT(run_count(run, PHIMIX_COUNT_STEPS) < 1000);
        run_close(run);
    }
}

TESTS(TEST(creation_checks_its_arguments), TEST(every_function_takes_a_null_handle),
      TEST(bad_problem_is_refused), TEST(bad_tolerance_is_refused), TEST(bad_option_is_refused),
      TEST(bad_start_or_goal_is_refused), TEST(running_needs_a_start),
      TEST(method_without_an_estimate_asks_for_a_fixed_step),
      TEST(method_that_needs_the_jacobian_refuses_a_linear_part),
      TEST(step_that_cannot_move_the_time_ends_in_a_status))
