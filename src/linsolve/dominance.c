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

/* False if a diagonal entry lies in the region. */
static bool form_comparison(const phimix_pencil *p, const phimix_exclusion *region)
{
    for (int j = 0; j < p->n; j++)
        for (int at = p->start[j]; at < p->start[j + 1]; at++) {
            const double complex entry =
                phimix_times(region->t * p->scale, phimix_entry(p->a, p->width, at));
            p->shifted[at] = p->row[at] == j ? distance(region, entry) : -phimix_modulus(entry);
            if (p->row[at] == j && p->shifted[at] == 0)
                return false;
        }
    return true;
}

/* The inverse of such a matrix is positive if it takes any positive vector to another. */
static phimix_status find_gain(phimix_linsolve *ls, double *gain)
{
    const int n = ls->store->pencil.n;
    double *const x = ls->store->spare.data;
    PHIMIX_TRY(phimix_factorise_values(ls, SLOT));
    for (int i = 0; i < n; i++)
        x[i] = 1;
    PHIMIX_TRY(phimix_solve(ls, SLOT, x));
    for (int i = 0; i < n; i++)
        if (!(x[i] > 0))
            return PHIMIX_OK;
    *gain = phimix_largest(n, x);
    return PHIMIX_OK;
}

phimix_status phimix_exclude_eigenvalues(phimix_linsolve *ls, phimix_exclusion *region)
{
    phimix_exclusion *const known = &ls->store->exclusion;
    if (known->t == region->t && known->decay == region->decay &&
        known->frequency == region->frequency && known->rate == region->rate) {
        *region = *known;
        return PHIMIX_OK;
    }
    region->gain = INFINITY;
    const phimix_status status =
        form_comparison(&ls->store->pencil, region) ? find_gain(ls, &region->gain) : PHIMIX_OK;
    phimix_release_factors(ls, SLOT);
    if (status != PHIMIX_OK && status != PHIMIX_ERROR_NONFINITE)
        return status;
    *known = *region;
    return PHIMIX_OK;
}
