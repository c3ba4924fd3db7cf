/* ETDRK4 with a diagonal linear part, beside the loop that a spectral code writes for itself.
 *
 * The problem is Kuramoto and Sivashinsky's, u_t = -u u_x - u_xx - u_xxxx with period 80 pi, in the
 * Fourier modes of 1024 points. It fails if the two results differ, and never because of a time. */
#include <complex.h>
#include <math.h>
#include <phimix.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

#include "benchmark/clock.h"

enum {
    POINTS = 1024,
    MODES = POINTS / 2,
    STEPS = 400,
    ROUNDS = 7,
    CONTOUR = 32
};

static const double pi = 3.14159265358979323846, wavenumber = 0.025, h = 0.05;

static double complex twiddle[MODES];

static double complex times(double complex a, double complex b)
{
    return __builtin_complex(creal(a) * creal(b) - cimag(a) * cimag(b),
                             creal(a) * cimag(b) + cimag(a) * creal(b));
}

/* Stockham's transform, with the sign of `twiddle`. Ten passes bring the result back into x. */
static void transform(double complex *x)
{
    double complex spare[POINTS], *y = spare;
    for (int run = 1; run < POINTS; run *= 2) {
        for (int first = 0; first < MODES; first += run)
            for (int k = first; k < first + run; k++) {
                y[first + k] = x[k] + x[k + MODES];
                y[first + k + run] = times(twiddle[first], x[k] - x[k + MODES]);
            }
        double complex *const written = y;
        y = x;
        x = written;
    }
}

/* -(u^2 / 2)_x */
static int nonlinear(double t, const double complex *u, double complex *g, void *context)
{
    (void)t, (void)context;
    double complex x[POINTS] = {u[0]};
    for (int k = 1; k < MODES; k++) {
        x[k] = u[k];
        x[POINTS - k] = conj(u[k]);
    }
    transform(x);
    for (int i = 0; i < POINTS; i++)
        x[i] = creal(x[i]) * creal(x[i]) / (2 * POINTS);
    transform(x);
    for (int k = 0; k < MODES; k++)
        g[k] = -wavenumber * k * __builtin_complex(cimag(x[k]), creal(x[k]));
    return 0;
}

static double rate(int k)
{
    const double square = wavenumber * k * wavenumber * k;
    return square * (1 - square);
}

/* phi_0 to phi_3, as means over a circle around z. */
static void find_phi(double z, double phi[4])
{
    memset(phi, 0, 4 * sizeof *phi);
    for (int i = 0; i < CONTOUR; i++) {
        const double complex w = z + cexp(I * pi * (i + 0.5) / CONTOUR);
        double complex value = cexp(w);
        for (int p = 0; p < 4; p++) {
            phi[p] += creal(value) / CONTOUR;
            value = (value - (p == 2 ? 0.5 : 1)) / w;
        }
    }
}

/* Krogstad's scheme. */
static bool by_hand(double complex *u)
{
    double half[MODES][4], whole[MODES][4];
    double complex v[MODES], g[4][MODES];
    for (int k = 0; k < MODES; k++) {
        find_phi(h * rate(k) / 2, half[k]);
        find_phi(h * rate(k), whole[k]);
    }
    for (int step = 0; step < STEPS; step++) {
        nonlinear(0, u, g[0], NULL);
        for (int k = 0; k < MODES; k++)
            v[k] = half[k][0] * u[k] + h / 2 * half[k][1] * g[0][k];
        nonlinear(0, v, g[1], NULL);
        for (int k = 0; k < MODES; k++)
            v[k] += h * half[k][2] * (g[1][k] - g[0][k]);
        nonlinear(0, v, g[2], NULL);
        for (int k = 0; k < MODES; k++) {
            u[k] = whole[k][0] * u[k] + h * whole[k][1] * g[0][k];
            v[k] = u[k] + 2 * h * whole[k][2] * (g[2][k] - g[0][k]);
        }
        nonlinear(0, v, g[3], NULL);
        for (int k = 0; k < MODES; k++)
            u[k] += h * whole[k][2] * (2 * (g[1][k] + g[2][k]) - 3 * g[0][k] - g[3][k]) +
                    4 * h * whole[k][3] * (g[0][k] - g[1][k] - g[2][k] + g[3][k]);
    }
    return true;
}

static bool by_phimix(double complex *u)
{
    int64_t place[MODES + 1];
    double value[MODES];
    for (int k = 0; k <= MODES; k++)
        place[k] = k;
    for (int k = 0; k < MODES; k++)
        value[k] = rate(k);
    phimix_operator *l = NULL;
    phimix_ode *ode = NULL;
    const bool failed =
        phimix_operator_from_csr(MODES, place, place, value, 0, &l) ||
        phimix_ode_create_z(MODES, nonlinear, NULL, &ode) || phimix_ode_set_linear_part(ode, l) ||
        phimix_ode_set_method(ode, PHIMIX_METHOD_ETDRK4) || phimix_ode_set_fixed_step(ode, h) ||
        phimix_ode_start_z(ode, 0, u) || phimix_ode_advance_z(ode, STEPS * h, u, NULL);
    if (failed)
        fprintf(stderr, "%s\n", phimix_last_error());
    phimix_ode_destroy(ode);
    phimix_operator_destroy(l);
    return !failed;
}

int main(void)
{
    double complex u[2][MODES];
    double best[2] = {INFINITY, INFINITY}, gap = 0;
    for (int k = 0; k < MODES; k++)
        twiddle[k] = cexp(2 * pi * I * k / POINTS);
    for (int round = 0; round < 2 * ROUNDS; round++) {
        const int i = round % 2;
        for (int k = 0; k < MODES; k++)
            u[i][k] = k == 0 ? 0 : 0.1 * cexp(I * k * k - k / 16.0);
        const double begun = clock_seconds();
        if (!(i ? by_hand : by_phimix)(u[i]))
            return 1;
        best[i] = fmin(best[i], clock_seconds() - begun);
    }
    for (int k = 0; k < MODES; k++)
        gap += cabs(u[0][k] - u[1][k]);
    printf("phimix %.1f ms, by hand %.1f ms, ratio %.2f; the modes differ by %.1e in all\n",
           1e3 * best[0], 1e3 * best[1], best[0] / best[1], gap);
    return !(gap < 1e-9);
}
