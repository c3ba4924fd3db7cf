/* Problems that mislead a short recurrence, an error estimate or a norm. */
#include <math.h>
#include <stdio.h>

#include "accuracy/harness.h"
#include "support/oracle.h"
#include "support/test.h"

/* The collocation second derivative at n interior Chebyshev points, with Dirichlet ends. */
static csr_matrix chebyshev_matrix(int64_t n)
{
    const double order = (double)(n + 1), angle = acos(-1.0) / order;
    csr_builder builder = {.n = n};
    for (int64_t i = 1; i <= n; i++) {
        const double x = cos(angle * (double)i), room = 1.0 - x * x;
        for (int64_t j = 1; j <= n; j++) {
            const double y = cos(angle * (double)j), sign = (i + j) % 2 ? -1.0 : 1.0;
            csr_add(&builder, i - 1, j - 1,
                    i == j ? -((order * order - 1.0) * room + 3.0) / (3.0 * room * room)
                           : sign * (x * x + x * y - 2.0) / (room * (x - y) * (x - y)));
        }
    }
    return csr_build(&builder);
}

static void chebyshev_collocation(void)
{
    phi_case cases[] = {case_of("Chebyshev", chebyshev_matrix(99), 0, 0.01),
                        case_of("Chebyshev", chebyshev_matrix(199), 0, 0.001)};
    for (int i = 0; i < LENGTH(cases); i++) {
        oracle_by_squaring(&cases[i].a, cases[i].t[0], cases[i].b, cases[i].exact);
        check_and_free(&cases[i]);
    }
}

/* Rates from 1e-6 to 1e6 in any order, in one cell or in several alike. The Krylov space fills up
 * while its remainders cancel by ten digits and more. */
static csr_matrix decay_chains(int64_t members, int64_t cells, int64_t stride)
{
    csr_builder builder = {.n = members * cells};
    for (int64_t i = 0; i < builder.n; i++) {
        const double rate =
            pow(10, -6 + 12 * (double)(i * stride % members) / (double)(members - 1));
        csr_add(&builder, i, i, -rate);
        if ((i + 1) % members)
            csr_add(&builder, i + 1, i, rate);
    }
    return csr_build(&builder);
}

static void stiff_decay_chains(void)
{
    for (int64_t stride = 1; stride < 13; stride++) {
        phi_case c = case_of("decay chain", decay_chains(13, stride % 4 ? 1 : 3, stride), 0, 1000);
        oracle_by_squaring(&c.a, c.t[0], c.b, c.exact);
        for (operator_kind kind = STORED; kind <= MATRIX_FREE; kind++) {
            trial run = trial_of(&c, kind, 1e-6, PHIMIX_PRECISION_AUTO);
            for (solver_way way = AS_SHIPPED; way <= KRYLOV_MIXED; way++)
                if (take_way(run.solver, way, c.a.n, 0))
                    ASSERT_AT_MOST(trial_solve(&run), 1e-6);
            trial_free(&run);
        }
        case_free(&c);
    }
}

static void set_bump(int64_t n, double *x)
{
    for (int64_t i = 0; i < n; i++)
        x[i] = exp(-200.0 * pow((double)i / (double)n - 0.4, 2.0));
}

static void central_advection(void)
{
    for (int rough = 0; rough <= 1; rough++) {
        phi_case c = case_of(rough ? "rough advection" : "smooth advection",
                             tridiagonal_matrix(1000, 500.0, 0.0, -500.0, true), 0, 0.35);
        if (rough)
            vector_randomise(c.a.n, c.b, 2);
        else
            set_bump(c.a.n, c.b);
        case_ask_oracle(&c);
        check_and_free(&c);
    }
}

/* (u, u') for u'' = u_xx. An error in u comes back in u' times the highest frequency. */
static void check_wave(int64_t points, double t, int64_t bump_at)
{
    const double stiffness = (double)((points + 1) * (points + 1));
    csr_builder builder = {.n = 2 * points};
    for (int64_t i = 0; i < points; i++) {
        csr_add(&builder, i, points + i, 1.0);
        for (int64_t j = i - 1; j <= i + 1; j++)
            if (j >= 0 && j < points)
                csr_add(&builder, points + i, j, j == i ? -2.0 * stiffness : stiffness);
    }
    phi_case c = case_of(bump_at ? "struck string" : "plucked string", csr_build(&builder), 0, t);
    vector_scale(c.a.n, c.b, 0.0);
    set_bump(points, c.b + bump_at);
    case_ask_oracle(&c);
    check_and_free(&c);
}

static void wave_in_first_order_form(void)
{
    check_wave(40, 1.0, 0);
    check_wave(100, 0.8, 0);
    check_wave(100, 0.8, 100);
}

/* The five-point Laplacian has the eigenvectors sin(k x) sin(l y), so a few make a closed form. */
static void check_poisson_decay(double slowest_exponent)
{
    const int64_t side = 30;
    const double angle = acos(-1.0) / (double)(side + 1);
    csr_builder builder = {.n = side * side};
    for (int64_t i = 0; i < builder.n; i++) {
        csr_add(&builder, i, i, -4.0);
        const int64_t neighbours[] = {i % side ? i - 1 : -1, i - side};
        for (int k = 0; k < LENGTH(neighbours); k++)
            if (neighbours[k] >= 0) {
                csr_add(&builder, i, neighbours[k], 1.0);
                csr_add(&builder, neighbours[k], i, 1.0);
            }
    }
    const double t = slowest_exponent / (-8.0 * pow(sin(angle / 2.0), 2.0));
    phi_case c = case_of("", csr_build(&builder), 0, t);
    snprintf(c.name, sizeof c.name, "Poisson down to exp(%g)", slowest_exponent);
    vector_scale(c.a.n, c.b, 0.0);
    for (int k = 1; k <= side; k++)
        for (int l = 1; l <= side; l++) {
            const double rate =
                -4.0 * (pow(sin(k * angle / 2.0), 2.0) + pow(sin(l * angle / 2.0), 2.0));
            for (int64_t i = 0; i < c.a.n; i++) {
                const int64_t x = i % side + 1, y = i / side + 1;
                const double mode = sin(k * angle * (double)x) * sin(l * angle * (double)y);
                c.b[i] += mode / (k * l);
                c.exact[i] += exp(t * rate) * mode / (k * l);
            }
        }
    check_and_free(&c);
}

static void poisson_over_a_long_time(void)
{
    check_poisson_decay(-40.0);
    check_poisson_decay(-400.0);
}

/* Modes from `fast` to `fastest` with amplitude 1 hide one at `slow`, which dominates at t = 1. */
static void check_hidden(double fast, double fastest, double slow, double amplitude)
{
    const int64_t sizes[] = {20, 500};
    for (int k = 0; k < LENGTH(sizes); k++) {
        const int64_t n = sizes[k];
        phi_case c = case_of("", diagonal_matrix(n, fast, (fastest - fast) / (double)n), 0, 1.0);
        snprintf(c.name, sizeof c.name, "%g at rate %g under rates %g to %g", amplitude, slow, fast,
                 fastest);
        c.a.value[n / 2] = slow;
        c.b[n / 2] = amplitude;
        for (int64_t i = 0; i < n; i++)
            c.exact[i] = c.b[i] * exp(c.a.value[i]);
        c.rounding = 1e-13 * exp(slow) / vector_norm(n, c.exact);
        check_and_free(&c);
    }
}

static void slow_mode_under_fast_ones(void)
{
    check_hidden(-20.0, -1000.0, -0.1, 1e-6);
    check_hidden(-30.0, -40.0, 0.0, 1e-8);
}

static void slow_mode_under_an_almost_invariant_subspace(void)
{
    check_hidden(-30.0, -30.0, 0.0, 1e-6);
    check_hidden(-30.0, -30.0, 0.0, 1e-9);
}

static void growing_mode_under_fast_ones(void)
{
    check_hidden(-1.0, -200.0, 20.0, 1e-8);
    check_hidden(-10.0, -10.0, 10.0, 1e-7);
}

/* The same problem in other units. */
static void check_units(int p, double time, double size)
{
    phi_case c = case_of_transport(200, p, 30.0);
    snprintf(c.name, sizeof c.name, "p %d, t %g, b_0 about %g", p, time, size);
    c.t[0] = time;
    matrix_scale(&c.a, 1.0 / time);
    vector_scale(c.a.n, c.exact, size);
    for (int k = 0; k <= p; k++) {
        vector_scale(c.a.n, c.b + k * c.a.n, size);
        size /= time;
    }
    check_and_free(&c);
}

static void extreme_vectors(void)
{
    for (int p = 0; p <= 2; p += 2) {
        check_units(p, 1.0, 1e-300);
        check_units(p, 1.0, 1e300);
    }
}

static void extreme_times_and_matrices(void)
{
    for (int p = 0; p <= 1; p++) {
        check_units(p, 1e-300, 1.0);
        check_units(p, 1e300, 1.0);
    }
    check_units(0, 1e-300, 1e300);
    check_units(0, -1e300, 1e-300);
}

static void powers_of_t_out_of_range(void)
{
    check_units(2, 1e200, 1e150);
    check_units(2, 1e-200, 1e-150);
}

static void growth_and_decay_across_the_whole_range(void)
{
    for (int sign = -1; sign <= 1; sign += 2) {
        phi_case c = case_of(sign > 0 ? "growth from 1e-300" : "decay from 1e300",
                             tridiagonal_matrix(200, 3.0, sign * 1300.0, 2.0, false), 0, 1.0);
        vector_scale(c.a.n, c.b, pow(1e-300, sign));
        case_ask_oracle(&c);
        check_and_free(&c);
    }
}

static void terms_of_very_different_size(void)
{
    for (int k = 0; k <= 2; k++) {
        phi_case c = case_of_transport(200, 2, 30.0);
        snprintf(c.name, sizeof c.name, "b_%d times 1e200", k);
        vector_scale(c.a.n, c.b + k * c.a.n, 1e200);
        case_ask_oracle(&c);
        check_and_free(&c);
    }
}

/* phi_p(0) is 1/p!, so the result is tiny beside the vector that drives it. */
static void high_order_alone(void)
{
    const int orders[] = {8, 20, 100};
    for (int k = 0; k < LENGTH(orders); k++) {
        phi_case c = case_of("", diagonal_matrix(200, -0.02, -0.02), orders[k], 1.0);
        snprintf(c.name, sizeof c.name, "phi_%d alone", c.p);
        vector_scale(c.p * c.a.n, c.b, 0.0);
        for (int64_t i = 0; i < c.a.n; i++) {
            double term = 1.0 / tgamma(c.p + 1.0);
            for (int j = 1; j <= 40; j++) {
                c.exact[i] += term;
                term *= c.a.value[i] / (c.p + j);
            }
        }
        check_and_free(&c);
    }
}

TESTS(TEST(chebyshev_collocation), TEST(stiff_decay_chains), TEST(central_advection),
      TEST(wave_in_first_order_form), TEST(poisson_over_a_long_time),
      TEST(slow_mode_under_fast_ones), TEST(slow_mode_under_an_almost_invariant_subspace),
      TEST(growing_mode_under_fast_ones), TEST(extreme_vectors), TEST(extreme_times_and_matrices),
      TEST(powers_of_t_out_of_range), TEST(growth_and_decay_across_the_whole_range),
      TEST(terms_of_very_different_size), TEST(high_order_alone))
