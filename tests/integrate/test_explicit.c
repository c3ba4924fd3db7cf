/* The explicit pair, and the default's way into it and out of it. */
#include <math.h>
#include <string.h>

#include "integrate/run.h"
#include "integrate/small_check.h"

static const double pi = 3.14159265358979323846;

/* Two bodies. From the nearest point of an orbit with eccentricity 1/2, the period is 2 pi. */
EQUATIONS(kepler)
{
    (void)p, (void)t;
    const number square = u[0] * u[0] + u[1] * u[1], cube = square * csqrt(square);
    f[0] = u[2];
    f[1] = u[3];
    f[2] = -u[0] / cube;
    f[3] = -u[1] / cube;
}

static small_problem orbit(double rtol)
{
    return (small_problem){
        .n = 4, .f = kepler, .u0 = {0.5, 0, 0, sqrt(3)}, .rtol = rtol, .atol = rtol};
}

/* In the position, by Kepler's equation. */
static double orbit_error(double t, const double *u)
{
    double anomaly = t;
    for (int k = 0; k < 60; k++)
        anomaly = t + sin(anomaly) / 2;
    return hypot(u[0] - cos(anomaly) + 0.5, u[1] - sqrt(0.75) * sin(anomaly));
}

static phimix_ode *open_explicit(small_problem *p)
{
    phimix_ode *const ode = small_open(p, true);
    ASSERT_OK(phimix_ode_set_method(ode, PHIMIX_METHOD_EXPLICIT));
    return ode;
}

static double fixed_error(double h, double t)
{
    small_problem p = orbit(0);
    phimix_ode *const ode = open_explicit(&p);
    ASSERT_OK(phimix_ode_set_fixed_step(ode, h));
    p.t_end = t;
    const small_result r = small_finish(&p, ode);
    CU_ASSERT_EQUAL(r.status, PHIMIX_OK);
    return orbit_error(t, r.u);
}

static void the_order_is_five(void)
{
    CU_ASSERT(log2(fixed_error(0.02, 2) / fixed_error(0.01, 2)) > 4.7);
    CU_ASSERT(log2(fixed_error(0.02, -2) / fixed_error(0.01, -2)) > 4.7);
}

static void dense_output_has_a_local_error_of_order_five(void)
{
    for (int k = 1; k < 10; k += 2)
        CU_ASSERT(log2(fixed_error(0.02, 0.002 * k) / fixed_error(0.01, 0.001 * k)) > 4.7);
}

EQUATIONS(powers)
{
    (void)u;
    for (int i = 0; i < p->n; i++)
        f[i] = (i + 1) * pow(t, i);
}

static void one_step_is_exact_to_degree_five_and_its_output_to_degree_four(void)
{
    small_problem p = {.n = 5, .f = powers};
    phimix_ode *const ode = open_explicit(&p);
    ASSERT_OK(phimix_ode_set_fixed_step(ode, 1));
    for (int k = 1; k <= 8; k++) {
        double u[5];
        ASSERT_OK(phimix_ode_advance(ode, k / 8.0, u, NULL));
        for (int i = 0; i < 4 + (k == 8); i++)
            ASSERT_AT_MOST(fabs(u[i] - pow(k / 8.0, i + 1)), 1e-14);
    }
    CU_ASSERT_EQUAL(phimix_ode_count(ode, PHIMIX_COUNT_STEPS), 1);
    phimix_ode_destroy(ode);
}

static int64_t stiff_work(const phimix_ode *ode)
{
    return phimix_ode_count(ode, PHIMIX_COUNT_JACOBIANS) +
           phimix_ode_count(ode, PHIMIX_COUNT_FACTORISATIONS);
}

/* The end of a step serves as the first stage of the next, so each takes six calls. An output
 * adds one at most. */
static void outputs_follow_the_tolerance_at_six_calls_a_step(void)
{
    for (int digits = 3; digits <= 12; digits += 3) {
        small_problem p = orbit(pow(10, -digits));
        phimix_ode *const ode = open_explicit(&p);
        ASSERT_OK(phimix_ode_set_autonomous(ode, 1));
        for (int k = 1; k <= 200; k++) {
            double u[4];
            ASSERT_OK(phimix_ode_advance(ode, k * pi / 100, u, NULL));
            ASSERT_AT_MOST(orbit_error(k * pi / 100, u), 100 * p.rtol);
        }
        const int64_t attempts = phimix_ode_count(ode, PHIMIX_COUNT_STEPS) +
                                 phimix_ode_count(ode, PHIMIX_COUNT_REJECTED_STEPS);
        ASSERT_AT_MOST((double)phimix_ode_count(ode, PHIMIX_COUNT_RHS_CALLS),
                       6 * (double)attempts + 220);
        CU_ASSERT_EQUAL(stiff_work(ode), 0);
        phimix_ode_destroy(ode);
    }
}

static void a_mass_matrix_and_a_linear_part_are_refused(void)
{
    small_problem p = {.n = 1, .f = powers, .t_end = 1, .mass = (const double[]){2}};
    ASSERT_REFUSED(small_finish(&p, open_explicit(&p)).status, "mass matrix");
    ode_run *const run = run_open("chain", LINEAR_PART, PHIMIX_METHOD_EXPLICIT);
    ASSERT_REFUSED(run_advance(run, 1), "linear part");
    run_close(run);
}

/* An orbit, and a fifth unknown that is drawn to sin t at the rate c[0] between c[1] and c[2]. */
EQUATIONS(orbit_and_follower)
{
    const double rate = 1 + p->c[0] / (1 + exp(20 * (p->c[1] - t)) + exp(20 * (t - p->c[2])));
    kepler(p, t, u, f);
    f[4] = cos(t) - rate * (u[4] - sin(t));
}

typedef struct {
    double steps, stiff_work;
} work;

/* Checks the state there. */
static work work_until(phimix_ode *ode, double t)
{
    const int64_t steps = phimix_ode_count(ode, PHIMIX_COUNT_STEPS), before = stiff_work(ode);
    double u[5];
    ASSERT_OK(phimix_ode_advance(ode, t, u, NULL));
    ASSERT_AT_MOST(orbit_error(t, u), 1e-3);
    ASSERT_AT_MOST(fabs(u[4] - sin(t)), 1e-6);
    return (work){(double)(phimix_ode_count(ode, PHIMIX_COUNT_STEPS) - steps),
                  (double)(stiff_work(ode) - before)};
}

/* Explicit steps would take three million for the stiff stretch. Each other step counts once or
 * twice as stiff work, so a few trials are allowed for. */
static void the_default_is_explicit_until_the_problem_turns_stiff_and_again_afterwards(void)
{
    for (int with_jacobian = 0; with_jacobian < 2; with_jacobian++) {
        small_problem p = orbit(1e-8);
        p.n = 5;
        p.f = orbit_and_follower;
        memcpy(p.c, (const double[]){1e6, 20, 30}, 3 * sizeof *p.c);
        phimix_ode *const ode = small_open(&p, with_jacobian);
        const work before = work_until(ode, 19), during = work_until(ode, 35),
                   after = work_until(ode, 60);
        ASSERT_AT_MOST(before.stiff_work, 0.2 * before.steps);
        ASSERT_AT_MOST(during.steps, 2000);
        CU_ASSERT(during.stiff_work > 0);
        ASSERT_AT_MOST(after.stiff_work, 0.2 * after.steps);
        phimix_ode_destroy(ode);
    }
}

/* The fast mode is at rest, so only its rate shows the stiffness. */
static void the_default_sees_stiffness_that_the_start_does_not_excite(void)
{
    for (int power = 3; power <= 12; power += 3) {
        small_problem p = orbit(1e-8);
        p.n = 5;
        p.f = orbit_and_follower;
        memcpy(p.c, (const double[]){pow(10, power), -10, 30}, 3 * sizeof *p.c);
        phimix_ode *const ode = small_open(&p, false);
        ASSERT_AT_MOST(work_until(ode, 10).steps, 1000);
        phimix_ode_destroy(ode);
    }
}

EQUATIONS(capped)
{
    f[0] = cos(t) - p->c[0] * excess(u[0] - p->c[1]);
}

/* Each explicit step that passes lies below the cap, where there is no stiffness to feel. */
static void the_default_does_not_chatter_along_a_stiff_cap(void)
{
    for (int k = 0; k < 80; k++) {
        small_problem p = {.n = 1,
                           .f = capped,
                           .c = {1e8 * (1 + k), 0.1 + 0.01 * k},
                           .t_end = 3.7,
                           .rtol = 5e-5,
                           .atol = 5e-8};
        phimix_ode *const ode = small_open(&p, k % 2);
        double u = 0;
        ASSERT_OK(phimix_ode_advance(ode, p.t_end, &u, NULL));
        ASSERT_AT_MOST(fabs(u - (p.c[1] + sin(p.t_end) - 1)), 100 * p.rtol);
        ASSERT_AT_MOST((double)phimix_ode_count(ode, PHIMIX_COUNT_STEPS), 2000);
        phimix_ode_destroy(ode);
    }
}

/* u = exp(c[0] (cos t - 1)), which comes back to 1 at 2 pi. */
EQUATIONS(dormant)
{
    f[0] = -p->c[0] * sin(t) * u[0];
}

/* Nothing else keeps the steps short enough to follow the rate. */
static void a_return_from_below_atol_is_right_or_atol_is_blamed(void)
{
    for (phimix_method method = PHIMIX_METHOD_EXPLICIT; method <= PHIMIX_METHOD_NEWTON; method++)
        for (int k = 1; k <= 30; k++) {
            small_problem p = {.n = 1, .f = dormant, .c = {5 * k}, .u0 = {1}, .t_end = 2 * pi};
            phimix_ode *const ode = small_open(&p, k % 2);
            ASSERT_OK(phimix_ode_set_method(ode, method));
            ASSERT_OK(phimix_ode_set_largest_step(ode, 0.1));
            const small_result r = small_finish(&p, ode);
            if (r.status == PHIMIX_OK)
                ASSERT_AT_MOST(fabs(log10(r.u[0])), k == 1 ? 1e-3 : 1.5);
            else
                CU_ASSERT(k > 1 && strstr(phimix_last_error(), "atol"));
        }
}

/* The second is fed, from far below its atol. */
EQUATIONS(fed)
{
    f[0] = -u[0];
    f[1] = exp(p->c[0] * (t - 10));
}

static void growth_from_a_source_is_not_blamed_on_atol(void)
{
    for (int k = 0; k < 20; k++) {
        small_problem p = {.n = 2, .f = fed, .c = {3 + k}, .u0 = {1}, .t_end = 10};
        p.u0[1] = exp(-10 * p.c[0]) / p.c[0];
        const small_result r = small_finish(&p, open_explicit(&p));
        CU_ASSERT_EQUAL(r.status, PHIMIX_OK);
        ASSERT_AT_MOST(fabs(r.u[1] * p.c[0] - 1), 1e-5);
    }
}

TESTS(TEST(the_order_is_five), TEST(dense_output_has_a_local_error_of_order_five),
      TEST(one_step_is_exact_to_degree_five_and_its_output_to_degree_four),
      TEST(outputs_follow_the_tolerance_at_six_calls_a_step),
      TEST(a_mass_matrix_and_a_linear_part_are_refused),
      TEST(the_default_is_explicit_until_the_problem_turns_stiff_and_again_afterwards),
      TEST(the_default_sees_stiffness_that_the_start_does_not_excite),
      TEST(the_default_does_not_chatter_along_a_stiff_cap),
      TEST(a_return_from_below_atol_is_right_or_atol_is_blamed),
      TEST(growth_from_a_source_is_not_blamed_on_atol))
