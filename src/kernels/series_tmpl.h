/* The Taylor series of a small band matrix on a vector: the inner loop of an error check. */
#include "kernels/simd.h"

/* next = B term / k, added to both sums. Returns its squared norm. */
INLINE double add_term(const phimix_series *job, int diagonals, int k, const double *term,
                       double *next)
{
    const double inverse = 1.0 / k, weight = job->weight[k];
    const int64_t rows = job->rows;
    const double *const band = job->band, *const shifted = term - job->below;
    double *const sum = job->sum, *const weighted = job->weighted;
    reals squares = {0};
    for (int64_t i = 0; i < rows; i += LANES) {
        reals x = load(WORKING, band, i) * load(WORKING, shifted, i);
        for (int d = 1; d < diagonals; d++)
            x += load(WORKING, band, d * rows + i) * load(WORKING, shifted, i + d);
        x *= inverse;
        store(WORKING, next, i, x);
        store(WORKING, sum, i, load(WORKING, sum, i) + x);
        store(WORKING, weighted, i, load(WORKING, weighted, i) + weight * x);
        squares += x * x;
    }
    return total(squares);
}

INLINE int series_with(const phimix_series *shared_job, int diagonals, double *peak)
{
    const phimix_series job = *shared_job;
    const double negligible = 0x1p-112; /* of a squared norm */
    double top = 0;
    for (int i = 0; i < job.rows; i++) {
        job.sum[i] = job.term[0][i];
        job.weighted[i] = job.weight[0] * job.sum[i];
        top += job.sum[i] * job.sum[i];
    }
    for (int k = 1, spare = job.extra_terms; k < PHIMIX_SERIES_TERMS; k++) {
        const double size = add_term(&job, diagonals, k, job.term[(k + 1) % 2], job.term[k % 2]);
        top = size > top ? size : top;
        if (size <= negligible * top && spare-- == 0) {
            *peak = top;
            return k;
        }
    }
    return 0;
}

static int series(const phimix_series *job, double *peak)
{
    if (job->diagonals == 3)
        return series_with(job, 3, peak);
    if (job->diagonals == PHIMIX_FUSED + 1)
        return series_with(job, PHIMIX_FUSED + 1, peak);
    if (job->diagonals == 7) /* three complex ones */
        return series_with(job, 7, peak);
    return series_with(job, job->diagonals, peak);
}
