#include "integrate/small.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

int small_rhs(double t, const double *u, double *f, void *problem)
{
    small_problem *const p = problem;
    number u_z[SMALL_MOST], f_z[SMALL_MOST];
    for (int i = 0; i < p->n; i++)
        u_z[i] = u[i];
    p->f(p, t, u_z, f_z);
    bool outside = false;
    for (int i = 0; i < p->n; i++) {
        outside |= cimag(f_z[i]) != 0;
        f[i] = cimag(f_z[i]) != 0 ? NAN : creal(f_z[i]);
    }
    p->calls_outside += outside;
    return 0;
}

int small_root(double t, const double *u, double *g, void *problem)
{
    (void)t;
    g[0] = u[0] - ((const small_problem *)problem)->level;
    return 0;
}

static int jacobian(double t, const double *u, const double *f, double *value, void *problem)
{
    (void)f;
    const small_problem *const p = problem;
    const double step = 1e-60;
    number u_z[SMALL_MOST], f_z[SMALL_MOST];
    for (int j = 0; j < p->n; j++) {
        for (int i = 0; i < p->n; i++)
            u_z[i] = i == j ? u[i] + step * I : u[i];
        p->f(p, t, u_z, f_z);
        for (int i = 0; i < p->n; i++)
            value[i * p->n + j] = (1 + p->jacobian_error) * cimag(f_z[i]) / step;
    }
    return 0;
}

static void must(phimix_status status)
{
    if (status != PHIMIX_OK) {
        fprintf(stderr, "cannot set up a small problem: %s\n", phimix_last_error());
        abort();
    }
}

static void fill_pattern(const small_problem *p, int64_t *row_start, int64_t *column, int *flag)
{
    for (int i = 0; i < p->n; i++) {
        flag[i] = 1;
        row_start[i + 1] = row_start[i] + p->n;
        for (int j = 0; j < p->n; j++)
            column[i * p->n + j] = j;
    }
}

phimix_ode *small_open(small_problem *p, bool with_jacobian)
{
    int64_t row_start[SMALL_MOST + 1] = {0}, column[SMALL_MOST * SMALL_MOST];
    int flag[SMALL_MOST];
    fill_pattern(p, row_start, column, flag);
    phimix_ode *ode = NULL;
    p->calls_outside = 0;
    must(phimix_ode_create(p->n, small_rhs, p, &ode));
    must(phimix_ode_set_step_limit(ode, SMALL_STEP_LIMIT));
    if (with_jacobian)
        must(phimix_ode_set_jacobian_csr(ode, row_start, column, 0, jacobian));
    if (p->rtol > 0)
        must(phimix_ode_set_tolerance(ode, p->rtol, p->atol));
    if (p->nonnegative)
        must(phimix_ode_set_nonnegative(ode, flag));
    if (p->has_root)
        must(phimix_ode_set_roots(ode, 1, small_root, NULL));
    if (p->mass) {
        phimix_operator *mass = NULL;
        must(phimix_operator_from_csr(p->n, row_start, column, p->mass, 0, &mass));
        must(phimix_ode_set_mass(ode, mass));
        phimix_operator_destroy(mass);
    }
    must(phimix_ode_start(ode, p->t0, p->u0));
    return ode;
}

small_result small_finish(const small_problem *p, phimix_ode *ode)
{
    small_result r = {.t = p->t0};
    do {
        r.status = phimix_ode_advance(ode, p->t_end, r.u, &r.t);
        r.roots += phimix_ode_event(ode) == PHIMIX_EVENT_ROOT;
    } while (r.status == PHIMIX_OK && r.t != p->t_end);
    phimix_ode_destroy(ode);
    return r;
}

small_result small_solve(small_problem *p, bool with_jacobian)
{
    return small_finish(p, small_open(p, with_jacobian));
}

static int cell_rhs(int64_t cell, double t, const double *u, double *f, void *problem)
{
    (void)cell;
    return small_rhs(t, u, f, problem);
}

static int cell_jacobian(int64_t cell, double t, const double *u, double *value, void *problem)
{
    (void)cell;
    return jacobian(t, u, NULL, value, problem);
}

small_result small_solve_as_cell(small_problem *p, bool with_jacobian)
{
    int64_t row_start[SMALL_MOST + 1] = {0}, column[SMALL_MOST * SMALL_MOST];
    int flag[SMALL_MOST];
    fill_pattern(p, row_start, column, flag);
    phimix_cells *cells = NULL;
    p->calls_outside = 0;
    must(phimix_cells_create(p->n, cell_rhs, p, &cells));
    must(phimix_cells_set_step_limit(cells, SMALL_STEP_LIMIT));
    if (with_jacobian)
        must(phimix_cells_set_jacobian_csr(cells, row_start, column, 0, cell_jacobian));
    if (p->rtol > 0)
        must(phimix_cells_set_tolerance(cells, p->rtol, p->atol));
    must(phimix_cells_set_nonnegative(cells, p->nonnegative ? flag : NULL));
    small_result r = {.t = p->t_end};
    for (int i = 0; i < p->n; i++)
        r.u[i] = p->u0[i];
    r.status = phimix_cells_advance(cells, p->t0, p->t_end, 1, r.u, p->n, NULL, NULL);
    phimix_cells_destroy(cells);
    return r;
}
