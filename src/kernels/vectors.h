/* Work on whole vectors outside the sweep. Norms are over all processes. */
#ifndef PHIMIX_KERNELS_VECTORS_H
#define PHIMIX_KERNELS_VECTORS_H

#include "base/wide.h"
#include "kernels/team.h"

/* A padded vector that stands for scale * data. Its data is of moderate size, whatever the units.
 */
typedef struct {
    double *data;
    phimix_wide scale;
    double norm; /* of the data */
} phimix_scaled;

static inline phimix_wide phimix_scaled_norm(const phimix_scaled *x)
{
    return phimix_wide_times(x->scale, x->norm);
}

/* Copies n finite entries, of which the largest has magnitude `largest`, into x->data. If that
 * is 0, they are not read. */
void phimix_import(const phimix_team *team, int64_t n, const double *from, double largest,
                   phimix_scaled *x);

/* Whether the first n entries of x fit in doubles. */
bool phimix_fits(const phimix_team *team, int64_t n, const phimix_scaled *x);
void phimix_export(const phimix_team *team, int64_t n, const phimix_scaled *x, double *to);

/* Fills n entries and their padding with fixed random numbers, the same however the rows are split.
 * None is small, so that no unknown is left out. Returns their norm. */
double phimix_fill_with_noise(const phimix_team *team, int64_t n, double *x);

/* out = sum of c[i] v[i]. Returns its norm. */
double phimix_combine(const phimix_team *team, int terms, const double *c, const phimix_vector *v,
                      double *out);

/* Several such sums in one pass over the vectors, which `sums` need not point at. Sets their
 * squared norms, on this process alone. */
void phimix_combine_together(const phimix_team *team, const phimix_combinations *sums,
                             const phimix_vector *v, double *square);

#endif
