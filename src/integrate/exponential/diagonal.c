#include "integrate/exponential/diagonal.h"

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
static int width_of(const phimix_exponential *self)
{
    return self->model->jacobian.linear_part->matrix->width;
}

/* The diagonal is vector 0. The phi functions of each slot follow. */
static double *vector(const phimix_exponential *self, int index)
{
    return (double *)self->diagonal.block.data + index * self->model->n;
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
    const phimix_exponential *const self = context;
    for (int part = 0; part < self->model->width; part++)
        vector(self, 0)[row * self->model->width + part] +=
            self->model->jacobian.linear_part->matrix->scale * value[part % width_of(self)];
}

phimix_status phimix_find_diagonal(phimix_exponential *self)
{
    phimix_diagonal *const d = &self->diagonal;
    const phimix_operator *const part = self->model->jacobian.linear_part;
    const phimix_matrix *const l = part ? part->matrix : NULL;
    if (!l)
        *d = (phimix_diagonal){.block = d->block};
    if (!l || d->stamp == l->stamp)
        return PHIMIX_OK;
    *d = (phimix_diagonal){.block = d->block};
    bool off_diagonal = false;
    phimix_visit_entries(l, note_off_diagonal, &off_diagonal);
    if (!phimix_any(self->model, off_diagonal)) {
        const bool made =
            phimix_buffer_reserve(&d->block, self->model->n + 1,
                                  (1 + PHIMIX_KEPT_NODES * PHIMIX_HIGHEST_PHI) * sizeof(double));
        PHIMIX_TRY(phimix_group_agree(
            self->model->group,
            made ? PHIMIX_OK
                 : PHIMIX_FAIL(PHIMIX_ERROR_MEMORY,
                               "no room for the phi functions of the linear part")));
        memset(vector(self, 0), 0, (size_t)self->model->n * sizeof(double));
        phimix_visit_entries(l, copy_entry, self);
        d->found = true;
    }
    d->stamp = l->stamp;
    return PHIMIX_OK;
}

/* y += factor x, entry by entry. */
static void add_product(const phimix_exponential *self, const double *factor, const double *x,
                        double *restrict y)
{
    const int64_t n = self->model->n;
    if (width_of(self) == 1) {
        for (int64_t i = 0; i < n; i++)
            y[i] += factor[i] * x[i];
        return;
    }
    for (int64_t i = 0; i < n; i += 2) {
        y[i] += factor[i] * x[i] - factor[i + 1] * x[i + 1];
        y[i + 1] += factor[i] * x[i + 1] + factor[i + 1] * x[i];
    }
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

static phimix_status fill_slot(phimix_exponential *self, int slot, double c)
{
    const int width = width_of(self);
    double *const table = vector(self, 1 + slot * PHIMIX_HIGHEST_PHI);
    double complex phi[PHIMIX_HIGHEST_PHI] = {0}, latest = NAN;
    for (int64_t i = 0; i < self->model->n / width; i++) {
        const double complex z = c * self->step->h * phimix_entry(vector(self, 0), width, i);
        if (z != latest)
            find_phi(latest = z, phi);
        double power = 1;
        for (int k = 0; k < PHIMIX_HIGHEST_PHI; k++)
            phimix_set_entry(table + k * self->model->n, width, i, (power *= c) * phi[k]);
    }
    const bool finite = isfinite(phimix_largest_of(self->model, table));
    self->diagonal.node[slot] = finite ? c : 0;
    return finite
               ? PHIMIX_OK
               : PHIMIX_FAIL(PHIMIX_ERROR_OVERFLOW, "exp(h L) overflows for h = %g", self->step->h);
}

static bool is_node(const phimix_scheme *scheme, double c)
{
    for (int s = 0; s < PHIMIX_STAGES; s++)
        if (scheme->c[s] == c)
            return true;
    return c == 1;
}

/* The last slot is for outputs. */
static int slot_for(const phimix_exponential *self, double c)
{
    const double *const node = self->diagonal.node;
    int slot = is_node(self->scheme, c) ? 0 : PHIMIX_KEPT_NODES - 1;
    while (slot < PHIMIX_KEPT_NODES - 1 && node[slot] != 0 && node[slot] != c)
        slot++;
    return slot;
}

phimix_status phimix_diagonal_phi(phimix_exponential *self,
                                  const double *const v[PHIMIX_HIGHEST_PHI], int times,
                                  const double *c)
{
    phimix_diagonal *const d = &self->diagonal;
    const double h = self->step->h, last_digit = DBL_EPSILON * (fabs(self->step->base.t) + fabs(h));
    if (!(fabs(h - d->length) <= fmin(4 * last_digit, same_step * fabs(h)))) {
        memset(d->node, 0, sizeof d->node);
        d->length = h;
    }
    for (int i = 0; i < times; i++) {
        const int slot = slot_for(self, c[i]);
        if (d->node[slot] != c[i] || c[i] == 0)
            PHIMIX_TRY(fill_slot(self, slot, c[i]));
        double *const y = memset(phimix_phi_result(self, i), 0, (size_t)self->model->n * sizeof *y);
        for (int k = 0; k < PHIMIX_HIGHEST_PHI; k++)
            if (v[k])
                add_product(self, vector(self, 1 + slot * PHIMIX_HIGHEST_PHI + k), v[k], y);
    }
    return PHIMIX_OK;
}
