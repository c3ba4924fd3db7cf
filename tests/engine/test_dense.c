/* What the dense engine does of its own: batches of times, steps that keep to double's range, and
 * errors that it measures. The hard cases and the random problems run on it too. */
#include <math.h>

#include "accuracy/harness.h"
#include "support/oracle.h"
#include "support/test.h"

static trial dense_trial(phi_case *c, operator_kind kind, double rtol)
{
    const trial run = trial_of(c, kind, rtol, PHIMIX_PRECISION_AUTO);
    ASSERT_OK(phimix_solver_set_engine(run.solver, PHIMIX_ENGINE_DENSE));
    return run;
}

/* (x, y)' = w (y, -x) + (0, w) from (1, 2) circles (1, 0). */
static void any_number_of_times_share_the_products(void)
{
    enum {
        TIMES = 1001
    };
    const double speed = 37, b[] = {1, 2, 0, speed};
    static double t[TIMES], w[TIMES][2];
    phi_case c = case_of("circle", matrix_from_rows(2, (double[]){0, speed, -speed, 0}), 1, 1);
    trial run = dense_trial(&c, MATRIX_FREE, 1e-12);
    for (int i = 0; i < TIMES; i++)
        t[i] = (i * 389 % TIMES - 300) / 100.0;
    ASSERT_OK(phimix_phiv(run.solver, run.a, TIMES, t, 1, b, 2, *w, 2));
    for (int i = 0; i < TIMES; i++)
        ASSERT_AT_MOST(hypot(w[i][0] - 1 - 2 * sin(speed * t[i]), w[i][1] - 2 * cos(speed * t[i])),
                       1e-12);
    CU_ASSERT_EQUAL(trial_count(&run, PHIMIX_COUNT_PRODUCTS), 2 + 1); /* columns, and a check */
    trial_free(&run);
    case_free(&c);
}

static void check_diagonal(double first, double second, double v_first, double v_second)
{
    phi_case c = case_of("diagonal", matrix_from_rows(2, (double[]){first, 0, 0, second}), 0, 1);
    c.b[0] = v_first;
    c.b[1] = v_second;
    for (c.times = 0; c.times < 3; c.times++) {
        const double t = c.t[c.times] = 1 - 0.3 * c.times;
        for (int i = 0; i < 2; i++)
            c.exact[2 * c.times + i] =
                c.b[i] == 0 ? 0 : (double)(c.b[i] * expl((long double)t * (i ? second : first)));
    }
    trial run = dense_trial(&c, STORED, 1e-10);
    ASSERT_AT_MOST(trial_solve(&run), 1e-10);
    trial_free(&run);
    case_free(&c);
}

static void the_exponential_may_leave_the_range_where_the_result_does_not(void)
{
    check_diagonal(5000, -1, 0, 1);
    check_diagonal(0, -1300, 0, 1e300);
    check_diagonal(1300, 0, 1e-300, 1);
    check_diagonal(-1e18, -1e4, 1, 1);
}

static void a_result_that_overflows_says_so(void)
{
    phi_case c = case_of("growth", diagonal_matrix(3, 1e15, -1e14), 0, 1);
    trial run = dense_trial(&c, STORED, 1e-8);
    ASSERT_FAILS(trial_run(&run), PHIMIX_ERROR_OVERFLOW, "does not fit");
    c.t[0] = 1e280;
    ASSERT_FAILS(trial_run(&run), PHIMIX_ERROR_WORK_LIMIT, "beyond the range");
    CU_ASSERT(vector_is_all(3, run.w, UNWRITTEN));
    trial_free(&run);
    case_free(&c);
}

/* Rounding turns such a rotation into growth or decay, and an absolute tolerance must not excuse
 * the decay. */
static void a_rotation_beyond_double_is_never_called_solved(void)
{
    for (int i = 0; i < 200; i++) {
        const double angle = pow(10, 16 + i / 20.0);
        phi_case c =
            case_of("rotation", matrix_from_rows(2, (double[]){0, angle, -angle, 0}), 0, 1);
        trial run = dense_trial(&c, STORED, 1e-8);
        ASSERT_OK(phimix_solver_set_tolerance(run.solver, 1e-8, i % 2 ? 1e-8 : 0));
        ASSERT_FAILS(trial_run(&run), PHIMIX_ERROR_TOLERANCE, "rounding");
        trial_free(&run);
        case_free(&c);
    }
}

/* Two states that exchange fast, of which one leaks slowly: the leak is a small difference. */
static void the_estimate_shows_what_stiffness_has_cost(void)
{
    for (int bits = 20; bits <= 40; bits++) {
        const double fast = ldexp(1, bits), rows[] = {-fast - 1, fast, fast, -fast};
        phi_case c = case_of("leak", matrix_from_rows(2, rows), 0, 1);
        c.exact[0] = c.exact[1] = exp(-0.5);
        trial run = dense_trial(&c, STORED, 1e-13);
        const phimix_status status = trial_run(&run);
        const double error = trial_error(&run) - 1 / fast; /* which the closed form leaves out */
        CU_ASSERT_EQUAL(status, phimix_solver_error_estimate(run.solver) > 1e-10
                                    ? PHIMIX_ERROR_TOLERANCE
                                    : PHIMIX_OK);
        ASSERT_AT_MOST(error, 10 * phimix_solver_error_estimate(run.solver));
        ASSERT_AT_MOST(phimix_solver_error_estimate(run.solver), 1e-14 * fast);
        trial_free(&run);
        case_free(&c);
    }
}

static int cancel_midway(double fraction, void *context)
{
    (void)context;
    return fraction > 0.3 && fraction < 1;
}

static int fail_or_spoil(const double *x, double *y, void *code)
{
    y[0] = y[1] = x[1] == 0 ? 1 : NAN;
    return *(int *)code;
}

static void callbacks_and_the_work_limit_can_stop_it(void)
{
    phi_case c = case_of_transport(70, 0, 100);
    trial run = dense_trial(&c, STORED, 1e-8);
    ASSERT_OK(phimix_solver_set_progress(run.solver, cancel_midway, NULL));
    ASSERT_FAILS(trial_run(&run), PHIMIX_ERROR_CALLBACK, "progress");
    ASSERT_OK(phimix_solver_set_work_limit(run.solver, 69));
    ASSERT_FAILS(trial_run(&run), PHIMIX_ERROR_WORK_LIMIT, "69");
    for (int code = 0; code <= 7; code += 7) {
        phimix_operator *a = NULL;
        ASSERT_OK(phimix_operator_from_callback(2, fail_or_spoil, &code, &a));
        ASSERT_FAILS(phimix_expv(run.solver, a, 1, c.b, run.w),
                     code ? PHIMIX_ERROR_CALLBACK : PHIMIX_ERROR_NONFINITE,
                     code ? "returned 7" : "nan");
        phimix_operator_destroy(a);
    }
    CU_ASSERT(vector_is_all(c.a.n, run.w, UNWRITTEN));
    trial_free(&run);
    case_free(&c);
}

TESTS(TEST(any_number_of_times_share_the_products),
      TEST(the_exponential_may_leave_the_range_where_the_result_does_not),
      TEST(a_result_that_overflows_says_so), TEST(a_rotation_beyond_double_is_never_called_solved),
      TEST(the_estimate_shows_what_stiffness_has_cost),
      TEST(callbacks_and_the_work_limit_can_stop_it))
