/* The caller's floating-point traps hold in their routines, and the integrator springs none. */
#define _GNU_SOURCE /* feenableexcept */
#include <fenv.h>
#include <float.h>
#include <math.h>

#include "integrate/run.h"

static const int traps = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW;

static int enabled; /* most AArch64 CPUs cannot trap */
static int calls_in_another_mode;

/* Judged by arithmetic, since fegetround may ask another unit than the one that does it. */
static void check_mode(void)
{
    const volatile double tiny = DBL_MIN;
    calls_in_another_mode += !(1.0 + tiny > 1.0 && tiny / 2.0 > 0.0 && fegetexcept() == enabled);
}

static void set_traps(void)
{
    calls_in_another_mode = 0;
    feclearexcept(FE_ALL_EXCEPT);
    fesetround(FE_UPWARD);
    enabled = feenableexcept(traps) == -1 ? 0 : traps;
}

static void clear_traps(void)
{
    check_mode();
    fesetenv(FE_DFL_ENV);
    CU_ASSERT_EQUAL(calls_in_another_mode, 0);
}

static int late_alarm(double t, const double *u, double *g, void *context)
{
    (void)u, (void)context;
    check_mode();
    g[0] = t - 1.5;
    return 0;
}

static void routines_run_in_the_callers_mode(void)
{
    for (jacobian_way way = F_ALONE; way <= LINEAR_PART; way++) {
        ode_run *run = run_open("vanderpol", way, PHIMIX_METHOD_DEFAULT);
        run->on_call = check_mode;
        run_give_time_derivative(run);
        ASSERT_OK(phimix_ode_set_fixed_step(run->ode, way == LINEAR_PART ? 0.03 : 0.0));
        set_traps();
        ASSERT_OK(phimix_ode_set_roots(run->ode, 1, late_alarm, NULL));
        ASSERT_OK(run_advance(run, run->t_end));
        run_to(run, run->t_end);
        clear_traps();
        ASSERT_AT_MOST(reference_error("vanderpol", run->u, 0.0), 1e-4);
        run_close(run);
    }
}

/* Each has a zero that a weight, a first step or gamma might divide by. */
static void zeros_spring_no_trap(void)
{
    const char *names[] = {"steady", "ball", "robertson"};
    for (int i = 0; i < LENGTH(names); i++)
        for (jacobian_way way = F_ALONE; way < LINEAR_PART; way++) {
            set_traps();
            ode_run *run = run_open(names[i], way, PHIMIX_METHOD_DEFAULT);
            ASSERT_OK(phimix_ode_set_reformulation(run->ode, PHIMIX_REFORMULATION_ON));
            run_to(run, 0.0);
            run_to(run, 1.0);
            run_close(run);
            clear_traps();
        }
}

static void overflow_springs_no_trap(void)
{
    ode_run *run = run_open("growth", LINEAR_PART, PHIMIX_METHOD_ETD1);
    ASSERT_OK(phimix_ode_set_fixed_step(run->ode, 0.25));
    set_traps();
    const phimix_status status = run_advance(run, 1.0);
    const int raised = fetestexcept(traps);
    clear_traps();
    ASSERT_FAILS(status, PHIMIX_ERROR_OVERFLOW, "");
    CU_ASSERT_EQUAL(raised, 0);
    run_close(run);
}

static void nan_arguments_spring_no_trap(void)
{
    ode_run *run = run_usual("steady");
    set_traps();
    CU_ASSERT(phimix_ode_set_tolerance(run->ode, NAN, NAN) != PHIMIX_OK);
    CU_ASSERT(phimix_ode_set_tolerances(run->ode, 1e-3, (double[]){NAN}) != PHIMIX_OK);
    CU_ASSERT(phimix_ode_set_fixed_step(run->ode, NAN) != PHIMIX_OK);
    CU_ASSERT(phimix_ode_set_first_step(run->ode, NAN) != PHIMIX_OK);
    CU_ASSERT(phimix_ode_set_largest_step(run->ode, NAN) != PHIMIX_OK);
    CU_ASSERT(phimix_ode_set_stop_time(run->ode, NAN) != PHIMIX_OK);
    CU_ASSERT(phimix_ode_set_gamma(run->ode, PHIMIX_GAMMA_LOG_NORM, NAN) != PHIMIX_OK);
    CU_ASSERT(phimix_ode_start(run->ode, NAN, run->u) != PHIMIX_OK);
    CU_ASSERT(run_advance(run, NAN) != PHIMIX_OK);
    clear_traps();
    run_close(run);
}

TESTS(TEST(routines_run_in_the_callers_mode), TEST(zeros_spring_no_trap),
      TEST(overflow_springs_no_trap), TEST(nan_arguments_spring_no_trap))
