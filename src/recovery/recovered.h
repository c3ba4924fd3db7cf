/* The entries of a matrix-free operator, once they are found, and their checks against its routine.
 *
 * The routine's product with one fixed random vector shows any change above the rounding of a row.
 * A fainter entry matters only where it meets a far larger unknown than the rest of its row does,
 * and a product with the caller's data shows that. */
#ifndef PHIMIX_RECOVERY_RECOVERED_H
#define PHIMIX_RECOVERY_RECOVERED_H

#include "operator/operator.h"
#include "recovery/colouring.h"
#include "recovery/search.h"

/* The share of a row's terms to which two ways to a product must agree. */
#define PHIMIX_RECOVERY_NOISE 0x1p-48

/* Start from all zeros. */
typedef struct {
    phimix_operator *a; /* NULL until they are found */
    phimix_rows rows;   /* the same */
    phimix_colouring colouring;
    double *other_values; /* room for those of the rows, until new ones have passed */

    double *x, *y;           /* the random vector, and its latest product */
    double *expected, *size; /* that product when the values were read, and each row's terms */
    double *probe, *image;
    phimix_buffer vectors, values, images;
} phimix_recovered;

/* All of these fail with PHIMIX_ERROR_WORK_LIMIT if the entries that they have found do not fit the
 * routine, or would take too many products. They then leave the earlier ones, as they do for a lack
 * of memory. */

/* This comes first in each call. `factor` is how many times the entries the routine now is, or 0 if
 * it is no such multiple or there are none. It is `exact` if the product has not changed at all. */
phimix_status phimix_recheck(phimix_recovered *r, const phimix_probed *routine, double *factor,
                             bool *is_exact);

/* Reads the values again, which takes about so many products. */
phimix_status phimix_renew_values(phimix_recovered *r, const phimix_probed *routine);
double phimix_renewal_probes(const phimix_recovered *r);

/* Finds the pattern and the values. Of `search`, only the glance and the limits are read. With
 * `data`, as below, it adds the entries that count for those. */
phimix_status phimix_recover(phimix_recovered *r, const phimix_probed *routine,
                             phimix_search search, const double *data);

/* For unknowns of these n magnitudes, which are at most 1. */
phimix_status phimix_check_on_data(const phimix_recovered *r, const phimix_probed *routine,
                                   double factor, const double *data);

/* What so many entries take at most, with all that goes with them. */
double phimix_bytes_to_recover(const phimix_probed *routine, double entries);

/* What those in hand take: once their values have been renewed, and now. */
double phimix_bytes_to_renew(const phimix_recovered *r);
int64_t phimix_recovered_bytes(const phimix_recovered *r);

void phimix_release_recovered(phimix_recovered *r);

#endif
