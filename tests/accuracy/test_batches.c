/* phimix_expv_batch: one pattern with many sets of values. */
#include <math.h>
#include <string.h>

#include "accuracy/batches.h"
#include "phi/solver_state.h"
#include "support/allocate.h"
#include "support/oracle.h"
#include "support/problems.h"
#include "support/test.h"

enum {
    RENUMBERED_ROWS = 20000
};

/* A member that runs alone needs room for a copy of the matrix. */
static bool some_ran_alone(const batch *b)
{
    return b->solver->space.task_vectors.data;
}

static void by_taylor(const csr_matrix *a, double t, const double *v, double *w)
{
    oracle_phiv(a, t, 0, v, w);
}

static void check_and_free_batch(batch b, oracle *solve)
{
    ASSERT_OK(batch_run(&b));
    for (int64_t k = 0; k < b.m.count; k++)
        batch_check_member(&b, k, solve);
    batch_free(&b);
}

static void generated_batches_meet_their_tolerance(void)
{
    for (phimix_norm_kind norm = PHIMIX_NORM_TWO; norm <= PHIMIX_NORM_ENTRYWISE; norm++)
        for (double rtol = 1e-3; rtol > 1e-12; rtol *= 1e-4) {
            const double atol = norm == PHIMIX_NORM_TWO ? 0 : 1e-40;
            check_and_free_batch(batch_of(decay_chains(15, 13, 16), norm, rtol, atol),
                                 oracle_by_contour);
            check_and_free_batch(batch_of(decay_chains(300, 5, 12), norm, rtol, atol),
                                 oracle_by_contour);
            check_and_free_batch(batch_of(markov_chains(30, 1, 13, 2), norm, rtol, atol),
                                 oracle_by_positive_series);
            check_and_free_batch(batch_of(diffusion_grids(12, 5, 20), norm, rtol, atol), by_taylor);
        }
}

static void chains_and_cycles_stay_in_the_lanes_of_each_instruction_set(void)
{
    for (phimix_isa isa = PHIMIX_ISA_PORTABLE; isa <= phimix_best_isa(); isa++)
        for (int kind = 0; kind < 3; kind++) {
            batch b = batch_of(kind == 0   ? decay_chains(15, 11, 16)
                               : kind == 1 ? markov_chains(30, 1, 11, 3)
                                           : diffusion_grids(6, 11, 1e4),
                               PHIMIX_NORM_ENTRYWISE, 1e-8, 1e-30);
            b.solver->switches.isa = isa;
            ASSERT_OK(batch_run(&b));
            CU_ASSERT(!some_ran_alone(&b) && phimix_solver_met_tolerance(b.solver));
            CU_ASSERT_EQUAL(phimix_solver_engine_used(b.solver), PHIMIX_ENGINE_RATIONAL);
            for (int64_t i = 0; i < b.m.count * b.m.a.n; i++)
                CU_ASSERT(b.w[i] >= 0);
            check_and_free_batch(b, kind == 1 ? oracle_by_positive_series : oracle_by_contour);
        }
}

/* Its values are set by rows, and it starts at (1, 0). */
static batch pairs(int count, const double (*rows)[4], phimix_norm_kind norm, double rtol)
{
    members m = members_like(matrix_from_rows(2, (const double[]){1, 1, 1, 1}), count, 1);
    memcpy(m.value, rows, (size_t)count * sizeof *rows);
    for (int i = 0; i < 2 * count; i++)
        m.v[i] = i % 2 == 0;
    return batch_of(m, norm, rtol, 0);
}

/* Pade's steps would take a fast rotation or growth for decay. The third member has Pade's first
 * pole for an eigenvalue, and the last leaks at a rate that rounding changes in its fourth digit.
 */
static void modes_that_steps_could_mistake(void)
{
    const double fast = 0x1p40, re = 29.559, im = 90.159;
    const double rows[][4] = {{-1, -3000, 3000, -1}, {0, 300, 300, 0},
                              {re, -im, im, re},     {-2, 0, 1, -2},
                              {-700, 0, 1, -600},    {-fast, fast, fast, -fast - 0.7}};
    const double leak = -(rows[5][3] + fast), settled = exp(-leak / 2) / 2;
    const double exact[][2] = {{cos(3000) / exp(1), sin(3000) / exp(1)},   {cosh(300), sinh(300)},
                               {exp(re) * cos(im), exp(re) * sin(im)},     {exp(-2), exp(-2)},
                               {exp(-700), (exp(-600) - exp(-700)) / 100}, {settled, settled}};
    for (phimix_norm_kind norm = PHIMIX_NORM_TWO; norm <= PHIMIX_NORM_ENTRYWISE; norm++) {
        batch b = pairs(LENGTH(rows), rows, norm, 1e-7);
        ASSERT_OK(phimix_solver_set_engine(b.solver, PHIMIX_ENGINE_RATIONAL));
        ASSERT_OK(batch_run(&b));
        for (int64_t k = 0; k < LENGTH(rows); k++)
            ASSERT_AT_MOST(norm == PHIMIX_NORM_TWO
                               ? relative_error(2, b.w + 2 * k, exact[k]) / b.rtol
                               : entrywise_excess(2, b.w + 2 * k, exact[k], b.rtol, 0),
                           1);
        batch_free(&b);
    }
}

static void check_operator(batch *b, phimix_operator *a, const double *value, int64_t ldvalue)
{
    const int64_t n = b->m.a.n, ld = n + 3;
    double *const w = vector_filled(b->m.count * ld, UNWRITTEN), *const before =
                                                                     vector_filled(n, 0);
    ASSERT_OK(phimix_operator_apply(a, b->m.v, before));
    ASSERT_OK(phimix_expv_batch(b->solver, a, b->m.t, b->m.count, value, ldvalue, b->m.v, n, w, ld,
                                b->status));
    for (int64_t k = 0; k < b->m.count; k++) {
        memcpy(b->w + k * n, w + k * ld, (size_t)n * sizeof *w);
        CU_ASSERT(vector_is_all(ld - n, w + k * ld + n, UNWRITTEN));
        batch_check_member(b, k, by_taylor);
    }
    ASSERT_OK(phimix_operator_apply(a, b->m.v, w));
    CU_ASSERT(vectors_equal(n, w, before));
    phimix_operator_destroy(a);
    free(w);
    free(before);
}

/* Each entry comes twice, as a quarter and the rest, and in a random order. */
static void check_as_triplets(batch *b)
{
    const members *const m = &b->m;
    const int64_t count = 2 * m->entries, ld = count + 1;
    int64_t *const place = shuffled_numbers(count, 1),
                   *const row = allocate_zeroed(2 * count, sizeof *row),
                   *const column = row + count;
    double *const value = vector_filled(m->count * ld, NAN);
    for (int64_t i = 0; i < m->a.n; i++)
        for (int64_t e = 2 * m->a.row_start[i]; e < 2 * m->a.row_start[i + 1]; e++) {
            row[place[e]] = i;
            column[place[e]] = m->a.column[e / 2];
            for (int64_t k = 0; k < m->count; k++)
                value[k * ld + place[e]] = (e % 2 ? 0.25 : 0.75) * m->value[k * m->entries + e / 2];
        }
    phimix_operator *a = NULL;
    ASSERT_OK(phimix_operator_from_coo(m->a.n, count, row, column, value, 0, &a));
    CU_ASSERT(m->a.n < RENUMBERED_ROWS || a->matrix->order);
    check_operator(b, a, value, ld);
    free(place);
    free(row);
    free(value);
}

static void check_as_dense(batch *b)
{
    const members *const m = &b->m;
    const int64_t n = m->a.n, lda = n + 2;
    double *const value = vector_filled(m->count * n * lda, 0);
    for (int64_t k = 0; k < m->count; k++)
        for (int64_t i = 0; i < n; i++) {
            value[(k * n + i) * lda + n] = NAN;
            for (int64_t e = m->a.row_start[i]; e < m->a.row_start[i + 1]; e++)
                value[(k * n + m->a.column[e]) * lda + i] = m->value[k * m->entries + e];
        }
    phimix_operator *a = NULL;
    ASSERT_OK(phimix_operator_from_dense(n, value, lda, &a));
    check_operator(b, a, value, n * lda);
    free(value);
}

/* A path through the unknowns in a random order, which the operator renumbers. */
static members shuffled_paths(int64_t n, int64_t count)
{
    const test_problem path = {tridiagonal_matrix(n, 1, -3, 2, false), vector_filled(n, 1), 1};
    test_problem shuffled = problem_shuffled(&path, 1);
    problem_free(&(test_problem){path.a, path.v, 1});
    free(shuffled.v);
    const members m = members_like(shuffled.a, count, 1);
    for (int64_t k = 0; k < count; k++)
        vector_scale(m.entries, m.value + k * m.entries, 1 + (double)k);
    return m;
}

static void any_stored_operator_serves_and_is_unchanged(void)
{
    for (phimix_engine engine = PHIMIX_ENGINE_AUTO; engine <= PHIMIX_ENGINE_KRYLOV; engine++)
        for (int kind = 0; kind < 4; kind++) {
            batch b = batch_of(kind == 0   ? markov_chains(7, 3, 5, 1)
                               : kind == 1 ? markov_chains(70, 20, 5, 0)
                               : kind == 2 ? diffusion_grids(13, 5, 10)
                                           : shuffled_paths(RENUMBERED_ROWS, 2),
                               engine ? PHIMIX_NORM_TWO : PHIMIX_NORM_ENTRYWISE, 1e-9, 0);
            ASSERT_OK(phimix_solver_set_engine(b.solver, engine));
            check_as_triplets(&b);
            CU_ASSERT_EQUAL(some_ran_alone(&b), engine == PHIMIX_ENGINE_KRYLOV || kind == 3);
            if (kind < 3)
                check_as_dense(&b);
            batch_free(&b);
        }
}

static int wrong_solve(double gamma, int fresh, const double *b, double *x, void *context)
{
    (void)gamma, (void)fresh, (void)context;
    x[0] = b[0];
    return 1;
}

/* With A = c M, the result is exp(c t) v. A solve of the user's is for the operator's own values.
 */
static void a_mass_matrix_serves_all_members(void)
{
    batch b = batch_of(members_like(tridiagonal_matrix(40, 1, 4, 1, false), 6, 0.5),
                       PHIMIX_NORM_TWO, 1e-8, 0);
    const int64_t n = b.m.a.n;
    phimix_operator *const mass = operator_of(&b.m.a, STORED);
    ASSERT_OK(phimix_operator_set_mass(b.a, mass));
    ASSERT_OK(phimix_operator_set_shifted_solve(b.a, wrong_solve, NULL));
    for (int64_t k = 0; k < b.m.count; k++)
        vector_scale(b.m.entries, b.m.value + k * b.m.entries, 2 - (double)k);
    ASSERT_OK(phimix_expv_batch(NULL, b.a, b.m.t, b.m.count, b.m.value, b.m.entries, b.m.v, n, b.w,
                                n, NULL));
    for (int64_t k = 0; k < b.m.count; k++) {
        vector_scale(n, b.m.v + k * n, exp((2 - (double)k) * b.m.t));
        ASSERT_AT_MOST(relative_error(n, b.w + k * n, b.m.v + k * n), 1e-8);
    }
    phimix_operator_destroy(mass);
    batch_free(&b);
}

static int stop_at_half(double done, void *latest)
{
    CU_ASSERT(done >= *(double *)latest && done <= 1);
    *(double *)latest = done;
    return done > 0.5;
}

static void limits_and_progress_hold(void)
{
    for (phimix_engine engine = PHIMIX_ENGINE_AUTO; engine <= PHIMIX_ENGINE_KRYLOV; engine++) {
        batch b = batch_of(decay_chains(200, 40, engine ? 1 : 12), PHIMIX_NORM_TWO, 1e-8, 0);
        const int64_t n = b.m.a.n, last = b.m.count - 1;
        double latest = 0;
        ASSERT_OK(phimix_solver_set_engine(b.solver, engine));
        ASSERT_OK(phimix_solver_set_progress(b.solver, stop_at_half, &latest));
        ASSERT_FAILS(batch_run(&b), PHIMIX_ERROR_CALLBACK, "progress");
        batch_check_member(&b, last / 2, oracle_by_contour);
        CU_ASSERT(b.status[last] == PHIMIX_ERROR_CALLBACK &&
                  vector_is_all(n, b.w + last * n, UNWRITTEN));
        ASSERT_OK(phimix_solver_set_progress(b.solver, NULL, NULL));
        ASSERT_OK(phimix_solver_set_work_limit(b.solver, 3));
        ASSERT_FAILS(batch_run(&b), PHIMIX_ERROR_WORK_LIMIT, "member 1 ");
        ASSERT_OK(phimix_solver_set_work_limit(b.solver, 0));
        ASSERT_OK(phimix_solver_set_memory_limit(b.solver, 1000));
        ASSERT_FAILS(batch_run(&b), PHIMIX_ERROR_MEMORY, "the memory limit is 1000 bytes");
        batch_free(&b);
    }
}

static void bad_arguments_are_named(void)
{
    batch b = batch_of(decay_chains(4, 2, 1), PHIMIX_NORM_TWO, 1e-8, 0);
    double *const value = b.m.value, *const v = b.m.v, *const w = b.w;
    phimix_operator *const routine = operator_of(&b.m.a, MATRIX_FREE), *z = NULL;
    ASSERT_OK(phimix_operator_from_dense_z(1, &(phimix_complex){1}, 1, &z));
    ASSERT_REFUSED(phimix_expv_batch(NULL, NULL, 1, 2, value, 6, v, 4, w, 4, NULL), "a is NULL");
    ASSERT_REFUSED(phimix_expv_batch(NULL, routine, 1, 2, value, 6, v, 4, w, 4, NULL),
                   "matrix-free");
    ASSERT_REFUSED(phimix_expv_batch(NULL, z, 1, 2, value, 6, v, 4, w, 4, NULL), "complex");
    ASSERT_REFUSED(phimix_expv_batch(NULL, b.a, 1, -1, value, 6, v, 4, w, 4, NULL), "count is -1");
    ASSERT_REFUSED(phimix_expv_batch(NULL, b.a, 1, 2, NULL, 6, v, 4, w, 4, NULL), "value is NULL");
    ASSERT_REFUSED(phimix_expv_batch(NULL, b.a, 1, 2, value, 5, v, 4, w, 4, NULL), "ldvalue is 5");
    ASSERT_REFUSED(phimix_expv_batch(NULL, b.a, 1, 2, value, 6, v, 3, w, 4, NULL), "ldv is 3");
    ASSERT_REFUSED(phimix_expv_batch(NULL, b.a, 1, 1, value, 6, v, 4, v + 1, 4, NULL), "overlap");
    ASSERT_REFUSED(phimix_expv_batch(NULL, b.a, 1, 1, value, 6, v, 4, value + 5, 4, NULL),
                   "overlap");
    ASSERT_FAILS(phimix_expv_batch(NULL, b.a, NAN, 2, value, 6, v, 4, w, 4, NULL),
                 PHIMIX_ERROR_NONFINITE, "t");
    ASSERT_OK(phimix_expv_batch(NULL, b.a, 1, 0, NULL, 6, NULL, 4, NULL, 4, NULL));
    CU_ASSERT(vector_is_all(8, w, UNWRITTEN));
    ASSERT_OK(phimix_expv_batch(NULL, b.a, 0, 2, value, 6, v, 4, w, 4, NULL));
    CU_ASSERT(vectors_equal(8, w, v));
    phimix_operator_destroy(routine);
    phimix_operator_destroy(z);
    batch_free(&b);
}

static void a_member_does_not_depend_on_its_place_or_on_threads(void)
{
    for (int kind = 0; kind < 6; kind++) {
        batch b = batch_of(kind < 2   ? decay_chains(40, 150, 14)
                           : kind < 4 ? markov_chains(60, 1, 70, 3)
                                      : diffusion_grids(30, 11, 300),
                           kind % 2 ? PHIMIX_NORM_ENTRYWISE : PHIMIX_NORM_TWO, 1e-9, 1e-30);
        const int64_t n = b.m.a.n, count = b.m.count;
        double *const w = vector_filled(count * n, 0);
        ASSERT_OK(batch_run(&b));
        const int64_t solves = phimix_solver_count(b.solver, PHIMIX_COUNT_SOLVES),
                      products = phimix_solver_count(b.solver, PHIMIX_COUNT_PRODUCTS);
        const double estimate = phimix_solver_error_estimate(b.solver);
        ASSERT_OK(phimix_solver_set_threads(b.solver, 3));
        ASSERT_OK(batch_run_part(&b, 0, count, w));
        CU_ASSERT(vectors_equal(count * n, w, b.w));
        CU_ASSERT_EQUAL(phimix_solver_count(b.solver, PHIMIX_COUNT_SOLVES), 2 * solves);
        CU_ASSERT_EQUAL(phimix_solver_count(b.solver, PHIMIX_COUNT_PRODUCTS), 2 * products);
        CU_ASSERT(phimix_solver_error_estimate(b.solver) == estimate && estimate > 0);
        for (int64_t first = 1; first < 5; first++) {
            ASSERT_OK(batch_run_part(&b, first, first * 2 - 1, w));
            CU_ASSERT(vectors_equal((first * 2 - 1) * n, w, b.w + first * n));
        }
        ASSERT_OK(batch_run_part(&b, 0, count, b.m.v));
        CU_ASSERT(vectors_equal(count * n, b.m.v, b.w));
        free(w);
        batch_free(&b);
    }
}

static void bad_members_harm_no_other(void)
{
    enum {
        COUNT = 9,
        N = 20
    };
    for (phimix_norm_kind norm = PHIMIX_NORM_TWO; norm <= PHIMIX_NORM_ENTRYWISE; norm++) {
        batch b = batch_of(decay_chains(N, COUNT, 8), norm, 1e-8, 1e-40);
        double before[COUNT * N];
        ASSERT_OK(batch_run_part(&b, 0, COUNT, before));
        const csr_matrix stiff = member_matrix(&b.m, 1);
        for (int64_t e = 0; e < b.m.entries; e++)
            stiff.value[e] *= 1e6;
        member_matrix(&b.m, 2).value[3] = NAN;
        member_matrix(&b.m, 5).value[0] = 1000;
        b.m.v[6 * N + 1] = INFINITY;
        ASSERT_FAILS(batch_run(&b), PHIMIX_ERROR_NONFINITE,
                     "member 3 (counting from 1): value[3] is");
        const phimix_status expected[COUNT] = {[2] = PHIMIX_ERROR_NONFINITE,
                                               [5] = PHIMIX_ERROR_OVERFLOW,
                                               [6] = PHIMIX_ERROR_NONFINITE};
        batch_check_member(&b, 1, oracle_by_contour);
        for (int64_t k = 0; k < COUNT; k++) {
            CU_ASSERT_EQUAL(b.status[k], expected[k]);
            CU_ASSERT(k == 1 ||
                      (expected[k] == PHIMIX_OK ? vectors_equal(N, b.w + k * N, before + k * N)
                                                : vector_is_all(N, b.w + k * N, UNWRITTEN)));
        }
        batch_free(&b);
    }
}

static void every_nuclide_of_32_regions(void)
{
    members m;
    double *published = NULL;
    if (!fuel_regions(32, &m, &published)) {
        test_skip("no burnup.mtx in PHIMIX_DATA");
        return;
    }
    const int64_t n = m.a.n;
    batch b = batch_of(m, PHIMIX_NORM_ENTRYWISE, 1e-8, 1e-40);
    ASSERT_OK(batch_run(&b));
    CU_ASSERT(!some_ran_alone(&b));
    ASSERT_AT_MOST(entrywise_excess(n, b.w, published, 1e-8, 1e-40), 1);
    for (int k = 0; k < m.count; k++)
        if (test_runs_variant(k, (int)m.count))
            batch_check_member(&b, k, oracle_by_contour);
    free(published);
    batch_free(&b);
}

TESTS(TEST(generated_batches_meet_their_tolerance),
      TEST(chains_and_cycles_stay_in_the_lanes_of_each_instruction_set),
      TEST(modes_that_steps_could_mistake), TEST(any_stored_operator_serves_and_is_unchanged),
      TEST(a_mass_matrix_serves_all_members), TEST(limits_and_progress_hold),
      TEST(bad_arguments_are_named), TEST(a_member_does_not_depend_on_its_place_or_on_threads),
      TEST(bad_members_harm_no_other), TEST(every_nuclide_of_32_regions))
