/* inverse(M) A as a matrix-free operator, so that any engine can serve a problem with a mass
 * matrix. */
#ifndef PHIMIX_LINSOLVE_REDUCED_H
#define PHIMIX_LINSOLVE_REDUCED_H

#include "base/error.h"
#include "linsolve/jacobi.h"
#include "linsolve/pencil.h"

/* Start from all zeros. */
typedef struct {
    phimix_operator a;
    double size;              /* roughly its norm; 0 if A is matrix-free */
    phimix_pencil *shifted;   /* of the original operator */
    phimix_pencil own;        /* of a mass matrix that conjugate gradients do not suit */
    phimix_jacobi jacobi;     /* of one that they do */
    uint64_t stamp;           /* of the values in that */
    bool iterates, is_formed; /* in this call */
    int width;
    phimix_buffer block;
    double *vector, *work;

    /* An engine learns only that a product has failed. */
    phimix_status failure;
    phimix_message message;
} phimix_reduced;

/* For a call with vectors of this width. This and the next are collective. */
phimix_status phimix_reduce(phimix_reduced *reduced, phimix_pencil *shifted, int width);

/* Sets its vector to inverse(M) b. */
phimix_status phimix_divide_by_mass(phimix_reduced *reduced, const double *b);

/* All that it may come to hold in this call, but for factors. */
int64_t phimix_reduced_bytes(const phimix_reduced *reduced);

/* The status of a call, with the true cause if a product has failed. */
phimix_status phimix_explain_reduced(const phimix_reduced *reduced, phimix_status status);

void phimix_release_reduced(phimix_reduced *reduced);

#endif
