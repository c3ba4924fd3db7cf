/* Stiff reactions in the cells of a periodic grid, with diffusion, and a closed form.
 *
 * A and B turn into each other at a rate of 1e9, and both into C at a rate of 1. The start is pure
 * A, as a constant plus one Fourier mode, so transport and reactions commute. */
#ifndef PHIMIX_TESTS_CELLS_H
#define PHIMIX_TESTS_CELLS_H

#include <phimix.h>

#include "support/csr.h"

enum {
    CELL_SPECIES = 3
};

typedef struct {
    int side, dimensions;
    bool by_species; /* each has a whole array, as opposed to lying cell by cell */
    bool massive;    /* both sides of the equations are multiplied by a mass matrix, of size 1e-6 */
} cells_shape;

/* The context of the routines below. */
typedef struct {
    cells_shape shape;
    int64_t count, n;
    csr_matrix a, m;       /* M u' = A u */
    phimix_operator *mass; /* or NULL */
    double *start, *u;
    double *rate; /* scratch */
} cells;

cells cells_make(cells_shape shape);
void cells_free(cells *c);

int64_t cells_index(const cells *c, int64_t cell, int species);

int cells_rhs(double t, const double *u, double *f, void *context);

/* The values of `a`. */
int cells_jacobian(double t, const double *u, const double *f, double *value, void *context);

/* With these values and the mass matrix, and started. */
phimix_ode *cells_integrator(cells *c, phimix_method method, double rtol);

/* The largest error of `u`, for a time far above 1e-9. */
double cells_error(const cells *c, double t);

#endif
