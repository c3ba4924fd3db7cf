/* Problems on which a step can pass over something that matters, and its estimate not show it. */
#include <math.h>
#include <string.h>

#include "integrate/small_check.h"

/* The force is c[0] from t = 200 to 205. */
EQUATIONS(pushed)
{
    f[0] = u[1];
    f[1] = (t > 200 && t < 205 ? p->c[0] : 0) - u[0];
}

static void a_brief_force_is_felt(void)
{
    small_check((small_problem){.n = 2, .f = pushed, .c = {1}, .u0 = {1}, .t_end = 300}, 0,
                cos(300) + cos(95) - cos(100), 1e-4);
}

EQUATIONS(beats)
{
    (void)p, (void)t;
    f[0] = u[2];
    f[1] = u[3];
    f[2] = 0.02 * (u[1] - u[0]) - u[0];
    f[3] = 0.02 * (u[0] - u[1]) - u[1] - 100 * excess(u[1] - 0.9);
}

static void a_stop_is_not_passed_through(void)
{
    small_check((small_problem){.n = 4, .f = beats, .u0 = {1}, .t_end = 100 * acos(-1)}, 0,
                -0.737749, 1e-3);
}

static void every_root_of_a_cosine_is_found(void)
{
    small_problem p = {
        .n = 2, .f = pushed, .u0 = {1}, .t_end = 3000, .has_root = true, .level = 0.9};
    for (int with_jacobian = 0; with_jacobian < 2; with_jacobian++) {
        const small_result r = small_solve(&p, with_jacobian);
        CU_ASSERT_EQUAL(r.status, PHIMIX_OK);
        ASSERT_AT_MOST(abs(r.roots - 955), 0);
    }
}

EQUATIONS(released)
{
    (void)p;
    f[0] = 1 - (t < 1 ? 1e7 : 0) * (u[0] - 1);
}

EQUATIONS(fading)
{
    (void)p;
    f[0] = 1 - 1e9 * exp(-15 * t) * (u[0] - 1);
}

/* The second is 1 + the integral of exp(-1e9 (exp(-15 t) - exp(-30)) / 15) from 0 to 2. */
static void a_rate_that_dies_away_lets_go(void)
{
    small_check((small_problem){.n = 1, .f = released, .u0 = {1}, .t_end = 2}, 0, 2 + 1e-7, 1e-4);
    small_check((small_problem){.n = 1, .f = fading, .u0 = {1}, .t_end = 2}, 0, 1.76051, 1e-4);
}

EQUATIONS(capped)
{
    f[0] = cos(t) - p->c[0] * excess(u[0] - 0.5);
}

static void a_stiff_cap_lets_go(void)
{
    small_problem p = {.n = 1, .f = capped, .c = {1e9}, .t_end = 3};
    small_check(p, 0, sin(3) - 0.5, 3e-5);
    p.rtol = 1e-3;
    p.atol = 1e-9;
    small_check(p, 0, sin(3) - 0.5, 1e-2);
    p.c[0] = 1e3;
    small_check(p, 0, sin(3) - 0.5, 1e-2);
}

EQUATIONS(refilled)
{
    (void)p;
    f[0] = t > 2 ? 1.2 * sin(t) * sin(t) - 1 : -1;
    f[1] = u[0];
}

static void a_store_held_at_zero_is_refilled(void)
{
    small_check((small_problem){.n = 2, .f = refilled, .u0 = {1}, .t_end = 20, .nonnegative = true},
                1, 0.90373, 1e-4);
}

EQUATIONS(prey)
{
    (void)p, (void)t;
    f[0] = u[0] * (10 - 2 * u[1]);
    f[1] = u[1] * (2 * u[0] - 0.1);
}

static void prey_below_atol_is_followed_or_atol_is_blamed(void)
{
    small_problem p = {.n = 2, .f = prey, .u0 = {0.5, 1}, .t_end = 50};
    const phimix_method methods[] = {PHIMIX_METHOD_DEFAULT, PHIMIX_METHOD_ROSENBROCK,
                                     PHIMIX_METHOD_EXPLICIT, PHIMIX_METHOD_NEWTON};
    for (int k = 0; k < 2 * LENGTH(methods); k++) {
        phimix_ode *const ode = small_open(&p, k % 2);
        ASSERT_OK(phimix_ode_set_method(ode, methods[k / 2]));
        const small_result r = small_finish(&p, ode);
        CU_ASSERT(r.u[0] >= 0);
        if (r.status == PHIMIX_OK) {
            ASSERT_AT_MOST(r.u[0], 1e-9);
            ASSERT_AT_MOST(fabs(r.u[1] - 1.9373), 2e-4);
        } else
            CU_ASSERT_PTR_NOT_NULL(strstr(phimix_last_error(), "atol"));
    }
}

/* A radical that multiplies at the rate c[0] until it has used up its fuel, and has a faint source.
 */
EQUATIONS(branching)
{
    (void)t;
    f[1] = u[0] * (p->c[1] + p->c[0] * u[1]);
    f[0] = -f[1];
}

static void an_explosion_from_below_atol_is_followed_or_atol_is_blamed(void)
{
    for (int k = 0; k < 8; k++) {
        small_problem p = {.n = 2,
                           .f = branching,
                           .c = {1e6 * pow(10, k), 1e-4},
                           .u0 = {1},
                           .t_end = 1,
                           .rtol = 1e-3,
                           .atol = 1e-6};
        for (int way = 0; way < 4; way++) {
            const small_result r = (way / 2 ? small_solve_as_cell : small_solve)(&p, way % 2);
            if (r.status == PHIMIX_OK)
                ASSERT_AT_MOST(fabs(r.u[1] - 1), p.rtol);
            else
                ASSERT_FAILS(r.status, PHIMIX_ERROR_TOLERANCE, "smaller atol");
        }
        p.c[1] = 0;
        small_check(p, 1, 0, 0);
    }
}

/* Copies of E5, whose end is decided by the invariant u[1] - u[2] - u[3] = 0. Unless c[0] is 0, f
 * keeps that only to the rounding of its terms. */
EQUATIONS(pyrolysis)
{
    (void)t;
    for (int i = 0; i < p->n; i += 4, u += 4, f += 4) {
        const number split = 7.89e-10 * u[0], capture = 1.1e7 * u[0] * u[2];
        f[0] = -split - capture;
        f[1] = split - 1.13e9 * u[1] * u[2];
        f[3] = capture - 1.13e3 * u[3];
        f[2] = p->c[0] == 0   ? f[1] - f[3]
               : p->c[0] == 1 ? split - capture + 1.13e3 * u[3] - 1.13e9 * u[1] * u[2]
                              : 1.13e3 * u[3] - u[2] * (1.13e9 * u[1] + 1.1e7 * u[0]) + split;
    }
}

static void invariants_are_kept_among_many_unknowns(void)
{
    small_problem p = {.n = 36, .f = pyrolysis, .t_end = 1e13, .rtol = 1e-6, .atol = 1.7e-24};
    for (int i = 0; i < p.n; i += 4)
        p.u0[i] = 1.76e-3;
    small_check(p, 1, 8.861e-23, 3 * p.atol);
    small_check(p, 33, 8.861e-23, 3 * p.atol);
}

static void an_invariant_is_kept_however_f_sums_its_terms(void)
{
    for (int k = 0; k < 12; k++) {
        const small_problem p = {.n = k % 3 ? 4 : 12,
                                 .f = pyrolysis,
                                 .c = {1 + k % 2},
                                 .u0 = {1.76e-3, [4] = 1.76e-3, [8] = 1.76e-3},
                                 .t_end = 1e13,
                                 .rtol = pow(10, -3 - 0.5 * k),
                                 .atol = 1.7e-24};
        small_check(p, 1, 8.861e-23, 3 * p.atol);
    }
}

/* A fast exchange, and a leak no larger than the rounding of its Jacobian. */
EQUATIONS(leaking_pair)
{
    (void)t;
    f[1] = 1e6 * (u[0] - u[1]);
    f[0] = -f[1] - p->c[0] * u[0];
}

static void a_slow_leak_is_not_taken_for_rounding(void)
{
    for (int k = 1; k <= 4; k *= 2) {
        const small_problem p = {.n = 2,
                                 .f = leaking_pair,
                                 .c = {k * 1e-9},
                                 .u0 = {1, 1},
                                 .t_end = 1e6,
                                 .rtol = 1e-6,
                                 .atol = 1e-12};
        small_check(p, 1, exp(-p.c[0] * p.t_end / 2), 10 * p.rtol);
    }
}

/* Solved by 1 / (1 - c[0] (t - t0)), from 1. */
EQUATIONS(square)
{
    (void)t;
    f[0] = p->c[0] * u[0] * u[0];
}

static small_result by_fixed_steps(phimix_method method, bool with_jacobian, double jacobian_error)
{
    small_problem p = {
        .n = 1, .f = square, .c = {-1}, .u0 = {1}, .t_end = 1, .jacobian_error = jacobian_error};
    phimix_ode *const ode = small_open(&p, with_jacobian);
    ASSERT_OK(phimix_ode_set_method(ode, method));
    ASSERT_OK(phimix_ode_set_fixed_step(ode, 1.0 / 64));
    return small_finish(&p, ode);
}

/* Order 4 leaves less than h^4 = 6e-8 here, and a method that has lost its order far more. */
static void fixed_steps_with_a_wrong_jacobian_keep_their_order_or_say_so(void)
{
    const phimix_method methods[] = {PHIMIX_METHOD_DEFAULT, PHIMIX_METHOD_EXPRB43,
                                     PHIMIX_METHOD_EPIRK4S3A, PHIMIX_METHOD_PEXPRB54S4,
                                     PHIMIX_METHOD_ROSENBROCK};
    const struct {
        bool with_jacobian;
        double error;
    } ways[] = {{false, 0}, {true, 0}, {true, 0.1}, {true, -0.3}};
    for (int m = 0; m < LENGTH(methods); m++)
        for (int w = 0; w < LENGTH(ways); w++) {
            const small_result r = by_fixed_steps(methods[m], ways[w].with_jacobian, ways[w].error);
            if (r.status == PHIMIX_OK)
                ASSERT_AT_MOST(fabs(r.u[0] - 0.5), 6e-8);
            else
                CU_ASSERT(ways[w].error != 0 && strstr(phimix_last_error(), "Jacobian"));
        }
}

/* Not real below u = 1/2, which the solution reaches at once. */
EQUATIONS(cliff)
{
    (void)p, (void)t;
    f[0] = -1e12 * u[0] * u[0] * (1 + csqrt(u[0] - 0.5));
}

/* Both end within a small part of the last digit of t, so the start is the only state to report. */
static void a_failure_undoes_steps_that_did_not_move_t(void)
{
    for (int k = 0; k < 4; k++) {
        small_problem p = {.n = 1,
                           .f = k / 2 ? cliff : square,
                           .c = {1e12},
                           .t0 = 1e9,
                           .u0 = {1},
                           .t_end = 1e9 + 1};
        const small_result r = small_solve(&p, k % 2);
        CU_ASSERT_NOT_EQUAL(r.status, PHIMIX_OK);
        ASSERT_AT_MOST(fabs(r.t - p.t0), 0);
        ASSERT_AT_MOST(fabs(r.u[0] - 1), 0);
    }
}

TESTS(TEST(a_brief_force_is_felt), TEST(a_stop_is_not_passed_through),
      TEST(every_root_of_a_cosine_is_found), TEST(a_rate_that_dies_away_lets_go),
      TEST(a_stiff_cap_lets_go), TEST(a_store_held_at_zero_is_refilled),
      TEST(prey_below_atol_is_followed_or_atol_is_blamed),
      TEST(an_explosion_from_below_atol_is_followed_or_atol_is_blamed),
      TEST(invariants_are_kept_among_many_unknowns),
      TEST(an_invariant_is_kept_however_f_sums_its_terms),
      TEST(a_slow_leak_is_not_taken_for_rounding),
      TEST(fixed_steps_with_a_wrong_jacobian_keep_their_order_or_say_so),
      TEST(a_failure_undoes_steps_that_did_not_move_t))
