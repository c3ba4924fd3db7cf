/* Differential-algebraic systems: M u' = f(t, u) with a singular M. The amplifier and the Akzo
 * Nobel problem are from Mazzia and Magherini, Test Set for IVP Solvers. */
#include <math.h>
#include <stdio.h>

#include "integrate/small_check.h"

static const double first_of_two[] = {1, 0, 0, 0};

/* Asserts that all components end within 100 times the tolerance, over three tolerances. */
static void check_all(small_problem p, double atol_share, const double *exact)
{
    const double rtols[] = {1e-4, 1e-6, 1e-8};
    for (int k = 0; k < 2 * LENGTH(rtols); k++) {
        p.rtol = rtols[k / 2];
        p.atol = atol_share * p.rtol;
        const unsigned earlier_failures = CU_get_number_of_failures();
        const small_result r = small_solve(&p, k % 2);
        CU_ASSERT_EQUAL(r.status, PHIMIX_OK);
        for (int i = 0; i < p.n; i++)
            ASSERT_AT_MOST(fabs(r.u[i] - exact[i]) / (p.rtol * fabs(exact[i]) + p.atol), 100);
        if (CU_get_number_of_failures() > earlier_failures)
            printf("\n    failed with Jacobian %d at rtol %g; %s", k % 2, p.rtol,
                   r.status ? phimix_last_error() : "OK");
    }
}

/* From u[0] = 1, it is solved by u[0] = 2 - cos t and u[1] = sin t - u[0]. */
EQUATIONS(tracking)
{
    (void)p;
    f[0] = u[0] + u[1];
    f[1] = u[0] + u[1] - sin(t);
}

static void a_constraint_that_moves_is_followed(void)
{
    const small_problem p = {
        .n = 2, .f = tracking, .u0 = {1, -1}, .t_end = 10, .mass = first_of_two};
    small_check(p, 0, 2 - cos(10), 1e-5);
    check_all(p, 1e-3, (double[]){2 - cos(10), sin(10) + cos(10) - 2});
}

EQUATIONS(robertson)
{
    (void)p, (void)t;
    f[0] = 1e4 * u[1] * u[2] - 0.04 * u[0];
    f[1] = -f[0] - 3e7 * u[1] * u[1];
    f[2] = u[0] + u[1] + u[2] - 1;
}

static void robertson_with_a_constraint_ends_as_without(void)
{
    small_problem p = {
        .n = 3, .f = robertson, .u0 = {1}, .t_end = 40, .mass = (double[9]){[0] = 1, [4] = 1}};
    check_all(p, 1e-4, (double[]){0.7158270687, 9.185534765e-6, 0.2841637457});
    p.t_end = 1e11;
    check_all(p, 1e-6, (double[]){2.083340149701e-8, 8.333360770335e-14, 0.9999999791665});
}

/* With M = [1 1; 1 1], the sum decays, and a cubic holds the difference at twice the sum. */
EQUATIONS(mixed)
{
    (void)p, (void)t;
    const number sum = u[0] + u[1], difference = u[0] - u[1];
    f[0] = -sum;
    f[1] = -sum + difference * (1 + difference * difference) - 2 * sum * (1 + 4 * sum * sum);
}

static void an_inconsistent_start_is_mended_and_keeps_m_u(void)
{
    const double ends[] = {1e-9, 1};
    for (int k = 0; k < LENGTH(ends); k++) {
        const double t = ends[k], sum = exp(-t);
        check_all(
            (small_problem){.n = 2, .f = tracking, .u0 = {1, 7}, .t_end = t, .mass = first_of_two},
            1e-3, (double[]){2 - cos(t), sin(t) + cos(t) - 2});
        check_all(
            (small_problem){
                .n = 2, .f = mixed, .u0 = {-2, 3}, .t_end = t, .mass = (double[]){1, 1, 1, 1}},
            1e-3, (double[]){1.5 * sum, -0.5 * sum});
    }
}

static void check_refused(small_problem p, const char *words)
{
    for (int with_jacobian = 0; with_jacobian < 2; with_jacobian++) {
        const small_result r = small_solve(&p, with_jacobian);
        ASSERT_REFUSED(r.status, words);
        CU_ASSERT(r.t == p.t0);
    }
}

EQUATIONS(index_two)
{
    (void)p;
    f[0] = u[1];
    f[1] = u[0] - sin(t);
}

/* In Cartesian coordinates, with the tension as the last unknown: index 3. */
EQUATIONS(pendulum)
{
    (void)p, (void)t;
    f[0] = u[2];
    f[1] = u[3];
    f[2] = -u[4] * u[0];
    f[3] = -u[4] * u[1] - 1;
    f[4] = u[0] * u[0] + u[1] * u[1] - 1;
}

static void a_higher_index_is_named(void)
{
    check_refused(
        (small_problem){.n = 2, .f = index_two, .u0 = {0, 1}, .t_end = 1, .mass = first_of_two},
        "index");
    check_refused((small_problem){.n = 5,
                                  .f = pendulum,
                                  .u0 = {0.6, -0.8, 0, 0, 0.8},
                                  .t_end = 1,
                                  .mass = (double[25]){[0] = 1, [6] = 1, [12] = 1, [18] = 1}},
                  "index");
}

/* The second equation is c[0] times the first. */
EQUATIONS(repeated)
{
    (void)t;
    f[0] = u[1] - u[0];
    f[1] = p->c[0] * f[0];
}

static void a_singular_pencil_is_named(void)
{
    for (int times = 0; times < 3; times++)
        check_refused((small_problem){.n = 2,
                                      .f = repeated,
                                      .c = {times},
                                      .u0 = {1, 2},
                                      .t_end = 1,
                                      .mass = (double[]){1, 0, times, 0}},
                      "singular pencil");
}

EQUATIONS(amplifier)
{
    (void)p;
    const double supply = 6, alpha = 0.99, r = 9000;
    f[0] = (u[0] - 0.1 * sin(200 * acos(-1) * t)) / 1000;
    f[7] = u[7] / r;
    for (int base = 1; base <= 4; base += 3) {
        const number current = 1e-6 * (cexp((u[base] - u[base + 1]) / 0.026) - 1);
        f[base] = u[base] / r + (u[base] - supply) / r + (1 - alpha) * current;
        f[base + 1] = u[base + 1] / r - current;
        f[base + 2] = (u[base + 2] - supply) / r + alpha * current;
    }
}

static void the_transistor_amplifier_reaches_its_published_values(void)
{
    double mass[64] = {[2 * 8 + 2] = -2e-6, [5 * 8 + 5] = -4e-6};
    for (int k = 0; k < 3; k++)
        for (int i = 3 * k; i < 3 * k + 2; i++)
            for (int j = 3 * k; j < 3 * k + 2; j++)
                mass[8 * i + j] = (2 * k + 1) * (i == j ? -1e-6 : 1e-6);
    check_all(
        (small_problem){
            .n = 8, .f = amplifier, .u0 = {0, 3, 3, 6, 3, 3, 6, 0}, .t_end = 0.2, .mass = mass},
        1,
        (double[]){-0.5562145012262709e-2, 3.006522471903042, 2.849958788608128, 2.926422536206241,
                   2.704617865010554, 2.761837778393145, 4.770927631616772, 1.236995868091548});
}

EQUATIONS(akzo)
{
    (void)p, (void)t;
    const number root = csqrt(u[1]), r1 = 18.7 * u[0] * u[0] * u[0] * u[0] * root;
    const number r2 = 0.58 * u[2] * u[3], r3 = 0.58 / 34.4 * u[0] * u[4];
    const number r4 = 0.09 * u[0] * u[3] * u[3], r5 = 0.42 * u[5] * u[5] * root;
    f[0] = -2 * r1 + r2 - r3 - r4;
    f[1] = -0.5 * r1 - r4 - 0.5 * r5 + 3.3 * (0.9 / 737 - u[1]);
    f[2] = r1 - r2 + r3;
    f[3] = -r2 + r3 - 2 * r4;
    f[4] = r2 - r3 + r5;
    f[5] = 115.83 * u[0] * u[3] - u[5];
}

static void the_akzo_nobel_problem_reaches_its_published_values(void)
{
    const double mass[36] = {[0] = 1, [7] = 1, [14] = 1, [21] = 1, [28] = 1};
    check_all((small_problem){.n = 6,
                              .f = akzo,
                              .u0 = {0.444, 0.00123, 0, 0.007, 0, 115.83 * 0.444 * 0.007},
                              .t_end = 180,
                              .mass = mass},
              1e-3,
              (double[]){0.1150794920661702, 0.1203831471567715e-2, 0.1611562887407974,
                         0.3656156421249283e-3, 0.1708010885264404e-1, 0.4873531310307455e-2});
}

TESTS(TEST(a_constraint_that_moves_is_followed), TEST(robertson_with_a_constraint_ends_as_without),
      TEST(an_inconsistent_start_is_mended_and_keeps_m_u), TEST(a_higher_index_is_named),
      TEST(a_singular_pencil_is_named), TEST(the_transistor_amplifier_reaches_its_published_values),
      TEST(the_akzo_nobel_problem_reaches_its_published_values))
