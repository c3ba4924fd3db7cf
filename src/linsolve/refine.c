#include "linsolve/refine.h"

#include <string.h>

#include "base/error.h"
#include "base/format.h"

enum {
    MOST_CORRECTIONS = 12
};

/* (high, low) += a x, with the rounding errors of the product and of the sum. */
static inline void add_exactly(double *sum, double a, double x)
{
    const double product = a * x, total = sum[0] + product, taken = total - sum[0];
    sum[1] += fma(a, x, -product) + ((sum[0] - (total - taken)) + (product - taken));
    sum[0] = total;
}

/* A x, as pairs of doubles: only there do the terms cancel. */
static void multiply_exactly(const phimix_pencil *p, int width, const double *x, double *sum)
{
    memset(sum, 0, (size_t)p->n * 2 * width * sizeof *sum);
    for (int64_t j = 0; j < p->n; j++)
        for (int64_t at = p->start[j]; at < p->start[j + 1]; at++) {
            double *const row = sum + (int64_t)p->row[at] * 2 * width;
            for (int64_t part = 0; part < width; part++)
                add_exactly(row + 2 * part, p->a[at * p->width], x[j * width + part]);
            if (p->width == 2) {
                add_exactly(row, -p->a[2 * at + 1], x[2 * j + 1]);
                add_exactly(row + 2, p->a[2 * at + 1], x[2 * j]);
            }
        }
}

/* r = b - (M - gamma A) x */
static void find_residual(const phimix_linsolve *ls, const phimix_factors *factors, const double *b,
                          const double *x, double *sum, double *r)
{
    const phimix_pencil *const p = &ls->store->pencil;
    const phimix_operator *const mass = ls->system.a->mass.m;
    const bool plain = ls->system.without_shift;
    const int width = factors->width;
    const double complex gamma = (plain ? -1 : factors->gamma) * p->scale;
    multiply_exactly(p, width, x, sum);
    if (mass)
        phimix_matrix_apply(mass->matrix, width, x, r);
    for (int64_t i = 0; i < p->n; i++) {
        const double *const row = sum + i * 2 * width;
        const double complex ax =
            phimix_complex_of(row[0] + row[1], width == 2 ? row[2] + row[3] : 0);
        const double complex mx = plain ? 0 : phimix_entry(mass ? r : x, width, i);
        phimix_set_entry(r, width, i, phimix_entry(b, width, i) - mx + phimix_times(gamma, ax));
    }
}

phimix_status phimix_solve_and_refine(phimix_linsolve *ls, int slot, double accuracy, double *x,
                                      phimix_solve_errors *errors)
{
    const phimix_factors *const factors = ls->store->slot + slot;
    const int64_t n = ls->system.a->n, reals = n * factors->width;
    double *const b = ls->store->spare.data, *const r = b + 2 * n, *const sum = r + 2 * n;
    const double roundoff = phimix_format_roundoff(PHIMIX_DOUBLE);
    memcpy(b, x, (size_t)reals * sizeof *b);
    PHIMIX_TRY(phimix_solve(ls, slot, x));
    double before = 1;
    for (int k = 0; k < MOST_CORRECTIONS; k++) {
        find_residual(ls, factors, b, x, sum, r);
        PHIMIX_TRY(phimix_solve(ls, slot, r));
        const double size = phimix_norm(reals, x),
                     error = size > 0 ? phimix_norm(reals, r) / size : 0;
        errors->first = k == 0 ? error : errors->first;
        errors->last = error;
        if (!(error < before / 2))
            break;
        for (int64_t i = 0; i < reals; i++)
            x[i] += r[i];
        /* The error falls by about the same factor each time. */
        errors->last = phimix_larger(error * (error / before), roundoff);
        if (errors->last <= phimix_larger(accuracy, roundoff))
            break;
        before = error;
    }
    return PHIMIX_OK;
}
