/* Sound problems that invite a refusal or a stall. */
#include <math.h>

#include "integrate/run.h"
#include "integrate/small_check.h"
#include "support/allocate.h"

EQUATIONS(three_halves)
{
    (void)p, (void)t;
    f[0] = -u[0];
    f[1] = u[0] - u[1] * csqrt(u[1]);
}

static void f_is_not_handed_a_sign_that_the_state_lacks(void)
{
    small_problem p = {.n = 2, .f = three_halves, .u0 = {1}, .t_end = 1};
    small_check(p, 1, 0.451077, 1e-5);
    for (int with_jacobian = 0; with_jacobian < 2; with_jacobian++) {
        small_solve(&p, with_jacobian);
        CU_ASSERT_EQUAL(p.calls_outside, 0);
    }
}

EQUATIONS(tank)
{
    (void)p, (void)t;
    f[0] = -csqrt(u[0]);
}

static void a_tank_runs_dry_and_stays_so(void)
{
    small_check((small_problem){.n = 1, .f = tank, .u0 = {1}, .t_end = 3, .nonnegative = true}, 0,
                0, 1e-9);
}

/* It falls from 2e18 to 1e12, so the state keeps to its equilibrium, 1 / (1 + exp(t)). */
static double exchange_rate(double t)
{
    return 1.6e12 * (12 + 6 * t + t * t) / pow(t, 5.5);
}

EQUATIONS(exchange)
{
    (void)p;
    f[0] = exchange_rate(t) * ((1 - u[0]) * exp(-t) - u[0]);
}

/* The lower level is never met, the middle one on the way, and the top one in the first instant. */
static void a_root_function_does_not_stall_a_violent_start(void)
{
    small_problem p = {
        .n = 1, .f = exchange, .t0 = 0.12, .u0 = {0.46}, .t_end = 2, .rtol = 1e-3, .atol = 1e-9};
    const double levels[] = {-1, 0.3, 0.465}, exact = 1 / (1 + exp(2));
    small_check(p, 0, exact, 1e-3);
    p.has_root = true;
    for (int i = 0; i < LENGTH(levels); i++) {
        p.level = levels[i];
        small_check(p, 0, exact, 1e-3);
    }
}

static int exchange_weights(double t, double *weight, void *context)
{
    (void)context;
    weight[0] = exchange_rate(t);
    weight[1] = weight[0] * exp(-t);
    return 0;
}

static void check_chain(phimix_method method, double rtol)
{
    phimix_operator *forth = NULL, *back = NULL;
    phimix_ode *ode = NULL;
    double u[] = {0.46, 0.54};
    ASSERT_OK(phimix_operator_from_dense(2, (double[]){-1, 1, 0, 0}, 2, &forth));
    ASSERT_OK(phimix_operator_from_dense(2, (double[]){0, 0, 1, -1}, 2, &back));
    ASSERT_OK(phimix_ode_create_linear(2, (const phimix_operator *[]){forth, back},
                                       exchange_weights, NULL, &ode));
    ASSERT_OK(phimix_ode_set_method(ode, method));
    ASSERT_OK(phimix_ode_set_tolerance(ode, rtol, 1e-9));
    ASSERT_OK(phimix_ode_set_step_limit(ode, 2000));
    ASSERT_OK(phimix_ode_start(ode, 0.12, u));
    ASSERT_OK(phimix_ode_advance(ode, 2, u, NULL));
    ASSERT_AT_MOST(fabs(u[0] - 1 / (1 + exp(2))), rtol);
    ASSERT_AT_MOST(fabs(u[0] + u[1] - 1), 1e-12);
    phimix_ode_destroy(ode);
    phimix_operator_destroy(forth);
    phimix_operator_destroy(back);
}

static void a_stiff_driven_chain_ends_soon_and_keeps_its_sum(void)
{
    for (int k = 0; k < 4; k++)
        check_chain(k / 2 ? PHIMIX_METHOD_ROSENBROCK : PHIMIX_METHOD_DEFAULT, k % 2 ? 1e-6 : 1e-3);
}

enum {
    HALF = 2500,
    ORDER = 2 * HALF
};

/* J = [0 L; 1000 L 0], for the Laplacian L. */
typedef struct {
    int64_t row_start[ORDER + 1], column[3 * ORDER];
    double value[3 * ORDER];
} crossed;

static int crossed_rhs(double t, const double *u, double *f, void *context)
{
    (void)t;
    const crossed *const j = context;
    for (int i = 0; i < ORDER; i++) {
        f[i] = 0;
        for (int64_t k = j->row_start[i]; k < j->row_start[i + 1]; k++)
            f[i] += j->value[k] * u[j->column[k]];
    }
    return 0;
}

static int crossed_values(double t, const double *u, const double *f, double *value, void *context)
{
    (void)t, (void)u, (void)f;
    const crossed *const j = context;
    for (int64_t k = 0; k < j->row_start[ORDER]; k++)
        value[k] = j->value[k];
    return 0;
}

/* With M = [0 I; I 0] each half diffuses by itself, here from three sine modes. */
static double crossed_solution(int i, double t)
{
    const int modes[] = {1, 30, 900};
    double sum = 0;
    for (int m = 0; m < LENGTH(modes); m++) {
        const double angle = acos(-1) * modes[m] / (HALF + 1);
        sum += sin(angle * (i % HALF + 1)) * exp((i < HALF ? 1000 : 1) * (2 * cos(angle) - 2) * t);
    }
    return sum;
}

static void a_large_system_with_an_empty_diagonal_is_pivoted(void)
{
    crossed *const j = allocate_zeroed(1, sizeof *j);
    int64_t *const index = allocate_zeroed(ORDER + HALF, sizeof *index), entries = 0;
    double *const u = vector_filled(ORDER, 1);
    for (int i = 0; i < ORDER + HALF; i++)
        index[i] = i % ORDER;
    for (int i = 0; i < ORDER; i++) {
        for (int side = i % HALF > 0 ? -1 : 0; side <= (i % HALF < HALF - 1); side++) {
            j->column[entries] = index[i + HALF] + side;
            j->value[entries++] = (i < HALF ? 1 : 1000) * (side ? 1 : -2);
        }
        j->row_start[i + 1] = entries;
    }
    phimix_operator *mass = NULL;
    ASSERT_OK(phimix_operator_from_coo(ORDER, ORDER, index, index + HALF, u, 0, &mass));
    for (jacobian_way way = F_ALONE; way <= PATTERN_ALONE; way++) {
        if (way == PRODUCT)
            continue;
        phimix_ode *ode = NULL;
        ASSERT_OK(phimix_ode_create(ORDER, crossed_rhs, j, &ode));
        ASSERT_OK(phimix_ode_set_mass(ode, mass));
        ASSERT_OK(phimix_ode_set_method(ode, PHIMIX_METHOD_ROSENBROCK));
        if (way != F_ALONE)
            ASSERT_OK(phimix_ode_set_jacobian_csr(ode, j->row_start, j->column, 0,
                                                  way == CSR_VALUES ? crossed_values : NULL));
        for (int i = 0; i < ORDER; i++)
            u[i] = crossed_solution(i, 0);
        ASSERT_OK(phimix_ode_start(ode, 0, u));
        ASSERT_OK(phimix_ode_advance(ode, 1, u, NULL));
        double error = 0;
        for (int i = 0; i < ORDER; i++)
            error = larger(error, fabs(u[i] - crossed_solution(i, 1)));
        ASSERT_AT_MOST(error, 1e-5);
        phimix_ode_destroy(ode);
    }
    phimix_operator_destroy(mass);
    free(j);
    free(index);
    free(u);
}

TESTS(TEST(f_is_not_handed_a_sign_that_the_state_lacks), TEST(a_tank_runs_dry_and_stays_so),
      TEST(a_root_function_does_not_stall_a_violent_start),
      TEST(a_stiff_driven_chain_ends_soon_and_keeps_its_sum),
      TEST(a_large_system_with_an_empty_diagonal_is_pivoted))
