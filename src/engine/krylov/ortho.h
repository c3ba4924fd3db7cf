/* The length of the orthogonalisation. A short one is cheapest, and exact for a symmetric or skew
 * matrix; these rules lengthen it where the basis is seen to suffer. */
#ifndef PHIMIX_ENGINE_KRYLOV_ORTHO_H
#define PHIMIX_ENGINE_KRYLOV_ORTHO_H

#include "engine/krylov/estimate.h"

typedef struct {
    bool fixed;      /* by the user */
    bool two_terms;  /* the matrix is symmetric or skew */
    int next_review; /* the basis size from which the next doubling is allowed */
    bool tried;
    int length_before_trial; /* or 0 */
    double speed_before_trial;
} phimix_ortho;

/* Sets the first length; `chosen` is the user's, or 0. */
phimix_ortho phimix_ortho_start(phimix_arnoldi *k, int chosen);

void phimix_ortho_begin_step(phimix_ortho *ortho, const phimix_arnoldi *k);

/* Doubles the length when H shows growth that the solution lacks, as a short one can cause. */
void phimix_ortho_review(phimix_ortho *ortho, phimix_arnoldi *k, const phimix_estimate *estimate);

/* If the basis has amplified even double's rounding beyond `allowed`, sets the full length and
 * returns true: the step must be taken again. `size` is the norm of the new head. */
bool phimix_ortho_rescue(phimix_ortho *ortho, phimix_arnoldi *k, const phimix_estimate *estimate,
                         double size, double allowed);

/* After a step of `length` with `left` still to go, in whose head the basis vectors cancelled by
 * the factor `lost`. */
void phimix_ortho_end_step(phimix_ortho *ortho, phimix_arnoldi *k, double lost, double length,
                           double left);

#endif
