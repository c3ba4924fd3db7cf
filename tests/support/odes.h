/* The problems u' = f(t, u), from t = 0, that tests and benchmarks share.
 *
 *   adrN            advection, diffusion and reaction on N x N nodes, N >= 2, with node (i, j) at
 *                   u[i + N j]; to t = 0.3
 *   parabolic       u_t = u_xx + 1 / (1 + u^2) + s on x = 1/51 .. 50/51, with s such that
 *                   u = x (1 - x) e^t; to t = 1
 *   vanderpol       with mu = 1, from (2, 0); to t = 2
 *   brusselator     on 100 interior nodes, with u and v of node i = 1..100 at 2 i - 2 and 2 i - 1;
 *                   to t = 10
 *   brusselator2dN  on N x N nodes, N >= 2, with no flux and the species interleaved; to t = 2
 *   robertson       from (1, 0, 0); to t = 40
 *   prothero        u' = -100 (u - cos t) - sin t, solved by cos t; to t = 10
 */
#ifndef PHIMIX_TESTS_ODES_H
#define PHIMIX_TESTS_ODES_H

#include <stdbool.h>

#include "support/csr.h"

/* The context of every routine is the ode_problem itself. None reads its argument f. */
typedef struct {
    int64_t n;
    double *u0;
    double t_end;
    bool autonomous;

    int (*rhs)(double t, const double *u, double *f, void *problem);
    int (*jacobian)(double t, const double *u, const double *f, double *value, void *problem);
    int (*jacobian_product)(double t, const double *u, const double *f, const double *v, double *jv,
                            void *problem);
    int (*time_derivative)(double t, const double *u, const double *f, double *df_dt,
                           void *problem);
    /* Where `jacobian` puts its values. Those held here are a constant part of the Jacobian. */
    csr_matrix pattern;

    /* f = linear u + nonlinear, for parabolic and vanderpol. Otherwise empty, and NULL. */
    csr_matrix linear;
    int (*nonlinear)(double t, const double *u, double *g, void *problem);

    /* For the routines' own use. */
    int64_t side;      /* nodes along one axis */
    int64_t *diagonal; /* where each row of the pattern meets the diagonal */
} ode_problem;

/* False, with `out` empty, for an unknown name. */
bool ode_problem_make(const char *name, ode_problem *out);

void ode_problem_free(ode_problem *problem);

#endif
