/* Band matrices by LAPACK. A dense matrix is one whose band is full. */
#ifndef PHIMIX_LINSOLVE_BAND_H
#define PHIMIX_LINSOLVE_BAND_H

#include "linsolve/pencil.h"

/* The diagonals on either side of the main one. */
typedef struct {
    int64_t below, above;
} phimix_band;

/* Widens the band to hold this matrix. */
void phimix_widen_band(phimix_band *band, const phimix_matrix *matrix);

static inline double phimix_band_rows(phimix_band band, bool by_cholesky)
{
    return (double)(by_cholesky ? band.below + 1 : 2 * band.below + band.above + 1);
}

/* Of the pencil's shifted values, by Cholesky if asked and possible. PHIMIX_ERROR_MEMORY, or
 * PHIMIX_ERROR_NONFINITE if they are singular, with no message. */
phimix_status phimix_band_factor(phimix_band band, const phimix_pencil *pencil, int width,
                                 bool tries_cholesky, phimix_factors *factors);

void phimix_band_solve(phimix_band band, int n, const phimix_factors *factors, double *x);

#endif
