/* Matrices so far from normal that errors which are small in norm outgrow the result. */
#include <math.h>
#include <string.h>

#include "accuracy/harness.h"
#include "support/oracle.h"
#include "support/test.h"

/* w = exp(t (d I + c N)) v, where N has ones above its diagonal. */
static void bidiagonal_solution(int64_t n, double d, double c, double t, const double *v, double *w)
{
    for (int64_t i = 0; i < n; i++) {
        long double term = expl((long double)t * d), sum = 0.0L;
        for (int64_t k = 0; i + k < n; k++) {
            sum += term * v[i + k];
            term *= (long double)t * c / (long double)(k + 1);
        }
        w[i] = (double)sum;
    }
}

static phi_case bidiagonal_case(const char *name, int64_t n, double d, double c)
{
    phi_case block = case_of(name, tridiagonal_matrix(n, 0.0, d, c, false), 0, 1.0);
    bidiagonal_solution(n, d, c, 1.0, block.b, block.exact);
    return block;
}

/* Rounding in the corner of such a block moves its eigenvalues by nearly c. */
static void jordan_blocks(void)
{
    const int blocks[][2] = {{3, 500},   {5, 100},  {20, 50},  {5, 1000},
                             {10, 1000}, {20, 100}, {150, 300}};
    for (int k = 0; k < LENGTH(blocks); k++) {
        phi_case c = bidiagonal_case("Jordan", blocks[k][0], -1.0, blocks[k][1]);
        check_and_free(&c);
    }
}

/* Then the truncation errors of early substeps are what grows. */
static void a_jordan_block_on_a_small_basis(void)
{
    phi_case c = bidiagonal_case("Jordan in substeps", 40, -1.0, 300.0);
    c.basis_size = 12;
    check_and_free(&c);
}

/* The result fits in a double if v holds `fitting`, and not if it is `excess` times that. */
static void check_huge_jordan_block(double above, double fitting, double excess)
{
    phi_case c = bidiagonal_case("huge Jordan", 40, -1.0, above);
    vector_scale(c.a.n, c.b, fitting);
    vector_scale(c.a.n, c.exact, fitting);
    trial run = trial_of(&c, STORED, 1e-8, PHIMIX_PRECISION_AUTO);
    ASSERT_AT_MOST(trial_solve(&run), 1e-8);

    vector_scale(c.a.n, c.b, excess);
    memcpy(run.w, c.b, (size_t)c.a.n * sizeof *c.b);
    ASSERT_FAILS(trial_run(&run), PHIMIX_ERROR_OVERFLOW, "does not fit");
    CU_ASSERT(vectors_equal(c.a.n, run.w, c.b));
    trial_free(&run);
    case_free(&c);
}

/* In this order, so that no earlier overflow has left the message that the first must not leave. */
static void errors_may_overflow_where_the_result_does_not(void)
{
    check_huge_jordan_block(12500.0, 1e187, 1e20); /* a result of 1e300 */
    check_huge_jordan_block(2500.0, 1.0, 1e250);
}

/* Upwind advection. What is left is far below the errors that were made upstream. */
static void a_pulse_flows_out(void)
{
    phi_case c = bidiagonal_case("outflow", 150, -320.0, 320.0);
    check_and_free(&c);
    c = bidiagonal_case("outflow with growth", 150, -270.0, 320.0);
    check_and_free(&c);
}

static void every_output_is_checked(void)
{
    const double times[] = {0.02, 1.0, 0.5, -0.7, 0.5, 1e-9};
    phi_case c = bidiagonal_case("Jordan at several times", 12, -2.0, 400.0);
    for (c.times = 0; c.times < LENGTH(times); c.times++) {
        c.t[c.times] = times[c.times];
        bidiagonal_solution(12, -2.0, 400.0, times[c.times], c.b, c.exact + c.times * c.a.n);
    }
    check_and_free(&c);
}

/* With b_1 = -A s the solution from 0 is s - exp(tA) s. It soon dwarfs b_1, which still counts. */
static void a_source_feeds_the_small_entries(void)
{
    const int64_t n = 25;
    phi_case c =
        case_of("Jordan with a source", tridiagonal_matrix(n, 0.0, -1.0, 400.0, false), 1, 1.0);
    csr_multiply(&c.a, c.b, c.b + n);
    vector_scale(n, c.b + n, -1.0);
    bidiagonal_solution(n, -1.0, 400.0, 1.0, c.b, c.exact);
    for (int64_t i = 0; i < n; i++) {
        c.exact[i] = 1.0 - c.exact[i];
        c.b[i] = 0.0;
    }
    check_and_free(&c);
}

static void the_result_may_replace_v_in_any_units(void)
{
    const double units[] = {1e-300, 1.0, 1e280};
    for (int k = 0; k < LENGTH(units); k++) {
        phi_case c = bidiagonal_case("Jordan in place", 10, -1.0, 1000.0);
        vector_scale(c.a.n, c.b, units[k]);
        vector_scale(c.a.n, c.exact, units[k]);
        phimix_operator *const a = operator_of(&c.a, STORED);
        ASSERT_OK(phimix_expv(NULL, a, 1.0, c.b, c.b));
        ASSERT_AT_MOST(relative_error(c.a.n, c.b, c.exact), 1e-8);
        phimix_operator_destroy(a);
        case_free(&c);
    }
}

/* x becomes Q x for the reflection Q = I - 2 1 1' / n, which is exact for n = 8 and small integers.
 */
static void reflect(int64_t n, int64_t stride, double *x)
{
    double sum = 0.0;
    for (int64_t i = 0; i < n; i++)
        sum += x[i * stride];
    for (int64_t i = 0; i < n; i++)
        x[i * stride] -= 2.0 * sum / (double)n;
}

/* A reflected block has no small entries to keep apart, so no method in double can solve it. */
static void an_ill_conditioned_problem_says_so(void)
{
    enum {
        N = 8
    };
    double rows[N * N] = {0}, ones[N];
    for (int64_t i = 0; i < N; i++) {
        ones[i] = 1.0;
        if (i > 0)
            rows[i * (N + 1) - N] = 300.0;
    }
    for (int64_t i = 0; i < N; i++)
        reflect(N, N, rows + i);
    for (int64_t i = 0; i < N; i++)
        reflect(N, 1, rows + i * N);
    phi_case c = case_of("reflected Jordan", matrix_from_rows(N, rows), 0, 1.0);
    bidiagonal_solution(N, 0.0, 300.0, 1.0, ones, c.exact);
    reflect(N, 1, c.b);
    reflect(N, 1, c.exact);
    for (operator_kind kind = STORED; kind <= MATRIX_FREE; kind++) {
        trial run = trial_of(&c, kind, 1e-10, PHIMIX_PRECISION_AUTO);
        ASSERT_FAILS(trial_run(&run), PHIMIX_ERROR_TOLERANCE, "amplifies the rounding");
        ASSERT_AT_MOST(trial_error(&run), 1e-3);
        CU_ASSERT(phimix_solver_error_estimate(run.solver) > 1e-10);
        ASSERT_OK(phimix_solver_set_tolerance(run.solver, 1e-2, 0.0));
        ASSERT_AT_MOST(trial_solve(&run), 1e-2);
        trial_free(&run);
    }
    case_free(&c);
}

/* A Jordan block, and apart from it a mode that is gone at once. */
static phi_case stiff_case(int64_t order, double coupling)
{
    csr_builder a = {.n = order + 1};
    for (int64_t i = 0; i < order; i++) {
        csr_add(&a, i, i, -1.0);
        if (i > 0)
            csr_add(&a, i - 1, i, coupling);
    }
    csr_add(&a, order, order, -1e8);
    phi_case c = case_of("stiff Jordan", csr_build(&a), 0, 1.0);
    bidiagonal_solution(order, -1.0, coupling, 1.0, c.b, c.exact);
    return c;
}

/* The dense engine solves both. For Krylov, short steps would take a billion products. */
static void stiff_problems_are_confirmed_or_refused_quickly(void)
{
    for (int extreme = 0; extreme < 2; extreme++) {
        phi_case c = extreme ? stiff_case(10, 300.0) : stiff_case(4, 20.0);
        trial run = trial_of(&c, STORED, 1e-4, PHIMIX_PRECISION_AUTO);
        ASSERT_AT_MOST(trial_solve(&run), 1e-4);
        take_way(run.solver, KRYLOV, c.a.n, 0);
        if (extreme)
            ASSERT_FAILS(trial_run(&run), PHIMIX_ERROR_TOLERANCE, "estimated relative error");
        else
            ASSERT_AT_MOST(trial_solve(&run), 1e-4);
        ASSERT_AT_MOST((double)trial_count(&run, PHIMIX_COUNT_PRODUCTS), 2000);
        trial_free(&run);
        case_free(&c);
    }
}

static int cancel_late(double fraction, void *calls)
{
    (void)fraction;
    return ++*(int *)calls > 500;
}

/* By a callback, since balancing cures the stored matrix. */
static void the_work_limit_and_cancelling_hold_in_short_steps(void)
{
    phi_case c = bidiagonal_case("Jordan", 10, -1.0, 1000.0);
    trial run = trial_of(&c, MATRIX_FREE, 1e-8, PHIMIX_PRECISION_AUTO);
    int calls = 0;
    take_way(run.solver, KRYLOV, c.a.n, 0);
    ASSERT_OK(phimix_solver_set_progress(run.solver, cancel_late, &calls));
    ASSERT_FAILS(trial_run(&run), PHIMIX_ERROR_CALLBACK, "progress");
    CU_ASSERT(vector_is_all(c.a.n, run.w, UNWRITTEN));

    const int64_t before = trial_count(&run, PHIMIX_COUNT_PRODUCTS);
    ASSERT_OK(phimix_solver_set_progress(run.solver, NULL, NULL));
    ASSERT_OK(phimix_solver_set_work_limit(run.solver, 250));
    ASSERT_FAILS(trial_run(&run), PHIMIX_ERROR_TOLERANCE, "estimated relative error");
    ASSERT_AT_MOST((double)(trial_count(&run, PHIMIX_COUNT_PRODUCTS) - before), 250);
    ASSERT_OK(phimix_solver_set_work_limit(run.solver, 1000));
    ASSERT_AT_MOST(trial_solve(&run), 1e-8);
    trial_free(&run);
    case_free(&c);
}

/* A pulse that has not left yet needs no second run: one takes about as many products as |tA| / 2.
 */
static void harmless_advection_is_run_once(void)
{
    phi_case c = bidiagonal_case("advection", 1000, -400.0, 400.0);
    trial run = trial_of(&c, STORED, 1e-8, PHIMIX_PRECISION_AUTO);
    ASSERT_AT_MOST(trial_solve(&run), 1e-8);
    ASSERT_AT_MOST((double)trial_count(&run, PHIMIX_COUNT_PRODUCTS), 800);
    trial_free(&run);
    case_free(&c);
}

TESTS(TEST(jordan_blocks), TEST(a_jordan_block_on_a_small_basis),
      TEST(errors_may_overflow_where_the_result_does_not), TEST(a_pulse_flows_out),
      TEST(every_output_is_checked), TEST(a_source_feeds_the_small_entries),
      TEST(the_result_may_replace_v_in_any_units), TEST(an_ill_conditioned_problem_says_so),
      TEST(stiff_problems_are_confirmed_or_refused_quickly),
      TEST(the_work_limit_and_cancelling_hold_in_short_steps), TEST(harmless_advection_is_run_once))
