#include "tasks/tangent.h"

#include "base/check.h"
#include "base/error.h"
#include "base/noise.h"
#include "base/small.h"

phimix_status phimix_check_differentiable(const phimix_operator *a)
{
    if (phimix_operator_width(a) == 2)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT,
                           "the operator is complex, but derivatives are for real problems");
    return phimix_check_massless(a, "an operator in a derivative");
}

static void take_part(const phimix_tangent *self, const double *pair, int part)
{
    for (int64_t i = 0; i < self->a->n; i++)
        self->part[i] = pair[2 * i + part];
}

/* Other processes wait for this one's share of every product, whatever the first gave. */
static int multiply(const double *pair, double *image, void *context)
{
    const phimix_tangent *const self = context;
    phimix_float_mode caller = phimix_float_mode_enter();
    int code = 0;
    for (int k = 0; k < 3 && (code == 0 || self->group); k++) {
        if (k < 2)
            take_part(self, pair, k);
        const int latest =
            phimix_multiply(k < 2 ? self->a : self->e, 1, self->part, self->product, NULL, &caller);
        code = code ? code : latest;
        for (int64_t i = 0; i < self->a->n; i++)
            if (k < 2)
                image[2 * i + k] = self->product[i];
            else
                image[2 * i] += phimix_shifted(self->product[i], self->exponent);
    }
    phimix_float_mode_restore(caller);
    return code;
}

/* A callback shows its size on a random vector. */
static phimix_status find_size_of_e(phimix_tangent *self, phimix_float_mode *caller)
{
    const phimix_operator *const e = self->e;
    if (e->matrix) {
        self->size_of_e =
            phimix_wide_times(phimix_widen(e->matrix->scale, 0), phimix_matrix_size(e->matrix));
        return PHIMIX_OK;
    }
    for (int64_t i = 0; i < e->n; i++)
        self->part[i] = phimix_noise((int)((phimix_first_row(e->group) + i) % INT32_MAX));
    const phimix_status status =
        phimix_status_of_product(phimix_multiply(e, 1, self->part, self->product, NULL, caller));
    PHIMIX_TRY(phimix_group_agree(
        self->group, status == PHIMIX_OK
                         ? phimix_check_finite("a product with e", self->product, 0, e->n)
                         : status));
    self->size_of_e =
        phimix_wide_times(phimix_widen(phimix_group_norm(self->group, e->n, self->product), 0),
                          1 / phimix_group_norm(self->group, e->n, self->part));
    return PHIMIX_OK;
}

static phimix_status allocate(phimix_tangent *self)
{
    const int64_t n = self->a->n;
    self->pair = phimix_allocate(n, 4 * sizeof(double));
    if (!self->pair)
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for a derivative with n = %" PRId64, n);
    self->bytes = 4 * n * (int64_t)sizeof(double);
    self->part = self->pair + 2 * n;
    self->product = self->part + n;
    if (!self->a->matrix || !self->e->matrix)
        return PHIMIX_OK;
    PHIMIX_TRY(phimix_copy_rows(self->a->matrix, false, self->rows));
    return phimix_copy_rows(self->e->matrix, false, self->rows + 1);
}

phimix_status phimix_open_tangent(phimix_tangent *self, const phimix_operator *a,
                                  const phimix_operator *e, const double *v,
                                  phimix_float_mode *caller)
{
    *self = (phimix_tangent){.a = a, .e = e};
    PHIMIX_TRY(phimix_group_agree(a->group, allocate(self)));
    PHIMIX_TRY(phimix_group_resize(a->group, 2 * a->n, &self->group));
    self->matrix_free =
        (phimix_operator){.n = 2 * a->n, .group = self->group, .apply = multiply, .context = self};
    self->start_exponent =
        phimix_widen(phimix_group_max(self->group, phimix_largest(a->n, v)), 0).exponent;
    return find_size_of_e(self, caller);
}

void phimix_close_tangent(phimix_tangent *self)
{
    phimix_operator_destroy(self->stored);
    phimix_group_release(self->group);
    phimix_release_csr(self->rows);
    phimix_release_csr(self->rows + 1);
    phimix_free(self->pair);
}

/* Appends row i of a matrix, times 2^exponent, as it acts on one part of the pair. */
static void append(const phimix_csr *from, int64_t i, int exponent, int part, const phimix_csr *to,
                   int64_t *at)
{
    for (int64_t k = from->start[i]; k < from->start[i + 1]; k++) {
        to->column[*at] = 2 * from->column[k] + part;
        to->value[(*at)++] = phimix_shifted(from->value[k], exponent);
    }
}

static phimix_status form_rows(const phimix_tangent *self, phimix_csr *both)
{
    const phimix_csr *const a = self->rows, *const e = self->rows + 1;
    const int64_t n = self->a->n;
    PHIMIX_TRY(phimix_allocate_csr(both, 2 * n, 2 * a->start[n] + e->start[n], 1));
    for (int64_t i = 0, at = 0; i < n; i++) {
        append(a, i, 0, 0, both, &at);
        append(e, i, self->exponent, 1, both, &at);
        both->start[2 * i + 1] = at;
        append(a, i, 0, 1, both, &at);
        both->start[2 * i + 2] = at;
    }
    return PHIMIX_OK;
}

phimix_status phimix_couple(phimix_tangent *self, int exponent)
{
    if (self->both && exponent == self->exponent)
        return PHIMIX_OK;
    self->exponent = exponent;
    self->both = &self->matrix_free;
    if (!self->rows->start)
        return PHIMIX_OK;
    phimix_operator_destroy(self->stored);
    self->stored = NULL;
    phimix_csr both;
    const phimix_status status = phimix_operator_of_csr(self->group, form_rows(self, &both),
                                                        2 * self->a->n, &both, 1, &self->stored);
    phimix_release_csr(&both);
    self->both = self->stored;
    return status;
}

void phimix_start_pair(const phimix_tangent *self, const double *v)
{
    for (int64_t i = 0; i < self->a->n; i++) {
        self->pair[2 * i] = 0;
        self->pair[2 * i + 1] = phimix_shifted(v[i], -self->start_exponent);
    }
}

void phimix_measure_pair(const phimix_tangent *self, double *first, double *whole)
{
    take_part(self, self->pair, 0);
    *first = phimix_group_norm(self->group, self->a->n, self->part);
    *whole = phimix_group_norm(self->group, 2 * self->a->n, self->pair);
}

void phimix_take_first(const phimix_tangent *self, int exponent, double *to)
{
    for (int64_t i = 0; i < self->a->n; i++)
        to[i] = phimix_shifted(self->pair[2 * i], exponent);
}
