#include "linsolve/dominance.h"

#include "base/error.h"

enum {
    SLOT = PHIMIX_SLOTS - 1
};

static double distance(const phimix_exclusion *region, double complex z)
{
    const double left = phimix_larger(-region->decay - creal(z), 0);
    const double inside = phimix_larger(region->frequency - fabs(cimag(z)), 0);
    return phimix_smaller(phimix_larger(region->rate - creal(z), 0), phimix_hypot(left, inside));
}

/* The comparison matrix is m - a. False if a diagonal entry lies in the region. */
static bool form_comparison(const phimix_rows *given, const phimix_exclusion *region,
                            phimix_rows *a, phimix_rows *m)
{
    for (int32_t i = 0; i < given->n; i++) {
        double complex diagonal = 0;
        for (int32_t e = given->start[i]; e < given->start[i + 1]; e++) {
            const double complex entry =
                phimix_times(region->t, phimix_entry(given->value, given->width, e));
            diagonal += given->column[e] == i ? entry : 0;
            a->value[e] = given->column[e] == i ? 0 : phimix_modulus(entry);
        }
        m->start[i + 1] = i + 1;
        m->column[i] = i;
        m->value[i] = distance(region, diagonal);
        if (m->value[i] == 0)
            return false;
    }
    return true;
}

/* The inverse of such a matrix is positive if it takes any positive vector to another. */
static phimix_status find_gain(phimix_pencil *pencil, phimix_exclusion *region, phimix_rows *a,
                               phimix_rows *m)
{
    const phimix_rows *const given = &pencil->store->a;
    double *const x = pencil->store->spare.data;
    PHIMIX_TRY(phimix_reserve_rows(a, given->n, phimix_rows_entries(given), 1));
    PHIMIX_TRY(phimix_reserve_rows(m, given->n, given->n, 1));
    a->start = given->start;
    a->column = given->column;
    if (!form_comparison(given, region, a, m))
        return PHIMIX_OK;
    PHIMIX_TRY(phimix_factorise_rows(pencil, SLOT, a, m));
    for (int i = 0; i < a->n; i++)
        x[i] = 1;
    PHIMIX_TRY(phimix_pencil_solve(pencil, SLOT, x));
    for (int i = 0; i < a->n; i++)
        if (!(x[i] > 0))
            return PHIMIX_OK;
    region->gain = phimix_largest(a->n, x);
    return PHIMIX_OK;
}

phimix_status phimix_exclude_eigenvalues(phimix_pencil *pencil, phimix_exclusion *region)
{
    phimix_exclusion *const known = &pencil->store->exclusion;
    if (known->t == region->t && known->decay == region->decay &&
        known->frequency == region->frequency && known->rate == region->rate) {
        *region = *known;
        return PHIMIX_OK;
    }
    region->gain = INFINITY;
    phimix_rows a = {0}, m = {0};
    const phimix_status status = find_gain(pencil, region, &a, &m);
    phimix_buffer_release(&a.block);
    phimix_buffer_release(&m.block);
    phimix_release_factors(&pencil->store->solves, SLOT);
    if (status != PHIMIX_OK && status != PHIMIX_ERROR_NONFINITE)
        return status;
    *known = *region;
    return PHIMIX_OK;
}
