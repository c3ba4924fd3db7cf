/* phimix_expv_block, column by column against the oracle. */
#include <complex.h>
#include <math.h>
#include <string.h>

#include "accuracy/harness.h"
#include "phi/solver_state.h"
#include "support/allocate.h"
#include "support/oracle.h"
#include "support/random.h"
#include "support/test.h"
#include "tasks/interleaved.h"

enum {
    COLUMNS = 35,
    GAP = 3 /* between the columns of an array */
};

/* The Laplacian of a ring with random chords, times `skew` more one way than back. */
static csr_matrix graph(int64_t n, double skew)
{
    random_state random = {7};
    csr_builder a = {.n = n};
    for (int64_t i = 0; i < n; i++) {
        for (int k = 0; k < 3; k++) {
            const int64_t j = (i + random_integer(&random, 1, 200)) % n;
            const double weight = random_uniform(&random, 0.5, 1);
            csr_add(&a, i, j, skew * weight);
            csr_add(&a, i, i, -skew * weight);
            csr_add(&a, j, i, weight);
            csr_add(&a, j, j, -weight);
        }
    }
    return csr_build(&a);
}

typedef struct {
    csr_matrix a;
    int64_t ld;
    double t, *v, *exact;
} block_case;

/* Of sizes from 1e-10 to 1e10. Some are smooth, and so decay far less; one is 0, and one is tiny.
 */
static block_case block_of(csr_matrix a, double t)
{
    const int64_t n = a.n, ld = n + GAP;
    const block_case b = {a, ld, t, vector_filled(ld * COLUMNS, UNWRITTEN),
                          vector_filled(ld * COLUMNS, UNWRITTEN)};
    for (int64_t j = 0; j < COLUMNS; j++) {
        double *const v = b.v + j * ld;
        vector_randomise(n, v, j + 1);
        for (int64_t i = 0; j % 8 == 5 && i < n; i++)
            v[i] += 3;
        vector_scale(n, v, j == 9 ? 0 : j == 11 ? 1e-250 : pow(1e20, (double)(j % 7) / 6) * 1e-10);
        oracle_phiv(&a, t, 0, v, b.exact + j * ld);
    }
    return b;
}

static void block_free(block_case *b)
{
    csr_free(&b->a);
    free(b->v);
    free(b->exact);
}

/* Solves in place. Returns the products. */
static int64_t check_block(block_case *b, operator_kind kind, phimix_solver *solver, double rtol)
{
    const int64_t n = b->a.n, before = phimix_solver_count(solver, PHIMIX_COUNT_PRODUCTS);
    phimix_operator *const a = operator_of(&b->a, kind);
    double *const w = memcpy(vector_filled(b->ld * COLUMNS, 0), b->v, b->ld * COLUMNS * sizeof *w);
    ASSERT_OK(phimix_expv_block(solver, a, b->t, COLUMNS, w, b->ld, w, b->ld));
    for (int64_t j = 0; j < COLUMNS; j++) {
        ASSERT_AT_MOST(relative_error(n, w + j * b->ld, b->exact + j * b->ld), rtol);
        CU_ASSERT(vector_is_all(GAP, w + j * b->ld + n, UNWRITTEN));
    }
    CU_ASSERT(
        !solver || kind != STORED ||
        (phimix_solver_met_tolerance(solver) && phimix_solver_error_estimate(solver) <= rtol));
    free(w);
    phimix_operator_destroy(a);
    return phimix_solver_count(solver, PHIMIX_COUNT_PRODUCTS) - before;
}

static void the_columns_share_their_products_in_every_engine_and_instruction_set(void)
{
    for (int skew = 0; skew < 2; skew++) {
        block_case b = block_of(graph(1501, 1 + 0.1 * skew), 3);
        for (int way = 0; way < 6; way++) {
            const double rtol = way % 3 ? 1e-4 : 1e-10;
            phimix_solver *const solver = solver_with(rtol, PHIMIX_PRECISION_AUTO);
            solver->switches.isa =
                (phimix_isa)(way / 2 < (int)phimix_best_isa() ? way / 2 : (int)phimix_best_isa());
            solver->switches.always_mixed = true;
            ASSERT_OK(phimix_solver_set_engine(solver, way % 2 ? PHIMIX_ENGINE_KRYLOV
                                                               : PHIMIX_ENGINE_AUTO));
            const int64_t shared = check_block(&b, STORED, solver, rtol);
            if (way < 2)
                CU_ASSERT(2 * shared < check_block(&b, MATRIX_FREE, solver, rtol));
            phimix_solver_destroy(solver);
        }
        block_free(&b);
    }
}

static void a_renumbered_matrix_works_on_threads_and_under_a_memory_limit(void)
{
    block_case b = block_of(graph(17000, 1), 0.4);
    phimix_solver *const solver = solver_with(1e-6, PHIMIX_PRECISION_AUTO);
    ASSERT_OK(phimix_solver_set_threads(solver, 2));
    const int64_t shared = check_block(&b, STORED, solver, 1e-6);
    ASSERT_OK(phimix_solver_set_memory_limit(solver, 6000000));
    CU_ASSERT(2 * shared < check_block(&b, STORED, solver, 1e-6));
    phimix_solver_destroy(solver);
    block_free(&b);
}

static void small_and_growing_problems_go_column_by_column(void)
{
    block_case cases[] = {block_of(tridiagonal_matrix(9, 1, -2, 3, false), -1),
                          block_of(tridiagonal_matrix(600, 3, -1, 0.5, false), 4)};
    for (int i = 0; i < LENGTH(cases); i++) {
        check_block(cases + i, STORED, NULL, 2e-8);
        block_free(cases + i);
    }
}

/* The sines are eigenvectors. */
static void stiff_columns_share_their_factors_even_without_learning(void)
{
    const int64_t n = 3000, columns = 12;
    const double pi = acos(-1), t = 1e6;
    csr_matrix laplacian = tridiagonal_matrix(n, 1, -2, 1, false);
    phimix_operator *const a = operator_of(&laplacian, STORED);
    double *const w = vector_filled(n * columns, 0), *const exact = vector_filled(n, 0);
    for (int64_t j = 0; j < columns; j++) {
        for (int64_t i = 0; i < n; i++) {
            const double x = pi * (double)(i + 1) / (double)(n + 1);
            w[j * n + i] = sin(x) + sin((double)(j + 900) * x);
        }
    }
    for (int64_t i = 0; i < n; i++)
        exact[i] = sin(pi * (double)(i + 1) / (double)(n + 1)) *
                   exp(-4 * t * pow(sin(pi / (double)(2 * n + 2)), 2));
    phimix_solver *const solver = solver_with(1e-7, PHIMIX_PRECISION_AUTO);
    ASSERT_OK(phimix_solver_set_learning(solver, 0));
    ASSERT_OK(phimix_solver_set_engine(solver, PHIMIX_ENGINE_RATIONAL));
    ASSERT_OK(phimix_expv_block(solver, a, t, columns, w, n, w, n));
    for (int64_t j = 0; j < columns; j++)
        ASSERT_AT_MOST(relative_error(n, w + j * n, exact), 2e-7);
    CU_ASSERT(phimix_solver_count(solver, PHIMIX_COUNT_FACTORISATIONS) <= 2);
    phimix_solver_destroy(solver);
    phimix_operator_destroy(a);
    csr_free(&laplacian);
    free(w);
    free(exact);
}

/* With D = diag(e^(ij)), the matrix i D A D^-1 at the time -i t takes D v to D exp(t A) v. */
static void complex_columns_share_a_complex_or_a_real_matrix(void)
{
    block_case b = block_of(graph(700, 1), 2);
    const int64_t n = b.a.n;
    phimix_complex *const value = allocate_zeroed(b.a.row_start[n], sizeof *value),
                          *const v = allocate_zeroed(n * 3 * COLUMNS, sizeof *v),
                          *const w = v + n * COLUMNS, *const exact = w + n * COLUMNS;
    for (int64_t i = 0; i < n; i++)
        for (int64_t e = b.a.row_start[i]; e < b.a.row_start[i + 1]; e++)
            value[e] = I * cexp(I * (double)(i - b.a.column[e])) * b.a.value[e];
    phimix_operator *a[2] = {operator_of(&b.a, STORED)};
    ASSERT_OK(phimix_operator_from_csr_z(n, b.a.row_start, b.a.column, value, 0, a + 1));
    for (int way = 0; way < 4; way++) {
        const double rtol = way / 2 ? 1e-4 : 1e-10;
        for (int64_t k = 0; k < n * COLUMNS; k++) {
            const phimix_complex phase = cexp(I * (double)(way % 2 ? k % n : k / n));
            v[k] = phase * b.v[k / n * b.ld + k % n];
            exact[k] = phase * b.exact[k / n * b.ld + k % n];
        }
        phimix_solver *const solver = solver_with(rtol, PHIMIX_PRECISION_AUTO);
        ASSERT_OK(phimix_expv_block_z(
            solver, a[way % 2], &(phimix_complex){way % 2 ? -I * b.t : b.t}, COLUMNS, v, n, w, n));
        for (int64_t j = 0; j < COLUMNS; j++)
            ASSERT_AT_MOST(relative_error(2 * n, (double *)(w + j * n), (double *)(exact + j * n)),
                           rtol);
        const phimix_interleaved *const bundled = solver->space.task_matrix.data;
        CU_ASSERT(bundled && bundled->width == 2);
        phimix_solver_destroy(solver);
        if (way > 1)
            phimix_operator_destroy(a[way % 2]);
    }
    free(value);
    free(v);
    block_free(&b);
}

typedef struct {
    double latest, limit;
    bool fell;
} watch;

static int stop_at_limit(double fraction, void *context)
{
    watch *const w = context;
    w->fell |= fraction < w->latest;
    w->latest = fraction;
    return fraction > w->limit ? 4 : 0;
}

static void progress_rises_through_the_whole_block_and_can_stop_it(void)
{
    block_case b = block_of(graph(800, 1), 2);
    phimix_solver *const solver = solver_with(1e-8, PHIMIX_PRECISION_AUTO);
    watch w = {.limit = 1};
    ASSERT_OK(phimix_solver_set_progress(solver, stop_at_limit, &w));
    check_block(&b, STORED, solver, 1e-8);
    CU_ASSERT(!w.fell && w.latest > 0.999);
    w = (watch){.limit = 0.3};
    phimix_operator *const a = operator_of(&b.a, STORED);
    ASSERT_FAILS(phimix_expv_block(solver, a, b.t, COLUMNS, b.v, b.ld, b.exact, b.ld),
                 PHIMIX_ERROR_CALLBACK, "returned 4");
    CU_ASSERT(w.latest < 0.6 && isnan(phimix_solver_error_estimate(solver)));
    phimix_operator_destroy(a);
    phimix_solver_destroy(solver);
    block_free(&b);
}

static void faults_name_their_column(void)
{
    csr_matrix growth = diagonal_matrix(2, 1, 999);
    phimix_operator *const a = operator_of(&growth, STORED);
    double v[] = {1, 0, 0, 1, 2, NAN, 0, 0}, w[6] = {0};
    ASSERT_FAILS(phimix_expv_block(NULL, a, 1, 3, v, 2, w, 2), PHIMIX_ERROR_NONFINITE, "v[5]");
    CU_ASSERT(vector_is_all(6, w, 0));
    ASSERT_FAILS(phimix_expv_block(NULL, a, 1, 2, v, 2, w, 2), PHIMIX_ERROR_OVERFLOW,
                 "column 2 of 2");
    ASSERT_REFUSED(phimix_expv_block(NULL, a, 1, 2, v, 2, v + 2, 2), "overlap");
    ASSERT_REFUSED(phimix_expv_block(NULL, a, 1, 2, v, 2, v, 3), "overlap");
    ASSERT_OK(phimix_expv_block(NULL, a, 1, 0, NULL, 2, NULL, 2));
    double both[] = {1, 2, 0, 0, 3, 4, 0, 0};
    ASSERT_OK(phimix_expv_block(NULL, a, 0, 2, both, 4, both + 2, 4));
    CU_ASSERT(vectors_equal(8, both, (double[]){1, 2, 1, 2, 3, 4, 3, 4}));
    phimix_operator_destroy(a);
    csr_free(&growth);
}

TESTS(TEST(the_columns_share_their_products_in_every_engine_and_instruction_set),
      TEST(a_renumbered_matrix_works_on_threads_and_under_a_memory_limit),
      TEST(small_and_growing_problems_go_column_by_column),
      TEST(stiff_columns_share_their_factors_even_without_learning),
      TEST(complex_columns_share_a_complex_or_a_real_matrix),
      TEST(progress_rises_through_the_whole_block_and_can_stop_it), TEST(faults_name_their_column))
