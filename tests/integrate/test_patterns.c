/* Patterns that are found from f alone, and dense rows and columns.
 *
 * Each problem is u' = F(u) - F(g(t)) + g'(t), whose solution is g. F is diffusion along the edges
 * of a graph with a logistic reaction, and perhaps means of u in a few equations, or a feed to all.
 */
#include <math.h>
#include <phimix.h>

#include "support/allocate.h"
#include "support/csr.h"
#include "support/random.h"
#include "support/test.h"

static const double rtol = 1e-6, rate = 1e4;

typedef struct {
    int side, dimensions; /* of a grid; with no dimensions, a random graph of `side` nodes */
    bool is_periodic;
    int means;
    double feed;
    bool is_constrained; /* the first mean is an algebraic equation */
} shape;

typedef struct {
    shape shape;
    csr_matrix edges, pattern;
    double *g, *spare, *u;
} problem;

static double exact(const problem *p, int64_t i, double t)
{
    return 1 + 0.5 * sin(t + 7.0 * (double)i / (double)p->edges.n);
}

static int64_t row_of_mean(const problem *p, int k)
{
    return (k + 1) * p->edges.n / (p->shape.means + 1);
}

static void add_forces(const problem *p, double sign, const double *u, double *f)
{
    const int64_t n = p->edges.n;
    csr_multiply(&p->edges, u, p->spare);
    for (int64_t i = 0; i < n; i++)
        p->spare[i] += u[i] * (1 - u[i]) - p->shape.feed * u[n / 3] * u[i];
    for (int k = 0; k < p->shape.means; k++) {
        double sum = 0;
        for (int64_t i = 0; i < n; i++)
            sum += (i % p->shape.means == k ? 2 : 1) * u[i] * u[i];
        double *const force = p->spare + row_of_mean(p, k);
        *force =
            (k == 0 && p->shape.is_constrained ? -u[row_of_mean(p, k)] : *force) - sum / (double)n;
    }
    for (int64_t i = 0; i < n; i++)
        f[i] += sign * p->spare[i];
}

static int rhs(double t, const double *u, double *f, void *context)
{
    const problem *const p = context;
    for (int64_t i = 0; i < p->edges.n; i++) {
        p->g[i] = exact(p, i, t);
        f[i] = 0;
    }
    add_forces(p, 1, u, f);
    add_forces(p, -1, p->g, f);
    for (int64_t i = 0; i < p->edges.n; i++)
        if (!p->shape.is_constrained || i != row_of_mean(p, 0))
            f[i] += 0.5 * cos(t + 7.0 * (double)i / (double)p->edges.n);
    return 0;
}

static void join(csr_builder *b, int64_t i, int64_t j)
{
    csr_add(b, i, j, rate);
    csr_add(b, j, i, rate);
    csr_add(b, i, i, -rate);
    csr_add(b, j, j, -rate);
}

static csr_matrix edges_of(shape s)
{
    random_state random = {3};
    csr_builder b = {.n = s.dimensions ? llround(pow(s.side, s.dimensions)) : s.side};
    for (int64_t i = 0; i < b.n; i++) {
        for (int64_t stride = 1; s.dimensions && stride < b.n; stride *= s.side)
            if (i / stride % s.side < s.side - 1)
                join(&b, i, i + stride);
            else if (s.is_periodic)
                join(&b, i, i + stride - stride * s.side);
        for (int k = 0; !s.dimensions && k < 2 && i > 0; k++)
            join(&b, i, random_integer(&random, i > 100 ? i - 100 : 0, i - 1));
    }
    return csr_build(&b);
}

static problem make(shape s)
{
    problem p = {s, edges_of(s), .g = NULL};
    const int64_t n = p.edges.n;
    csr_builder b = {.n = n};
    for (int64_t i = 0; i < n; i++) {
        for (int64_t e = p.edges.row_start[i]; e < p.edges.row_start[i + 1]; e++)
            csr_add(&b, i, p.edges.column[e], 0);
        for (int k = 0; k < s.means; k++)
            csr_add(&b, row_of_mean(&p, k), i, 0);
        if (s.feed != 0)
            csr_add(&b, i, n / 3, 0);
    }
    p.pattern = csr_build(&b);
    p.g = allocate_zeroed(3 * n, sizeof *p.g);
    p.spare = p.g + n;
    p.u = p.spare + n;
    return p;
}

static void constrain(const problem *p, phimix_ode *ode)
{
    csr_builder b = {.n = p->edges.n};
    for (int64_t i = 0; i < b.n; i++)
        csr_add(&b, i, i, i != row_of_mean(p, 0));
    csr_matrix m = csr_build(&b);
    phimix_operator *mass = NULL;
    ASSERT_OK(phimix_operator_from_csr(m.n, m.row_start, m.column, m.value, 0, &mass));
    ASSERT_OK(phimix_ode_set_mass(ode, mass));
    phimix_operator_destroy(mass);
    csr_free(&m);
    p->u[row_of_mean(p, 0)] += 0.1;
}

typedef struct {
    double calls, steps;
} work;

static work run(shape s, bool has_pattern, phimix_method method)
{
    problem p = make(s);
    const int64_t n = p.edges.n;
    phimix_ode *ode = NULL;
    ASSERT_OK(phimix_ode_create(n, rhs, &p, &ode));
    ASSERT_OK(phimix_ode_set_tolerance(ode, rtol, rtol));
    ASSERT_OK(phimix_ode_set_method(ode, method));
    if (has_pattern)
        ASSERT_OK(phimix_ode_set_jacobian_csr(ode, p.pattern.row_start, p.pattern.column, 0, NULL));
    for (int64_t i = 0; i < n; i++)
        p.u[i] = exact(&p, i, 0);
    if (s.is_constrained)
        constrain(&p, ode);
    ASSERT_OK(phimix_ode_start(ode, 0, p.u));
    ASSERT_OK(phimix_ode_advance(ode, 2, p.u, NULL));
    double error = 0;
    for (int64_t i = 0; i < n; i++)
        error = fmax(error, fabs(p.u[i] - exact(&p, i, 2)));
    ASSERT_AT_MOST(error, 10 * rtol);
    const work done = {(double)phimix_ode_count(ode, PHIMIX_COUNT_RHS_CALLS),
                       (double)phimix_ode_count(ode, PHIMIX_COUNT_STEPS)};
    phimix_ode_destroy(ode);
    csr_free(&p.edges);
    csr_free(&p.pattern);
    free(p.g);
    return done;
}

/* A pattern that was found is checked in every step, by two calls or four. */
static void compare_with_pattern(shape s, double most_for_search)
{
    const work given = run(s, true, PHIMIX_METHOD_ROSENBROCK);
    const work alone = run(s, false, PHIMIX_METHOD_ROSENBROCK);
    ASSERT_AT_MOST(alone.steps, given.steps + 2);
    ASSERT_AT_MOST(alone.calls, given.calls + 4 * alone.steps + most_for_search);
}

static void a_stencil_is_found_in_a_few_dozen_calls(void)
{
    compare_with_pattern((shape){.side = 5000, .dimensions = 1}, 24);
    compare_with_pattern((shape){.side = 50, .dimensions = 2}, 24);
    compare_with_pattern((shape){.side = 40, .dimensions = 2, .is_periodic = true}, 48);
}

static void an_irregular_graph_is_found_in_far_fewer_calls_than_unknowns(void)
{
    compare_with_pattern((shape){.side = 6000}, 3000);
}

/* Without them, a step takes about 20 calls. */
static void a_few_dense_rows_take_a_few_calls_in_each_step(void)
{
    for (int means = 1; means <= 5; means += 4)
        for (int has_pattern = 0; has_pattern < 2; has_pattern++) {
            const work w =
                run((shape){3000, 1, .means = means}, has_pattern, PHIMIX_METHOD_DEFAULT);
            ASSERT_AT_MOST(w.steps, 40);
            ASSERT_AT_MOST(w.calls, 2000);
        }
}

static void a_dense_row_suits_every_method(void)
{
    const shape plate = {30, 2, .means = 1}, cube = {14, 3, .means = 2};
    ASSERT_AT_MOST(run(plate, true, PHIMIX_METHOD_ROSENBROCK).steps, 40);
    ASSERT_AT_MOST(run(cube, true, PHIMIX_METHOD_ROSENBROCK).steps, 40);
    ASSERT_AT_MOST(run((shape){200, 1, .means = 1}, true, PHIMIX_METHOD_EXPRB43).steps, 400);
}

static void a_dense_row_may_be_a_constraint(void)
{
    const shape s = {3000, 1, .means = 1, .is_constrained = true};
    ASSERT_AT_MOST(run(s, true, PHIMIX_METHOD_DEFAULT).calls, 2000);
}

/* The fainter feed is 1e-7 of the diffusion beside it. */
static void a_dense_column_takes_one_colour_however_faint(void)
{
    for (int k = 0; k < 2; k++) {
        const shape s = {4000, 1, .feed = k ? 1e-3 : 10};
        ASSERT_AT_MOST(run(s, true, PHIMIX_METHOD_ROSENBROCK).calls, 1000);
        ASSERT_AT_MOST(run(s, false, PHIMIX_METHOD_ROSENBROCK).calls, 3000);
    }
}

TESTS(TEST(a_stencil_is_found_in_a_few_dozen_calls),
      TEST(an_irregular_graph_is_found_in_far_fewer_calls_than_unknowns),
      TEST(a_few_dense_rows_take_a_few_calls_in_each_step), TEST(a_dense_row_suits_every_method),
      TEST(a_dense_row_may_be_a_constraint), TEST(a_dense_column_takes_one_colour_however_faint))
