/* What is particular to the Chebyshev engine. The hard cases and the random problems run on it too.
 */
#include <math.h>

#include "accuracy/harness.h"
#include "complex/z_harness.h"
#include "support/heap.h"
#include "support/oracle.h"
#include "support/problems.h"
#include "support/test.h"

#define PI 3.14159265358979323846

static trial named(phi_case *c, operator_kind kind, double rtol)
{
    const trial run = trial_of(c, kind, rtol, PHIMIX_PRECISION_AUTO);
    ASSERT_OK(phimix_solver_set_engine(run.solver, PHIMIX_ENGINE_CHEBYSHEV));
    return run;
}

/* Solves within the tolerance by this engine, and gives the products that it took. */
static double products_by(const trial *run, phimix_engine engine, double rtol)
{
    const int64_t before = trial_count(run, PHIMIX_COUNT_PRODUCTS);
    ASSERT_AT_MOST(trial_solve(run), rtol);
    CU_ASSERT_EQUAL(phimix_solver_engine_used(run->solver), engine);
    CU_ASSERT(phimix_solver_met_tolerance(run->solver));
    return (double)(trial_count(run, PHIMIX_COUNT_PRODUCTS) - before);
}

/* The heat equation on a ring, from the sum of so many cosines; and a constant, which lasts. */
static phi_case heat(int64_t n, int modes, double t)
{
    phi_case c = case_of("heat", tridiagonal_matrix(n, 1, -2, 1, true), 0, t);
    for (int64_t i = 0; i < n; i++) {
        c.exact[i] = 1;
        for (int64_t k = 1; k <= modes; k++) {
            const double angle = 2 * PI * (double)(k * k * k % n) / (double)n;
            const double wave = cos(2 * PI * (double)(k * k * k * i % n) / (double)n);
            c.b[i] += wave;
            c.exact[i] += wave * exp(-4 * t * sin(angle / 2) * sin(angle / 2));
        }
    }
    return c;
}

/* The coefficients fall as exp(-k^2 / 4t). */
static void diffusion_takes_the_root_of_its_norm_in_products(void)
{
    for (int decades = 1; decades <= 5; decades += 2) {
        const double t = pow(10, decades);
        phi_case c = heat(2003, 40, t);
        for (operator_kind kind = STORED; kind <= MATRIX_FREE; kind++) {
            trial run = named(&c, kind, 1e-8);
            const double most = 30 + 2 * sqrt(t * log(1e14));
            if (kind == MATRIX_FREE) /* whose first call also follows a random vector */
                ASSERT_AT_MOST(products_by(&run, PHIMIX_ENGINE_CHEBYSHEV, 1e-8), 2 * most);
            const int64_t steps = trial_count(&run, PHIMIX_COUNT_SUBSTEPS);
            ASSERT_AT_MOST(products_by(&run, PHIMIX_ENGINE_CHEBYSHEV, 1e-8), most);
            CU_ASSERT_EQUAL(trial_count(&run, PHIMIX_COUNT_SUBSTEPS), steps + 1);
            trial_free(&run);
        }
        case_free(&c);
    }
}

static void a_longer_span_is_cut_into_steps(void)
{
    phi_case c = heat(1009, 12, 2e6);
    trial run = named(&c, STORED, 1e-6);
    products_by(&run, PHIMIX_ENGINE_CHEBYSHEV, 1e-6);
    CU_ASSERT(trial_count(&run, PHIMIX_COUNT_SUBSTEPS) > 1);
    trial_free(&run);
    case_free(&c);
}

static void the_share_in_single_follows_the_tolerance(void)
{
    const double rtol[] = {1e-3, 1e-5, 1e-10}, least[] = {0.85, 0.6, 0.3};
    phi_case c = heat(2003, 40, 150);
    for (int i = 0; i <= LENGTH(rtol); i++) {
        const bool fixed = i == LENGTH(rtol);
        const double asked = rtol[fixed ? 0 : i];
        trial run =
            trial_of(&c, STORED, asked, fixed ? PHIMIX_PRECISION_DOUBLE : PHIMIX_PRECISION_AUTO);
        const double all = products_by(&run, PHIMIX_ENGINE_CHEBYSHEV, asked) - 2;
        const double single = (double)trial_count(&run, PHIMIX_COUNT_PRODUCTS_SINGLE);
        CU_ASSERT(fixed ? single == 0 : single >= least[i] * all);
        trial_free(&run);
    }
    case_free(&c);
}

/* Single rounds these entries alike in every row, so that the rows no longer add up to 0. */
static void the_rounding_of_constant_coefficients_stays_within_the_tolerance(void)
{
    for (int k = 0; k < 24; k++) {
        const double side = 1 + (2 * k + 0.99) * 0x1p-24, lean = (k % 3) * 0x1p-24;
        const double rtol = 1e-5 * pow(1.25, k);
        phi_case c =
            case_of("constant", tridiagonal_matrix(300, side + lean, -2 * side, side - lean, true),
                    0, 1000);
        for (int64_t i = 0; i < c.a.n; i++)
            c.exact[i] = 1;
        trial run = named(&c, STORED, rtol);
        products_by(&run, PHIMIX_ENGINE_CHEBYSHEV, rtol);
        CU_ASSERT(trial_count(&run, PHIMIX_COUNT_PRODUCTS_SINGLE) > 0);
        trial_free(&run);
        case_free(&c);
    }
}

static void a_source_alone_takes_the_shorter_series_of_its_phi_function(void)
{
    double products[2];
    for (int alone = 0; alone < 2; alone++) {
        phi_case c = case_of("phi_3", tridiagonal_matrix(400, 1, -2, 1, false), 3, 500);
        vector_scale(3 * c.a.n, c.b, alone ? 0 : 1e-30);
        case_ask_oracle(&c);
        trial run = named(&c, STORED, 1e-4);
        products[alone] = products_by(&run, PHIMIX_ENGINE_CHEBYSHEV, 1e-4);
        trial_free(&run);
        case_free(&c);
    }
    ASSERT_AT_MOST(products[1], 0.7 * products[0]);
}

/* More than there are sums for, in no order, and some twice. */
static void any_number_of_times_is_served(void)
{
    enum {
        N = 300,
        TIMES = 45
    };
    phi_case c = case_of_transport(N, 2, 60);
    double t[TIMES], *w = vector_filled((int64_t)N * TIMES, 0), exact[N];
    for (int i = 0; i < TIMES; i++)
        t[i] = c.t[0] * (i * 7 % 40) / 39 * (i == 3 ? 1e-20 : 1);
    for (int from_zero = 0; from_zero < 2; from_zero++) {
        vector_scale(N, c.b, !from_zero);
        trial run = named(&c, STORED, 1e-5);
        ASSERT_OK(phimix_phiv(run.solver, run.a, TIMES, t, c.p, c.b, N, w, N));
        for (int64_t i = 0; i < TIMES; i++) {
            oracle_phiv(&c.a, t[i], c.p, c.b, exact);
            ASSERT_AT_MOST(relative_error(N, w + i * N, exact), 1e-5);
        }
        CU_ASSERT(trial_count(&run, PHIMIX_COUNT_SUBSTEPS) <= 4);
        trial_free(&run);
    }
    free(w);
    case_free(&c);
}

/* A real skew matrix has its spectrum in [-2i, 2i], and takes real arithmetic all the same. */
static void waves_take_about_their_norm_in_products(void)
{
    phi_case c = case_of("skew", tridiagonal_matrix(500, -1, 0, 1, true), 0, 200);
    vector_randomise(c.a.n, c.b, 1);
    case_ask_oracle(&c);
    trial run = trial_of(&c, STORED, 1e-10, PHIMIX_PRECISION_AUTO);
    ASSERT_AT_MOST(products_by(&run, PHIMIX_ENGINE_CHEBYSHEV, 1e-10), 1.25 * 400);
    trial_free(&run);
    case_free(&c);
}

/* Random phases keep the spectrum far inside the discs. */
static void the_interval_is_sharpened_once_and_kept(void)
{
    random_state random = {5};
    z_case c = z_case_of("hopping", z_random_matrix(&random, HERMITIAN, 600, 3000), 0, Z(0, -400));
    z_ask_oracle(&c);
    for (z_form form = Z_STORED; form <= Z_CALLBACK; form++) {
        z_trial run = z_trial_of(&c, form, 1e-8, PHIMIX_PRECISION_DOUBLE);
        ASSERT_OK(phimix_solver_set_engine(run.solver, PHIMIX_ENGINE_CHEBYSHEV));
        int64_t total[4] = {0};
        for (int call = 1; call < 4; call++) {
            if (call == 3)
                ASSERT_OK(phimix_solver_reset(run.solver));
            z_solve_within(&run, 1e-8);
            total[call] = phimix_solver_count(run.solver, PHIMIX_COUNT_PRODUCTS);
        }
        CU_ASSERT_EQUAL(total[2] - total[1], total[1] - 16);
        CU_ASSERT_EQUAL(total[3] - total[2], total[1]);
        ASSERT_AT_MOST((double)total[1], 0.75 * 400 * matrix_norm(&c.a.re));
        z_trial_free(&run);
    }
    z_case_free(&c);
}

/* The solver is not told that the routine has changed. */
static void a_kept_interval_that_no_longer_holds_does_no_harm(void)
{
    phi_case c = case_of_transport(400, 0, 50);
    trial run = named(&c, MATRIX_FREE, 1e-8);
    const double factor[] = {1, 30, 1e-3, -1, 1e12, 1e-12};
    for (int i = 0; i < LENGTH(factor); i++) {
        matrix_scale(&c.a, factor[i]);
        c.t[0] /= i < 4 ? 1 : factor[i];
        case_ask_oracle(&c);
        products_by(&run, PHIMIX_ENGINE_CHEBYSHEV, 1e-8);
    }
    trial_free(&run);
    case_free(&c);
}

/* Diffusion, but for a fast one-way cycle among too few rows for a sample to show. */
static phi_case diffusion_with_a_cycle(void)
{
    csr_builder a = {.n = 3000};
    for (int64_t i = 0; i < a.n; i++) {
        csr_add(&a, i, i, -2);
        csr_add(&a, i, i < 12 ? (i + 1) % 12 : i - 1, 1);
        csr_add(&a, i, i < 12 ? (i + 1) % 12 : (i + 1) % a.n, 1);
    }
    phi_case c = case_of("cycle", csr_build(&a), 0, 100);
    vector_randomise(c.a.n, c.b, 2);
    case_ask_oracle(&c);
    return c;
}

static void growing_terms_hand_the_problem_to_krylov_with_little_lost(void)
{
    phi_case c = diffusion_with_a_cycle();
    trial krylov = trial_of(&c, STORED, 1e-8, PHIMIX_PRECISION_AUTO);
    ASSERT_OK(phimix_solver_set_engine(krylov.solver, PHIMIX_ENGINE_KRYLOV));
    const double first = products_by(&krylov, PHIMIX_ENGINE_KRYLOV, 1e-8);
    trial run = trial_of(&c, STORED, 1e-8, PHIMIX_PRECISION_AUTO);
    const double lost = products_by(&run, PHIMIX_ENGINE_KRYLOV, 1e-8) - first;
    CU_ASSERT(lost > 0 && lost <= 40);
    CU_ASSERT_EQUAL(products_by(&run, PHIMIX_ENGINE_KRYLOV, 1e-8),
                    products_by(&krylov, PHIMIX_ENGINE_KRYLOV, 1e-8));

    ASSERT_OK(phimix_solver_set_engine(run.solver, PHIMIX_ENGINE_CHEBYSHEV));
    products_by(&run, PHIMIX_ENGINE_CHEBYSHEV, 1e-8);
    CU_ASSERT(trial_count(&run, PHIMIX_COUNT_REJECTED_SUBSTEPS) > 0);
    trial_free(&krylov);
    trial_free(&run);
    case_free(&c);
}

static void a_few_modes_go_to_krylov(void)
{
    for (int modes = 0; modes <= 1; modes++) {
        phi_case c = heat(503, modes, 2000);
        trial run = trial_of(&c, STORED, 1e-6, PHIMIX_PRECISION_AUTO);
        ASSERT_AT_MOST(products_by(&run, PHIMIX_ENGINE_KRYLOV, 1e-6), 30);
        trial_free(&run);
        case_free(&c);
    }
}

static void the_workspace_is_at_most_six_vectors(void)
{
    test_problem problem;
    ASSERT_FATAL(problem_make("adr501", &problem));
    phimix_operator *a = operator_of(&problem.a, STORED);
    const int64_t before = heap.most_bytes = heap.bytes;
    phimix_solver *solver = solver_with(1e-8, PHIMIX_PRECISION_AUTO);
    ASSERT_OK(phimix_expv(solver, a, problem.t, problem.v, problem.v));
    CU_ASSERT_EQUAL(phimix_solver_engine_used(solver), PHIMIX_ENGINE_CHEBYSHEV);
    ASSERT_AT_MOST((double)(heap.most_bytes - before), 6.0 * sizeof(double) * (double)problem.a.n);
    phimix_solver_destroy(solver);
    phimix_operator_destroy(a);
    problem_free(&problem);
}

static int cancel_at_once(double done, void *context)
{
    (void)done, (void)context;
    return 7;
}

static void failures_and_options_that_it_cannot_honour_are_named(void)
{
    phi_case c = heat(503, 30, 500);
    trial run = named(&c, STORED, 1e-8);
    heap_refuse(1, 100);
    ASSERT_FAILS(trial_run(&run), PHIMIX_ERROR_MEMORY, "no room");
    heap_refuse(0, 0);
    ASSERT_OK(phimix_solver_set_work_limit(run.solver, 50));
    ASSERT_FAILS(trial_run(&run), PHIMIX_ERROR_WORK_LIMIT, "limit of 50");
    CU_ASSERT(trial_count(&run, PHIMIX_COUNT_PRODUCTS) <= 50);
    ASSERT_OK(phimix_solver_set_progress(run.solver, cancel_at_once, NULL));
    ASSERT_FAILS(trial_run(&run), PHIMIX_ERROR_CALLBACK, "returned 7");
    ASSERT_OK(phimix_solver_set_basis_size(run.solver, 30));
    ASSERT_REFUSED(trial_run(&run), "no basis");
    ASSERT_OK(phimix_solver_set_precision(run.solver, PHIMIX_PRECISION_HALF));
    ASSERT_REFUSED(trial_run(&run), "automatic precision or double");
    ASSERT_OK(phimix_solver_set_controller(run.solver, PHIMIX_CONTROLLER_KIOPS));
    ASSERT_REFUSED(trial_run(&run), "KIOPS");
    trial_free(&run);
    case_free(&c);

    c = case_of("many sources", diagonal_matrix(20, -1, -1), 33, 1);
    run = named(&c, STORED, 1e-8);
    ASSERT_REFUSED(trial_run(&run), "at most 32");
    trial_free(&run);
    case_free(&c);
}

TESTS(TEST(diffusion_takes_the_root_of_its_norm_in_products), TEST(a_longer_span_is_cut_into_steps),
      TEST(the_share_in_single_follows_the_tolerance),
      TEST(the_rounding_of_constant_coefficients_stays_within_the_tolerance),
      TEST(a_source_alone_takes_the_shorter_series_of_its_phi_function),
      TEST(any_number_of_times_is_served), TEST(waves_take_about_their_norm_in_products),
      TEST(the_interval_is_sharpened_once_and_kept),
      TEST(a_kept_interval_that_no_longer_holds_does_no_harm),
      TEST(growing_terms_hand_the_problem_to_krylov_with_little_lost),
      TEST(a_few_modes_go_to_krylov), TEST(the_workspace_is_at_most_six_vectors),
      TEST(failures_and_options_that_it_cannot_honour_are_named))
