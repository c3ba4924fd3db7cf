/* phimix_expv_batch: one pattern with many sets of values. */
#include <math.h>
#include <string.h>

#include "accuracy/harness.h"
#include "accuracy/members.h"
#include "support/allocate.h"
#include "support/oracle.h"
#include "support/test.h"

typedef struct {
    members m;
    phimix_operator *a;
    phimix_solver *solver;
    double rtol, atol;
    phimix_norm_kind norm;
    double *w;
    phimix_status *status;
} batch;

static batch batch_of(members m, phimix_norm_kind norm, double rtol, double atol)
{
    batch b = {m,
               operator_of(&m.a, STORED),
               solver_with(rtol, PHIMIX_PRECISION_AUTO),
               rtol,
               atol,
               norm,
               vector_filled(m.count * m.a.n, UNWRITTEN),
               allocate_zeroed(m.count, sizeof *b.status)};
    ASSERT_OK(phimix_solver_set_tolerance(b.solver, rtol, atol));
    ASSERT_OK(phimix_solver_set_norm(b.solver, norm));
    return b;
}

static void batch_free(batch *b)
{
    members_free(&b->m);
    phimix_operator_destroy(b->a);
    phimix_solver_destroy(b->solver);
    free(b->w);
    free(b->status);
}

static phimix_status run_part(const batch *b, int64_t first, int64_t count, double *w)
{
    const members *const m = &b->m;
    const int64_t n = m->a.n;
    return phimix_expv_batch(b->solver, b->a, m->t, count, m->value + first * m->entries,
                             m->entries, m->v + first * n, n, w, n, b->status + first);
}

static phimix_status run(const batch *b)
{
    return run_part(b, 0, b->m.count, b->w);
}

typedef void oracle(const csr_matrix *a, double t, const double *v, double *w);

static void by_taylor(const csr_matrix *a, double t, const double *v, double *w)
{
    oracle_phiv(a, t, 0, v, w);
}

static void check_member(const batch *b, int64_t k, oracle *solve)
{
    const int64_t n = b->m.a.n;
    const csr_matrix a = member_matrix(&b->m, k);
    double *const exact = vector_filled(n, 0);
    solve(&a, b->m.t, b->m.v + k * n, exact);
    CU_ASSERT_EQUAL(b->status[k], PHIMIX_OK);
    if (b->norm == PHIMIX_NORM_TWO)
        ASSERT_AT_MOST(relative_error(n, b->w + k * n, exact), b->rtol);
    else
        ASSERT_AT_MOST(entrywise_excess(n, b->w + k * n, exact, b->rtol, b->atol), 1);
    free(exact);
}

static void check_and_free_batch(batch b, oracle *solve)
{
    ASSERT_OK(run(&b));
    for (int64_t k = 0; k < b.m.count; k++)
        check_member(&b, k, solve);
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

static void a_member_does_not_depend_on_its_place_or_on_threads(void)
{
    for (int kind = 0; kind < 6; kind++) {
        batch b = batch_of(kind < 2   ? decay_chains(40, 150, 14)
                           : kind < 4 ? markov_chains(60, 1, 70, 3)
                                      : diffusion_grids(30, 11, 300),
                           kind % 2 ? PHIMIX_NORM_ENTRYWISE : PHIMIX_NORM_TWO, 1e-9, 1e-30);
        const int64_t n = b.m.a.n, count = b.m.count;
        double *const w = vector_filled(count * n, 0);
        ASSERT_OK(run(&b));
        const int64_t solves = phimix_solver_count(b.solver, PHIMIX_COUNT_SOLVES),
                      products = phimix_solver_count(b.solver, PHIMIX_COUNT_PRODUCTS);
        const double estimate = phimix_solver_error_estimate(b.solver);
        ASSERT_OK(phimix_solver_set_threads(b.solver, 3));
        ASSERT_OK(run_part(&b, 0, count, w));
        CU_ASSERT(vectors_equal(count * n, w, b.w));
        CU_ASSERT_EQUAL(phimix_solver_count(b.solver, PHIMIX_COUNT_SOLVES), 2 * solves);
        CU_ASSERT_EQUAL(phimix_solver_count(b.solver, PHIMIX_COUNT_PRODUCTS), 2 * products);
        CU_ASSERT(phimix_solver_error_estimate(b.solver) == estimate && estimate > 0);
        for (int64_t first = 1; first < 5; first++) {
            ASSERT_OK(run_part(&b, first, first * 2 - 1, w));
            CU_ASSERT(vectors_equal((first * 2 - 1) * n, w, b.w + first * n));
        }
        ASSERT_OK(run_part(&b, 0, count, b.m.v));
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
        ASSERT_OK(run_part(&b, 0, COUNT, before));
        const csr_matrix stiff = member_matrix(&b.m, 1);
        for (int64_t e = 0; e < b.m.entries; e++)
            stiff.value[e] *= 1e6;
        member_matrix(&b.m, 2).value[3] = NAN;
        member_matrix(&b.m, 5).value[0] = 1000;
        b.m.v[6 * N + 1] = INFINITY;
        ASSERT_FAILS(run(&b), PHIMIX_ERROR_NONFINITE, "member 3 (counting from 1): value[3] is");
        const phimix_status expected[COUNT] = {[2] = PHIMIX_ERROR_NONFINITE,
                                               [5] = PHIMIX_ERROR_OVERFLOW,
                                               [6] = PHIMIX_ERROR_NONFINITE};
        check_member(&b, 1, oracle_by_contour);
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
    ASSERT_OK(run(&b));
    ASSERT_AT_MOST(entrywise_excess(n, b.w, published, 1e-8, 1e-40), 1);
    for (int k = 0; k < m.count; k++)
        if (test_runs_variant(k, (int)m.count))
            check_member(&b, k, oracle_by_contour);
    free(published);
    batch_free(&b);
}

TESTS(TEST(generated_batches_meet_their_tolerance),
      TEST(a_member_does_not_depend_on_its_place_or_on_threads), TEST(bad_members_harm_no_other),
      TEST(every_nuclide_of_32_regions))
