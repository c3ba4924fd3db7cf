/* Second-order systems in first-order form: u' = C v, v' = L u + D v, for a diagonal C, with the
 * unknowns in any order.
 *
 * Gershgorin's discs of such a matrix say nothing, but those of K = C L and of D do. If one scaling
 * makes both symmetric, each eigenvalue solves x^2 = d x + k for some d and k within their discs.
 * An energy then bounds errors too, in units where u is multiplied by the highest frequency. */
#ifndef PHIMIX_OPERATOR_SECOND_ORDER_H
#define PHIMIX_OPERATOR_SECOND_ORDER_H

#include "operator/matrix.h"

enum {
    PHIMIX_DISPLACEMENTS = 1,
    PHIMIX_VELOCITIES = 2
};

/* Which of those each row is, and which each slice holds. */
typedef struct {
    uint8_t *of_row, *of_slice;
} phimix_halves;

typedef struct {
    bool is_found;
    bool is_undamped;       /* D is zero */
    bool is_symmetric;      /* without that, the next three lines are a guess */
    double lowest, highest; /* real parts of the eigenvalues */
    double frequency;       /* and their imaginary parts, at most */
    double buckling;        /* what a K that is not definite may add to the real parts */

    /* Over the largest unit: the smallest, and the largest of a displacement. */
    double least_unit, displacement_unit;
} phimix_second_order;

/* For a real matrix in its own numbering and on one process, whose rows count times `left`. Sets
 * `unit` and the halves if it is found, which it is not where there is no room to look. */
phimix_second_order phimix_find_second_order(const phimix_matrix *m, const double *left,
                                             double least_frequency, double *unit,
                                             phimix_halves halves);

#endif
