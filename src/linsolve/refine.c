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

/* Row i of A x, summed in pairs of doubles: only there do the terms cancel. */
static double complex multiply_exactly(const phimix_rows *a, int32_t i, int width, const double *x)
{
    double sum[4] = {0};
    for (int64_t e = a->start[i]; e < a->start[i + 1]; e++) {
        const double *const entry = x + (int64_t)a->column[e] * width;
        add_exactly(sum, a->value[e * a->width], entry[0]);
        if (width == 2)
            add_exactly(sum + 2, a->value[e * a->width], entry[1]);
        if (a->width == 2) {
            add_exactly(sum, -a->value[2 * e + 1], entry[1]);
            add_exactly(sum + 2, a->value[2 * e + 1], entry[0]);
        }
    }
    return phimix_complex_of(sum[0] + sum[1], sum[2] + sum[3]);
}

/* r = b - (M - gamma A) x */
static void find_residual(const phimix_pencil *pencil, phimix_solve_need need, const double *b,
                          const double *x, double *r)
{
    const phimix_operator *const mass = pencil->call.a->mass.m;
    if (mass)
        phimix_matrix_apply(mass->matrix, need.width, x, r);
    for (int32_t i = 0; i < pencil->store->a.n; i++) {
        const double complex ax = multiply_exactly(&pencil->store->a, i, need.width, x);
        const double complex mx =
            pencil->call.without_shift ? 0 : phimix_entry(mass ? r : x, need.width, i);
        phimix_set_entry(r, need.width, i,
                         phimix_entry(b, need.width, i) - mx + phimix_times(need.gamma, ax));
    }
}

phimix_status phimix_solve_and_refine(phimix_pencil *pencil, int slot, double accuracy, double *x,
                                      phimix_solve_errors *errors)
{
    const phimix_solve_need need = phimix_pencil_factors(pencil, slot)->need;
    const int64_t n = pencil->call.a->n, reals = n * need.width;
    double *const b = pencil->store->spare.data, *const r = b + 2 * n;
    const double roundoff = phimix_format_roundoff(PHIMIX_DOUBLE);
    memcpy(b, x, (size_t)reals * sizeof *b);
    PHIMIX_TRY(phimix_pencil_solve(pencil, slot, x));
    double before = 1;
    for (int k = 0; k < MOST_CORRECTIONS; k++) {
        find_residual(pencil, need, b, x, r);
        PHIMIX_TRY(phimix_pencil_solve(pencil, slot, r));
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
