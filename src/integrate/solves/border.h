/* Exact solves where J's entries lack a few dense rows.
 *
 * Let P be M - gamma J without what is missing, R those d rows, and E their columns of the
 * identity. By Woodbury's formula, x = x0 + Z y, where P x0 = b, P Z = E and (I - gamma R Z) y =
 * gamma R x0. A product with R is one difference of f. */
#ifndef PHIMIX_INTEGRATE_SOLVES_BORDER_H
#define PHIMIX_INTEGRATE_SOLVES_BORDER_H

#include "integrate/model/model.h"

/* Start from all zeros. */
typedef struct {
    int rows; /* 0 if the solves need no correction */
    double gamma;
    phimix_buffer block; /* Z, and one vector more */
    double factors[PHIMIX_FEW_DENSE_ROWS * PHIMIX_FEW_DENSE_ROWS];
    int pivot[2 * PHIMIX_FEW_DENSE_ROWS];
} phimix_border;

/* For direct factors of P in slot 0. A singular matrix gives PHIMIX_ERROR_NONFINITE. */
phimix_status phimix_prepare_border(phimix_border *border, phimix_model *model,
                                    phimix_linsolve *solves, double gamma);

/* Takes x0 to x. */
phimix_status phimix_correct_for_border(const phimix_border *border, phimix_model *model,
                                        double *x);

#endif
