#include "unscaled.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "support/allocate.h"

typedef struct {
    ode_problem *problem;
    phimix_operator *jacobian;
    double *values, *f, *jf, *w;
    double *b; /* three columns, of which the first stays zero */
} workspace;

/* Half has 11 bits, and no spacing finer than 2^-24. Nothing here comes near its overflow. */
static double stored(double x, phimix_precision precision)
{
    if (precision == PHIMIX_PRECISION_SINGLE)
        return (float)x;
    int exponent;
    frexp(x, &exponent);
    const double spacing = fmax(ldexp(1.0, exponent - 11), 0x1p-24);
    return nearbyint(x / spacing) * spacing;
}

/* phi_1(h f.Jf / f.f), the library's default. */
static double rayleigh_gamma(int64_t n, double h, const double *f, const double *jf)
{
    double fjf = 0.0, ff = 0.0;
    for (int64_t i = 0; i < n; i++) {
        fjf += f[i] * jf[i];
        ff += f[i] * f[i];
    }
    const double z = h * fjf / ff;
    return fjf == 0.0 ? 1.0 : expm1(z) / z;
}

/* u += h gamma f + fl(h (1 - gamma) phi_1(hJ) f + h^2 gamma phi_2(hJ) J f); ERE has gamma = 0. */
static bool take_step(phimix_solver *solver, const workspace *s, const trial *t, double *u)
{
    ode_problem *p = s->problem;
    const int64_t n = p->n;
    const phimix_precision low = t->variant->precision;
    const bool split = t->method == PHIMIX_METHOD_RERE;
    const double h = p->t_end / t->steps, low_h = stored(h, low);

    p->rhs(0.0, u, s->f, p);
    p->jacobian(0.0, u, s->f, s->values, p);
    if (phimix_operator_set_values(s->jacobian, s->values) ||
        (split && phimix_operator_apply(s->jacobian, s->f, s->jf)))
        return false;
    const double gamma = split ? rayleigh_gamma(n, h, s->f, s->jf) : 0.0;
    for (int64_t i = 0; i < n; i++) {
        s->b[n + i] = (1.0 - gamma) * s->f[i];
        s->b[2 * n + i] = gamma * stored(s->jf[i], low);
    }
    if (phimix_phiv(solver, s->jacobian, 1, &low_h, split ? 2 : 1, s->b, n, s->w, n))
        return false;
    for (int64_t i = 0; i < n; i++)
        u[i] += h * gamma * s->f[i] + stored(s->w[i], low);
    return true;
}

bool integrate_unscaled(phimix_solver *solver, ode_problem *problem, const trial *t, double *u)
{
    const int64_t n = problem->n;
    const csr_matrix *pattern = &problem->pattern;
    double *room = allocate_zeroed(6 * n + pattern->row_start[n], sizeof *room);
    workspace s = {.problem = problem,
                   .f = room,
                   .jf = room + n,
                   .w = room + 2 * n,
                   .b = room + 3 * n,
                   .values = room + 6 * n};
    memcpy(u, problem->u0, (size_t)n * sizeof *u);
    bool solved = !phimix_operator_from_csr(n, pattern->row_start, pattern->column, pattern->value,
                                            0, &s.jacobian);
    for (int step = 0; solved && step < t->steps; step++)
        solved = take_step(solver, &s, t, u);
    phimix_operator_destroy(s.jacobian);
    free(room);
    return solved;
}
