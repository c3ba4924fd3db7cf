#include "integrate/toys.h"

#include <string.h>

#include "support/allocate.h"

/* f_i = (linear u)_i + constant_i + square u_i^2 - uptake u_i / (half_rate + u_i) */
struct toy_terms {
    const char *name;
    int n;
    double u0[2], linear[2][2], constant[2], square, uptake;
};

static const double half_rate = 0.01;

static const struct toy_terms toys[] = {
    {"chain", 2, {1.0, 0.0}, .linear = {{-0.1, 0.0}, {0.1, -2.5}}},
    {"oscillator", 2, {0.0, 1.0}, .linear = {{0.0, 1.0}, {-1.0, 0.0}}},
    {"ball", 2, {1.0, 0.0}, .linear = {{0.0, 1.0}}, .constant = {0.0, -2.0}},
    {"growth", 1, {1.0}, .linear = {{1000.0}}},
    {"decay", 1, {1.0}, .linear = {{-200.0}}},
    {"rest_and_decay", 2, {1.0, 1.0}, .linear = {{0.0}, {0.0, -50.0}}},
    {"square", 1, {1.0}, .square = 1.0},
    {"tangent", 1, {1.0}, .constant = {1.0}, .square = 1.0},
    {"steady", 1, {1.0}, .constant = {1.0}, .square = -1.0},
    {"enzyme", 1, {1.0}, .uptake = 1.0}};

static int nonlinear(double t, const double *u, double *g, void *problem)
{
    (void)t;
    const struct toy_terms *c = ((const toy *)problem)->terms;
    for (int i = 0; i < c->n; i++) {
        g[i] = c->constant[i] + c->square * u[i] * u[i];
        if (c->uptake != 0.0)
            g[i] -= c->uptake * u[i] / (half_rate + u[i]);
    }
    return 0;
}

static int rhs(double t, const double *u, double *f, void *problem)
{
    const struct toy_terms *c = ((const toy *)problem)->terms;
    nonlinear(t, u, f, problem);
    for (int k = 0; k < c->n * c->n; k++)
        f[k / c->n] += c->linear[k / c->n][k % c->n] * u[k % c->n];
    return 0;
}

static double slope(const struct toy_terms *c, const double *u, int row, int column)
{
    double sum = c->linear[row][column];
    if (row == column)
        sum += 2.0 * c->square * u[row];
    if (row == column && c->uptake != 0.0)
        sum -= c->uptake * half_rate / ((half_rate + u[row]) * (half_rate + u[row]));
    return sum;
}

static int jacobian(double t, const double *u, const double *f, double *value, void *problem)
{
    (void)t, (void)f;
    const struct toy_terms *c = ((const toy *)problem)->terms;
    for (int k = 0; k < c->n * c->n; k++)
        value[k] = slope(c, u, k / c->n, k % c->n);
    return 0;
}

static int product(double t, const double *u, const double *f, const double *v, double *jv,
                   void *problem)
{
    (void)t, (void)f;
    const struct toy_terms *c = ((const toy *)problem)->terms;
    for (int i = 0; i < c->n; i++) {
        jv[i] = 0.0;
        for (int j = 0; j < c->n; j++)
            jv[i] += slope(c, u, i, j) * v[j];
    }
    return 0;
}

static csr_matrix linear_part(const struct toy_terms *c)
{
    csr_builder full = {.n = c->n};
    for (int k = 0; k < c->n * c->n; k++)
        csr_add(&full, k / c->n, k % c->n, c->linear[k / c->n][k % c->n]);
    return csr_build(&full);
}

bool toy_make(const char *name, toy *out)
{
    for (const struct toy_terms *c = toys; c < toys + sizeof toys / sizeof *toys; c++) {
        if (strcmp(name, c->name) != 0)
            continue;
        out->terms = c;
        out->base = (ode_problem){.n = c->n,
                                  .u0 = allocate_zeroed(c->n, sizeof(double)),
                                  .autonomous = true,
                                  .rhs = rhs,
                                  .jacobian = jacobian,
                                  .jacobian_product = product,
                                  .pattern = linear_part(c),
                                  .linear = linear_part(c),
                                  .nonlinear = nonlinear};
        memcpy(out->base.u0, c->u0, (size_t)c->n * sizeof(double));
        return true;
    }
    return false;
}
