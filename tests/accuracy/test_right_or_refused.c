/* PHIMIX_OK means right, and what cannot be done is refused before the work. */
#include <complex.h>
#include <math.h>

#include "accuracy/generator.h"
#include "accuracy/harness.h"
#include "support/allocate.h"
#include "support/oracle.h"
#include "support/test.h"

static void a_fast_equilibrium_with_a_slow_leak(void)
{
    const double k = 1e12, q = exp(-0.5), rows[] = {-k, k, 0, k, -k - 1, 0, 0, 1, 0};
    phi_case c = case_of("leak", matrix_from_rows(3, rows), 0, 1);
    c.b[1] = c.b[2] = 0;
    c.exact[0] = c.exact[1] = q / 2;
    c.exact[2] = 1 - q;
    trial run = trial_of(&c, STORED, 1e-8, PHIMIX_PRECISION_AUTO);
    ASSERT_AT_MOST(trial_solve(&run), 1e-8);
    trial_free(&run);
    case_free(&c);
}

static int apply_in_single(const double *x, double *y, void *context)
{
    const int64_t n = *(const int64_t *)context;
    for (int64_t i = 0; i < n; i++)
        y[i] = (i ? (float)x[i - 1] : 0) - 2 * (float)x[i] + (i < n - 1 ? (float)x[i + 1] : 0);
    return 0;
}

static void a_callback_in_single_shows_in_the_estimate(void)
{
    for (int64_t n = 10; n <= 10000; n *= 10) {
        phi_case c = case_of("single", tridiagonal_matrix(n, 1, -2, 1, false), 0, 30);
        for (int64_t i = 0; i < n; i++)
            c.b[i] = cos((double)(i * i));
        case_ask_oracle(&c);
        trial run = trial_of(&c, MATRIX_FREE, 1e-8, PHIMIX_PRECISION_AUTO);
        phimix_operator_destroy(run.a);
        ASSERT_OK(phimix_operator_from_callback(n, apply_in_single, &n, &run.a));
        const phimix_status status = trial_run(&run);
        CU_ASSERT(status == PHIMIX_ERROR_TOLERANCE || (status == PHIMIX_OK && n == 10));
        ASSERT_AT_MOST(trial_error(&run), fmax(phimix_solver_error_estimate(run.solver), 1e-8));
        ASSERT_OK(phimix_solver_set_tolerance(run.solver, 1e-4, 0));
        ASSERT_AT_MOST(trial_solve(&run), 1e-4);
        trial_free(&run);
        case_free(&c);
    }
}

/* It cannot be balanced. */
static void a_callback_in_wild_units_is_right(void)
{
    const uint64_t first = seed_setting("PHIMIX_SEED", 1),
                   count = seed_setting("PHIMIX_PROBLEMS", 150);
    tally total[WAYS] = {0};
    for (uint64_t seed = first; seed < first + count; seed++) {
        drawn_problem p =
            draw_problem((recipe){recipe_of_seed(seed).family, .rescaled = true}, seed);
        trial run = trial_of(&p.c, MATRIX_FREE, p.rtol, PHIMIX_PRECISION_AUTO);
        ASSERT_OK(phimix_solver_set_work_limit(run.solver, 1000000));
        const phimix_status status = trial_run(&run);
        if (status != PHIMIX_ERROR_WORK_LIMIT && status != PHIMIX_ERROR_OVERFLOW)
            tally_add(total, run.solver, status, trial_error(&run) / p.rtol, p.amplification, seed,
                      p.c.name);
        trial_free(&run);
        case_free(&p.c);
    }
    tally_check(total);
    CU_ASSERT(10 * total->solved > 9 * (long)count);
}

typedef struct {
    const phi_case *c;
    const double *t;
    int64_t next;
} listener;

static int expect_next(int64_t index, const double *w, void *context)
{
    listener *const l = context;
    CU_ASSERT_EQUAL(index, l->next++);
    oracle_phiv(&l->c->a, l->t[index], 0, l->c->b, l->c->exact);
    ASSERT_AT_MOST(relative_error(l->c->a.n, w, l->c->exact), 2e-8);
    return 0;
}

static void an_observer_gets_each_index_once(void)
{
    const double t[] = {1, 2, 3, 4, 5, 6, 7, 8, 9, 10};
    phi_case c = case_of("transport", tridiagonal_matrix(500, 20, -31, 1, false), 0, 1);
    for (operator_kind kind = STORED; kind <= MATRIX_FREE; kind++) {
        vector_randomise(c.a.n, c.b, kind);
        trial run = trial_of(&c, kind, 1e-8, PHIMIX_PRECISION_AUTO);
        listener l = {&c, t, 0};
        ASSERT_OK(
            phimix_phiv_observe(run.solver, run.a, LENGTH(t), t, 0, c.b, c.a.n, expect_next, &l));
        CU_ASSERT_EQUAL(l.next, LENGTH(t));
        trial_free(&run);
    }
    case_free(&c);
}

static void endless_waves_are_refused_at_once(void)
{
    phi_case c = case_of("waves", tridiagonal_matrix(100000, 1, -2, 1, false), 0, 1);
    phimix_complex *const v = allocate_zeroed(c.a.n, sizeof *v), t = 1e12 * I;
    for (int64_t i = 0; i < c.a.n; i++)
        v[i] = cos((double)(i * i));
    for (operator_kind kind = STORED; kind <= MATRIX_FREE; kind++) {
        trial run = trial_of(&c, kind, 1e-8, PHIMIX_PRECISION_AUTO);
        ASSERT_FAILS(phimix_expv_z(run.solver, run.a, &t, v, v), PHIMIX_ERROR_WORK_LIMIT, "limit");
        ASSERT_AT_MOST((double)trial_count(&run, PHIMIX_COUNT_PRODUCTS), 500);
        ASSERT_AT_MOST((double)trial_count(&run, PHIMIX_COUNT_SOLVES), 0);
        trial_free(&run);
    }
    free(v);
    case_free(&c);
}

static void an_overflow_is_refused_after_few_factorisations(void)
{
    for (int decades = 3; decades <= 9; decades += 3) {
        phi_case c =
            case_of("growth", tridiagonal_matrix(300, 1, -1, 1, false), 0, pow(10, decades));
        trial run = trial_of(&c, STORED, 1e-8, PHIMIX_PRECISION_AUTO);
        ASSERT_OK(phimix_solver_set_engine(run.solver, PHIMIX_ENGINE_RATIONAL));
        CU_ASSERT_EQUAL(trial_run(&run), PHIMIX_ERROR_OVERFLOW);
        ASSERT_AT_MOST((double)trial_count(&run, PHIMIX_COUNT_FACTORISATIONS), 30);
        trial_free(&run);
        case_free(&c);
    }
}

/* The master equation for the counts x and y of two species, each below `side`. */
typedef struct {
    int dx, dy;
    double rate;
} reaction;
typedef int reactions_fn(double x, double y, reaction *r);

static phi_case case_of_chain(int64_t side, reactions_fn *reactions, int64_t x, int64_t y, double t)
{
    csr_builder a = {.n = side * side};
    for (int64_t i = 0; i < a.n; i++) {
        const int64_t from[] = {i / side, i % side};
        reaction r[4];
        for (int k = reactions((double)from[0], (double)from[1], r) - 1; k >= 0; k--) {
            const int64_t to[] = {from[0] + r[k].dx, from[1] + r[k].dy};
            if (to[0] < 0 || to[0] >= side || to[1] < 0 || to[1] >= side)
                continue;
            csr_add(&a, to[0] * side + to[1], i, r[k].rate);
            csr_add(&a, i, i, -r[k].rate);
        }
    }
    phi_case c = case_of("chain", csr_build(&a), 0, t);
    vector_scale(c.a.n, c.b, 0);
    c.b[x * side + y] = 1;
    oracle_by_positive_series(&c.a, t, c.b, c.exact);
    return c;
}

static int toggle_switch(double x, double y, reaction *r)
{
    r[0] = (reaction){1, 0, 5 + 80 / (1 + pow(y / 30, 3))};
    r[1] = (reaction){0, 1, 5 + 80 / (1 + pow(x / 30, 3))};
    r[2] = (reaction){-1, 0, x};
    r[3] = (reaction){0, -1, y};
    return 4;
}

static int epidemic(double susceptible, double infected, reaction *r)
{
    r[0] = (reaction){-1, 1, 3 * susceptible * infected / 150};
    r[1] = (reaction){0, -1, infected};
    return 2;
}

static int tandem_queue(double x, double y, reaction *r)
{
    r[0] = (reaction){1, 0, 1};
    r[1] = (reaction){-1, 1, x > 0 ? 4 : 0};
    r[2] = (reaction){0, -1, y > 0 ? 5 : 0};
    return 3;
}

static void check_probabilities(phi_case c, phimix_engine engine)
{
    trial run = trial_of(&c, STORED, 1e-8, PHIMIX_PRECISION_AUTO);
    ASSERT_OK(phimix_solver_set_engine(run.solver, engine));
    ASSERT_AT_MOST(trial_solve(&run), 1e-8);
    CU_ASSERT(phimix_solver_met_tolerance(run.solver));
    double least = 0;
    for (int64_t i = 0; i < c.a.n; i++)
        least = fmin(least, run.w[i]);
    ASSERT_AT_MOST(0, least);
    trial_free(&run);
    case_free(&c);
}

static void the_chebyshev_engine_serves_a_master_equation(void)
{
    check_probabilities(case_of_chain(150, toggle_switch, 0, 0, 10), PHIMIX_ENGINE_CHEBYSHEV);
}

static void probabilities_stay_nonnegative(void)
{
    check_probabilities(case_of_chain(151, epidemic, 147, 3, 10), PHIMIX_ENGINE_AUTO);
}

static void rare_states_of_a_small_queue_are_resolved(void)
{
    const double rtol = 1e-8, atol = 1e-30;
    for (int64_t side = 3; side <= 24; side *= 2) {
        phi_case c = case_of_chain(side, tandem_queue, 0, 0, 2);
        trial run = trial_of(&c, STORED, rtol, PHIMIX_PRECISION_AUTO);
        ASSERT_OK(phimix_solver_set_tolerance(run.solver, rtol, atol));
        ASSERT_OK(phimix_solver_set_norm(run.solver, PHIMIX_NORM_ENTRYWISE));
        ASSERT_OK(trial_run(&run));
        CU_ASSERT(phimix_solver_met_tolerance(run.solver));
        for (int64_t i = 0; i < c.a.n; i++)
            ASSERT_AT_MOST(fabs(run.w[i] - c.exact[i]), rtol * c.exact[i] + atol);
        trial_free(&run);
        case_free(&c);
    }
}

TESTS(TEST(a_fast_equilibrium_with_a_slow_leak), TEST(a_callback_in_single_shows_in_the_estimate),
      TEST(a_callback_in_wild_units_is_right), TEST(an_observer_gets_each_index_once),
      TEST(endless_waves_are_refused_at_once),
      TEST(an_overflow_is_refused_after_few_factorisations),
      TEST(the_chebyshev_engine_serves_a_master_equation), TEST(probabilities_stay_nonnegative),
      TEST(rare_states_of_a_small_queue_are_resolved))
