#include "recovery/stencil.h"

#include <string.h>

#include "base/error.h"

typedef struct {
    const phimix_probed *map;
    const phimix_glance *glance;
    const phimix_known_product *product;
    double *images; /* of each class, and then room for its probe */
    int32_t *met;   /* the classes that each row meets */
} reading;

static phimix_status probe_classes(const reading *r, int64_t *entries)
{
    const int64_t n = r->map->n, width = r->map->width, modulus = r->glance->modulus;
    double *const x = memset(r->images + modulus * n * width, 0, (size_t)(n * width) * sizeof *x);
    for (int64_t residue = 0; residue < modulus; residue++) {
        double *const y = r->images + residue * n * width;
        for (int64_t j = residue; j < n; j += modulus)
            x[j * width] = 1;
        PHIMIX_TRY(r->map->multiply(r->map->context, x, y));
        for (int64_t j = residue; j < n; j += modulus)
            x[j * width] = 0;
        for (int64_t i = 0; i < n; i++)
            r->met[i] += y[i * width] != 0 || y[i * width + width - 1] != 0;
    }
    for (int64_t i = 0; i < n; i++)
        *entries += r->met[i];
    return PHIMIX_OK;
}

static inline __attribute__((always_inline)) int32_t
fill_rows(const reading *r, int width, const phimix_rows *rows, int32_t *misfit)
{
    const int64_t n = r->map->n;
    const int32_t modulus = r->glance->modulus, *const offset = r->glance->offset;
    const int diagonals = r->glance->diagonals;
    const double noise = r->map->noise + 2 * r->map->coupling;
    int32_t residue[PHIMIX_MOST_DIAGONALS], at = 0, misfits = 0;
    for (int k = 0; k < diagonals; k++)
        residue[k] = (offset[k] % modulus + modulus) % modulus;
    for (int32_t i = 0; i < n; rows->start[++i] = at) {
        double complex rest = phimix_entry(r->product->y, width, i);
        double size = 0;
        for (int k = 0; k < diagonals; k++) {
            const int64_t j = (int64_t)i + offset[k];
            const double complex value = phimix_entry(r->images, width, residue[k] * n + i);
            residue[k] = residue[k] + 1 < modulus ? residue[k] + 1 : 0;
            if (j < 0 || j >= n || (width == 1 ? creal(value) == 0 : value == 0))
                continue;
            rows->column[at] = (int32_t)j;
            phimix_set_entry(rows->value, width, at++, value);
            rest -= width == 1 ? creal(value) * r->product->x[j]
                               : phimix_times(value, phimix_entry(r->product->x, 2, j));
            size += fabs(creal(value)) + (width == 2 ? fabs(cimag(value)) : 0);
        }
        const double error =
            noise * size + r->map->rounding * phimix_least_terms(r->map, r->product, i);
        if (at - rows->start[i] < r->met[i] ||
            !(fabs(creal(rest)) <= error && fabs(cimag(rest)) <= error)) {
            at = rows->start[i];
            misfit[misfits++] = i;
        }
    }
    return misfits;
}

phimix_status phimix_read_stencil(const phimix_probed *map, const phimix_glance *glance,
                                  const phimix_known_product *product, int64_t most_entries,
                                  phimix_rows *rows, int32_t *misfit, int32_t *misfits)
{
    const reading r = {
        map, glance, product,
        phimix_allocate((int64_t)map->n * map->width, (glance->modulus + 1) * sizeof(double)),
        phimix_allocate_zeroed(map->n, sizeof *r.met)};
    int64_t entries = 0;
    phimix_status status = r.images && r.met ? probe_classes(&r, &entries) : PHIMIX_OK;
    if (status == PHIMIX_OK)
        status = r.images && r.met && entries <= most_entries
                     ? phimix_reserve_rows(rows, map->n, entries, map->width)
                     : PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for a stencil of %d diagonals",
                                   glance->diagonals);
    if (status == PHIMIX_OK) {
        rows->width = map->width;
        *misfits =
            map->width == 1 ? fill_rows(&r, 1, rows, misfit) : fill_rows(&r, 2, rows, misfit);
    }
    phimix_free(r.images);
    phimix_free(r.met);
    return status;
}
