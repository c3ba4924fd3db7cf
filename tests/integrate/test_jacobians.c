/* Patterns in every form that is allowed, linear parts, and what the routines are given. */
#include <math.h>
#include <string.h>

#include "integrate/run.h"

/* A ring, u_i' = u_{i+1} - u_{i-1}, with nothing on the diagonal and an empty last row. */
enum {
    RING = 4,
    N = RING + 1,
    ENTRIES = 10
};

static const int64_t ring_start[N + 1] = {0, 3, 5, 8, 10, 10};
static const int64_t ring_column[ENTRIES] = {3, 1, 3, 2, 0, 3, 3, 1, 2, 0};
static const double ring_value[ENTRIES] = {-0.25, 1, -0.75, 1, -1, 3, -2, -1, -1, 1};

static int ring_rhs(double t, const double *u, double *f, void *context)
{
    (void)t, (void)context;
    for (int i = 0; i < RING; i++)
        f[i] = u[(i + 1) % RING] - u[(i + RING - 1) % RING];
    f[RING] = 1.0;
    return 0;
}

/* Counts the calls whose f is not f(t, u). */
static int ring_jacobian(double t, const double *u, const double *f, double *value, void *stale)
{
    double fresh[N];
    ring_rhs(t, u, fresh, NULL);
    *(int *)stale += !vectors_equal(N, f, fresh);
    memcpy(value, ring_value, sizeof ring_value);
    return 0;
}

/* Exponential Euler is exact on this problem only if the Jacobian is. */
static void check_ring(phimix_ode *ode, double bound)
{
    double u[N] = {1.0};
    const double s = sin(3.0), c = cos(3.0), exact[N] = {c * c, -s * c, s * s, s * c, 3.0};
    ASSERT_OK(phimix_ode_set_method(ode, PHIMIX_METHOD_ERE));
    ASSERT_OK(phimix_ode_set_fixed_step(ode, 1.0));
    ASSERT_OK(phimix_solver_set_tolerance(phimix_ode_solver(ode), 1e-14, 0.0));
    ASSERT_OK(phimix_ode_start(ode, 0.0, u));
    ASSERT_OK(phimix_ode_advance(ode, 3.0, u, NULL));
    for (int i = 0; i < N; i++)
        ASSERT_AT_MOST(fabs(u[i] - exact[i]), bound);
    phimix_ode_destroy(ode);
}

static void pattern_may_be_unsorted_repeated_and_without_diagonal(void)
{
    for (int base = 0; base <= 1; base++)
        for (int with_values = 0; with_values <= 1; with_values++) {
            int64_t start[N + 1], column[ENTRIES];
            for (int i = 0; i <= N; i++)
                start[i] = ring_start[i] + base;
            for (int k = 0; k < ENTRIES; k++)
                column[k] = ring_column[k] + base;
            phimix_ode *ode = NULL;
            int stale = 0;
            ASSERT_OK(phimix_ode_create(N, ring_rhs, &stale, &ode));
            ASSERT_OK(phimix_ode_set_jacobian_csr(ode, start, column, base,
                                                  with_values ? ring_jacobian : NULL));
            memset(start, 0xff, sizeof start);
            memset(column, 0xff, sizeof column);
            check_ring(ode, with_values ? 1e-13 : 1e-4);
            CU_ASSERT_EQUAL(stale, 0);
        }
}

static void refused_pattern_leaves_the_old_one(void)
{
    phimix_ode *ode = NULL;
    int stale = 0;
    ASSERT_OK(phimix_ode_create(N, ring_rhs, &stale, &ode));
    ASSERT_OK(phimix_ode_set_jacobian_csr(ode, ring_start, ring_column, 0, ring_jacobian));
    ASSERT_REFUSED(phimix_ode_set_jacobian_csr(ode, ring_start, (int64_t[ENTRIES]){77}, 0, NULL),
                   "77");
    check_ring(ode, 1e-13);
}

static int cosine(double t, const double *u, double *f, void *context)
{
    (void)u, (void)context;
    f[0] = cos(t);
    return 0;
}

static void empty_pattern_gives_a_quadrature(void)
{
    phimix_ode *ode = NULL;
    double u = 0.0;
    ASSERT_OK(phimix_ode_create(1, cosine, NULL, &ode));
    ASSERT_OK(phimix_ode_set_jacobian_csr(ode, (int64_t[]){0, 0}, (int64_t[]){0}, 0, NULL));
    ASSERT_OK(phimix_ode_start(ode, 0.0, &u));
    ASSERT_OK(phimix_ode_advance(ode, 20.0, &u, NULL));
    ASSERT_AT_MOST(fabs(u - sin(20.0)), 1e-4);
    phimix_ode_destroy(ode);
}

static void colours_are_few_on_a_grid(void)
{
    ode_run *run = run_open("adr21", PATTERN_ALONE, PHIMIX_METHOD_ERE);
    ASSERT_OK(phimix_ode_set_autonomous(run->ode, 1));
    run_fixed_steps(run, 100, 1e-10);
    /* A column shares rows with 12 others, and a central difference takes two calls. */
    ASSERT_AT_MOST((double)run->calls[RHS] / 100.0, 2.0 * 13.0 + 2.0);
    ASSERT_AT_MOST(reference_error("adr21", run->u, 0.0), 3e-5);
    run_close(run);
}

static void latest_form_of_the_jacobian_holds(void)
{
    for (jacobian_way first = F_ALONE; first <= LINEAR_PART; first++)
        for (jacobian_way last = F_ALONE; last < LINEAR_PART; last++) {
            ode_run *changed = run_open("vanderpol", first, PHIMIX_METHOD_DEFAULT);
            run_give_jacobian(changed, last);
            check_same_end(changed, run_open("vanderpol", last, PHIMIX_METHOD_DEFAULT));
        }
}

static void linear_part_may_be_matrix_free_and_needs_no_jacobian(void)
{
    ode_run *run = run_open("vanderpol", LINEAR_PART, PHIMIX_METHOD_ETDRK4);
    phimix_operator *l = operator_of(&run->problem.base.linear, MATRIX_FREE);
    ASSERT_OK(phimix_ode_set_linear_part(run->ode, l));
    run_fixed_steps(run, 128, 1e-14);
    ASSERT_AT_MOST(reference_error("vanderpol", run->u, 1.0), 3.8e-9);
    CU_ASSERT_EQUAL(run_count(run, PHIMIX_COUNT_JACOBIANS), 0);
    ASSERT_AT_MOST((double)run->calls[RHS], 4.0 * 128.0 + 1.0);
    run_close(run);
    phimix_operator_destroy(l);
}

TESTS(TEST(pattern_may_be_unsorted_repeated_and_without_diagonal),
      TEST(refused_pattern_leaves_the_old_one), TEST(empty_pattern_gives_a_quadrature),
      TEST(colours_are_few_on_a_grid), TEST(latest_form_of_the_jacobian_holds),
      TEST(linear_part_may_be_matrix_free_and_needs_no_jacobian))
