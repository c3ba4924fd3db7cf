/* Very stiff problems with closed forms, and spectra that a rational function could mistake. */
#include <math.h>
#include <stdio.h>

#include "accuracy/harness.h"
#include "accuracy/members.h"
#include "linsolve/klu.h"
#include "support/oracle.h"
#include "support/test.h"

static const double pi = 3.14159265358979323846;

static trial rational_trial(phi_case *c, double rtol, phimix_engine engine, phimix_norm_kind norm)
{
    const trial run = trial_of(c, STORED, rtol, PHIMIX_PRECISION_AUTO);
    ASSERT_OK(phimix_solver_set_engine(run.solver, engine));
    ASSERT_OK(phimix_solver_set_norm(run.solver, norm));
    return run;
}

/* A ring with flow, from a constant and three waves. */
static phi_case ring_case(int n, double diffusion, double flow)
{
    phi_case c = case_of(
        "ring", tridiagonal_matrix(n, diffusion + flow, -2 * diffusion - flow, diffusion, true), 0,
        1);
    const int waves[] = {1, 7, n / 3};
    for (int i = 0; i < n; i++) {
        c.exact[i] = 1;
        for (int k = 0; k < LENGTH(waves); k++) {
            const double angle = 2 * pi * waves[k] / n, phase = 2 * pi * (waves[k] * i % n) / n;
            const double decay = (4 * diffusion + 2 * flow) * pow(sin(angle / 2), 2);
            c.b[i] += cos(phase);
            c.exact[i] += exp(-decay) * cos(phase - flow * sin(angle));
        }
    }
    return c;
}

static void the_work_does_not_grow_with_the_norm(void)
{
    for (int bits = 20; bits <= 44; bits += 8) {
        phi_case c = ring_case(3000, ldexp(1, bits), 0);
        trial run = rational_trial(&c, 1e-9, PHIMIX_ENGINE_AUTO, PHIMIX_NORM_TWO);
        ASSERT_AT_MOST(trial_solve(&run), 1e-9);
        CU_ASSERT(phimix_solver_met_tolerance(run.solver) || !phimix_has_klu);
        CU_ASSERT_EQUAL(phimix_solver_engine_used(run.solver) == PHIMIX_ENGINE_RATIONAL,
                        phimix_has_klu);
        ASSERT_AT_MOST((double)trial_count(&run, PHIMIX_COUNT_SOLVES), 60);
        trial_free(&run);
        case_free(&c);
        if (!phimix_has_klu)
            return;
    }
}

static void factors_are_kept_until_the_values_change(void)
{
    phi_case c = case_of_transport(400, 1, 40);
    trial run = rational_trial(&c, 1e-8, PHIMIX_ENGINE_RATIONAL, PHIMIX_NORM_TWO);
    const int64_t expected[] = {1, 1, 2, 3};
    for (int call = 0; call < LENGTH(expected); call++) {
        if (call >= 2)
            ASSERT_OK(call == 2 ? phimix_operator_set_values(run.a, c.a.value)
                                : phimix_solver_reset(run.solver));
        ASSERT_AT_MOST(trial_solve(&run), 1e-8);
        CU_ASSERT_EQUAL(trial_count(&run, PHIMIX_COUNT_FACTORISATIONS), expected[call]);
    }
    trial_free(&run);
    case_free(&c);
}

/* It is never damped away in silence: the result is right, or there is a status. */
static void check_unresolved(phi_case *c)
{
    for (phimix_norm_kind norm = PHIMIX_NORM_TWO; norm <= PHIMIX_NORM_ENTRYWISE; norm++) {
        trial run = rational_trial(c, 1e-6, PHIMIX_ENGINE_RATIONAL, norm);
        ASSERT_OK(phimix_solver_set_work_limit(run.solver, 100000));
        const phimix_status status = trial_run(&run);
        if (status == PHIMIX_OK)
            ASSERT_AT_MOST(trial_error(&run), 2e-6);
        else
            CU_ASSERT(status == PHIMIX_ERROR_WORK_LIMIT || status == PHIMIX_ERROR_TOLERANCE);
        trial_free(&run);
    }
    trial run = rational_trial(c, 1e-6, PHIMIX_ENGINE_AUTO, PHIMIX_NORM_TWO);
    ASSERT_AT_MOST(trial_solve(&run), 2e-6);
    trial_free(&run);
    case_free(c);
}

static void a_faint_oscillator_among_stiff_decays(void)
{
    const int n = 200;
    for (int digits = 2; digits <= 8; digits += 2) {
        const double frequency = pow(10, digits);
        csr_builder a = {.n = n};
        csr_add(&a, 0, 1, -frequency);
        csr_add(&a, 1, 0, frequency);
        for (int i = 2; i < n; i++)
            csr_add(&a, i, i, -pow(10, 0.05 * i - 1));
        phi_case c = case_of("oscillator", csr_build(&a), 0, 1);
        c.b[0] = 1e-4;
        c.b[1] = 0;
        c.exact[0] = c.b[0] * cos(frequency);
        c.exact[1] = c.b[0] * sin(frequency);
        for (int i = 2; i < n; i++)
            c.exact[i] = exp(c.a.value[i]);
        check_unresolved(&c);
    }
}

/* A Markov chain, whose slowest wave goes round thirty times. */
static void a_wave_that_circles_a_ring(void)
{
    phi_case c = ring_case(300, 0, 9000);
    check_unresolved(&c);
}

static void heat_flow_backwards_overflows(void)
{
    phi_case c = ring_case(300, -1e5, 0);
    vector_randomise(c.a.n, c.b, 1);
    for (phimix_norm_kind norm = PHIMIX_NORM_TWO; norm <= PHIMIX_NORM_ENTRYWISE; norm++) {
        trial run = rational_trial(&c, 1e-6, PHIMIX_ENGINE_RATIONAL, norm);
        ASSERT_FAILS(trial_run(&run), PHIMIX_ERROR_OVERFLOW, "does not fit");
        trial_free(&run);
    }
    case_free(&c);
}

/* A pole of the first shift, and of the one that is tried next. */
static void a_singular_shift_is_moved_or_named(void)
{
    for (int poles = 1; poles <= 2; poles++) {
        phi_case c = case_of("poles", diagonal_matrix(50, -1, -1), 0, 1);
        c.a.value[0] = 8;
        c.a.value[1] = poles == 2 ? 8 / 0.8125 : 0;
        for (int i = 0; i < c.a.n; i++)
            c.exact[i] = exp(c.a.value[i]);
        trial run = rational_trial(&c, 1e-8, PHIMIX_ENGINE_RATIONAL, PHIMIX_NORM_TWO);
        if (poles == 1)
            ASSERT_AT_MOST(trial_solve(&run), 1e-8);
        else
            ASSERT_FAILS(trial_run(&run), PHIMIX_ERROR_NONFINITE, "singular");
        trial_free(&run);
        case_free(&c);
    }
}

/* Linear elements on an even grid, whose modes are sines. */
static void every_engine_takes_a_mass_matrix(void)
{
    const int n = 60;
    phi_case c = case_of("elements", tridiagonal_matrix(n, 1, -2, 1, false), 1, 20);
    csr_matrix mass = tridiagonal_matrix(n, 1.0 / 6, 4.0 / 6, 1.0 / 6, false);
    for (int i = 0; i < n; i++) {
        const double slow = pi / (n + 1), fast = 9 * slow;
        const double rate = (2 * cos(slow) - 2) / ((2 + cos(slow)) / 3),
                     stiffness = 2 - 2 * cos(fast);
        c.b[i] = sin(slow * (i + 1));
        c.b[n + i] = sin(fast * (i + 1));
        c.exact[i] = exp(20 * rate) * c.b[i] -
                     expm1(-20 * stiffness * 3 / (2 + cos(fast))) / stiffness * c.b[n + i];
    }
    phimix_operator *const m = operator_of(&mass, STORED);
    for (phimix_engine engine = PHIMIX_ENGINE_AUTO; engine <= PHIMIX_ENGINE_RATIONAL; engine++)
        for (operator_kind kind = STORED; kind <= MATRIX_FREE; kind++) {
            trial run = trial_of(&c, kind, 1e-10, PHIMIX_PRECISION_AUTO);
            ASSERT_OK(phimix_solver_set_engine(run.solver, engine));
            ASSERT_OK(phimix_operator_set_mass(run.a, m));
            ASSERT_AT_MOST(trial_solve(&run), 1e-10);
            ASSERT_OK(phimix_operator_set_mass(run.a, NULL));
            CU_ASSERT(trial_solve(&run) > 1e-3);
            trial_free(&run);
        }
    phimix_operator_destroy(m);
    csr_free(&mass);
    case_free(&c);
}

static void a_bad_mass_matrix_is_named_and_changes_nothing(void)
{
    phi_case c = case_of_transport(50, 0, 5);
    trial run = trial_of(&c, STORED, 1e-8, PHIMIX_PRECISION_AUTO);
    struct {
        csr_matrix m;
        operator_kind kind;
        const char *words;
    } bad[] = {{diagonal_matrix(49, 1, 0), STORED, "49 rows, need 50"},
               {diagonal_matrix(50, 1, 0), MATRIX_FREE, "matrix-free"}};
    for (int i = 0; i < LENGTH(bad); i++) {
        phimix_operator *const m = operator_of(&bad[i].m, bad[i].kind);
        ASSERT_REFUSED(phimix_operator_set_mass(run.a, m), bad[i].words);
        phimix_operator_destroy(m);
        csr_free(&bad[i].m);
    }
    ASSERT_AT_MOST(trial_solve(&run), 1e-8);
    trial_free(&run);
    case_free(&c);
}

static void every_nuclide_of_spent_fuel(void)
{
    csr_matrix a;
    if (!csr_read_data("burnup", &a)) {
        test_skip("no burnup.mtx in PHIMIX_DATA");
        return;
    }
    phi_case c = case_of("burnup", a, 0, 1);
    const int64_t n = a.n;
    double *const exact = vector_filled(2 * n, 0), *const w = vector_filled(2 * n, 0);
    ASSERT_FATAL(read_numbers("burnup_v.txt", n, c.b) &&
                 read_numbers("burnup_w.txt", 2 * n, exact));
    trial run = rational_trial(&c, 1e-8, PHIMIX_ENGINE_AUTO, PHIMIX_NORM_ENTRYWISE);
    ASSERT_OK(phimix_solver_set_tolerance(run.solver, 1e-8, 1e-40));
    ASSERT_OK(phimix_phiv(run.solver, run.a, 2, (const double[]){1, 30 * 86400}, 0, c.b, n, w, n));
    for (int64_t i = 0; i < 2 * n; i++) {
        const double got = w[i % 2 * n + i / 2];
        CU_ASSERT(got >= 0 && fabs(got - exact[i]) <= 1e-8 * exact[i] + 1e-40);
    }
    for (int64_t i = 0; i < n; i++)
        c.exact[i] = exact[2 * i + 1];
    c.t[0] = 30 * 86400;
    ASSERT_OK(phimix_solver_set_norm(run.solver, PHIMIX_NORM_TWO));
    ASSERT_AT_MOST(trial_solve(&run), 1e-8);
    free(exact);
    free(w);
    trial_free(&run);
    case_free(&c);
}

/* The second entry is the difference of two terms that are 1e12 times as large. */
static void an_entry_that_cancels_is_reported(void)
{
    phi_case c =
        case_of("cancelling",
                matrix_from_rows(3, (const double[]){-1, 0, 0, 0.3, -2, -0.7, 0, 0, -1}), 0, 1);
    c.b[0] = 0.7 + 1e-12;
    c.b[1] = 0;
    c.b[2] = 0.3;
    for (phimix_engine engine = PHIMIX_ENGINE_AUTO; engine <= PHIMIX_ENGINE_RATIONAL; engine++) {
        trial run = rational_trial(&c, 1e-8, engine, PHIMIX_NORM_ENTRYWISE);
        ASSERT_FAILS(trial_run(&run), PHIMIX_ERROR_TOLERANCE,
                     "entrywise tolerance was not reached");
        ASSERT_AT_MOST(fabs(run.w[2] / (0.3 * exp(-1)) - 1), 1e-8);
        ASSERT_OK(phimix_solver_set_tolerance(run.solver, 1e-8, 1e-11));
        ASSERT_OK(trial_run(&run));
        trial_free(&run);
    }
    case_free(&c);
}

TESTS(TEST(the_work_does_not_grow_with_the_norm), TEST(factors_are_kept_until_the_values_change),
      TEST(a_faint_oscillator_among_stiff_decays), TEST(a_wave_that_circles_a_ring),
      TEST(heat_flow_backwards_overflows), TEST(a_singular_shift_is_moved_or_named),
      TEST(every_engine_takes_a_mass_matrix), TEST(a_bad_mass_matrix_is_named_and_changes_nothing),
      TEST(every_nuclide_of_spent_fuel), TEST(an_entry_that_cancels_is_reported))
