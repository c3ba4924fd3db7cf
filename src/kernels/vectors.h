/* Work on whole vectors outside the sweep. Norms are over all processes. */
#ifndef PHIMIX_KERNELS_VECTORS_H
#define PHIMIX_KERNELS_VECTORS_H

#include "base/wide.h"
#include "kernels/pass.h"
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

/* Fills in the pass's width and first row, and sets its results, which are this process's alone. */
void phimix_run_pass(const phimix_team *team, phimix_pass pass, double *results);

/* The one result of a pass that only reads. */
double phimix_measure(const phimix_team *team, phimix_pass_kind kind, int64_t n, const double *x);

/* Runs a copy with this factor. Returns the sum of its squares, on this process. */
double phimix_copy_scaled(const phimix_team *team, phimix_pass copy, phimix_wide factor);

void phimix_copy(const phimix_team *team, int64_t n, const double *from, double *to);

/* Zeroes so many entries from row `first`. */
void phimix_clear_rows(const phimix_team *team, phimix_vector v, int64_t first, int64_t rows);

/* Copies n finite entries, of which the largest has magnitude `largest`, into x->data. If that
 * is 0, they are not read. Entry i comes from order[i], unless that is NULL. */
void phimix_import(const phimix_team *team, int64_t n, const double *from, const int32_t *order,
                   double largest, phimix_scaled *x);

/* Moves a power of two from the data to the scale, so that the largest entry is about 1, and finds
 * the norm. */
void phimix_rescale(const phimix_team *team, int64_t n, phimix_scaled *x);

/* Whether the first n entries of x fit in doubles. */
bool phimix_fits(const phimix_team *team, int64_t n, const phimix_scaled *x);

/* Fills n entries with fixed random numbers, the same however the rows are split, and zeroes their
 * padding. With `where`, entries that are 0 both there and in x stay so. Returns the norm. */
double phimix_fill_with_noise(const phimix_team *team, int64_t n, const double *where, double *x);

/* out = sum of c[i] v[i]. Returns its norm. */
double phimix_combine(const phimix_team *team, int terms, const double *c, const phimix_vector *v,
                      double *out);

/* Several such sums in one pass over the vectors, which `sums` need not point at. Sets their
 * squared norms, on this process alone. */
void phimix_combine_together(const phimix_team *team, const phimix_combinations *sums,
                             const phimix_vector *v, double *square);

#endif
