/* Mass matrices, and components that must not be negative. */
#include <complex.h>
#include <math.h>

#include "integrate/run.h"

static phimix_operator *two_by_two(double a, double b, double c, double d)
{
    phimix_operator *m = NULL;
    ASSERT_FATAL(phimix_operator_from_dense(2, (const double[]){a, c, b, d}, 2, &m) == PHIMIX_OK);
    return m;
}

/* M times the rates of u = (1 / (1 + t), cos t), where M by rows is the context. */
static int weighed_rates(double t, const double *u, double *f, void *context)
{
    const double *const m = context, rate[] = {-u[0] * u[0], -sin(t) - 50 * (u[1] - cos(t))};
    f[0] = m[0] * rate[0] + m[1] * rate[1];
    f[1] = m[2] * rate[0] + m[3] * rate[1];
    return 0;
}

static void every_method_takes_any_nonsingular_mass_matrix(void)
{
    double masses[][4] = {{2, 1, 1, 3}, {0, 1, -1, 0}, {4e-20, 1e-20, 0, 2e-20}, {1e9, 0, 0, 1}};
    for (int i = 0; i < LENGTH(masses); i++)
        for (phimix_method method = 0; method <= PHIMIX_METHOD_ROSENBROCK; method++) {
            double *const m = masses[i], u[] = {1, 1};
            phimix_operator *const mass = two_by_two(m[0], m[1], m[2], m[3]);
            phimix_ode *ode = NULL;
            ASSERT_FATAL(phimix_ode_create(2, weighed_rates, m, &ode) == PHIMIX_OK);
            ASSERT_OK(phimix_ode_set_mass(ode, mass));
            phimix_operator_destroy(mass);
            ASSERT_OK(phimix_ode_set_method(ode, method));
            ASSERT_OK(phimix_ode_set_fixed_step(ode, is_adaptive(method) ? 0 : 0.005));
            ASSERT_OK(phimix_ode_start(ode, 0, u));
            ASSERT_OK(phimix_ode_advance(ode, 1, u, NULL));
            ASSERT_AT_MOST(hypot(u[0] - 0.5, u[1] - cos(1)), 2e-5);
            phimix_ode_destroy(ode);
        }
}

static int spin(double t, const phimix_complex *u, phimix_complex *f, void *context)
{
    (void)t;
    f[0] = *(const double *)context * u[0];
    return 0;
}

/* (1 + 2i) u' = 3 u, with the 3 in f or as a linear part. */
static void a_complex_state_takes_a_complex_mass(void)
{
    for (int way = 0; way < 3; way++) {
        phimix_operator *mass = NULL, *l = NULL;
        phimix_ode *ode = NULL;
        phimix_complex u = 1;
        double rate = way == 2 ? 1 : 3;
        ASSERT_OK(phimix_operator_from_dense_z(1, &(phimix_complex){1 + 2 * I}, 1, &mass));
        ASSERT_OK(phimix_operator_from_dense(1, &(double){2}, 1, &l));
        ASSERT_FATAL(phimix_ode_create_z(1, spin, &rate, &ode) == PHIMIX_OK);
        ASSERT_OK(phimix_ode_set_mass(ode, mass));
        ASSERT_OK(way == 2 ? phimix_ode_set_linear_part(ode, l)
                           : phimix_ode_set_method(ode, way ? PHIMIX_METHOD_ROSENBROCK
                                                            : PHIMIX_METHOD_EXPRB43));
        ASSERT_OK(phimix_ode_start_z(ode, 0, &u));
        ASSERT_OK(phimix_ode_advance_z(ode, 1, &u, NULL));
        ASSERT_AT_MOST(cabs(u - cexp(3 / (1 + 2 * I))), 2e-5);
        ASSERT_REFUSED(phimix_ode_set_nonnegative(ode, (const int[]){1}), "complex");
        phimix_ode_destroy(ode);
        phimix_operator_destroy(mass);
        phimix_operator_destroy(l);
    }
}

static void a_bad_mass_is_refused_and_null_removes_a_good_one(void)
{
    ode_run *const run = run_usual("oscillator"), *const larger_run = run_usual("robertson");
    phimix_operator *const twice = two_by_two(2, 0, 0, 2);
    ASSERT_OK(phimix_ode_set_mass(run->ode, twice));
    ASSERT_REFUSED(phimix_ode_set_mass(larger_run->ode, twice), "2 rows, need 3");
    run_to(run, 1);
    ASSERT_OK(phimix_ode_set_mass(run->ode, NULL));
    run_to(run, 2);
    ASSERT_AT_MOST(fabs(run->u[0] - sin(1.5)), 1e-5);
    phimix_operator_destroy(twice);
    run_close(run);
    run_close(larger_run);
}

/* Dahlquist's knee: u follows 1 - t, which past 1 is unstable, and then 0. */
static int knee(double t, const double *u, double *f, void *context)
{
    (void)context;
    f[0] = 1e6 * u[0] * (1 - t - u[0]);
    return 0;
}

/* A tank that runs dry at t = 2 - sqrt 2, and fills again from t = 2. */
static int tank(double t, const double *u, double *f, void *context)
{
    (void)context;
    f[0] = t - 2;
    f[1] = u[0];
    return 0;
}

/* From u = (1, 0) to t = 3, with 30 outputs. */
static void run_nonnegative(phimix_rhs_fn rhs, int n, phimix_method method, double rtol, double *u)
{
    phimix_ode *ode = NULL;
    ASSERT_FATAL(phimix_ode_create(n, rhs, NULL, &ode) == PHIMIX_OK);
    ASSERT_OK(phimix_ode_set_nonnegative(ode, (const int[]){1, 0}));
    ASSERT_OK(phimix_ode_set_method(ode, method));
    ASSERT_OK(phimix_ode_set_tolerance(ode, rtol, 1e-3 * rtol));
    ASSERT_OK(phimix_ode_start(ode, 0, (const double[]){1, 0}));
    for (int i = 1; i <= 30; i++) {
        ASSERT_OK(phimix_ode_advance(ode, 0.1 * i, u, NULL));
        CU_ASSERT(u[0] >= 0);
    }
    ASSERT_AT_MOST((double)phimix_ode_count(ode, PHIMIX_COUNT_STEPS), 400);
    phimix_ode_destroy(ode);
}

static void the_knee_is_taken_and_a_dry_tank_stays_at_zero(void)
{
    const phimix_method methods[] = {PHIMIX_METHOD_DEFAULT, PHIMIX_METHOD_PEXPRB54S4};
    const double dry = 2 - sqrt(2), held = dry - dry * dry + dry * dry * dry / 6 + 1.0 / 6;
    for (int i = 0; i < LENGTH(methods); i++) {
        double u[2];
        run_nonnegative(knee, 1, methods[i], 1e-3, u);
        ASSERT_AT_MOST(u[0], 1e-6);
        run_nonnegative(tank, 2, methods[i], 1e-6, u);
        ASSERT_AT_MOST(hypot(u[0] - 0.5, u[1] - held), 1e-5);
    }
}

/* So loose an atol lets the first species go negative, from where it blows up. */
static void robertson_stays_nonnegative_and_keeps_its_mass(void)
{
    ode_run *const run = run_usual("robertson");
    run_tolerance(run, 1e-2, 1e-3);
    ASSERT_OK(phimix_ode_set_nonnegative(run->ode, (const int[]){1, 1, 1}));
    for (int decade = -3; decade <= 14; decade++) {
        run_to(run, pow(10, decade));
        CU_ASSERT(run->u[0] >= 0 && run->u[1] >= 0 && run->u[2] >= 0);
        ASSERT_AT_MOST(fabs(run->u[0] + run->u[1] + run->u[2] - 1), 1e-3);
    }
    ASSERT_OK(run_step(run, 1e20));
    ASSERT_AT_MOST(fabs(run->u[0] + run->u[1] + run->u[2] - 1), 1e-14);
    ASSERT_AT_MOST(run->u[0], 1e-3);
    run_close(run);
}

static void a_negative_start_is_refused_until_the_flags_are_removed(void)
{
    ode_run *const run = run_usual("oscillator");
    run_to(run, 2);
    ASSERT_OK(phimix_ode_set_nonnegative(run->ode, (const int[]){0, 7}));
    ASSERT_REFUSED(run_advance(run, 3), "u[1] is -0.41");
    ASSERT_OK(phimix_ode_set_nonnegative(run->ode, NULL));
    run_to(run, 3);
    ASSERT_AT_MOST(fabs(run->u[1] - cos(3)), 1e-5);
    run_close(run);
}

TESTS(TEST(every_method_takes_any_nonsingular_mass_matrix),
      TEST(a_complex_state_takes_a_complex_mass),
      TEST(a_bad_mass_is_refused_and_null_removes_a_good_one),
      TEST(the_knee_is_taken_and_a_dry_tank_stays_at_zero),
      TEST(robertson_stays_nonnegative_and_keeps_its_mass),
      TEST(a_negative_start_is_refused_until_the_flags_are_removed))
