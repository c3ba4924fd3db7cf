/* A small problem M u' = f(t, u) that is given by f alone. Since f is written for complex numbers,
 * a complex step gives its exact Jacobian. */
#ifndef PHIMIX_TESTS_SMALL_H
#define PHIMIX_TESTS_SMALL_H

#include <complex.h>
#include <phimix.h>
#include <stdbool.h>

enum {
    SMALL_MOST = 36,
    SMALL_STEP_LIMIT = 100000 /* so that a stall ends soon */
};

typedef double complex number;
typedef struct small_problem small_problem;

struct small_problem {
    int n;
    void (*f)(const small_problem *p, double t, const number *u, number *f);
    double c[6]; /* for f */
    double t0, u0[SMALL_MOST], t_end;
    double rtol, atol;  /* the defaults if rtol is 0 */
    const double *mass; /* by rows, or NULL */
    bool nonnegative;
    bool has_root; /* of u[0] - level */
    double level;

    double jacobian_error; /* relative, and on purpose */
    int calls_outside;     /* those in which f was not real, and so gave NaN */
};

#define EQUATIONS(name) \
    static void name(const small_problem *p, double t, const number *u, number *f)

typedef struct {
    phimix_status status;
    double t, u[SMALL_MOST];
    int roots;
} small_result;

/* Their context is the problem. */
int small_rhs(double t, const double *u, double *f, void *problem);
int small_root(double t, const double *u, double *g, void *problem);

/* Started, and with all that the problem names. */
phimix_ode *small_open(small_problem *p, bool with_jacobian);

/* Goes through the roots to t_end, and destroys the integrator. */
small_result small_finish(const small_problem *p, phimix_ode *ode);

small_result small_solve(small_problem *p, bool with_jacobian);

/* By phimix_cells, for a problem without a mass matrix or roots. */
small_result small_solve_as_cell(small_problem *p, bool with_jacobian);

/* max(x, 0) */
static inline number excess(number x)
{
    return creal(x) > 0 ? x : 0;
}

#endif
