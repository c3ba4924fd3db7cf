/* phimix_phiv_observe. PHIMIX_PROBLEMS and PHIMIX_SEED are as in test_properties.c. */
#define _GNU_SOURCE /* jn */
#include <complex.h>
#include <math.h>
#include <string.h>

#include "accuracy/generator.h"
#include "accuracy/harness.h"
#include "phi/solver_state.h"
#include "support/allocate.h"
#include "support/heap.h"
#include "support/oracle.h"
#include "support/problems.h"
#include "support/test.h"

typedef struct {
    int64_t n, calls, stop_at, order[8];
    double *w;
} record;

static int store(int64_t index, const double *w, void *context)
{
    record *const r = context;
    if (r->w)
        memcpy(r->w + index * r->n, w, (size_t)r->n * sizeof *w);
    if (r->calls < LENGTH(r->order))
        r->order[r->calls] = index;
    return ++r->calls == r->stop_at ? 6 : 0;
}

static int store_z(int64_t index, const phimix_complex *w, void *context)
{
    return store(index, (const double *)w, context);
}

/* Some are rerun or checked. */
static void each_result_of_a_random_problem_comes_once_and_meets_its_tolerance(void)
{
    const uint64_t first = seed_setting("PHIMIX_SEED", 1),
                   count = seed_setting("PHIMIX_PROBLEMS", 120);
    tally total[WAYS] = {0};
    for (uint64_t seed = first; seed < first + count; seed++) {
        drawn_problem problem = draw_problem(recipe_of_seed(seed), seed);
        phi_case *const c = &problem.c;
        trial run = trial_of(c, problem.matrix_free ? MATRIX_FREE : STORED, problem.rtol,
                             PHIMIX_PRECISION_AUTO);
        use_recovery(run.solver, (recovery_mode)(seed / 2 % RECOVERY_MODES));
        record r = {.n = c->a.n, .w = run.w};
        const phimix_status status =
            phimix_phiv_observe(run.solver, run.a, c->times, c->t, c->p, c->b, r.n, store, &r);
        tally_add(total, run.solver, status, trial_error(&run) / problem.rtol,
                  problem.amplification, seed, c->name);
        CU_ASSERT_EQUAL(r.calls, c->times);
        trial_free(&run);
        case_free(c);
    }
    tally_check(total);
}

/* A pulse leaves the domain, and what stays is far below the errors that it has left behind. */
static void results_far_from_normal_are_rechecked_without_being_stored(void)
{
    enum {
        ROWS = 300,
        TIMES = 70
    };
    csr_matrix outflow = tridiagonal_matrix(ROWS, 1, -1, 0, false);
    phimix_operator *const a = operator_of(&outflow, STORED);
    phimix_solver *const solver = solver_with(1e-6, PHIMIX_PRECISION_AUTO);
    ASSERT_OK(phimix_solver_set_engine(solver, PHIMIX_ENGINE_KRYLOV));
    double t[TIMES], v[ROWS] = {1}, exact[ROWS];
    for (int k = 0; k < TIMES; k++)
        t[k] = 7.0 * (k + 1);
    record r = {.n = ROWS, .w = vector_filled((int64_t)ROWS * TIMES, 0)};
    ASSERT_OK(phimix_phiv_observe(solver, a, TIMES, t, 0, v, ROWS, store, &r));
    for (int64_t k = 0; k < TIMES; k++) {
        for (int i = 0; i < ROWS; i++)
            exact[i] = exp(i * log(t[k]) - t[k] - lgamma(i + 1));
        ASSERT_AT_MOST(relative_error(ROWS, r.w + k * ROWS, exact), 2e-6);
    }
    CU_ASSERT_EQUAL(r.calls, TIMES);
    free(r.w);
    phimix_solver_destroy(solver);
    phimix_operator_destroy(a);
    csr_free(&outflow);
}

/* On a ring, exp(-i t A) e_0 has the entries (-i)^k J_k(2t). */
static int check_bessel(int64_t index, const phimix_complex *w, void *worst)
{
    const double t = 0.025 * (double)index;
    for (int k = 0; k < 60; k += 19)
        *(double *)worst = fmax(*(double *)worst, cabs(w[k] - cpow(-I, k) * jn(k, 2 * t)));
    return 0;
}

static void a_thousand_times_take_no_more_vectors_than_a_hundred(void)
{
    enum {
        ROWS = 8200,
        TIMES = 1000
    };
    csr_matrix ring = tridiagonal_matrix(ROWS, 1, 0, 1, true);
    phimix_operator *const a = operator_of(&ring, STORED);
    phimix_complex t[TIMES], *const v = allocate_zeroed(ROWS, sizeof *v);
    v[0] = 1;
    for (int k = 0; k < TIMES; k++)
        t[k] = -0.025 * I * k;
    const phimix_engine engines[] = {PHIMIX_ENGINE_AUTO, PHIMIX_ENGINE_KRYLOV};
    for (int way = 0; way < 2 * ((int)phimix_best_isa() + 1); way++) {
        int64_t bytes[2];
        for (int many = 0; many < 2; many++) {
            phimix_solver *const solver = solver_with(1e-9, PHIMIX_PRECISION_AUTO);
            ASSERT_OK(phimix_solver_set_engine(solver, engines[way % 2]));
            solver->switches.isa = (phimix_isa)(way / 2);
            solver->switches.always_mixed = way / 2 == 1;
            ASSERT_OK(phimix_solver_set_threads(solver, 2));
            double worst = 0;
            ASSERT_OK(phimix_phiv_observe_z(solver, a, many ? TIMES : 100, t, 0, v, ROWS,
                                            check_bessel, &worst));
            ASSERT_AT_MOST(worst, 1e-9);
            CU_ASSERT(phimix_solver_count(solver, PHIMIX_COUNT_PRODUCTS) < TIMES);
            bytes[many] = heap.bytes;
            phimix_solver_destroy(solver);
        }
        ASSERT_AT_MOST((double)(bytes[1] - bytes[0]), 40.0 * TIMES);
    }
    free(v);
    phimix_operator_destroy(a);
    csr_free(&ring);
}

/* A rough vector falls steeply at first, which says nothing of the later outputs. */
static void crowded_early_times_stay_with_the_chebyshev_engine(void)
{
    enum {
        ROWS = 10000,
        TIMES = 40
    };
    test_problem p;
    ASSERT_FATAL(problem_make("vardiff", &p));
    phimix_operator *const a = operator_of(&p.a, STORED);
    phimix_solver *const solver = solver_with(1e-9, PHIMIX_PRECISION_AUTO);
    double t[TIMES], v[ROWS], exact[ROWS];
    for (int k = 0; k < TIMES; k++)
        t[k] = p.t * pow(0.7, k);
    vector_randomise(ROWS, v, 1);
    record r = {.n = ROWS, .w = vector_filled((int64_t)ROWS * TIMES, 0)};
    ASSERT_OK(phimix_phiv_observe(solver, a, TIMES, t, 0, v, ROWS, store, &r));
    CU_ASSERT_EQUAL(phimix_solver_engine_used(solver), PHIMIX_ENGINE_CHEBYSHEV);
    for (int64_t k = 9; k < TIMES; k += 10) {
        oracle_phiv(&p.a, t[k], 0, v, exact);
        ASSERT_AT_MOST(relative_error(ROWS, r.w + k * ROWS, exact), 1e-9);
    }
    free(r.w);
    phimix_solver_destroy(solver);
    phimix_operator_destroy(a);
    problem_free(&p);
}

static void times_come_in_order_until_the_observer_stops_them(void)
{
    csr_matrix decay = diagonal_matrix(2, -1, -1);
    phimix_operator *const a = operator_of(&decay, STORED);
    const phimix_complex t[] = {-3 * I, -I, 0, -2 * I, -I}, v[] = {1, 1};
    phimix_complex w[10];
    record r = {.n = 4, .w = (double *)w};
    ASSERT_OK(phimix_phiv_observe_z(NULL, a, 5, t, 0, v, 2, store_z, &r));
    CU_ASSERT(r.calls == 5 && memcmp(r.order, (int64_t[]){2, 1, 4, 3, 0}, sizeof(int64_t[5])) == 0);
    for (int k = 0; k < 10; k++)
        ASSERT_AT_MOST(cabs(w[k] - cexp(-(1 + k % 2) * t[k / 2])), 1e-8);
    for (int stop_at = 1; stop_at <= 5; stop_at++) {
        r = (record){.stop_at = stop_at};
        ASSERT_FAILS(phimix_phiv_observe_z(NULL, a, 5, t, 0, v, 2, store_z, &r),
                     PHIMIX_ERROR_CALLBACK, "the observer returned 6");
        CU_ASSERT_EQUAL(r.calls, stop_at);
    }
    ASSERT_OK(phimix_phiv_observe_z(NULL, a, 0, NULL, 0, v, 2, store_z, NULL));
    phimix_operator_destroy(a);
    csr_free(&decay);
}

TESTS(TEST(each_result_of_a_random_problem_comes_once_and_meets_its_tolerance),
      TEST(results_far_from_normal_are_rechecked_without_being_stored),
      TEST(a_thousand_times_take_no_more_vectors_than_a_hundred),
      TEST(crowded_early_times_stay_with_the_chebyshev_engine),
      TEST(times_come_in_order_until_the_observer_stops_them))
