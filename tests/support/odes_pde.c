/* Every contender in a benchmark calls these routines, so they are written for speed: one pass,
 * with the boundaries peeled off so that the inner loops vectorise. */
#include "support/odes_pde.h"

#include <math.h>
#include <string.h>

#include "support/allocate.h"
#include "support/stencils.h"

#define TWO_PI 6.283185307179586476925

static void copy_constant_part(const ode_problem *p, double *value)
{
    memcpy(value, p->pattern.value, (size_t)p->pattern.row_start[p->n] * sizeof *value);
}

/* ---- u_t = 0.05 (u_xx + u_yy) + u_x + u_y + u (u - 1/2) (1 - u) --------- */

static stencil adr_stencil(int64_t side)
{
    return stencil_of(side - 1, 0.05, 1.0);
}

static inline double adr_slope(double u)
{
    return 3.0 * u * (1.0 - u) - 0.5;
}

static inline void adr_rhs_span(stencil s, offsets o, int64_t first, int64_t end, const double *u,
                                const double *v, double *restrict f)
{
    (void)v;
    for (int64_t i = first; i < end; i++)
        f[i] = transport(s, o, u + i) + u[i] * (u[i] - 0.5) * (1.0 - u[i]);
}

static inline void adr_product_span(stencil s, offsets o, int64_t first, int64_t end,
                                    const double *u, const double *v, double *restrict jv)
{
    for (int64_t i = first; i < end; i++)
        jv[i] = transport(s, o, v + i) + adr_slope(u[i]) * v[i];
}

static int adr_rhs(double t, const double *u, double *f, void *problem)
{
    (void)t;
    const ode_problem *p = problem;
    sweep(adr_rhs_span, adr_stencil(p->side), p->side, 1, u, NULL, f);
    return 0;
}

static int adr_product(double t, const double *u, const double *f, const double *v, double *jv,
                       void *problem)
{
    (void)t, (void)f;
    const ode_problem *p = problem;
    sweep(adr_product_span, adr_stencil(p->side), p->side, 1, u, v, jv);
    return 0;
}

static int adr_jacobian(double t, const double *u, const double *f, double *value, void *problem)
{
    (void)t, (void)f;
    const ode_problem *p = problem;
    copy_constant_part(p, value);
    for (int64_t i = 0; i < p->n; i++)
        value[p->diagonal[i]] += adr_slope(u[i]);
    return 0;
}

ode_problem ode_adr(int64_t side)
{
    csr_builder a = {.n = side * side};
    double *u0 = allocate_zeroed(a.n, sizeof *u0);
    for (int64_t i = 0; i < a.n; i++) {
        const int64_t column = i % side, row = i / side;
        const double x = (double)column / (double)(side - 1), y = (double)row / (double)(side - 1);
        u0[i] = 0.3 + 256.0 * pow(x * (1.0 - x) * y * (1.0 - y), 2.0);
        add_transport(&a, adr_stencil(side), offsets_at(column, row, side, 1), i);
    }
    return (ode_problem){.n = side * side,
                         .u0 = u0,
                         .t_end = 0.3,
                         .rhs = adr_rhs,
                         .jacobian = adr_jacobian,
                         .jacobian_product = adr_product,
                         .pattern = csr_build(&a),
                         .side = side};
}

/* ---- u_t = 1 + u^2 v - 4 u + 0.02 lap u, v_t = 3 u - u^2 v + 0.02 lap v - */

enum {
    BRUSSELATOR_NODES = 100
};

static const double brusselator_weight = 0.02 * (BRUSSELATOR_NODES + 1) * (BRUSSELATOR_NODES + 1);

/* The net rate at which the second species turns into the first, and its derivative along d. */
static inline double conversion(const double c[2])
{
    return c[0] * (c[0] * c[1] - 3.0);
}

static inline double conversion_change(const double c[2], const double d[2])
{
    return (2.0 * c[0] * c[1] - 3.0) * d[0] + c[0] * c[0] * d[1];
}

static int brusselator_jacobian(double t, const double *u, const double *f, double *value,
                                void *problem)
{
    (void)t, (void)f;
    const ode_problem *p = problem;
    copy_constant_part(p, value);
    for (int64_t i = 0; i < p->n; i += 2) {
        const double by_first = 2.0 * u[i] * u[i + 1] - 3.0, by_second = u[i] * u[i];
        value[p->diagonal[i]] += by_first - 1.0;
        value[p->diagonal[i] + 1] += by_second;
        value[p->diagonal[i + 1] - 1] -= by_first;
        value[p->diagonal[i + 1]] -= by_second;
    }
    return 0;
}

static csr_matrix couple_species(csr_builder *a)
{
    for (int64_t i = 0; i < a->n; i++)
        csr_add(a, i, i ^ 1, 0.0);
    return csr_build(a);
}

static int brusselator_rhs(double t, const double *u, double *f, void *problem)
{
    (void)t;
    const ode_problem *p = problem;
    line_diffusion(p->side, 2, brusselator_weight, 1.0, u, f);
    line_diffusion(p->side, 2, brusselator_weight, 3.0, u + 1, f + 1);
    for (int64_t i = 0; i < p->n; i += 2) {
        const double rate = conversion(u + i);
        f[i] += rate + (1.0 - u[i]);
        f[i + 1] -= rate;
    }
    return 0;
}

static int brusselator_product(double t, const double *u, const double *f, const double *v,
                               double *jv, void *problem)
{
    (void)t, (void)f;
    const ode_problem *p = problem;
    for (int species = 0; species < 2; species++)
        line_diffusion(p->side, 2, brusselator_weight, 0.0, v + species, jv + species);
    for (int64_t i = 0; i < p->n; i += 2) {
        const double change = conversion_change(u + i, v + i);
        jv[i] += change - v[i];
        jv[i + 1] -= change;
    }
    return 0;
}

ode_problem ode_brusselator(void)
{
    const int64_t nodes = BRUSSELATOR_NODES;
    csr_builder a = {.n = 2 * nodes};
    add_line_diffusion(&a, 2, brusselator_weight);
    double *u0 = allocate_zeroed(a.n, sizeof *u0);
    for (int64_t i = 0; i < nodes; i++) {
        u0[2 * i] = 1.0 + sin(TWO_PI * (double)(i + 1) / (double)(nodes + 1));
        u0[2 * i + 1] = 3.0;
    }
    return (ode_problem){.n = 2 * nodes,
                         .u0 = u0,
                         .t_end = 10.0,
                         .rhs = brusselator_rhs,
                         .jacobian = brusselator_jacobian,
                         .jacobian_product = brusselator_product,
                         .pattern = couple_species(&a),
                         .side = nodes};
}

static stencil brusselator2d_stencil(int64_t side)
{
    return stencil_of(side - 1, 0.02, 0.0);
}

static inline void brusselator2d_rhs_span(stencil s, offsets o, int64_t first, int64_t end,
                                          const double *u, const double *v, double *restrict f)
{
    (void)v;
    for (int64_t i = 2 * first; i < 2 * end; i += 2) {
        const double rate = conversion(u + i);
        f[i] = transport(s, o, u + i) + (rate + (1.0 - u[i]));
        f[i + 1] = transport(s, o, u + i + 1) - rate;
    }
}

static inline void brusselator2d_product_span(stencil s, offsets o, int64_t first, int64_t end,
                                              const double *u, const double *v, double *restrict jv)
{
    for (int64_t i = 2 * first; i < 2 * end; i += 2) {
        const double change = conversion_change(u + i, v + i);
        jv[i] = transport(s, o, v + i) + (change - v[i]);
        jv[i + 1] = transport(s, o, v + i + 1) - change;
    }
}

static int brusselator2d_rhs(double t, const double *u, double *f, void *problem)
{
    (void)t;
    const ode_problem *p = problem;
    sweep(brusselator2d_rhs_span, brusselator2d_stencil(p->side), p->side, 2, u, NULL, f);
    return 0;
}

static int brusselator2d_product(double t, const double *u, const double *f, const double *v,
                                 double *jv, void *problem)
{
    (void)t, (void)f;
    const ode_problem *p = problem;
    sweep(brusselator2d_product_span, brusselator2d_stencil(p->side), p->side, 2, u, v, jv);
    return 0;
}

ode_problem ode_brusselator2d(int64_t side)
{
    csr_builder a = {.n = 2 * side * side};
    double *u0 = allocate_zeroed(a.n, sizeof *u0);
    for (int64_t i = 0; i < a.n; i++) {
        const int64_t column = i / 2 % side, row = i / 2 / side;
        const double x = (double)column / (double)(side - 1), y = (double)row / (double)(side - 1);
        u0[i] = i % 2 == 0 ? 0.5 + y : 1.0 + 5.0 * x;
        add_transport(&a, brusselator2d_stencil(side), offsets_at(column, row, side, 2), i);
    }
    return (ode_problem){.n = 2 * side * side,
                         .u0 = u0,
                         .t_end = 2.0,
                         .rhs = brusselator2d_rhs,
                         .jacobian = brusselator_jacobian,
                         .jacobian_product = brusselator2d_product,
                         .pattern = couple_species(&a),
                         .side = side};
}

/* ---- u_t = u_xx + 1 / (1 + u^2) + s, solved by q = e^t u0 --------------- */

enum {
    PARABOLIC_NODES = 50
};

static const double parabolic_weight = (PARABOLIC_NODES + 1) * (PARABOLIC_NODES + 1);

static double hump(double u)
{
    return 1.0 / (1.0 + u * u);
}

static double hump_slope(double u)
{
    return -2.0 * u * hump(u) * hump(u);
}

static int parabolic_nonlinear(double t, const double *u, double *g, void *problem)
{
    const ode_problem *p = problem;
    const double growth = exp(t);
    for (int64_t i = 0; i < p->n; i++) {
        const double q = growth * p->u0[i];
        g[i] = q + 2.0 * growth + (hump(u[i]) - hump(q));
    }
    return 0;
}

static int parabolic_rhs(double t, const double *u, double *f, void *problem)
{
    double g[PARABOLIC_NODES] = {0};
    parabolic_nonlinear(t, u, g, problem);
    line_diffusion(PARABOLIC_NODES, 1, parabolic_weight, 0.0, u, f);
    for (int i = 0; i < PARABOLIC_NODES; i++)
        f[i] += g[i];
    return 0;
}

static int parabolic_product(double t, const double *u, const double *f, const double *v,
                             double *jv, void *problem)
{
    (void)t, (void)f, (void)problem;
    line_diffusion(PARABOLIC_NODES, 1, parabolic_weight, 0.0, v, jv);
    for (int i = 0; i < PARABOLIC_NODES; i++)
        jv[i] += hump_slope(u[i]) * v[i];
    return 0;
}

static int parabolic_jacobian(double t, const double *u, const double *f, double *value,
                              void *problem)
{
    (void)t, (void)f;
    const ode_problem *p = problem;
    copy_constant_part(p, value);
    for (int i = 0; i < PARABOLIC_NODES; i++)
        value[p->diagonal[i]] += hump_slope(u[i]);
    return 0;
}

static int parabolic_time_derivative(double t, const double *u, const double *f, double *df_dt,
                                     void *problem)
{
    (void)u, (void)f;
    const ode_problem *p = problem;
    const double growth = exp(t);
    for (int i = 0; i < PARABOLIC_NODES; i++) {
        const double q = growth * p->u0[i];
        df_dt[i] = q * (1.0 - hump_slope(q)) + 2.0 * growth;
    }
    return 0;
}

static csr_matrix parabolic_diffusion(void)
{
    csr_builder a = {.n = PARABOLIC_NODES};
    add_line_diffusion(&a, 1, parabolic_weight);
    return csr_build(&a);
}

ode_problem ode_parabolic(void)
{
    double *u0 = allocate_zeroed(PARABOLIC_NODES, sizeof *u0);
    for (int i = 0; i < PARABOLIC_NODES; i++) {
        const double x = (i + 1.0) / (PARABOLIC_NODES + 1.0);
        u0[i] = x * (1.0 - x);
    }
    return (ode_problem){.n = PARABOLIC_NODES,
                         .u0 = u0,
                         .t_end = 1.0,
                         .rhs = parabolic_rhs,
                         .jacobian = parabolic_jacobian,
                         .jacobian_product = parabolic_product,
                         .time_derivative = parabolic_time_derivative,
                         .pattern = parabolic_diffusion(),
                         .linear = parabolic_diffusion(),
                         .nonlinear = parabolic_nonlinear,
                         .side = PARABOLIC_NODES};
}
