/* Iterative solves with M - gamma A on the fused kernels, without factors.
 *
 * The matrix is scaled to a diagonal of ones, which is Jacobi's preconditioner and also brings it
 * into single's range. Conjugate gradients, or van der Vorst's BiCGSTAB if it is not Hermitian,
 * then gain a few digits at a time in single, and a residual in double starts the next pass.
 *
 * A residual r stands for an error of inverse(M) r in the x of (M - gamma A) y = M x. So it is
 * measured over M's diagonal, where no mode of the preconditioned matrix can hide. */
#ifndef PHIMIX_LINSOLVE_JACOBI_H
#define PHIMIX_LINSOLVE_JACOBI_H

#include "operator/matrix.h"

enum {
    PHIMIX_JACOBI_VECTORS = 6
};

/* The matrices share a pattern and a numbering. Only a Hermitian system may be complex. */
typedef struct {
    const phimix_matrix *m, *a; /* NULL for the identity, and for zeros; not both */
    double gamma;
    bool is_hermitian;
    const double
        *inverse_mass;       /* of each entry on M's diagonal, in the user's numbering; or NULL */
    int width;               /* of the vectors */
    const phimix_team *like; /* whose threads and kernels it takes; NULL for one, and the best */
} phimix_jacobi_system;

/* Start from all zeros. */
typedef struct {
    phimix_buffer block;
    phimix_team team;
    phimix_matrix scaled; /* without its diagonal */
    bool is_hermitian;
    bool needs_double;     /* since single has made no headway */
    double *root, *weight; /* of each unknown, and of its residual */
    double weight_unit;
    double *b, *y, *vector[PHIMIX_JACOBI_VECTORS];
} phimix_jacobi;

typedef enum {
    PHIMIX_JACOBI_CONVERGED, /* also to the rounding of double, where that is above the goal */
    PHIMIX_JACOBI_SLOW,
    PHIMIX_JACOBI_FAILED /* a Hermitian matrix is then not positive definite */
} phimix_jacobi_outcome;

typedef struct {
    phimix_jacobi_outcome outcome;
    double residual, rounding; /* and the part of it that no iteration can lower */
    double decay;              /* the logarithm of the factor by which it has fallen */
    double products[2];        /* in double and in single */
} phimix_jacobi_result;

/* The residual is to fall to both this share and this norm, within so many products. */
typedef struct {
    double share, residual, products;
} phimix_jacobi_goal;

int64_t phimix_jacobi_bytes(const phimix_jacobi_system *system);

/* PHIMIX_ERROR_TOLERANCE, with no message, unless the diagonal is positive. This and all below are
 * collective. */
phimix_status phimix_form_jacobi(phimix_jacobi *j, const phimix_jacobi_system *system);

/* x <- inverse(M - gamma A) x, in the user's numbering. x stays as it is unless that converges. */
phimix_jacobi_result phimix_solve_by_jacobi(phimix_jacobi *j, phimix_jacobi_goal goal, double *x);

/* Solves for a random vector, until no mode can have stayed hidden in it. If that converges, a
 * Hermitian matrix is positive definite. `gain` is that of the solve, in the scaled unknowns. */
phimix_jacobi_result phimix_try_jacobi(phimix_jacobi *j, double products, double *gain);

#endif
