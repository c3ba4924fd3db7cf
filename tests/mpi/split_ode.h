/* An integrator on a shared problem, whose routines gather the state and keep their own rows. */
#ifndef PHIMIX_TESTS_MPI_SPLIT_ODE_H
#define PHIMIX_TESTS_MPI_SPLIT_ODE_H

#include "mpi/split_matrix.h"
#include "support/odes.h"

typedef enum {
    F_ALONE,
    PRODUCT,
    CSR_VALUES,
    LINEAR_PART
} jacobian_way;

typedef struct {
    const char *name;
    jacobian_way way;
    ode_problem problem;
    split_matrix matrix; /* the pattern, or the linear part */
    phimix_operator *linear;
    phimix_ode *ode;
    double *u, small; /* below which a component counts as zero */

    fault in_rhs, in_jacobian;
} split_ode;

/* The problem alone. */
split_ode *ode_prepare(const layout *l, const char *name, jacobian_way way);

/* Makes its integrator, and starts it. */
phimix_status ode_begin(split_ode *s, double rtol);

/* Both. */
split_ode *ode_open(const layout *l, const char *name, jacobian_way way, double rtol);

/* Destroys what ode_begin made. */
void ode_end(split_ode *s);
void ode_close(split_ode *s);

/* Advances to the problem's end, and gives the error there. */
double ode_finish(split_ode *s);

#endif
