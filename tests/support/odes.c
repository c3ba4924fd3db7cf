#include "support/odes.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "support/allocate.h"
#include "support/odes_pde.h"

enum {
    LARGEST_SMALL = 3
};

static int no_time_derivative(double t, const double *u, const double *f, double *df_dt,
                              void *problem)
{
    (void)t, (void)u, (void)f;
    const ode_problem *p = problem;
    memset(df_dt, 0, (size_t)p->n * sizeof *df_dt);
    return 0;
}

static int small_product(double t, const double *u, const double *f, const double *v, double *jv,
                         void *problem)
{
    const ode_problem *p = problem;
    double value[LARGEST_SMALL * LARGEST_SMALL];
    csr_matrix jacobian = p->pattern;
    jacobian.value = value;
    p->jacobian(t, u, f, value, problem);
    csr_multiply(&jacobian, v, jv);
    return 0;
}

/* An autonomous problem with a full Jacobian, as yet without its f. */
static ode_problem small(int64_t n, double first_component, double t_end)
{
    csr_builder full = {.n = n};
    for (int64_t k = 0; k < n * n; k++)
        csr_add(&full, k / n, k % n, 0.0);
    const ode_problem p = {.n = n,
                           .u0 = allocate_zeroed(n, sizeof(double)),
                           .t_end = t_end,
                           .jacobian_product = small_product,
                           .pattern = csr_build(&full)};
    p.u0[0] = first_component;
    return p;
}

static int vanderpol_nonlinear(double t, const double *u, double *g, void *problem)
{
    (void)t, (void)problem;
    g[0] = 0.0;
    g[1] = (1.0 - u[0] * u[0]) * u[1];
    return 0;
}

static int vanderpol_rhs(double t, const double *u, double *f, void *problem)
{
    vanderpol_nonlinear(t, u, f, problem);
    f[0] += u[1];
    f[1] -= u[0];
    return 0;
}

static int vanderpol_jacobian(double t, const double *u, const double *f, double *value,
                              void *problem)
{
    (void)t, (void)f, (void)problem;
    const double rows[2][2] = {{0.0, 1.0}, {-2.0 * u[0] * u[1] - 1.0, 1.0 - u[0] * u[0]}};
    memcpy(value, rows, sizeof rows);
    return 0;
}

static ode_problem vanderpol(void)
{
    ode_problem p = small(2, 2.0, 2.0);
    p.rhs = vanderpol_rhs;
    p.jacobian = vanderpol_jacobian;
    p.nonlinear = vanderpol_nonlinear;
    csr_builder rotation = {.n = 2};
    csr_add(&rotation, 0, 1, 1.0);
    csr_add(&rotation, 1, 0, -1.0);
    p.linear = csr_build(&rotation);
    return p;
}

static int robertson_rhs(double t, const double *u, double *f, void *problem)
{
    (void)t, (void)problem;
    f[0] = 1e4 * u[1] * u[2] - 0.04 * u[0];
    f[2] = 3e7 * u[1] * u[1];
    f[1] = -f[0] - f[2];
    return 0;
}

static int robertson_jacobian(double t, const double *u, const double *f, double *value,
                              void *problem)
{
    (void)t, (void)f, (void)problem;
    const double rows[3][3] = {{-0.04, 1e4 * u[2], 1e4 * u[1]},
                               {0.04, -1e4 * u[2] - 6e7 * u[1], -1e4 * u[1]},
                               {0.0, 6e7 * u[1], 0.0}};
    memcpy(value, rows, sizeof rows);
    return 0;
}

static ode_problem robertson(void)
{
    ode_problem p = small(3, 1.0, 40.0);
    p.rhs = robertson_rhs;
    p.jacobian = robertson_jacobian;
    return p;
}

static int prothero_rhs(double t, const double *u, double *f, void *problem)
{
    (void)problem;
    f[0] = -100.0 * (u[0] - cos(t)) - sin(t);
    return 0;
}

static int prothero_jacobian(double t, const double *u, const double *f, double *value,
                             void *problem)
{
    (void)t, (void)u, (void)f, (void)problem;
    value[0] = -100.0;
    return 0;
}

static int prothero_time_derivative(double t, const double *u, const double *f, double *df_dt,
                                    void *problem)
{
    (void)u, (void)f, (void)problem;
    df_dt[0] = -100.0 * sin(t) - cos(t);
    return 0;
}

static ode_problem prothero(void)
{
    ode_problem p = small(1, 1.0, 10.0);
    p.rhs = prothero_rhs;
    p.jacobian = prothero_jacobian;
    p.time_derivative = prothero_time_derivative;
    return p;
}

/* The N of a name that is `family` followed by N, or else 0. */
static int64_t side_in_name(const char *name, const char *family)
{
    const size_t length = strlen(family);
    if (strncmp(name, family, length) != 0)
        return 0;
    char *end;
    const int64_t side = strtoll(name + length, &end, 10);
    return *end == '\0' && side >= 2 && side <= 40000 ? side : 0;
}

static ode_problem by_name(const char *name)
{
    static const struct {
        const char *name;
        ode_problem (*make)(void);
    } fixed[] = {{"parabolic", ode_parabolic},
                 {"brusselator", ode_brusselator},
                 {"vanderpol", vanderpol},
                 {"robertson", robertson},
                 {"prothero", prothero}};

    for (size_t i = 0; i < sizeof fixed / sizeof *fixed; i++)
        if (strcmp(name, fixed[i].name) == 0)
            return fixed[i].make();
    int64_t side = side_in_name(name, "adr");
    if (side)
        return ode_adr(side);
    side = side_in_name(name, "brusselator2d");
    return side ? ode_brusselator2d(side) : (ode_problem){0};
}

bool ode_problem_make(const char *name, ode_problem *out)
{
    *out = by_name(name);
    if (out->n == 0)
        return false;
    out->autonomous = out->time_derivative == NULL;
    if (out->autonomous)
        out->time_derivative = no_time_derivative;
    out->diagonal = allocate_zeroed(out->n, sizeof *out->diagonal);
    for (int64_t i = 0; i < out->n; i++)
        for (int64_t k = out->pattern.row_start[i]; k < out->pattern.row_start[i + 1]; k++)
            if (out->pattern.column[k] == i)
                out->diagonal[i] = k;
    return true;
}

void ode_problem_free(ode_problem *problem)
{
    free(problem->u0);
    free(problem->diagonal);
    csr_free(&problem->pattern);
    csr_free(&problem->linear);
    *problem = (ode_problem){0};
}
