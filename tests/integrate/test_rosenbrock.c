/* The Rosenbrock method, and the default's choice between it and the exponential one. */
#include <math.h>
#include <string.h>

#include "integrate/run.h"

static double fixed_error(const char *name, jacobian_way way, int steps)
{
    ode_run *const run = run_open(name, way, PHIMIX_METHOD_ROSENBROCK);
    run_fixed_steps(run, steps, 1e-13);
    const double error =
        strcmp(name, "parabolic") == 0 ? parabolic_error(run) : reference_error(name, run->u, 1);
    run_close(run);
    return error;
}

static void the_order_is_five_and_at_least_four_on_a_parabolic_problem(void)
{
    for (jacobian_way way = F_ALONE; way < LINEAR_PART; way++)
        CU_ASSERT(log2(fixed_error("vanderpol", way, 20) / fixed_error("vanderpol", way, 40)) >
                  4.7);
    CU_ASSERT(log2(fixed_error("parabolic", CSR_VALUES, 50) /
                   fixed_error("parabolic", CSR_VALUES, 100)) > 3.9);
}

static double output_error(double h)
{
    ode_run *const run = run_open("tangent", CSR_VALUES, PHIMIX_METHOD_ROSENBROCK);
    ASSERT_OK(phimix_ode_set_fixed_step(run->ode, h));
    run_to(run, 0.3 * h);
    const double error = fabs(run->u[0] - tan(atan(1) + 0.3 * h));
    run_close(run);
    return error;
}

static void dense_output_has_a_local_error_of_order_five(void)
{
    CU_ASSERT(log2(output_error(0.02) / output_error(0.01)) > 4.7);
}

/* So stiff that any step ends on the solution, sin t. */
static int follower(double t, const double *u, double *f, void *context)
{
    (void)context;
    f[0] = cos(t) - 1e9 * (u[0] - sin(t));
    return 0;
}

static int half_height(double t, const double *u, double *g, void *context)
{
    (void)t, (void)context;
    g[0] = u[0] - 0.5;
    return 0;
}

static void outputs_and_roots_within_very_stiff_steps_are_right(void)
{
    for (int with_roots = 0; with_roots < 2; with_roots++) {
        phimix_ode *ode = NULL;
        double u = 0, t = 0;
        ASSERT_FATAL(phimix_ode_create(1, follower, NULL, &ode) == PHIMIX_OK);
        ASSERT_OK(phimix_ode_set_method(ode, PHIMIX_METHOD_ROSENBROCK));
        ASSERT_OK(phimix_ode_set_tolerance(ode, 1e-6, 1e-6));
        ASSERT_OK(phimix_ode_set_roots(ode, with_roots, half_height, (const int[]){1}));
        ASSERT_OK(phimix_ode_start(ode, 0, &u));
        for (int i = 0; i < 12; i++) {
            ASSERT_OK(phimix_ode_advance(ode, with_roots ? 100 : 0.9 * (i + 1), &u, &t));
            ASSERT_AT_MOST(fabs(u - sin(t)), 2e-5);
            if (with_roots)
                ASSERT_AT_MOST(fabs(t - asin(0.5) - 8 * atan(1) * i), 2e-5);
        }
        phimix_ode_destroy(ode);
    }
}

static void a_component_leaves_zero_under_a_tiny_atol(void)
{
    ode_run *const run = run_open("oscillator", CSR_VALUES, PHIMIX_METHOD_ROSENBROCK);
    run_tolerance(run, 1e-6, 1e-300);
    run_to(run, 1);
    ASSERT_AT_MOST(fabs(run->u[0] - sin(1)), 1e-5);
    run_close(run);
}

static void a_linear_part_is_refused(void)
{
    ode_run *const run = run_open("chain", LINEAR_PART, PHIMIX_METHOD_ROSENBROCK);
    ASSERT_REFUSED(run_advance(run, 1), "true Jacobian");
    run_close(run);
}

static bool factorises(ode_run *run)
{
    run_to(run, run->t_end);
    const bool any = run_count(run, PHIMIX_COUNT_FACTORISATIONS) > 0;
    run_close(run);
    return any;
}

static void the_default_factorises_for_chemistry_and_not_for_diffusion_on_an_even_grid(void)
{
    CU_ASSERT(factorises(run_usual("robertson")));
    CU_ASSERT(!factorises(run_usual("adr101")));
}

static void options_of_the_exponential_method_keep_it(void)
{
    for (int option = 0; option < 5; option++) {
        ode_run *const runs[] = {run_usual("vanderpol"),
                                 run_open("vanderpol", CSR_VALUES, PHIMIX_METHOD_PEXPRB54S4)};
        for (int i = 0; i < 2; i++) {
            phimix_ode *const ode = runs[i]->ode;
            phimix_solver *const solver = phimix_ode_solver(ode);
            ASSERT_OK(option == 0   ? phimix_ode_set_fixed_step(ode, 0.1)
                      : option == 1 ? phimix_ode_set_schedule(ode, 2, 3, 5, PHIMIX_PRECISION_HALF)
                      : option == 2 ? phimix_solver_set_precision(solver, PHIMIX_PRECISION_SINGLE)
                      : option == 3 ? phimix_ode_set_reformulation(ode, PHIMIX_REFORMULATION_ON)
                                    : phimix_solver_set_engine(solver, PHIMIX_ENGINE_KRYLOV));
        }
        check_same_end(runs[0], runs[1]);
    }
}

/* The Rosenbrock method alone takes some 50,000 steps. The last digits of rtol decide how the
 * explicit stretches before the change end, and may cost a trial or two. */
static void a_long_linear_oscillation_passes_to_the_exponential_method(void)
{
    for (int k = 0; k < 8; k++) {
        ode_run *const run = run_usual("oscillator");
        ASSERT_OK(phimix_ode_set_tolerance(run->ode, 1e-6 * (1 + 1e-3 * k), 1e-9));
        run_to(run, 1e4);
        CU_ASSERT(run_count(run, PHIMIX_COUNT_FACTORISATIONS) > 0);
        ASSERT_AT_MOST((double)run_count(run, PHIMIX_COUNT_STEPS), k == 0 ? 1000 : 10000);
        ASSERT_AT_MOST(fabs(run->u[0] - sin(1e4)), 1e-4);
        run_close(run);
    }
}

static void a_restart_repeats_a_fresh_run(void)
{
    ode_run *const used = run_usual("brusselator"), *const fresh = run_usual("brusselator");
    run_to(used, 3);
    run_change_unit(used, 1);
    run_to(used, used->t_end);
    run_to(fresh, fresh->t_end);
    CU_ASSERT(vectors_equal(used->n, used->u, fresh->u));
    run_close(used);
    run_close(fresh);
}

TESTS(TEST(the_order_is_five_and_at_least_four_on_a_parabolic_problem),
      TEST(dense_output_has_a_local_error_of_order_five),
      TEST(outputs_and_roots_within_very_stiff_steps_are_right),
      TEST(a_component_leaves_zero_under_a_tiny_atol), TEST(a_linear_part_is_refused),
      TEST(the_default_factorises_for_chemistry_and_not_for_diffusion_on_an_even_grid),
      TEST(options_of_the_exponential_method_keep_it),
      TEST(a_long_linear_oscillation_passes_to_the_exponential_method),
      TEST(a_restart_repeats_a_fresh_run))
