/* What the reformulation gains in low precision, on the 21 x 21 problem of Balos, Roberts and
 * Gardner. With PHIMIX_SLOW_TESTS set, their Figure 1 is followed to a million steps. */
#include <math.h>

#include "integrate/run.h"

enum {
    NODES = 21 * 21
};

typedef struct {
    phimix_method method;
    int steps;
    phimix_precision precision;
    bool products_only; /* the Krylov vectors stay double */
    phimix_reformulation reformulation;
    phimix_gamma gamma;
    double unit;
} setting;

typedef struct {
    double u[NODES];
} state;

/* The largest eigenvalue of the symmetric part of J at the start. */
static const double log_norm = 5.44;

static state solve(setting s)
{
    ode_run *run = run_open("adr21", CSR_VALUES, s.method);
    phimix_solver *solver = phimix_ode_solver(run->ode);
    if (s.unit != 0.0)
        run_change_unit(run, s.unit);
    ASSERT_OK(s.products_only ? phimix_solver_set_schedule(solver, 0, 0, s.precision)
                              : phimix_solver_set_precision(solver, s.precision));
    ASSERT_OK(phimix_ode_set_reformulation(run->ode, s.reformulation));
    ASSERT_OK(phimix_ode_set_gamma(run->ode, s.gamma, log_norm));
    run_give_time_derivative(run);
    run_fixed_steps(run, s.steps, 1e-13);
    state end;
    for (int i = 0; i < NODES; i++)
        end.u[i] = run->u[i] / run->unit;
    run_close(run);
    return end;
}

static double distance(setting s, const state *from)
{
    const state end = solve(s);
    double sum = 0.0;
    for (int i = 0; i < NODES; i++)
        sum += (end.u[i] - from->u[i]) * (end.u[i] - from->u[i]);
    return sqrt(sum);
}

static const state *exact(void)
{
    static state end;
    if (end.u[0] == 0.0) {
        reference_by_rk4("adr21", 20000, end.u);
        ASSERT_AT_MOST(reference_error("adr21", end.u, 0.0), 1e-13);
    }
    return &end;
}

static double relative_max_error(setting s)
{
    const state end = solve(s);
    double error = 0.0, size = 0.0;
    for (int i = 0; i < NODES; i++) {
        error = larger(error, fabs(end.u[i] - exact()->u[i]));
        size = larger(size, exact()->u[i]);
    }
    return error / size;
}

static setting setting_of(phimix_method method, int steps, phimix_precision precision)
{
    return (setting){.method = method, .steps = steps, .precision = precision};
}

static void in_double_both_forms_are_one_method(void)
{
    const double errors[] = {3.38e-5, 3.36e-7};
    for (int i = 0; i < LENGTH(errors); i++) {
        setting s = setting_of(PHIMIX_METHOD_ERE, i ? 1000 : 100, PHIMIX_PRECISION_DOUBLE);
        ASSERT_AT_MOST(fabs(distance(s, exact()) / errors[i] - 1.0), 0.01);
        const state plain = solve(s);
        s.method = PHIMIX_METHOD_RERE;
        for (s.gamma = PHIMIX_GAMMA_RAYLEIGH; s.gamma <= PHIMIX_GAMMA_LOG_NORM; s.gamma++)
            ASSERT_AT_MOST(distance(s, &plain), 2e-12);
    }
}

/* Rounding shows as the distance from the run in double with the same steps. */
static void check_gain(setting s)
{
    const state in_double = solve(setting_of(PHIMIX_METHOD_ERE, 1000, PHIMIX_PRECISION_DOUBLE));
    s.steps = 1000;
    for (int half = 0; half <= 1; half++) {
        s.precision = half ? PHIMIX_PRECISION_HALF : PHIMIX_PRECISION_SINGLE;
        s.method = PHIMIX_METHOD_ERE;
        const double plain = distance(s, &in_double);
        s.method = PHIMIX_METHOD_RERE;
        const double reformulated = distance(s, &in_double);
        ASSERT_AT_MOST(reformulated, half ? 1e-6 : 2e-10);
        ASSERT_AT_MOST(reformulated / plain, 1.0 / 30.0);
    }
}

static void rere_gains_with_the_default_gamma(void)
{
    check_gain((setting){.gamma = PHIMIX_GAMMA_RAYLEIGH});
}

static void rere_gains_with_the_optimal_gamma(void)
{
    check_gain((setting){.gamma = PHIMIX_GAMMA_OPTIMAL});
}

static void rere_gains_with_the_log_norm_gamma(void)
{
    check_gain((setting){.gamma = PHIMIX_GAMMA_LOG_NORM});
}

static void rere_gains_when_only_products_are_rounded(void)
{
    check_gain((setting){.products_only = true});
}

static void rere_gains_in_any_unit(void)
{
    check_gain((setting){.unit = 1e-30});
    check_gain((setting){.unit = 1e30});
}

static void higher_orders_gain_too(void)
{
    const phimix_method methods[] = {PHIMIX_METHOD_EXPRB43, PHIMIX_METHOD_EPIRK4S3A,
                                     PHIMIX_METHOD_EXPRK4S6, PHIMIX_METHOD_PEXPRB54S4};
    for (int i = 0; i < LENGTH(methods); i++) {
        setting s = setting_of(methods[i], 256, PHIMIX_PRECISION_SINGLE);
        const double automatic = relative_max_error(s);
        s.reformulation = PHIMIX_REFORMULATION_ON;
        const double on = relative_max_error(s);
        s.reformulation = PHIMIX_REFORMULATION_OFF;
        const double off = relative_max_error(s);
        ASSERT_AT_MOST(on, 5e-11);
        ASSERT_AT_MOST(on / off, 1.0 / 50.0);
        ASSERT_AT_MOST(automatic, 5e-11);
        ASSERT_AT_MOST(automatic / off, 1.0 / 50.0);
    }
}

static void automatic_reformulation_is_off_in_double(void)
{
    setting s = setting_of(PHIMIX_METHOD_EXPRB43, 64, PHIMIX_PRECISION_DOUBLE);
    const state automatic = solve(s);
    s.reformulation = PHIMIX_REFORMULATION_OFF;
    ASSERT_AT_MOST(distance(s, &automatic), 0.0);
}

static void rere_keeps_its_order_where_ere_stalls(void)
{
    const bool slow = getenv("PHIMIX_SLOW_TESTS");
    setting s = setting_of(PHIMIX_METHOD_RERE, 10000, PHIMIX_PRECISION_SINGLE);
    ASSERT_AT_MOST(fabs(distance(s, exact()) / 3.36e-9 - 1.0), 0.02);
    if (!slow)
        return;
    s.steps = 100000;
    ASSERT_AT_MOST(distance(s, exact()), 4e-11);
    s.steps = 1000000;
    ASSERT_AT_MOST(distance(s, exact()), 1e-12);
    s = setting_of(PHIMIX_METHOD_ERE, 100000, PHIMIX_PRECISION_SINGLE);
    ASSERT_AT_MOST(3e-10 / distance(s, exact()), 1.0);
}

/* Four steps of exprk4s6, in double but for the calls whose bits are set. */
static ode_run *with_calls_in(unsigned calls, phimix_precision lowest)
{
    ode_run *run = run_open("adr21", CSR_VALUES, PHIMIX_METHOD_EXPRK4S6);
    ASSERT_OK(phimix_solver_set_precision(phimix_ode_solver(run->ode), PHIMIX_PRECISION_DOUBLE));
    for (int call = 1; call <= 4; call++)
        if (calls >> (call - 1) & 1)
            ASSERT_OK(phimix_ode_set_schedule(run->ode, call, 0, 0, lowest));
    run_fixed_steps(run, 4, 1e-8);
    return run;
}

static void each_call_takes_its_own_schedule(void)
{
    ode_run *all = with_calls_in(0xf, PHIMIX_PRECISION_SINGLE);
    const double total = (double)run_count(all, PHIMIX_COUNT_PRODUCTS_SINGLE);
    double sum = 0.0;
    for (int call = 0; call < 4; call++) {
        ode_run *one = with_calls_in(1U << call, PHIMIX_PRECISION_SINGLE);
        const double share = (double)run_count(one, PHIMIX_COUNT_PRODUCTS_SINGLE) / total;
        CU_ASSERT(share > 0.1 && share < 0.5);
        CU_ASSERT_EQUAL(run_count(one, PHIMIX_COUNT_PRODUCTS_BELOW_SINGLE), 0);
        ASSERT_AT_MOST(reference_error("adr21", one->u, 0.0), 1e-5);
        sum += share;
        run_close(one);
    }
    ASSERT_AT_MOST(fabs(sum - 1.0), 0.15);
    run_close(all);
}

static void rounding_costs_most_in_the_last_call(void)
{
    ode_run *first = with_calls_in(0x1, PHIMIX_PRECISION_BFLOAT16);
    ode_run *last = with_calls_in(0x8, PHIMIX_PRECISION_BFLOAT16);
    ASSERT_AT_MOST(reference_error("adr21", first->u, 0.0),
                   0.1 * reference_error("adr21", last->u, 0.0));
    run_close(first);
    run_close(last);
}

static void schedule_of_a_call_can_be_taken_back(void)
{
    ode_run *run = with_calls_in(0x2, PHIMIX_PRECISION_HALF);
    const int64_t narrow = run_count(run, PHIMIX_COUNT_PRODUCTS_BELOW_SINGLE);
    CU_ASSERT(narrow > 0);
    ASSERT_OK(phimix_ode_set_schedule(run->ode, 2, 0, 0, PHIMIX_PRECISION_AUTO));
    run_to(run, 2.0 * run->t_end);
    CU_ASSERT_EQUAL(run_count(run, PHIMIX_COUNT_PRODUCTS_BELOW_SINGLE), narrow);
    CU_ASSERT_EQUAL(run_count(run, PHIMIX_COUNT_PRODUCTS_SINGLE), 0);
    run_close(run);
}

TESTS(TEST(in_double_both_forms_are_one_method), TEST(rere_gains_with_the_default_gamma),
      TEST(rere_gains_with_the_optimal_gamma), TEST(rere_gains_with_the_log_norm_gamma),
      TEST(rere_gains_when_only_products_are_rounded), TEST(rere_gains_in_any_unit),
      TEST(higher_orders_gain_too), TEST(automatic_reformulation_is_off_in_double),
      TEST(rere_keeps_its_order_where_ere_stalls), TEST(each_call_takes_its_own_schedule),
      TEST(rounding_costs_most_in_the_last_call), TEST(schedule_of_a_call_can_be_taken_back))
