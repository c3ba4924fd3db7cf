/* Each method's error with fixed steps, against the values of an independent implementation. */
#include <math.h>

#include "integrate/run.h"

typedef struct {
    phimix_method method;
    jacobian_way way;
    double parabolic[2];   /* with 16 and 32 steps */
    double van_der_pol[2]; /* with 64 and 128 */
} expected_errors;

static const expected_errors table[] = {
    {PHIMIX_METHOD_ETD1, LINEAR_PART, {2.153e-2, 1.038e-2}, {3.602e-2, 1.833e-2}},
    {PHIMIX_METHOD_ETDRK2, LINEAR_PART, {5.746e-4, 1.467e-4}, {5.659e-5, 2.236e-5}},
    {PHIMIX_METHOD_ETDRK4, LINEAR_PART, {6.215e-7, 3.782e-8}, {5.661e-8, 3.745e-9}},
    {PHIMIX_METHOD_EXPRK4S6, LINEAR_PART, {3.631e-8, 2.441e-9}, {1.817e-7, 1.082e-8}},
    {PHIMIX_METHOD_DEFAULT, LINEAR_PART, {3.631e-8, 2.441e-9}, {1.817e-7, 1.082e-8}},
    {PHIMIX_METHOD_EXPRK4S6, CSR_VALUES, {4.820e-8, 2.983e-9}, {3.355e-9, 1.978e-10}},
    {PHIMIX_METHOD_ERE, CSR_VALUES, {4.946e-4, 1.170e-4}, {4.915e-4, 1.207e-4}},
    {PHIMIX_METHOD_RERE, CSR_VALUES, {4.946e-4, 1.170e-4}, {4.915e-4, 1.207e-4}},
    {PHIMIX_METHOD_EXPRB32, CSR_VALUES, {2.427e-6, 2.958e-7}, {2.645e-6, 3.214e-7}},
    {PHIMIX_METHOD_EXPRB43, CSR_VALUES, {1.881e-8, 1.030e-9}, {1.224e-7, 7.587e-9}},
    {PHIMIX_METHOD_EPIRK4S3A, CSR_VALUES, {2.177e-8, 1.255e-9}, {1.004e-7, 6.293e-9}},
    {PHIMIX_METHOD_PEXPRB54S4, CSR_VALUES, {4.111e-10, 1.359e-11}, {1.543e-9, 5.139e-11}}};

static double van_der_pol_error(const ode_run *run)
{
    return larger(fabs(run->u[0] - 0.32331666704616), fabs(run->u[1] + 1.83297456798583));
}

static void check_row(const expected_errors *row, jacobian_way way,
                      phimix_reformulation reformulation)
{
    for (int i = 0; i < 4; i++) {
        const bool parabolic = i < 2;
        ode_run *run = run_open(parabolic ? "parabolic" : "vanderpol", way, row->method);
        run_give_time_derivative(run);
        ASSERT_OK(phimix_ode_set_reformulation(run->ode, reformulation));
        run_fixed_steps(run, 16 << i, 1e-14);
        const double ratio = parabolic ? parabolic_error(run) / row->parabolic[i]
                                       : van_der_pol_error(run) / row->van_der_pol[i - 2];
        ASSERT_AT_MOST(fabs(ratio - 1.0), 0.02);
        run_close(run);
    }
}

static void errors_match_the_table(void)
{
    for (int i = 0; i < LENGTH(table); i++)
        check_row(&table[i], table[i].way, PHIMIX_REFORMULATION_AUTO);
}

static void product_routine_gives_the_same_errors(void)
{
    for (int i = 0; i < LENGTH(table); i++)
        if (table[i].way == CSR_VALUES)
            check_row(&table[i], PRODUCT, PHIMIX_REFORMULATION_AUTO);
}

static void reformulation_changes_no_method(void)
{
    for (int i = 0; i < LENGTH(table); i++)
        check_row(&table[i], table[i].way, PHIMIX_REFORMULATION_ON);
}

static void explicit_time_keeps_the_errors_by_default(void)
{
    for (int i = 0; i < LENGTH(table); i++) {
        ode_run *run = run_open("parabolic", table[i].way, table[i].method);
        run_fixed_steps(run, 16, 1e-14);
        ASSERT_AT_MOST(fabs(parabolic_error(run) / table[i].parabolic[0] - 1.0), 0.02);
        run_close(run);
    }
}

static double prothero_error(phimix_method method, int steps)
{
    ode_run *run = run_open("prothero", CSR_VALUES, method);
    run->t_end = 1.0;
    run_fixed_steps(run, steps, 1e-15);
    const double error = fabs(run->u[0] - cos(1.0));
    run_close(run);
    return error;
}

static void stiff_forcing_converges_at_full_order(void)
{
    const struct {
        phimix_method method;
        double order;
    } orders[] = {{PHIMIX_METHOD_ERE, 2},       {PHIMIX_METHOD_RERE, 2},
                  {PHIMIX_METHOD_EXPRB32, 3},   {PHIMIX_METHOD_EXPRB43, 4},
                  {PHIMIX_METHOD_EPIRK4S3A, 4}, {PHIMIX_METHOD_EXPRK4S6, 4},
                  {PHIMIX_METHOD_PEXPRB54S4, 5}};
    for (int i = 0; i < LENGTH(orders); i++) {
        const double coarse = prothero_error(orders[i].method, 16);
        const double fine = prothero_error(orders[i].method, 128);
        ASSERT_AT_MOST(orders[i].order - log2(coarse / fine) / 3.0, 0.3);
    }
}

static void output_inside_one_long_step_is_exact(void)
{
    const double bounds[] = {[F_ALONE] = 1e-5,
                             [PRODUCT] = 1e-13,
                             [CSR_VALUES] = 1e-13,
                             [PATTERN_ALONE] = 1e-5,
                             [LINEAR_PART] = 1e-13};
    for (int i = 0; i < LENGTH(table); i++)
        for (jacobian_way way = F_ALONE; way <= LINEAR_PART; way++) {
            if ((way == LINEAR_PART) != (table[i].way == LINEAR_PART))
                continue;
            ode_run *run = run_open("chain", way, table[i].method);
            ASSERT_OK(phimix_ode_set_fixed_step(run->ode, 25.0));
            ASSERT_OK(phimix_solver_set_tolerance(phimix_ode_solver(run->ode), 1e-16, 0.0));
            run_to(run, 10.0);
            ASSERT_AT_MOST(fabs(run->u[0] - exp(-1.0)), bounds[way]);
            ASSERT_AT_MOST(fabs(run->u[1] - (exp(-1.0) - exp(-25.0)) / 24.0), bounds[way]);
            CU_ASSERT_EQUAL(run_count(run, PHIMIX_COUNT_STEPS), 1);
            CU_ASSERT_EQUAL(phimix_ode_last_step(run->ode), 25.0);
            run_close(run);
        }
}

/* The error halfway through a first step of length h, where u = tan(t + pi/4). */
static double midpoint_error(phimix_method method, double h)
{
    ode_run *run = run_open("tangent", CSR_VALUES, method);
    ASSERT_OK(phimix_ode_set_fixed_step(run->ode, h));
    ASSERT_OK(phimix_solver_set_tolerance(phimix_ode_solver(run->ode), 1e-16, 0.0));
    run_to(run, h / 2.0);
    const double error = fabs(run->u[0] - tan(run->t + atan(1.0)));
    run_close(run);
    return error;
}

static void output_inside_a_step_has_its_order(void)
{
    const int local_order[] = {
        [PHIMIX_METHOD_ERE] = 3,        [PHIMIX_METHOD_RERE] = 3,    [PHIMIX_METHOD_EXPRK4S6] = 4,
        [PHIMIX_METHOD_EXPRB32] = 4,    [PHIMIX_METHOD_EXPRB43] = 5, [PHIMIX_METHOD_EPIRK4S3A] = 5,
        [PHIMIX_METHOD_PEXPRB54S4] = 5, [PHIMIX_METHOD_ETD1] = 2,    [PHIMIX_METHOD_ETDRK2] = 3,
        [PHIMIX_METHOD_ETDRK4] = 4};
    for (phimix_method method = PHIMIX_METHOD_ERE; method <= PHIMIX_METHOD_ETDRK4; method++) {
        const double order = log2(midpoint_error(method, 0.02) / midpoint_error(method, 0.01));
        ASSERT_AT_MOST(local_order[method] - order, 0.3);
    }
}

TESTS(TEST(errors_match_the_table), TEST(product_routine_gives_the_same_errors),
      TEST(reformulation_changes_no_method), TEST(explicit_time_keeps_the_errors_by_default),
      TEST(stiff_forcing_converges_at_full_order), TEST(output_inside_one_long_step_is_exact),
      TEST(output_inside_a_step_has_its_order))
