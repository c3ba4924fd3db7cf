/* The KIOPS controller and simulated formats, away from the paper's problems. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "accuracy/harness.h"
#include "support/test.h"

static trial kiops_trial(phi_case *c, operator_kind kind, double atol)
{
    const trial run = trial_of(c, kind, 1e-8, PHIMIX_PRECISION_AUTO);
    ASSERT_OK(phimix_solver_set_controller(run.solver, PHIMIX_CONTROLLER_KIOPS));
    ASSERT_OK(phimix_solver_set_tolerance(run.solver, 0, atol));
    return run;
}

static trial simulated_trial(phi_case *c, operator_kind kind, phimix_precision format)
{
    const trial run = trial_of(c, kind, 1e-10, format);
    ASSERT_OK(phimix_solver_set_simulation(run.solver, 1));
    return run;
}

/* The largest 2-norm of an output's error, after a run that must succeed. */
static double absolute_error(const trial *run)
{
    const int64_t n = run->c->a.n;
    double worst = 0;
    ASSERT_OK(trial_run(run));
    for (int i = 0; i < run->c->times; i++) {
        double error = 0;
        for (int64_t k = i * n; k < (i + 1) * n; k++)
            error = hypot(error, run->w[k] - run->c->exact[k]);
        worst = isnan(error) || error > worst ? error : worst;
    }
    return worst;
}

/* The controller accepts 1.4 times its tolerance. Frees the case. */
static void check_kiops(phi_case c, double atol)
{
    case_ask_oracle(&c);
    for (operator_kind kind = STORED; kind < OPERATOR_KINDS; kind++) {
        trial run = kiops_trial(&c, kind, atol);
        test_at_most(absolute_error(&run), 1.4 * atol, c.name, __FILE__, __LINE__);
        CU_ASSERT_EQUAL(trial_count(&run, PHIMIX_COUNT_PRODUCTS_DOUBLE),
                        trial_count(&run, PHIMIX_COUNT_PRODUCTS));
        trial_free(&run);
    }
    case_free(&c);
}

static void check_failure(const trial *run, phimix_status status, const char *words)
{
    ASSERT_FAILS(trial_run(run), status, words);
    CU_ASSERT(vector_is_all(run->c->a.n, run->w, UNWRITTEN));
}

/* ---- The controller ------------------------------------------------------- */

static void kiops_meets_an_absolute_tolerance(void)
{
    const double tolerances[] = {1e-3, 1e-7, 1e-10};
    for (int p = 0; p <= 3; p++)
        for (int i = 0; i < LENGTH(tolerances); i++)
            check_kiops(case_of_transport(300, p, 400), tolerances[i]);
}

static void kiops_serves_times_in_any_order_and_of_both_signs(void)
{
    const double times[CASE_MOST_TIMES] = {3, -0.004, 0, 0.01, 3, 1.7};
    for (int p = 0; p <= 2; p += 2)
        for (int basis_size = 0; basis_size <= 20; basis_size += 20) {
            phi_case c = case_of_transport(300, p, 200);
            c.times = CASE_MOST_TIMES;
            c.basis_size = basis_size;
            memcpy(c.t, times, sizeof times);
            check_kiops(c, 1e-8);
        }
}

static void kiops_runs_backwards(void)
{
    for (int p = 0; p <= 3; p++)
        check_kiops(case_of("backwards", diagonal_matrix(200, 2, 2), p, -1.5), 1e-9);
}

static void kiops_copes_with_a_small_basis(void)
{
    for (int basis_size = 5; basis_size <= 11; basis_size += 3) {
        phi_case c = case_of_transport(100, 1, 30);
        c.basis_size = basis_size;
        check_kiops(c, 1e-6);
    }
}

/* The published test for a breakdown, H(j + 1, j) < tol, stops these after one product. */
static void kiops_is_right_in_any_units(void)
{
    check_kiops(case_of("slow", diagonal_matrix(30, -1e-9, -1e-9), 0, 1e8), 1e-7);
    for (int p = 1; p <= 12; p += 1 + p / 4)
        for (int decades = -12; decades <= 12; decades++) {
            const double t = pow(10, decades);
            phi_case c = case_of("sources", diagonal_matrix(30, -0.1 / t, -0.1 / t), p, t);
            snprintf(c.name, sizeof c.name, "p %d, t %g", p, t);
            check_kiops(c, 1e-7 * fmax(1, pow(t, p)));
        }
    check_kiops(case_of("fast", diagonal_matrix(30, -1e9, -1e9), 0, 1e-9), 1e-7);
    const double sizes[] = {1e-100, 1e100};
    for (int i = 0; i < 2 * LENGTH(sizes); i++) {
        phi_case c = case_of("scaled", tridiagonal_matrix(60, 1.5, 0, -1.5, true), i % 2, 1);
        vector_randomise(c.a.n * (c.p + 1), c.b, 1);
        vector_scale(c.a.n * (c.p + 1), c.b, sizes[i / 2]);
        check_kiops(c, 1e-9 * sizes[i / 2]);
    }
}

static void kiops_stops_at_a_breakdown(void)
{
    phi_case c = case_of("eigenvector", diagonal_matrix(64, -3, 0), 0, 1);
    trial run = kiops_trial(&c, STORED, 1e-12);
    case_ask_oracle(&c);
    ASSERT_AT_MOST(trial_solve(&run), 1e-14);
    /* The controller's tail of one entry adds a dimension. */
    CU_ASSERT_EQUAL(trial_count(&run, PHIMIX_COUNT_PRODUCTS), 2);
    trial_free(&run);
    case_free(&c);
    for (int p = 0; p <= 3; p++) {
        check_kiops(case_of("scalar", diagonal_matrix(1, -2, 0), p, 1), 1e-12);
        check_kiops(case_of("three modes", diagonal_matrix(3, -1, -4), p, 2), 1e-12);
        check_kiops(case_of("zero matrix", diagonal_matrix(5, 0, 0), p, 2), 1e-12);
    }
}

static void kiops_takes_zero_vectors(void)
{
    for (int zeros = 1; zeros < 8; zeros++) {
        phi_case c = case_of_transport(100, 2, 50);
        for (int k = 0; k <= c.p; k++)
            vector_scale(c.a.n, c.b + k * c.a.n, zeros >> k & 1 ? 0 : 1);
        check_kiops(c, zeros == 7 ? 1e-320 : 1e-9);
    }
}

static void kiops_ignores_rtol_and_earlier_calls(void)
{
    phi_case c = case_of_transport(300, 1, 400);
    trial stated = kiops_trial(&c, STORED, 1e-7), implied = kiops_trial(&c, STORED, 1e-11);
    ASSERT_OK(trial_run(&stated));
    ASSERT_OK(trial_run(&implied));
    CU_ASSERT(!vectors_equal(c.a.n, stated.w, implied.w));
    ASSERT_OK(phimix_solver_set_tolerance(implied.solver, 1e-2, 0));
    ASSERT_OK(trial_run(&implied));
    CU_ASSERT(vectors_equal(c.a.n, stated.w, implied.w));
    trial_free(&stated);
    trial_free(&implied);
    case_free(&c);
}

/* Without its source, the second call must not see the first one's. */
static void kiops_reuses_a_solver_for_fewer_vectors(void)
{
    phi_case c = case_of_transport(200, 2, 50);
    trial run = kiops_trial(&c, STORED, 1e-10);
    for (; c.p >= 0; c.p--) {
        case_ask_oracle(&c);
        ASSERT_AT_MOST(absolute_error(&run), 1.4e-10);
    }
    trial_free(&run);
    case_free(&c);
}

static int stop_halfway(double fraction, void *latest)
{
    CU_ASSERT(fraction >= *(double *)latest);
    *(double *)latest = fraction;
    return fraction >= 0.5;
}

static int refuse_product(const double *x, double *y, void *context)
{
    y[0] = x[0];
    return *(const int *)context;
}

static void kiops_obeys_callbacks(void)
{
    phi_case c = case_of_transport(300, 0, 400);
    c.basis_size = 16;
    trial run = kiops_trial(&c, STORED, 1e-7);
    double latest = 0;
    int code = 3;
    ASSERT_OK(phimix_solver_set_progress(run.solver, stop_halfway, &latest));
    check_failure(&run, PHIMIX_ERROR_CALLBACK, "progress");
    CU_ASSERT(latest >= 0.5 && latest < 1);

    phimix_operator_destroy(run.a);
    ASSERT_OK(phimix_solver_set_progress(run.solver, NULL, NULL));
    ASSERT_OK(phimix_operator_from_callback(c.a.n, refuse_product, &code, &run.a));
    check_failure(&run, PHIMIX_ERROR_CALLBACK, "3");
    trial_free(&run);
    case_free(&c);
}

static void check_kiops_fails(phi_case c, double atol, phimix_status status, const char *words)
{
    trial run = kiops_trial(&c, STORED, atol);
    check_failure(&run, status, words);
    ASSERT_AT_MOST((double)trial_count(&run, PHIMIX_COUNT_PRODUCTS), 1e5);
    trial_free(&run);
    case_free(&c);
}

static void kiops_reports_overflow(void)
{
    check_kiops_fails(case_of("", diagonal_matrix(1, 800, 0), 0, 1), 1e-7, PHIMIX_ERROR_OVERFLOW,
                      "does not fit");
    check_kiops_fails(case_of("", diagonal_matrix(300, 800, -1), 2, 1), 1e-7, PHIMIX_ERROR_OVERFLOW,
                      "does not fit");
}

/* As under the default controller, reaching rounding level is no failure. */
static void kiops_ends_on_an_unattainable_tolerance(void)
{
    const int basis_sizes[] = {10, 30, 128};
    for (int i = 0; i < LENGTH(basis_sizes); i++) {
        phi_case c = case_of_transport(300, i, 400);
        c.basis_size = basis_sizes[i];
        trial run = kiops_trial(&c, STORED, 1e-300);
        ASSERT_OK(phimix_solver_set_work_limit(run.solver, 1000000));
        ASSERT_AT_MOST(trial_solve(&run), 1e-11);
        trial_free(&run);
        case_free(&c);
    }
}

static void kiops_gives_up_hopeless_work(void)
{
    phi_case c = case_of("oscillation", tridiagonal_matrix(1000, 0.5, 0, -0.5, true), 0, 1e15);
    vector_randomise(c.a.n, c.b, 1);
    check_kiops_fails(c, 1e-7, PHIMIX_ERROR_WORK_LIMIT, "work limit");
}

static void kiops_keeps_the_work_limit(void)
{
    phi_case c = case_of_transport(300, 1, 400);
    trial run = kiops_trial(&c, STORED, 1e-7);
    ASSERT_OK(phimix_solver_set_work_limit(run.solver, 37));
    check_failure(&run, PHIMIX_ERROR_WORK_LIMIT, "37");
    CU_ASSERT_EQUAL(trial_count(&run, PHIMIX_COUNT_PRODUCTS), 37);
    ASSERT_OK(phimix_solver_set_work_limit(run.solver, 0));
    ASSERT_AT_MOST(absolute_error(&run), 1.4e-7);
    trial_free(&run);
    case_free(&c);
}

static void bad_arguments_are_refused(void)
{
    phimix_solver *solver = solver_with(1e-8, PHIMIX_PRECISION_AUTO);
    ASSERT_REFUSED(phimix_solver_set_controller(NULL, PHIMIX_CONTROLLER_KIOPS), "solver");
    ASSERT_REFUSED(phimix_solver_set_simulation(NULL, 1), "solver");
    ASSERT_REFUSED(phimix_solver_set_controller(solver, (phimix_controller)7), "controller is 7");
    ASSERT_REFUSED(phimix_solver_set_controller(solver, (phimix_controller)-1), "controller is");
    phimix_solver_destroy(solver);
}

/* ---- Simulated formats ---------------------------------------------------- */

/* For a scalar a and a v that dwarfs the controller's tail, the one product is a itself. */
static void check_rounding(phimix_precision format, double a, double rounded)
{
    phi_case c = case_of("scalar", diagonal_matrix(1, a, 0), 0, 0.7 / a);
    c.b[0] = 0x1p80;
    c.exact[0] = c.b[0] * exp(c.t[0] * rounded);
    for (operator_kind kind = STORED; kind < OPERATOR_KINDS; kind++) {
        trial run = kiops_trial(&c, kind, 1e-12 * c.b[0]);
        ASSERT_OK(phimix_solver_set_precision(run.solver, format));
        ASSERT_OK(phimix_solver_set_simulation(run.solver, 1));
        ASSERT_AT_MOST(trial_solve(&run), 1e-14);
        trial_free(&run);
    }
    case_free(&c);
}

static void simulation_rounds_to_nearest_even_without_scaling(void)
{
    const struct {
        phimix_precision format;
        double roundoff;
    } formats[] = {{PHIMIX_PRECISION_SINGLE, 0x1p-24},
                   {PHIMIX_PRECISION_TF32, 0x1p-11},
                   {PHIMIX_PRECISION_HALF, 0x1p-11},
                   {PHIMIX_PRECISION_BFLOAT16, 0x1p-8}};
    for (int i = 0; i < LENGTH(formats); i++) {
        const double u = formats[i].roundoff;
        check_rounding(formats[i].format, 1 + u, 1);
        check_rounding(formats[i].format, 1 + 1.25 * u, 1 + 2 * u);
        check_rounding(formats[i].format, 1 + 3 * u, 1 + 4 * u);
    }
    check_rounding(PHIMIX_PRECISION_DOUBLE, 0.1, 0.1);
    check_rounding(PHIMIX_PRECISION_HALF, 0x3.4p-24, 0x3p-24);
    check_rounding(PHIMIX_PRECISION_HALF, 0x1p-26, 0);
    check_rounding(PHIMIX_PRECISION_TF32, 0x3.4p-24, 0x3.4p-24);
}

static void simulation_works_under_the_default_controller(void)
{
    const double roundoffs[] = {0x1p-24, 0x1p-11, 0x1p-11, 0x1p-8}, norm = 20;
    phi_case c = case_of_transport(300, 1, norm);
    for (int i = 0; i < LENGTH(roundoffs); i++)
        for (operator_kind kind = STORED; kind < OPERATOR_KINDS; kind++) {
            trial run = simulated_trial(&c, kind, PHIMIX_PRECISION_SINGLE + i);
            const double error = trial_solve(&run);
            ASSERT_AT_MOST(error, norm * roundoffs[i]);
            ASSERT_AT_MOST(roundoffs[i] / 100, error);
            ASSERT_AT_MOST(error, phimix_solver_error_estimate(run.solver));
            CU_ASSERT_EQUAL(trial_count(&run, i ? PHIMIX_COUNT_PRODUCTS_BELOW_SINGLE
                                                : PHIMIX_COUNT_PRODUCTS_SINGLE),
                            trial_count(&run, PHIMIX_COUNT_PRODUCTS));
            trial_free(&run);
        }
    case_free(&c);
}

static void simulation_leaves_automatic_precision_accurate(void)
{
    phi_case c = case_of_transport(300, 1, 20);
    trial run = simulated_trial(&c, STORED, PHIMIX_PRECISION_AUTO);
    ASSERT_AT_MOST(trial_solve(&run), 1e-10);
    trial_free(&run);
    case_free(&c);
}

static void simulated_schedule_counts_products_by_format(void)
{
    phi_case c = case_of_transport(300, 0, 100);
    trial run = kiops_trial(&c, STORED, 1e-7);
    ASSERT_OK(phimix_solver_set_simulation(run.solver, 1));
    ASSERT_OK(phimix_solver_set_schedule(run.solver, 8, 13, PHIMIX_PRECISION_BFLOAT16));
    ASSERT_OK(trial_run(&run));
    CU_ASSERT_EQUAL(trial_count(&run, PHIMIX_COUNT_SUBSTEPS), 1);
    CU_ASSERT(trial_count(&run, PHIMIX_COUNT_REJECTED_SUBSTEPS) > 0);
    CU_ASSERT_EQUAL(trial_count(&run, PHIMIX_COUNT_PRODUCTS_DOUBLE), 7);
    CU_ASSERT_EQUAL(trial_count(&run, PHIMIX_COUNT_PRODUCTS_SINGLE), 5);
    CU_ASSERT(trial_count(&run, PHIMIX_COUNT_PRODUCTS_BELOW_SINGLE) > 0);
    trial_free(&run);
    case_free(&c);
}

static void simulated_half_overflows_where_stored_half_does_not(void)
{
    phi_case c = case_of("large entries", diagonal_matrix(4, -1e6, -1e6), 0, 1e-6);
    case_ask_oracle(&c);
    trial run = kiops_trial(&c, STORED, 1e-7);
    ASSERT_OK(phimix_solver_set_precision(run.solver, PHIMIX_PRECISION_HALF));
    ASSERT_OK(phimix_solver_set_simulation(run.solver, 1));
    check_failure(&run, PHIMIX_ERROR_NONFINITE, "simulated");
    ASSERT_OK(phimix_solver_set_simulation(run.solver, 0));
    ASSERT_AT_MOST(trial_solve(&run), 1e-2);
    trial_free(&run);
    case_free(&c);
}

TESTS(TEST(kiops_meets_an_absolute_tolerance),
      TEST(kiops_serves_times_in_any_order_and_of_both_signs), TEST(kiops_runs_backwards),
      TEST(kiops_copes_with_a_small_basis), TEST(kiops_is_right_in_any_units),
      TEST(kiops_stops_at_a_breakdown), TEST(kiops_takes_zero_vectors),
      TEST(kiops_ignores_rtol_and_earlier_calls), TEST(kiops_reuses_a_solver_for_fewer_vectors),
      TEST(kiops_obeys_callbacks), TEST(kiops_reports_overflow),
      TEST(kiops_ends_on_an_unattainable_tolerance), TEST(kiops_gives_up_hopeless_work),
      TEST(kiops_keeps_the_work_limit), TEST(bad_arguments_are_refused),
      TEST(simulation_rounds_to_nearest_even_without_scaling),
      TEST(simulation_works_under_the_default_controller),
      TEST(simulation_leaves_automatic_precision_accurate),
      TEST(simulated_schedule_counts_products_by_format),
      TEST(simulated_half_overflows_where_stored_half_does_not))
