/* Generalised conjugate residuals for B x = r, where B is a preconditioned matrix.
 *
 * The stages of a step have one B and nearly dependent right-hand sides. So each solve leaves its
 * solution behind as a direction, from which the later ones start. */
#ifndef PHIMIX_LINSOLVE_ITERATIVE_GCR_H
#define PHIMIX_LINSOLVE_ITERATIVE_GCR_H

#include "base/group.h"
#include "base/memory.h"

enum {
    PHIMIX_GCR_DIRECTIONS = 24,
    PHIMIX_GCR_VECTORS = 2 * PHIMIX_GCR_DIRECTIONS + 4
};

/* Start from all zeros, and set the first four fields. */
typedef struct {
    int64_t n;
    phimix_group *group;
    phimix_status (*apply)(void *context, const double *x, double *bx);
    void *context;

    phimix_buffer block;
    int kept;             /* directions; set it to 0 when B changes */
    double amplification; /* the most that a solution has exceeded its right-hand side since */
    double least_amplification; /* from phimix_gcr_examine, or 0 */
} phimix_gcr;

/* A vector that `apply` may use. */
double *phimix_gcr_spare(const phimix_gcr *gcr);

/* These are collective. */
phimix_status phimix_gcr_reserve(phimix_gcr *gcr);

/* Replaces r by x, with an estimated error of at most `share` of its norm, and at most `error`.
 * PHIMIX_ERROR_TOLERANCE if that is out of reach. */
phimix_status phimix_gcr_solve(phimix_gcr *gcr, double share, double error, double *r);

/* A small residual means a small error only if B shrinks no vector by much, and a preconditioner
 * that is too stiff for some mode does just that. This solves for a known vector, and sets
 * `amplification` to the most that an error exceeded its residual. */
phimix_status phimix_gcr_examine(phimix_gcr *gcr, double *amplification);

#endif
