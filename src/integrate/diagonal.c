#include "integrate/diagonal.h"

#include <float.h>
#include <string.h>

#include "base/complex_number.h"
#include "base/error.h"
#include "operator/entries.h"

enum {
    SERIES_TERMS = 22 /* of phi_4, within the radius below */
};

/* From here on, the recurrence up from the exponential loses less than a digit. */
static const double series_radius = 2;

/* Fixed steps differ by the rounding of t. Up to this share, they are the same step. */
static const double same_step = 1e-9;

/* A real L has a factor for each part of a complex state, so that both are a plain product. */
static int width_of(const phimix_ode *ode)
{
    return ode->jacobian.linear_part->matrix->width;
}

/* The diagonal is vector 0. The phi functions of each slot follow. */
static double *vector(const phimix_ode *ode, int index)
{
    return (double *)ode->jacobian.diagonal.block.data + index * ode->n;
}

static inline void note_off_diagonal(void *context, int64_t row, int64_t column,
                                     const double *value)
{
    (void)value;
    *(bool *)context |= row != column;
}

static inline void copy_entry(void *context, int64_t row, int64_t column, const double *value)
{
    (void)column;
    const phimix_ode *const ode = context;
    for (int part = 0; part < ode->width; part++)
        vector(ode, 0)[row * ode->width + part] +=
            ode->jacobian.linear_part->matrix->scale * value[part % width_of(ode)];
}

phimix_status phimix_find_diagonal(phimix_ode *ode)
{
    phimix_diagonal *const d = &ode->jacobian.diagonal;
    const phimix_matrix *const l = ode->jacobian.linear_part->matrix;
    if (!l || d->stamp == l->stamp)
        return PHIMIX_OK;
    *d = (phimix_diagonal){.block = d->block};
    bool off_diagonal = false;
    phimix_visit_entries(l, note_off_diagonal, &off_diagonal);
    if (phimix_group_max(ode->group, off_diagonal) == 0) {
        const bool made = phimix_buffer_reserve(
            &d->block, ode->n + 1, (1 + PHIMIX_KEPT_NODES * PHIMIX_HIGHEST_PHI) * sizeof(double));
        PHIMIX_TRY(phimix_group_agree(
            ode->group, made ? PHIMIX_OK
                             : PHIMIX_FAIL(PHIMIX_ERROR_MEMORY,
                                           "no room for the phi functions of the linear part")));
        memset(vector(ode, 0), 0, (size_t)ode->n * sizeof(double));
        phimix_visit_entries(l, copy_entry, ode);
        d->found = true;
    }
    d->stamp = l->stamp;
    return PHIMIX_OK;
}

/* y = factor x entry by entry, plus y if `adds`. */
static inline __attribute__((always_inline)) void multiply(const phimix_ode *ode,
                                                           const double *factor, const double *x,
                                                           bool adds, double *restrict y)
{
    if (width_of(ode) == 1) {
        for (int64_t i = 0; i < ode->n; i++)
            y[i] = (adds ? y[i] : 0) + factor[i] * x[i];
        return;
    }
    for (int64_t i = 0; i < ode->n; i += 2) {
        y[i] = (adds ? y[i] : 0) + (factor[i] * x[i] - factor[i + 1] * x[i + 1]);
        y[i + 1] = (adds ? y[i + 1] : 0) + (factor[i] * x[i + 1] + factor[i + 1] * x[i]);
    }
}

void phimix_diagonal_times(const phimix_ode *ode, const double *x, double *y)
{
    multiply(ode, vector(ode, 0), x, false, y);
}

/* phi[k - 1] = phi_k(z) */
static void find_phi(double complex z, double complex phi[PHIMIX_HIGHEST_PHI])
{
    static const double inverse_factorial[] = {1, 1, 1. / 2, 1. / 6, 1. / 24};
    if (phimix_modulus(z) < series_radius) {
        double complex sum = 1;
        for (int q = SERIES_TERMS; q > 0; q--)
            sum = 1 + phimix_times(z * (1.0 / (PHIMIX_HIGHEST_PHI + q)), sum);
        phi[PHIMIX_HIGHEST_PHI - 1] = sum * inverse_factorial[PHIMIX_HIGHEST_PHI];
        for (int k = PHIMIX_HIGHEST_PHI - 1; k > 0; k--)
            phi[k - 1] = inverse_factorial[k] + phimix_times(z, phi[k]);
        return;
    }
    const double complex inverse = phimix_reciprocal(z);
    double complex below = phimix_exp(creal(z));
    if (cimag(z) != 0)
        below = creal(below) * phimix_complex_of(cos(cimag(z)), sin(cimag(z)));
    for (int k = 0; k < PHIMIX_HIGHEST_PHI; k++)
        below = phi[k] = phimix_times(below - inverse_factorial[k], inverse);
}

static phimix_status fill_slot(phimix_ode *ode, int slot, double c)
{
    const int width = width_of(ode);
    double *const table = vector(ode, 1 + slot * PHIMIX_HIGHEST_PHI);
    double complex phi[PHIMIX_HIGHEST_PHI] = {0}, latest = NAN;
    for (int64_t i = 0; i < ode->n / width; i++) {
        const double complex z = c * ode->step.h * phimix_entry(vector(ode, 0), width, i);
        if (z != latest)
            find_phi(latest = z, phi);
        double power = 1;
        for (int k = 0; k < PHIMIX_HIGHEST_PHI; k++)
            phimix_set_entry(table + k * ode->n, width, i, (power *= c) * phi[k]);
    }
    const bool finite = isfinite(phimix_largest_of(ode, table));
    ode->jacobian.diagonal.node[slot] = finite ? c : 0;
    return finite
               ? PHIMIX_OK
               : PHIMIX_FAIL(PHIMIX_ERROR_OVERFLOW, "exp(h L) overflows for h = %g", ode->step.h);
}

static bool is_node(const phimix_scheme *scheme, double c)
{
    for (int s = 0; s < PHIMIX_STAGES; s++)
        if (scheme->c[s] == c)
            return true;
    return c == 1;
}

/* The last slot is for outputs. */
static int slot_for(const phimix_ode *ode, double c)
{
    const double *const node = ode->jacobian.diagonal.node;
    int slot = is_node(ode->step.scheme, c) ? 0 : PHIMIX_KEPT_NODES - 1;
    while (slot < PHIMIX_KEPT_NODES - 1 && node[slot] != 0 && node[slot] != c)
        slot++;
    return slot;
}

phimix_status phimix_diagonal_phi(phimix_ode *ode, const double *const v[PHIMIX_HIGHEST_PHI],
                                  int times, const double *c)
{
    phimix_diagonal *const d = &ode->jacobian.diagonal;
    const double h = ode->step.h, last_digit = DBL_EPSILON * (fabs(ode->base.t) + fabs(h));
    if (!(fabs(h - d->length) <= fmin(4 * last_digit, same_step * fabs(h)))) {
        memset(d->node, 0, sizeof d->node);
        d->length = h;
    }
    for (int i = 0; i < times; i++) {
        const int slot = slot_for(ode, c[i]);
        if (d->node[slot] != c[i] || c[i] == 0)
            PHIMIX_TRY(fill_slot(ode, slot, c[i]));
        double *const y = memset(phimix_phi_result(ode, i), 0, (size_t)ode->n * sizeof *y);
        for (int k = 0; k < PHIMIX_HIGHEST_PHI; k++)
            if (v[k])
                multiply(ode, vector(ode, 1 + slot * PHIMIX_HIGHEST_PHI + k), v[k], true, y);
    }
    return PHIMIX_OK;
}
