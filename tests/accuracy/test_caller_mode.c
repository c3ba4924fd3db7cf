/* The caller's floating-point traps and rounding mode hold in their code, and only there. */
#define _GNU_SOURCE /* feenableexcept */
#include <fenv.h>
#include <float.h>
#include <math.h>

#include "accuracy/harness.h"
#include "support/modes.h"
#include "support/test.h"

static void results_do_not_depend_on_the_mode(void)
{
    phi_case c = case_of_transport(300, 2, 200.0);
    for (int precision = 0; precision <= PHIMIX_PRECISION_BFLOAT16; precision++) {
        trial usual = trial_of(&c, STORED, 1e-6, (phimix_precision)precision);
        ASSERT_OK(trial_run(&usual));

        const unsigned mode = enter_unusual_mode();
        trial unusual = trial_of(&c, STORED, 1e-6, (phimix_precision)precision);
        const phimix_status status = trial_run(&unusual);
        const unsigned mode_after = current_mode();
        fesetenv(FE_DFL_ENV);

        ASSERT_OK(status);
        CU_ASSERT_EQUAL(mode_after, mode);
        CU_ASSERT(vectors_equal(c.a.n, usual.w, unusual.w));
        trial_free(&usual);
        trial_free(&unusual);
    }
    case_free(&c);
}

static void edge_cases_neither_trap_nor_raise_flags(void)
{
    const struct {
        double rate, t, v;
        phimix_status status;
    } edges[] = {{0.0, 1.0, 1.0, PHIMIX_OK},
                 {-1.0, 0.0, 1.0, PHIMIX_OK},
                 {-1.0, 1.0, 0.0, PHIMIX_OK},
                 {-3e9, 1.0, 1.0, PHIMIX_OK},
                 {-1e300, 1e-300, 1e300, PHIMIX_OK},
                 {800.0, 1.0, 1.0, PHIMIX_ERROR_OVERFLOW},
                 {-1.0, NAN, 1.0, PHIMIX_ERROR_NONFINITE},
                 {-1.0, 1.0, NAN, PHIMIX_ERROR_NONFINITE},
                 {INFINITY, 1.0, 1.0, PHIMIX_ERROR_NONFINITE}};
    for (int i = 0; i < LENGTH(edges); i++) {
        phimix_operator *a = NULL;
        double w = 0.0;
        const unsigned mode = enter_unusual_mode();
        phimix_status status = phimix_operator_from_dense(1, &edges[i].rate, 1, &a);
        if (status == PHIMIX_OK)
            status = phimix_expv(NULL, a, edges[i].t, &edges[i].v, &w);
        const unsigned mode_after = current_mode();
        const int flags = fetestexcept(TRAPS | FE_UNDERFLOW);
        fesetenv(FE_DFL_ENV);

        ASSERT_FAILS(status, edges[i].status, "");
        CU_ASSERT_EQUAL(mode_after, mode);
        CU_ASSERT_EQUAL(flags, 0);
        phimix_operator_destroy(a);
    }
}

/* Large enough for a BLAS to use its threads. */
static void an_overflowing_dense_exponential_does_not_trap(void)
{
    const int64_t n = 300;
    double *const a = vector_filled(n * n, 10);
    enter_unusual_mode();
    const phimix_status status = phimix_expm(n, 1, a, n, a, n);
    fesetenv(FE_DFL_ENV);
    ASSERT_FAILS(status, PHIMIX_ERROR_OVERFLOW, "overflows");
    free(a);
}

static void nan_tolerance_does_not_trap(void)
{
    phimix_solver *solver = solver_with(1e-8, PHIMIX_PRECISION_AUTO);
    enter_unusual_mode();
    const phimix_status status = phimix_solver_set_tolerance(solver, NAN, NAN);
    fesetenv(FE_DFL_ENV);
    ASSERT_REFUSED(status, "rtol");
    phimix_solver_destroy(solver);
}

typedef struct {
    csr_matrix *a;
    unsigned expected;
    int doubles, singles, reports, strange;
} witness;

static void *witness_call(witness *seen, int *calls)
{
    ++*calls;
    seen->strange += current_mode() != seen->expected;
    return seen->a;
}

static int witness_double(const double *x, double *y, void *context)
{
    witness *seen = context;
    return csr_apply(x, y, witness_call(seen, &seen->doubles));
}

static int witness_single(const float *x, float *y, void *context)
{
    witness *seen = context;
    return csr_apply_single(x, y, witness_call(seen, &seen->singles));
}

static int witness_progress(double fraction, void *context)
{
    witness *seen = context;
    (void)fraction;
    witness_call(seen, &seen->reports);
    return 0;
}

static void callbacks_run_in_the_callers_mode(void)
{
    phi_case c = case_of_transport(300, 1, 50.0);
    witness seen = {.a = &c.a};
    trial run = {&c, NULL, solver_with(1e-8, PHIMIX_PRECISION_AUTO), vector_filled(c.a.n, 0.0)};
    ASSERT_OK(phimix_operator_from_callback(c.a.n, witness_double, &seen, &run.a));
    ASSERT_OK(phimix_operator_set_single_callback(run.a, witness_single));
    ASSERT_OK(phimix_solver_set_schedule(run.solver, 10, 1000, PHIMIX_PRECISION_HALF));
    ASSERT_OK(phimix_solver_set_progress(run.solver, witness_progress, &seen));

    seen.expected = enter_unusual_mode();
    const phimix_status applied = phimix_operator_apply(run.a, c.b, run.w);
    const phimix_status solved = trial_run(&run);
    const unsigned mode_after = current_mode();
    fesetenv(FE_DFL_ENV);

    ASSERT_OK(applied);
    ASSERT_OK(solved);
    ASSERT_AT_MOST(trial_error(&run), 1e-5);
    CU_ASSERT(seen.doubles > 1 && seen.singles > 0 && seen.reports > 0);
    CU_ASSERT_EQUAL(seen.strange, 0);
    CU_ASSERT_EQUAL(mode_after, seen.expected);
    trial_free(&run);
    case_free(&c);
}

TESTS(TEST(results_do_not_depend_on_the_mode), TEST(edge_cases_neither_trap_nor_raise_flags),
      TEST(an_overflowing_dense_exponential_does_not_trap), TEST(nan_tolerance_does_not_trap),
      TEST(callbacks_run_in_the_callers_mode))
