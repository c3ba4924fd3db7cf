/* The user's shifted solves, and what becomes of a factorisation that finds no room. */
#include <complex.h>
#include <math.h>

#include "accuracy/harness.h"
#include "linsolve/klu.h"
#include "support/heap.h"
#include "support/test.h"

#ifdef PHIMIX_HAVE_KLU
#if __has_include(<suitesparse/SuiteSparse_config.h>)
#include <suitesparse/SuiteSparse_config.h>
#else
#include <SuiteSparse_config.h>
#endif
#endif

/* Solves with a diagonal matrix. From call `failing` on it gives `code`, or NaN if that is 0. */
typedef struct {
    const csr_matrix *a;
    double complex gamma;
    int calls, stale, failing, code;
} diagonal_solver;

static int begin(diagonal_solver *s, double complex gamma, int fresh, double *x)
{
    s->stale += !fresh && gamma != s->gamma;
    s->gamma = gamma;
    if (++s->calls < s->failing)
        return 0;
    *x = NAN;
    return s->code;
}

static int solve_real(double gamma, int fresh, const double *b, double *x, void *context)
{
    diagonal_solver *const s = context;
    for (int64_t i = 0; i < s->a->n; i++)
        x[i] = b[i] / (1 - gamma * s->a->value[i]);
    return begin(s, gamma, fresh, x);
}

static int solve_complex(const phimix_complex *gamma, int fresh, const phimix_complex *b,
                         phimix_complex *x, void *context)
{
    diagonal_solver *const s = context;
    for (int64_t i = 0; i < s->a->n; i++)
        x[i] = b[i] / (1 - *gamma * s->a->value[i]);
    return begin(s, *gamma, fresh, (double *)x);
}

static phi_case stiff_diagonal(int n)
{
    phi_case c = case_of("diagonal", diagonal_matrix(n, 0, 0), 0, 1);
    for (int i = 0; i < n; i++)
        c.exact[i] = exp(c.a.value[i] = -pow(10, 12.0 * i / n - 1));
    return c;
}

static void a_callback_with_a_solve_takes_the_rational_engine(void)
{
    phi_case c = stiff_diagonal(3000);
    for (int way = 0; way < 3; way++) {
        diagonal_solver s = {.a = &c.a, .failing = INT32_MAX};
        trial run = trial_of(&c, MATRIX_FREE, 1e-8, PHIMIX_PRECISION_AUTO);
        ASSERT_OK(way ? phimix_operator_set_shifted_solve_z(run.a, solve_complex, &s)
                      : phimix_operator_set_shifted_solve(run.a, solve_real, &s));
        ASSERT_OK(phimix_solver_set_tolerance(run.solver, 1e-8, 1e-30));
        ASSERT_OK(
            phimix_solver_set_norm(run.solver, way == 2 ? PHIMIX_NORM_ENTRYWISE : PHIMIX_NORM_TWO));
        for (int call = 0; call < 2; call++) {
            s.gamma = NAN;
            ASSERT_AT_MOST(trial_solve(&run), 1e-8);
        }
        for (int i = 0; way == 2 && i < c.a.n; i++)
            ASSERT_AT_MOST(fabs(run.w[i] - c.exact[i]), 1e-8 * c.exact[i] + 1e-30);
        CU_ASSERT_EQUAL(phimix_solver_engine_used(run.solver), PHIMIX_ENGINE_RATIONAL);
        CU_ASSERT_EQUAL(trial_count(&run, PHIMIX_COUNT_SOLVES), s.calls);
        CU_ASSERT_EQUAL(s.stale, 0);
        trial_free(&run);
    }
    case_free(&c);
}

static void a_missing_or_failing_solve_is_named(void)
{
    phi_case c = stiff_diagonal(3000);
    const int64_t before = heap.bytes;
    trial run = trial_of(&c, MATRIX_FREE, 1e-8, PHIMIX_PRECISION_AUTO);
    ASSERT_OK(phimix_solver_set_work_limit(run.solver, 200));
    ASSERT_FAILS(trial_run(&run), PHIMIX_ERROR_WORK_LIMIT, "shifted solve");
    ASSERT_OK(phimix_solver_set_work_limit(run.solver, 0));
    ASSERT_OK(phimix_solver_set_engine(run.solver, PHIMIX_ENGINE_RATIONAL));
    ASSERT_REFUSED(trial_run(&run), "shifted solve");
    diagonal_solver s = {.a = &c.a, .failing = 5, .code = 7};
    ASSERT_OK(phimix_operator_set_shifted_solve(run.a, solve_real, &s));
    ASSERT_FAILS(trial_run(&run), PHIMIX_ERROR_CALLBACK, "shifted solve returned 7");
    CU_ASSERT_EQUAL(s.calls, 5);
    s.code = 0;
    ASSERT_FAILS(trial_run(&run), PHIMIX_ERROR_NONFINITE, "shifted solve gave");
    CU_ASSERT(vector_is_all(c.a.n, run.w, UNWRITTEN));
    ASSERT_OK(phimix_solver_set_norm(run.solver, PHIMIX_NORM_ENTRYWISE));
    ASSERT_REFUSED(trial_run(&run), "complex shifted solve");
    trial_free(&run);
    CU_ASSERT_EQUAL(heap.bytes, before);
    case_free(&c);
}

static void factors_count_against_the_memory_limit(void)
{
    phi_case c = case_of("chain", tridiagonal_matrix(20000, 5, -10, 4, phimix_has_klu), 0, 1);
    vector_randomise(c.a.n, c.b, 1);
    case_ask_oracle(&c);
    trial run = trial_of(&c, STORED, 1e-8, PHIMIX_PRECISION_AUTO);
    ASSERT_OK(phimix_solver_set_engine(run.solver, PHIMIX_ENGINE_RATIONAL));
    ASSERT_OK(phimix_solver_set_memory_limit(run.solver, 4000000));
    ASSERT_FAILS(trial_run(&run), PHIMIX_ERROR_MEMORY, "memory limit");
    ASSERT_OK(phimix_solver_reset(run.solver));
    const int64_t before = heap.bytes, limit = 14000000;
    ASSERT_OK(phimix_solver_set_memory_limit(run.solver, limit));
    ASSERT_AT_MOST(trial_solve(&run), 1e-8);
    ASSERT_AT_MOST((double)(heap.bytes - before), (double)limit);
    trial_free(&run);
    case_free(&c);
}

static struct {
    int64_t until_failure, blocks;
} klu_heap;

#ifdef PHIMIX_HAVE_KLU
static void *klu_allocate(size_t bytes)
{
    void *const block = klu_heap.until_failure-- == 0 ? NULL : malloc(bytes);
    klu_heap.blocks += block != NULL;
    return block;
}

static void klu_release(void *block)
{
    klu_heap.blocks -= block != NULL;
    free(block);
}

static void watch_klu(void)
{
#if SUITESPARSE_MAIN_VERSION >= 7
    SuiteSparse_config_malloc_func_set(klu_allocate);
    SuiteSparse_config_free_func_set(klu_release);
#else
    SuiteSparse_config.malloc_func = klu_allocate;
    SuiteSparse_config.free_func = klu_release;
#endif
}
#else
static void watch_klu(void)
{
}
#endif

/* Returns whether an allocation has failed. */
static bool solve_with_failure(phi_case *c, phimix_operator *mass, phimix_norm_kind norm,
                               bool in_klu, int64_t at)
{
    trial run = trial_of(c, STORED, 1e-8, PHIMIX_PRECISION_AUTO);
    ASSERT_OK(phimix_solver_set_engine(run.solver, PHIMIX_ENGINE_RATIONAL));
    ASSERT_OK(phimix_solver_set_norm(run.solver, norm));
    ASSERT_OK(phimix_solver_set_tolerance(run.solver, 1e-8, 1e-12));
    klu_heap.until_failure = in_klu ? at : -1;
    heap_refuse(at, !in_klu);
    phimix_status status = phimix_operator_set_mass(run.a, mass);
    if (status == PHIMIX_OK)
        status = trial_run(&run);
    const bool failed = in_klu ? klu_heap.until_failure < 0 : heap.requests > heap.refused_from;
    klu_heap.until_failure = -1;
    heap_refuse(0, 0);
    if (status != PHIMIX_OK)
        ASSERT_FAILS(status, PHIMIX_ERROR_MEMORY, "no room");
    ASSERT_OK(phimix_operator_set_mass(run.a, mass));
    ASSERT_AT_MOST(trial_solve(&run), 1e-8);
    trial_free(&run);
    return failed;
}

/* M = -I needs factors of its own. */
static void every_allocation_fails_in_turn(void)
{
    phi_case c = case_of("ring", tridiagonal_matrix(200, 1, -2, 1.5, true), 0, 1);
    csr_matrix minus_one = diagonal_matrix(c.a.n, -1, 0);
    vector_randomise(c.a.n, c.b, 1);
    case_ask_oracle(&c);
    matrix_scale(&c.a, -1);
    phimix_operator *const mass = operator_of(&minus_one, STORED);
    const int64_t before = heap.bytes;
    klu_heap.until_failure = -1;
    watch_klu();
    for (int in_klu = 0; in_klu <= phimix_has_klu; in_klu++)
        for (phimix_norm_kind norm = PHIMIX_NORM_TWO; norm <= PHIMIX_NORM_ENTRYWISE; norm++) {
            int64_t at = 0;
            while (solve_with_failure(&c, mass, norm, in_klu, at))
                at++;
            CU_ASSERT(at > 10);
            CU_ASSERT_EQUAL(klu_heap.blocks, 0);
            CU_ASSERT_EQUAL(heap.bytes, before);
        }
    phimix_operator_destroy(mass);
    csr_free(&minus_one);
    case_free(&c);
}

/* Without it, real solves iterate, but complex ones cannot. */
static void a_wide_sparse_matrix_needs_klu_for_complex_solves(void)
{
    phi_case c = case_of("ring", tridiagonal_matrix(20000, 1, -2, 1, true), 0, 1e6);
    for (int i = 0; i < c.a.n; i++)
        c.exact[i] = 1;
    trial run = trial_of(&c, STORED, 1e-8, PHIMIX_PRECISION_AUTO);
    ASSERT_OK(phimix_solver_set_engine(run.solver, PHIMIX_ENGINE_RATIONAL));
    ASSERT_AT_MOST(trial_solve(&run), 1e-8);
    ASSERT_OK(phimix_solver_set_norm(run.solver, PHIMIX_NORM_ENTRYWISE));
    if (phimix_has_klu)
        ASSERT_AT_MOST(trial_solve(&run), 1e-8);
    else
        ASSERT_REFUSED(trial_run(&run), "without KLU");
    trial_free(&run);
    case_free(&c);
}

TESTS(TEST(a_callback_with_a_solve_takes_the_rational_engine),
      TEST(a_missing_or_failing_solve_is_named), TEST(factors_count_against_the_memory_limit),
      TEST(a_wide_sparse_matrix_needs_klu_for_complex_solves), TEST(every_allocation_fails_in_turn))
