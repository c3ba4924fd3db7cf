/* An Ising ring of 14 spins, H = -sum of Z_j Z_(j+1) - (1 + sin(2t) / 2) sum of X_j, from all spins
 * up to t = 5. The peer is the classical Runge-Kutta method in equal steps; the reference is the
 * same with far more of them. */
#include <complex.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "support/allocate.h"
#include "task.h"

enum {
    SPINS = 14,
    STATES = 1 << SPINS,
    REALS = 2 * STATES
};

static const double end = 5;

typedef struct {
    csr_matrix coupling, flips;
    phimix_operator *term[2];
} ring;

typedef void rate_fn(const ring *r, double field, const double *restrict u, double *restrict f);

static double field_at(double t)
{
    return 1 + sin(2 * t) / 2;
}

static int weights(double t, phimix_complex *weight, void *context)
{
    (void)context;
    weight[0] = I;
    weight[1] = I * field_at(t);
    return 0;
}

static void by_magnus(void *task, double tolerance, double *u)
{
    const ring *const r = task;
    phimix_ode *ode = NULL;
    memset(u, 0, REALS * sizeof *u);
    u[0] = 1;
    require(phimix_ode_create_linear_z(2, (const phimix_operator *const *)r->term, weights, NULL,
                                       &ode));
    require(phimix_ode_set_tolerance(ode, tolerance, tolerance / sqrt(STATES)));
    require(phimix_ode_set_stop_time(ode, end));
    require(phimix_ode_start_z(ode, 0, (phimix_complex *)u));
    require(phimix_ode_advance_z(ode, end, (phimix_complex *)u, NULL));
    phimix_ode_destroy(ode);
}

static void rate_by_rows(const ring *r, double field, const double *restrict u, double *restrict f)
{
    for (int64_t i = 0; i < STATES; i++) {
        double re = 0, im = 0;
        for (int64_t e = r->flips.row_start[i]; e < r->flips.row_start[i + 1]; e++) {
            re += r->flips.value[e] * u[2 * r->flips.column[e]];
            im += r->flips.value[e] * u[2 * r->flips.column[e] + 1];
        }
        f[2 * i] = -(r->coupling.value[i] * u[2 * i + 1] + field * im);
        f[2 * i + 1] = r->coupling.value[i] * u[2 * i] + field * re;
    }
}

static void rate_by_bits(const ring *r, double field, const double *restrict u, double *restrict f)
{
    const double complex *const x = (const double complex *)u;
    for (int64_t i = 0; i < STATES; i++) {
        double complex sum[2] = {0};
#pragma GCC unroll 16
        for (int j = 0; j < SPINS; j++)
            sum[j % 2] += x[i ^ 1 << j];
        const double complex h = r->coupling.value[i] * x[i] + field * (sum[0] + sum[1]);
        f[2 * i] = -cimag(h);
        f[2 * i + 1] = creal(h);
    }
}

static void runge_kutta(const ring *r, rate_fn *rate, int steps, double *u)
{
    static const double node[] = {0, 0.5, 0.5, 1, 0}, share[] = {1 / 6., 1 / 3., 1 / 3., 1 / 6.};
    double *const f = allocate_zeroed(3, REALS * sizeof *f), *const stage = f + REALS,
                  *const next = stage + REALS;
    const double h = end / steps;
    memset(u, 0, REALS * sizeof *u);
    u[0] = next[0] = 1;
    for (int step = 0; step < steps; step++) {
        for (int k = 0; k < 4; k++) {
            rate(r, field_at((step + node[k]) * h), k ? stage : u, f);
            double *const to = k < 3 ? stage : u;
#pragma omp simd
            for (int i = 0; i < REALS; i++) {
                next[i] += h * share[k] * f[i];
                to[i] = k < 3 ? u[i] + h * node[k + 1] * f[i] : next[i];
            }
        }
    }
    free(f);
}

/* A rung of the ladder adds 7% to them. */
static int steps_for(double tolerance)
{
    return (int)(4000 * pow(1e-4 / tolerance, 1.0 / 16));
}

static void by_rows(void *task, double tolerance, double *u)
{
    runge_kutta(task, rate_by_rows, steps_for(tolerance), u);
}

static void by_bits(void *task, double tolerance, double *u)
{
    runge_kutta(task, rate_by_bits, steps_for(tolerance), u);
}

void race_driven(void)
{
    csr_builder coupling = {.n = STATES}, flips = {.n = STATES};
    for (int64_t i = 0; i < STATES; i++) {
        for (int j = 0; j < SPINS; j++) {
            csr_add(&coupling, i, i, (i >> j ^ i >> (j + 1) % SPINS) & 1 ? -1 : 1);
            csr_add(&flips, i, i ^ 1 << j, 1);
        }
    }
    ring r = {csr_build(&coupling), csr_build(&flips), {NULL}};
    r.term[0] = stored(&r.coupling, 1);
    r.term[1] = stored(&r.flips, 1);
    double *const exact = allocate_zeroed(REALS, sizeof *exact);
    runge_kutta(&r, rate_by_bits, 20000, exact);
    const method methods[] = {{"Magnus", by_magnus},
                              {"Runge-Kutta, CSR", by_rows},
                              {"Runge-Kutta, bit flips", by_bits},
                              {0}};
    run_race(&(race){"driven ring of 14 spins", &r, REALS, 1, exact, 0}, 1e-7, methods);
    free(exact);
    for (int k = 0; k < 2; k++)
        phimix_operator_destroy(r.term[k]);
    csr_free(&r.coupling);
    csr_free(&r.flips);
}
