/* Problems that invite a refusal, or far more work than they need. */
#define _POSIX_C_SOURCE 200809L /* sysconf */
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "accuracy/harness.h"
#include "accuracy/members.h"
#include "base/cost.h"
#include "phi/solver_state.h"
#include "support/oracle.h"
#include "support/problems.h"
#include "support/test.h"

static const double pi = 3.14159265358979323846;

/* By default and by Krylov. Frees the case. */
static void check_work(phi_case *c, double rtol, double most_products)
{
    for (phimix_engine engine = PHIMIX_ENGINE_AUTO; engine <= PHIMIX_ENGINE_KRYLOV; engine++) {
        trial run = trial_of(c, STORED, rtol, PHIMIX_PRECISION_AUTO);
        ASSERT_OK(phimix_solver_set_engine(run.solver, engine));
        ASSERT_AT_MOST(trial_solve(&run), rtol);
        if (phimix_solver_engine_used(run.solver) == PHIMIX_ENGINE_KRYLOV)
            ASSERT_AT_MOST((double)trial_count(&run, PHIMIX_COUNT_PRODUCTS), most_products);
        trial_free(&run);
    }
    case_free(c);
}

static csr_matrix laplacian(int64_t side, bool no_flux)
{
    csr_builder a = {.n = side * side};
    for (int64_t i = 0; i < a.n; i++) {
        const int64_t neighbours[] = {i % side ? i - 1 : -1, i - side};
        csr_add(&a, i, i, no_flux ? 0 : -4);
        for (int k = 0; k < LENGTH(neighbours); k++)
            if (neighbours[k] >= 0) {
                csr_add(&a, i, neighbours[k], 1);
                csr_add(&a, neighbours[k], i, 1);
                csr_add(&a, i, i, -no_flux);
                csr_add(&a, neighbours[k], neighbours[k], -no_flux);
            }
    }
    return csr_build(&a);
}

static void a_wave_at_a_loose_tolerance(void)
{
    const int points = 200;
    csr_builder a = {.n = (int64_t)2 * points};
    for (int i = 0; i < points; i++) {
        csr_add(&a, i, points + i, 1);
        for (int d = -1; d <= 1; d++)
            csr_add(&a, points + i, (i + d + points) % points, (d ? 1.0 : -2.0) * points * points);
    }
    phi_case c = case_of("wave", csr_build(&a), 0, 1);
    vector_scale(c.a.n - 1, c.b + 1, 0);
    case_ask_oracle(&c);
    check_work(&c, 1e-2, 3000);
}

static void diffusion_that_has_long_settled(void)
{
    phi_case c = case_of("no flux", laplacian(200, true), 0, 3e10 / 8);
    double mean = 0;
    vector_randomise(c.a.n, c.b, 1);
    for (int64_t i = 0; i < c.a.n; i++)
        mean += (c.b[i] += 1) / (double)c.a.n;
    for (int64_t i = 0; i < c.a.n; i++)
        c.exact[i] = mean;
    check_work(&c, 1e-4, 15000);
}

/* Only the slowest mode is left, and little of it. */
static void proven_decay_is_credited(void)
{
    const int side = 100;
    const double angle = pi / (side + 1), t = 1e6 / 8;
    const double share = 2 / tan(angle / 2) / (side + 1), rate = -8 * pow(sin(angle / 2), 2);
    phi_case c = case_of("Dirichlet", laplacian(side, false), 0, t);
    for (int y = 0; y < side; y++)
        for (int x = 0; x < side; x++)
            c.exact[y * side + x] =
                exp(t * rate) * share * share * sin(angle * (x + 1)) * sin(angle * (y + 1));
    check_work(&c, 1e-8, 1000);
}

static void one_mode_that_outgrows_the_rest(void)
{
    phi_case c = case_of("growth", diagonal_matrix(1000, 0, 0.5 / 998), 0, 300);
    c.a.value[999] = 1;
    for (int i = 0; i < c.a.n; i++)
        c.exact[i] = exp(300 * c.a.value[i]);
    check_work(&c, 1e-8, 25);
}

static int cancel_after_an_output(double fraction, void *first_output)
{
    (void)fraction;
    return *(const double *)first_output != UNWRITTEN;
}

static void a_thousand_outputs_can_be_cancelled_midway(void)
{
    enum {
        N = 100,
        TIMES = 1000
    };
    phi_case c = case_of("outputs", tridiagonal_matrix(N, 1, -2, 1, false), 0, 2500);
    case_ask_oracle(&c);
    trial run = trial_of(&c, STORED, 1e-8, PHIMIX_PRECISION_AUTO);
    double t[TIMES], *const w = vector_filled((int64_t)N * TIMES, UNWRITTEN);
    double *const last = w + (int64_t)N * (TIMES - 1);
    for (int i = 0; i < TIMES; i++)
        t[i] = 2.5 * (i + 1);
    ASSERT_OK(phimix_solver_set_engine(run.solver, PHIMIX_ENGINE_KRYLOV));
    ASSERT_OK(phimix_solver_set_progress(run.solver, cancel_after_an_output, w));
    ASSERT_FAILS(phimix_phiv(run.solver, run.a, TIMES, t, 0, c.b, N, w, N), PHIMIX_ERROR_CALLBACK,
                 "progress");
    CU_ASSERT(w[(int64_t)N * 20] == UNWRITTEN);
    ASSERT_OK(phimix_solver_set_progress(run.solver, NULL, NULL));
    ASSERT_OK(phimix_phiv(run.solver, run.a, TIMES, t, 0, c.b, N, w, N));
    ASSERT_AT_MOST(relative_error(N, last, c.exact), 1e-8);
    ASSERT_AT_MOST((double)trial_count(&run, PHIMIX_COUNT_PRODUCTS), 500);
    free(w);
    trial_free(&run);
    case_free(&c);
}

/* Reaction and diffusion, from a vector with jumps. */
static void rough_data_is_not_solved_twice(void)
{
    const int side = 200;
    phi_case c = case_of("rough", laplacian(side, true), 0, 100);
    for (int64_t i = 0; i < c.a.n; i++) {
        c.b[i] = (i % side > 70) - 0.5 * (i / side > 90);
        for (int64_t k = c.a.row_start[i]; k < c.a.row_start[i + 1]; k++)
            c.a.value[k] += c.a.column[k] == i ? -0.03 * c.b[i] * c.b[i] + 0.01 : 0;
    }
    for (int digits = 4; digits <= 6; digits++) {
        trial mixed = trial_of(&c, STORED, pow(10, -digits), PHIMIX_PRECISION_AUTO);
        trial wide = trial_of(&c, STORED, pow(10, -digits), PHIMIX_PRECISION_DOUBLE);
        ASSERT_OK(trial_run(&mixed));
        ASSERT_OK(trial_run(&wide));
        ASSERT_AT_MOST(relative_error(c.a.n, mixed.w, wide.w), 2 * pow(10, -digits));
        ASSERT_AT_MOST((double)trial_count(&mixed, PHIMIX_COUNT_PRODUCTS),
                       1.25 * (double)trial_count(&wide, PHIMIX_COUNT_PRODUCTS));
        trial_free(&mixed);
        trial_free(&wide);
    }
    case_free(&c);
}

static void a_tight_memory_limit_is_met_or_named(void)
{
    phi_case c = case_of("long", tridiagonal_matrix(1000000, 1, -2, 1, false), 0, 10);
    trial run = trial_of(&c, STORED, 1e-8, PHIMIX_PRECISION_AUTO);
    ASSERT_OK(phimix_solver_set_memory_limit(run.solver, 45000000));
    ASSERT_OK(phimix_solver_set_work_limit(run.solver, 300));
    const phimix_status status = trial_run(&run);
    if (status == PHIMIX_OK)
        ASSERT_AT_MOST(fabs(run.w[c.a.n / 2] - 1), 1e-8);
    else
        ASSERT_FAILS(status, status, "memory");
    trial_free(&run);
    case_free(&c);
}

static void a_limited_address_space_is_left_to_the_caller(void)
{
#if defined(__linux__) && !defined(__SANITIZE_ADDRESS__)
    const size_t room = (size_t)1 << 30;
    phi_case c = case_of("long", tridiagonal_matrix(1000000, 1, -2, 1, false), 0, 10);
    trial run = trial_of(&c, STORED, 1e-8, PHIMIX_PRECISION_AUTO);
    char pages[32] = "";
    FILE *const sizes = fopen("/proc/self/statm", "r");
    ASSERT_FATAL(sizes && fgets(pages, sizeof pages, sizes) && fclose(sizes) == 0);
    struct rlimit before;
    ASSERT_FATAL(getrlimit(RLIMIT_AS, &before) == 0);
    const rlim_t in_use = strtoul(pages, NULL, 10) * sysconf(_SC_PAGESIZE);
    ASSERT_FATAL(setrlimit(RLIMIT_AS, &(struct rlimit){in_use + room, before.rlim_max}) == 0);
    ASSERT_OK(trial_run(&run));
    void *volatile const callers = malloc(room / 4 * 3);
    setrlimit(RLIMIT_AS, &before);
    CU_ASSERT_PTR_NOT_NULL(callers);
    free(callers);
    trial_free(&run);
    case_free(&c);
#endif
}

/* A few modes lie 4% beyond all others, as in a random medium. The entries show them, and a sample
 * of so large a problem cannot. */
static void a_thin_tail_of_the_spectrum_costs_few_more_terms(void)
{
    const int64_t n = 1 << 20;
    phi_case c = case_of("thin tail", diagonal_matrix(n, 0, -1 / (double)n), 0, 4000);
    double products[2];
    c.a.value[n - 1] = -1.04;
    for (int64_t i = 0; i < n; i++)
        c.exact[i] = exp(*c.t * c.a.value[i]);
    for (operator_kind kind = STORED; kind <= MATRIX_FREE; kind++) {
        trial run = trial_of(&c, kind, 1e-6, PHIMIX_PRECISION_DOUBLE);
        ASSERT_OK(phimix_solver_set_engine(run.solver, PHIMIX_ENGINE_CHEBYSHEV));
        ASSERT_AT_MOST(trial_solve(&run), 1e-6);
        const int64_t first = trial_count(&run, PHIMIX_COUNT_PRODUCTS);
        ASSERT_AT_MOST(trial_solve(&run), 1e-6);
        products[kind] = (double)(trial_count(&run, PHIMIX_COUNT_PRODUCTS) - first);
        CU_ASSERT_EQUAL(trial_count(&run, PHIMIX_COUNT_REJECTED_SUBSTEPS), 0);
        trial_free(&run);
    }
    ASSERT_AT_MOST(products[MATRIX_FREE], 1.05 * products[STORED]);
    case_free(&c);
}

/* Two random vectors, and then one that starts to decay alike but lacks the slow modes. */
static void a_rough_vector_teaches_the_next_how_much_is_left(void)
{
    const int64_t n = 100000;
    phi_case c = case_of("rough", diagonal_matrix(n, 0, -1 / (double)n), 0, 1000);
    trial run = trial_of(&c, STORED, 1e-3, PHIMIX_PRECISION_AUTO);
    int64_t in_double[3] = {0};
    ASSERT_OK(phimix_solver_set_engine(run.solver, PHIMIX_ENGINE_CHEBYSHEV));
    for (int call = 0; call < LENGTH(in_double); call++) {
        vector_randomise(n, c.b, (uint64_t)call);
        vector_scale(call == 2 ? n / 150 : 0, c.b, 0);
        for (int64_t i = 0; i < n; i++)
            c.exact[i] = exp(*c.t * c.a.value[i]) * c.b[i];
        const int64_t before = trial_count(&run, PHIMIX_COUNT_PRODUCTS_DOUBLE);
        ASSERT_AT_MOST(trial_solve(&run), 1e-3);
        in_double[call] = trial_count(&run, PHIMIX_COUNT_PRODUCTS_DOUBLE) - before;
    }
    CU_ASSERT(in_double[1] < in_double[0] && in_double[0] < in_double[2]);
    trial_free(&run);
    case_free(&c);
}

/* Far from normal, the terms outgrow the result, and the noise of single with them. */
static void a_markov_chain_teaches_the_next_call_no_false_hope(void)
{
    test_problem queues;
    ASSERT_FATAL(problem_make("queues", &queues));
    phi_case c = case_of("queues", queues.a, 0, queues.t);
    memcpy(c.b, queues.v, (size_t)c.a.n * sizeof *c.b);
    oracle_by_positive_series(&c.a, queues.t, c.b, c.exact);
    trial run = trial_of(&c, STORED, 1e-4, PHIMIX_PRECISION_AUTO);
    for (int call = 0; call < 2; call++)
        ASSERT_AT_MOST(trial_solve(&run), 1e-4);
    CU_ASSERT_EQUAL(trial_count(&run, PHIMIX_COUNT_REJECTED_SUBSTEPS), 0);
    trial_free(&run);
    case_free(&c);
    free(queues.v);
}

/* Krylov is tried first, and the trial must cost less than one exponential of a full basis. */
static void a_hopeless_trial_ends_early(void)
{
    members m = decay_chains(300, 1, 12);
    memcpy(m.a.value, m.value, (size_t)m.entries * sizeof *m.value);
    phi_case c = case_of("chain", m.a, 0, m.t);
    oracle_by_contour(&c.a, m.t, c.b, c.exact);
    trial run = trial_of(&c, STORED, 1e-8, PHIMIX_PRECISION_AUTO);
    ASSERT_AT_MOST(trial_solve(&run), 1e-8);
    ASSERT_AT_MOST(run.solver->total.iteration_cycles,
                   phimix_dense_exp_cost(PHIMIX_USUAL_BASIS, 1));
    trial_free(&run);
    free(c.b);
    free(c.exact);
    members_free(&m);
}

TESTS(TEST(a_hopeless_trial_ends_early), TEST(a_markov_chain_teaches_the_next_call_no_false_hope),
      TEST(a_limited_address_space_is_left_to_the_caller), TEST(a_wave_at_a_loose_tolerance),
      TEST(diffusion_that_has_long_settled), TEST(proven_decay_is_credited),
      TEST(one_mode_that_outgrows_the_rest), TEST(a_thousand_outputs_can_be_cancelled_midway),
      TEST(rough_data_is_not_solved_twice), TEST(a_tight_memory_limit_is_met_or_named),
      TEST(a_rough_vector_teaches_the_next_how_much_is_left),
      TEST(a_thin_tail_of_the_spectrum_costs_few_more_terms))
