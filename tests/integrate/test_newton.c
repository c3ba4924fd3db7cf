/* Backward differentiation with Newton's method. */
#include <math.h>

#include "integrate/cells.h"
#include "integrate/run.h"
#include "integrate/small_check.h"

static void a_jacobian_and_its_factors_serve_many_steps(void)
{
    const char *const names[] = {"robertson", "brusselator"};
    for (int k = 0; k < LENGTH(names); k++)
        for (jacobian_way way = F_ALONE; way < LINEAR_PART; way++) {
            ode_run *const run = run_open(names[k], way, PHIMIX_METHOD_NEWTON);
            run_tolerance(run, 1e-7, 1e-13);
            run_to(run, run->t_end);
            ASSERT_AT_MOST(reference_error(names[k], run->u, 1e-6), 1e-5);
            const double steps = (double)run_count(run, PHIMIX_COUNT_STEPS);
            ASSERT_AT_MOST(steps, 600);
            if (way == CSR_VALUES) {
                ASSERT_AT_MOST((double)run->calls[JACOBIAN], steps / 8);
                ASSERT_AT_MOST((double)run_count(run, PHIMIX_COUNT_FACTORISATIONS), steps / 3);
            }
            run_close(run);
        }
}

/* At order 5, six more digits in the result take 16 times the steps; at order 4, 32 times. */
static void the_steps_grow_as_at_order_five(void)
{
    double steps[2], error[2];
    for (int k = 0; k < 2; k++) {
        ode_run *const run = run_open("oscillator", CSR_VALUES, PHIMIX_METHOD_NEWTON);
        run_tolerance(run, k ? 1e-12 : 1e-6, k ? 1e-12 : 1e-6);
        run_to(run, 30);
        steps[k] = (double)run_count(run, PHIMIX_COUNT_STEPS);
        error[k] = hypot(run->u[0] - sin(30), run->u[1] - cos(30));
        ASSERT_AT_MOST(fabs(run->u[0] - sin(30)), 2 * steps[k] * run->rtol);
        run_close(run);
    }
    ASSERT_AT_MOST(steps[1] / steps[0], 1.2 * pow(error[0] / error[1], 1.0 / 5));
}

/* Kaps' problem, times the mass matrix. It is solved by (exp(-2 t), exp(-t)) at any stiffness c[0].
 */
EQUATIONS(kaps)
{
    (void)t;
    const number rate[] = {p->c[0] * (u[1] * u[1] - u[0]) - 2 * u[0], u[0] - u[1] * (1 + u[1])};
    for (int64_t i = 0; i < 2; i++)
        f[i] = p->mass ? p->mass[2 * i] * rate[0] + p->mass[2 * i + 1] * rate[1] : rate[i];
}

static phimix_ode *open_newton(small_problem *p, bool with_jacobian)
{
    phimix_ode *const ode = small_open(p, with_jacobian);
    ASSERT_OK(phimix_ode_set_method(ode, PHIMIX_METHOD_NEWTON));
    return ode;
}

/* At outputs within the steps. */
static void check_kaps(double stiffness, const double *mass, bool with_jacobian, double error)
{
    small_problem p = {
        .n = 2, .f = kaps, .c = {stiffness}, .u0 = {1, 1}, .mass = mass, .jacobian_error = error};
    phimix_ode *const ode = open_newton(&p, with_jacobian);
    for (int k = 1; k <= 100; k++) {
        const double t = 0.03 * k;
        double u[2];
        ASSERT_OK(phimix_ode_advance(ode, t, u, NULL));
        ASSERT_AT_MOST(hypot(u[0] * exp(2 * t) - 1, u[1] * exp(t) - 1), 1e-4);
    }
    ASSERT_AT_MOST((double)phimix_ode_count(ode, PHIMIX_COUNT_STEPS), error == 0 ? 300 : 1000);
    phimix_ode_destroy(ode);
}

static void outputs_are_right_at_any_stiffness(void)
{
    for (int power = 0; power <= 12; power += 2)
        for (int with_jacobian = 0; with_jacobian < 2; with_jacobian++)
            check_kaps(pow(10, power), NULL, with_jacobian, 0);
}

static void a_rough_jacobian_costs_no_accuracy(void)
{
    const double errors[] = {-0.2, -0.05, 0.05, 0.3};
    for (int k = 0; k < LENGTH(errors); k++)
        for (int power = 0; power <= 8; power += 4)
            check_kaps(pow(10, power), NULL, true, errors[k]);
}

static void any_nonsingular_mass_matrix_is_taken(void)
{
    const double masses[][4] = {
        {2, 1, 1, 3}, {0, 1, -1, 0}, {4e-20, 1e-20, 0, 2e-20}, {1e9, 0, 0, 1}};
    for (int k = 0; k < LENGTH(masses); k++)
        for (int with_jacobian = 0; with_jacobian < 2; with_jacobian++)
            check_kaps(1e4, masses[k], with_jacobian, 0);
}

static void reactions_on_a_grid_are_right(void)
{
    for (int k = 0; k < 4; k++) {
        cells c = cells_make(
            (cells_shape){.side = k / 2 ? 8 : 100, .dimensions = k / 2 ? 3 : 1, .massive = k % 2});
        phimix_ode *const ode = cells_integrator(&c, PHIMIX_METHOD_NEWTON, 1e-6);
        ASSERT_OK(phimix_ode_advance(ode, 1, c.u, NULL));
        ASSERT_AT_MOST(cells_error(&c, 1), 3e-5);
        phimix_ode_destroy(ode);
        cells_free(&c);
    }
}

static void it_turns_round_and_a_restart_repeats_a_fresh_run(void)
{
    const double times[] = {-1, -2, 0.3, -0.5};
    ode_run *const used = run_open("tangent", CSR_VALUES, PHIMIX_METHOD_NEWTON);
    ode_run *const fresh = run_open("tangent", CSR_VALUES, PHIMIX_METHOD_NEWTON);
    run_tolerance(used, 1e-10, 1e-10);
    run_tolerance(fresh, 1e-10, 1e-10);
    for (int k = 0; k < LENGTH(times); k++) {
        run_to(used, times[k]);
        ASSERT_AT_MOST(fabs(atan(used->u[0]) - atan(1) - times[k]), 1e-7);
    }
    run_change_unit(used, 1);
    run_to(used, 0.5);
    run_to(fresh, 0.5);
    CU_ASSERT_EQUAL(used->u[0], fresh->u[0]);
    run_close(used);
    run_close(fresh);
}

static void what_it_cannot_take_is_refused(void)
{
    ode_run *run = run_open("chain", LINEAR_PART, PHIMIX_METHOD_NEWTON);
    ASSERT_REFUSED(run_advance(run, 1), "linear part");
    run_close(run);
    run = run_open("chain", CSR_VALUES, PHIMIX_METHOD_NEWTON);
    ASSERT_OK(phimix_ode_set_fixed_step(run->ode, 0.1));
    ASSERT_REFUSED(run_advance(run, 1), "fixed");
    run_close(run);
    small_problem p = {.n = 2, .f = kaps, .t_end = 1, .mass = (const double[]){1, 0, 0, 0}};
    ASSERT_REFUSED(small_finish(&p, open_newton(&p, true)).status, "singular mass");
}

TESTS(TEST(a_jacobian_and_its_factors_serve_many_steps), TEST(the_steps_grow_as_at_order_five),
      TEST(outputs_are_right_at_any_stiffness), TEST(a_rough_jacobian_costs_no_accuracy),
      TEST(any_nonsingular_mass_matrix_is_taken), TEST(reactions_on_a_grid_are_right),
      TEST(it_turns_round_and_a_restart_repeats_a_fresh_run), TEST(what_it_cannot_take_is_refused))
