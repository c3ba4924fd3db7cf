/* The Rosenbrock method's solves: direct, iterative, the user's, and with a rough Jacobian. */
#include <math.h>
#include <string.h>

#include "integrate/cells.h"
#include "integrate/run.h"

enum {
    STAGES = 8
};

static double solves_for_a_factorisation(const phimix_ode *ode)
{
    return (double)phimix_ode_count(ode, PHIMIX_COUNT_SOLVES) /
           (double)phimix_ode_count(ode, PHIMIX_COUNT_FACTORISATIONS);
}

/* Returns the solves for each factorisation. */
static double check_and_close(cells *c, phimix_ode *ode, double rtol)
{
    ASSERT_OK(phimix_ode_set_stop_time(ode, 1));
    ASSERT_OK(phimix_ode_advance(ode, 1, c->u, NULL));
    ASSERT_AT_MOST(cells_error(c, 1), 10 * rtol);
    ASSERT_AT_MOST((double)phimix_ode_count(ode, PHIMIX_COUNT_STEPS), 100);
    const double solves = solves_for_a_factorisation(ode);
    phimix_ode_destroy(ode);
    cells_free(c);
    return solves;
}

static void a_ring_is_solved_directly_and_a_cube_iteratively(void)
{
    for (int variant = 0; variant < 4; variant++) {
        cells ring = cells_make((cells_shape){200, 1, variant & 1, variant & 2});
        CU_ASSERT(check_and_close(&ring, cells_integrator(&ring, PHIMIX_METHOD_ROSENBROCK, 1e-6),
                                  1e-6) < 2 * STAGES);
        cells cube = cells_make((cells_shape){10, 3, variant & 1, variant & 2});
        const double solves =
            check_and_close(&cube, cells_integrator(&cube, PHIMIX_METHOD_ROSENBROCK, 1e-6), 1e-6);
        CU_ASSERT(solves > STAGES && solves < 6 * STAGES);
    }
}

static void a_memory_limit_keeps_the_factors_incomplete(void)
{
    cells c = cells_make((cells_shape){.side = 6, .dimensions = 2});
    phimix_ode *const ode = cells_integrator(&c, PHIMIX_METHOD_ROSENBROCK, 1e-6);
    ASSERT_OK(phimix_solver_set_memory_limit(phimix_ode_solver(ode), 1000));
    CU_ASSERT(check_and_close(&c, ode, 1e-6) > STAGES);
}

static void the_pattern_of_a_stiff_grid_is_found_from_f_alone(void)
{
    cells c = cells_make((cells_shape){.side = 8, .dimensions = 2});
    phimix_ode *const ode = cells_integrator(&c, PHIMIX_METHOD_DEFAULT, 1e-6);
    ASSERT_OK(phimix_ode_set_jacobian_product(ode, NULL));
    ASSERT_OK(phimix_ode_advance(ode, 0.9, c.u, NULL));
    ASSERT_AT_MOST((double)phimix_ode_count(ode, PHIMIX_COUNT_RHS_CALLS), 5000);
    check_and_close(&c, ode, 1e-6);
}

static struct {
    double gamma;
    int fresh, stale_gammas, calls, refusals, refusal;
} seen;

/* The reactions alone. */
static int solve_in_cells(double t, const double *u, double gamma, int fresh, const double *b,
                          double *x, void *context)
{
    (void)t, (void)u;
    const cells *const c = context;
    seen.stale_gammas += !fresh && gamma != seen.gamma;
    seen.gamma = gamma;
    seen.fresh += fresh;
    for (int64_t k = 0; k < c->n; k += CELL_SPECIES) {
        const double sum = (b[k] + b[k + 1]) / (1 + gamma);
        const double gap = (b[k] - b[k + 1]) / (1 + gamma + 2e9 * gamma);
        x[k] = (sum + gap) / 2;
        x[k + 1] = (sum - gap) / 2;
        x[k + 2] = b[k + 2] + gamma * sum;
    }
    return ++seen.calls > 20 && seen.refusals-- > 0 ? seen.refusal : 0;
}

static void a_users_preconditioner_serves_with_and_without_values(void)
{
    for (int with_values = 0; with_values < 2; with_values++) {
        cells c = cells_make((cells_shape){.side = 12, .dimensions = 2});
        phimix_ode *const ode = cells_integrator(&c, PHIMIX_METHOD_DEFAULT, 1e-5);
        if (!with_values)
            ASSERT_OK(phimix_ode_set_jacobian_product(ode, NULL));
        ASSERT_OK(phimix_ode_set_preconditioner(ode, solve_in_cells));
        memset(&seen, 0, sizeof seen);
        seen.refusals = seen.refusal = 2;
        check_and_close(&c, ode, 1e-5);
        CU_ASSERT(seen.fresh > 5 && seen.calls > STAGES * (seen.fresh - 2) &&
                  seen.stale_gammas == 0);
    }
}

static void a_failing_preconditioner_is_named_and_can_be_removed(void)
{
    cells c = cells_make((cells_shape){.side = 4, .dimensions = 2});
    phimix_ode *const ode = cells_integrator(&c, PHIMIX_METHOD_ROSENBROCK, 1e-6);
    ASSERT_OK(phimix_ode_set_preconditioner(ode, solve_in_cells));
    memset(&seen, 0, sizeof seen);
    seen.refusals = 1000;
    seen.refusal = -4;
    ASSERT_FAILS(phimix_ode_advance(ode, 1, c.u, NULL), PHIMIX_ERROR_CALLBACK,
                 "the preconditioner returned -4");
    ASSERT_OK(phimix_ode_set_preconditioner(ode, NULL));
    check_and_close(&c, ode, 1e-6);
}

/* It takes the slow sum of A and B to be as stiff as their difference. */
static int divide_by_diagonal(double t, const double *u, double gamma, int fresh, const double *b,
                              double *x, void *context)
{
    (void)t, (void)u, (void)fresh;
    for (int64_t k = 0; k < ((const cells *)context)->n; k++)
        x[k] = b[k] / (1 + (k % CELL_SPECIES < 2 ? 1e9 * gamma : 0));
    return 0;
}

static void a_preconditioner_that_hides_a_slow_mode_costs_no_accuracy(void)
{
    cells c = cells_make((cells_shape){.side = 4, .dimensions = 2});
    phimix_ode *const ode = cells_integrator(&c, PHIMIX_METHOD_ROSENBROCK, 1e-6);
    ASSERT_OK(phimix_ode_set_preconditioner(ode, divide_by_diagonal));
    ASSERT_OK(phimix_ode_advance(ode, 1, c.u, NULL));
    ASSERT_AT_MOST(cells_error(&c, 1), 1e-5);
    phimix_ode_destroy(ode);
    cells_free(&c);
}

/* Leaves out the link that closes the ring. */
static int open_ring(double t, const double *u, const double *f, double *value, void *context)
{
    const cells *const c = context;
    cells_jacobian(t, u, f, value, context);
    for (int64_t i = 0; i < c->n; i++)
        for (int64_t e = c->a.row_start[i]; e < c->a.row_start[i + 1]; e++)
            value[e] *= llabs(c->a.column[e] - i) <= CELL_SPECIES;
    return 0;
}

static void a_jacobian_without_its_periodic_link_costs_no_accuracy(void)
{
    for (int side = 6; side <= 200; side += 194) {
        cells c = cells_make((cells_shape){.side = side, .dimensions = 1});
        phimix_ode *const ode = cells_integrator(&c, PHIMIX_METHOD_DEFAULT, 1e-7);
        ASSERT_OK(phimix_ode_set_jacobian_csr(ode, c.a.row_start, c.a.column, 0, open_ring));
        check_and_close(&c, ode, 1e-7);
    }
}

static int halved_values(double t, const double *u, const double *f, double *value, void *context)
{
    ode_problem *const p = &((ode_run *)context)->problem.base;
    p->jacobian(t, u, f, value, p);
    vector_scale(p->pattern.row_start[p->n], value, 0.5);
    return 0;
}

static int halved_product(double t, const double *u, const double *f, const double *v, double *jv,
                          void *context)
{
    ode_problem *const p = &((ode_run *)context)->problem.base;
    p->jacobian_product(t, u, f, v, jv, p);
    vector_scale(p->n, jv, 0.5);
    return 0;
}

static void spoil_jacobian(ode_run *run, jacobian_way way)
{
    const csr_matrix *const pattern = &run->problem.base.pattern;
    csr_builder builder = {.n = run->n};
    for (int64_t i = 0; i < run->n; i++)
        csr_add(&builder, i, i, 0);
    csr_matrix diagonal = csr_build(&builder);
    if (way == PRODUCT)
        ASSERT_OK(phimix_ode_set_jacobian_product(run->ode, halved_product));
    else if (way == CSR_VALUES)
        ASSERT_OK(phimix_ode_set_jacobian_csr(run->ode, pattern->row_start, pattern->column, 0,
                                              halved_values));
    else
        ASSERT_OK(
            phimix_ode_set_jacobian_csr(run->ode, diagonal.row_start, diagonal.column, 0, NULL));
    csr_free(&diagonal);
}

static void a_wrong_jacobian_takes_the_steps_of_the_right_one(void)
{
    const char *const names[] = {"robertson", "adr21"};
    const phimix_method methods[] = {PHIMIX_METHOD_ROSENBROCK, PHIMIX_METHOD_PEXPRB54S4};
    for (int i = 0; i < 4; i++)
        for (jacobian_way way = PRODUCT; way <= PATTERN_ALONE; way++) {
            ode_run *const right = run_open(names[i / 2], way, methods[i % 2]);
            ode_run *const wrong = run_open(names[i / 2], way, methods[i % 2]);
            spoil_jacobian(wrong, way);
            run_to(right, right->t_end);
            run_to(wrong, wrong->t_end);
            ASSERT_AT_MOST(reference_error(wrong->name, wrong->u, 1e-3), 1e-5);
            ASSERT_AT_MOST((double)run_count(wrong, PHIMIX_COUNT_STEPS),
                           1.3 * (double)run_count(right, PHIMIX_COUNT_STEPS) + 3);
            run_close(right);
            run_close(wrong);
        }
}

static void a_named_exponential_method_takes_the_rational_engine_when_stiff(void)
{
    cells c = cells_make((cells_shape){.side = 200, .dimensions = 1});
    phimix_ode *const ode = cells_integrator(&c, PHIMIX_METHOD_PEXPRB54S4, 1e-5);
    CU_ASSERT(check_and_close(&c, ode, 1e-5) > 0);
}

TESTS(TEST(a_ring_is_solved_directly_and_a_cube_iteratively),
      TEST(a_memory_limit_keeps_the_factors_incomplete),
      TEST(the_pattern_of_a_stiff_grid_is_found_from_f_alone),
      TEST(a_users_preconditioner_serves_with_and_without_values),
      TEST(a_failing_preconditioner_is_named_and_can_be_removed),
      TEST(a_preconditioner_that_hides_a_slow_mode_costs_no_accuracy),
      TEST(a_jacobian_without_its_periodic_link_costs_no_accuracy),
      TEST(a_wrong_jacobian_takes_the_steps_of_the_right_one),
      TEST(a_named_exponential_method_takes_the_rational_engine_when_stiff))
