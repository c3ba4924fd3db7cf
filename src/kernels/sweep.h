/* One pass over memory for one Arnoldi iteration: it finishes a basis vector block by block and,
 * a bandwidth behind, multiplies it by A and gathers every dot product.
 *
 * The blocks that other processes need are finished first, and travel during the rest.
 *
 * Blocks that read far ahead, as at a periodic boundary, wait until the end. An orthogonalisation
 * longer than PHIMIX_FUSED takes several kernel calls on the same block, while it is in the cache.
 * Threads take fixed ranges of rows and their sums are added in a fixed order, so results repeat.
 */
#ifndef PHIMIX_KERNELS_SWEEP_H
#define PHIMIX_KERNELS_SWEEP_H

#include "kernels/team.h"

/* How the rows that other processes need get there. Left out if `sends_from` is NULL. */
typedef struct {
    const bool *sends_from; /* each block of rows */
    const void *context;
    void (*start)(const void *context, int64_t rows, void *x, size_t entry_bytes);
    void (*finish)(const void *context);
} phimix_sweep_halo;

/* x = weight from - sum of c[i] term[i]. Left out if from.data is NULL. */
typedef struct {
    phimix_vector from;
    double weight;
    int terms;
    const phimix_vector *term;
    const double *c;
} phimix_sweep_update;

/* A copy of x for a product in another format: scale x, with x rounded to `rounding` on the way.
 * Left out if copy.data is NULL. */
typedef struct {
    phimix_vector copy;
    phimix_format rounding;
    double scale;
} phimix_sweep_operand;

/* z = weight y + sum of source_weight[k] source[k], and the dot products of z and x with each
 * other and with `other`, in the kernels' order. Left out if z.data is NULL.
 * y is the matrix times the operand, or else `given`, or else zero. */
typedef struct {
    const phimix_sliced *matrix;
    phimix_sweep_halo halo;
    phimix_format values;
    phimix_vector given;
    phimix_vector z;
    double weight;
    int sources;
    const void *const *source;
    const double *source_weight;
    int others;
    const phimix_vector *other;
} phimix_sweep_product;

typedef struct phimix_sweep {
    phimix_vector x;
    phimix_sweep_update update;
    phimix_sweep_operand operand;
    phimix_sweep_product product;
} phimix_sweep;

static inline int phimix_sweep_sums(const phimix_team *team, const phimix_sweep *sweep)
{
    return sweep->product.z.data ? (PHIMIX_SUM_OTHERS + 2 * sweep->product.others) * team->width
                                 : 0;
}

/* Room for the sums of a sweep over a basis of so many vectors, and for two more. */
static inline int64_t phimix_most_sums(const phimix_team *team, int64_t vectors)
{
    return (PHIMIX_SUM_OTHERS + 2 * vectors) * team->width;
}

/* The sums are this process's alone. */
void phimix_run_sweep(const phimix_team *team, const phimix_sweep *sweep, double *sums);

#endif
