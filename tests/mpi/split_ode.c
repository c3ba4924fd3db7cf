#include "mpi/split_ode.h"

#include <math.h>
#include <string.h>

#include "base/error.h"
#include "integrate/references.h"
#include "support/allocate.h"

/* Takes over `whole`. */
static void keep_rows(const part *p, double *whole, double *own)
{
    memcpy(own, whole + p->first, (size_t)p->rows * sizeof *own);
    free(whole);
}

static int rhs(double t, const double *u, double *f, void *context)
{
    split_ode *const s = context;
    const part *const p = &s->matrix.p;
    double *const all_u = all_rows(p, 1, u), *const all_f = allocate_zeroed(p->n, sizeof *f);
    (s->way == LINEAR_PART ? s->problem.nonlinear : s->problem.rhs)(t, all_u, all_f, &s->problem);
    keep_rows(p, all_f, f);
    free(all_u);
    return suffer(&s->in_rhs, p->rows, f);
}

static int product(double t, const double *u, const double *f, const double *v, double *jv,
                   void *context)
{
    (void)f;
    split_ode *const s = context;
    const part *const p = &s->matrix.p;
    double *const all_u = all_rows(p, 1, u), *const all_v = all_rows(p, 1, v);
    double *const all_jv = allocate_zeroed(p->n, sizeof *jv);
    s->problem.jacobian_product(t, all_u, NULL, all_v, all_jv, &s->problem);
    keep_rows(p, all_jv, jv);
    free(all_u);
    free(all_v);
    return suffer(&s->in_jacobian, p->rows, jv);
}

static int jacobian(double t, const double *u, const double *f, double *value, void *context)
{
    (void)f;
    split_ode *const s = context;
    const split_matrix *const m = &s->matrix;
    double *const all_u = all_rows(&m->p, 1, u);
    s->problem.jacobian(t, all_u, NULL, m->whole.value, &s->problem);
    memcpy(value, m->whole.value + m->whole.row_start[m->p.first],
           (size_t)m->entries * sizeof *value);
    free(all_u);
    return suffer(&s->in_jacobian, m->entries, value);
}

split_ode *ode_prepare(const layout *l, const char *name, jacobian_way way)
{
    split_ode *const s = allocate_zeroed(1, sizeof *s);
    *s = (split_ode){.name = name, .way = way, .small = strcmp(name, "robertson") ? 1e-3 : 1e-6};
    if (!ode_problem_make(name, &s->problem))
        abort();
    s->matrix = matrix_split(l, way == LINEAR_PART ? &s->problem.linear : &s->problem.pattern);
    return s;
}

phimix_status ode_begin(split_ode *s, double rtol)
{
    split_matrix *const m = &s->matrix;
    s->u = own_rows(&m->p, 1, 1, s->problem.u0);
    PHIMIX_TRY(phimix_mpi_ode_create(m->p.l->comm, m->p.rows, rhs, s, &s->ode));
    PHIMIX_TRY(phimix_ode_set_tolerance(s->ode, rtol, s->small * rtol));
    PHIMIX_TRY(phimix_ode_set_autonomous(s->ode, s->problem.autonomous));
    if (s->way == PRODUCT)
        PHIMIX_TRY(phimix_ode_set_jacobian_product(s->ode, product));
    if (s->way == CSR_VALUES)
        PHIMIX_TRY(phimix_ode_set_jacobian_csr(s->ode, m->row_start, m->column, 0, jacobian));
    if (s->way == LINEAR_PART) {
        PHIMIX_TRY(matrix_to_operator(m, CSR, &s->linear));
        PHIMIX_TRY(phimix_ode_set_linear_part(s->ode, s->linear));
        PHIMIX_TRY(phimix_ode_set_fixed_step(s->ode, s->problem.t_end / 16));
    }
    return phimix_ode_start(s->ode, 0, s->u);
}

split_ode *ode_open(const layout *l, const char *name, jacobian_way way, double rtol)
{
    split_ode *const s = ode_prepare(l, name, way);
    ASSERT_OK(ode_begin(s, rtol));
    return s;
}

void ode_end(split_ode *s)
{
    phimix_ode_destroy(s->ode);
    phimix_operator_destroy(s->linear);
    free(s->u);
    s->ode = NULL;
    s->linear = NULL;
    s->u = NULL;
}

void ode_close(split_ode *s)
{
    ode_end(s);
    matrix_close(&s->matrix);
    ode_problem_free(&s->problem);
    free(s);
}

static double parabolic_error(const double *u)
{
    double error = 0;
    for (int i = 0; i < 50; i++) {
        const double x = (i + 1) / 51.0;
        error = larger(error, fabs(u[i] / (x * (1 - x) * exp(1)) - 1));
    }
    return error;
}

double ode_finish(split_ode *s)
{
    double t = 0;
    ASSERT_OK(phimix_ode_advance(s->ode, s->problem.t_end, s->u, &t));
    CU_ASSERT_EQUAL(t, s->problem.t_end);
    double figures[] = {phimix_ode_last_step(s->ode), phimix_ode_next_step(s->ode), 0, 0, 0, 0};
    for (int i = 0; i < 4; i++)
        figures[2 + i] = (double)phimix_ode_count(s->ode, (phimix_counter)(PHIMIX_COUNT_STEPS + i));
    ASSERT_ALIKE(s->matrix.p.l, figures, sizeof figures);
    check_solvers_alike(s->matrix.p.l, phimix_ode_solver(s->ode));
    double *const u = all_rows(&s->matrix.p, 1, s->u);
    const double error =
        strcmp(s->name, "parabolic") ? reference_error(s->name, u, s->small) : parabolic_error(u);
    free(u);
    return error;
}
