#include "mpi/split_matrix.h"

#include <complex.h>
#include <math.h>
#include <string.h>

#include "integrate/references.h"
#include "support/allocate.h"
#include "support/oracle.h"
#include "support/random.h"
#include "support/triangulation.h"

static void add_edge(csr_builder *b, int64_t i, int64_t j, double forward, double backward)
{
    csr_add(b, i, j, forward);
    csr_add(b, j, i, backward);
    csr_add(b, i, i, -forward);
    csr_add(b, j, j, -backward);
}

static void add_grid(csr_builder *b, int64_t side, double wind)
{
    for (int64_t i = 0; i < b->n; i++) {
        if (i % side + 1 < side)
            add_edge(b, i, i + 1, 1 + wind, 1 - wind);
        if (i + side < b->n)
            add_edge(b, i, i + side, 1 + wind, 1 - wind);
    }
}

static void add_mesh(csr_builder *b, random_state *random)
{
    mesh_point *const points = allocate_zeroed(b->n, sizeof *points);
    for (int64_t i = 0; i < b->n; i++)
        points[i] = (mesh_point){random_uniform(random, 0, 1), random_uniform(random, 0, 1)};
    int64_t count = 0;
    mesh_edge *const edges = triangulate(b->n, points, &count);
    for (int64_t e = 0; e < count; e++)
        add_edge(b, edges[e].from, edges[e].to, 0.5, 0.5);
    free(edges);
    free(points);
}

static void add_far_columns(csr_builder *b, random_state *random, bool skew)
{
    for (int64_t i = 0; i < b->n; i++) {
        for (int k = 0; k < 3 && i % 7 != 3; k++) {
            const int64_t j = random_integer(random, 0, b->n - 1);
            const double x = random_uniform(random, -1, 1);
            csr_add(b, i, j, x);
            csr_add(b, skew ? j : i, i, skew ? -x : -fabs(x));
        }
        if (!skew)
            csr_add(b, 0, i, -1 / (double)b->n);
    }
}

static void take_rows(split_matrix *m)
{
    if (m->p.rows == 0)
        return;
    const int64_t *const start = m->whole.row_start + m->p.first;
    m->entries = start[m->p.rows] - *start;
    m->row_start = allocate_again(m->row_start, m->p.rows + 1, sizeof *m->row_start);
    m->column = allocate_again(m->column, m->entries + 1, sizeof *m->column);
    m->value = allocate_again(m->value, m->entries * m->width + 1, sizeof *m->value);
    for (int64_t i = 0; i <= m->p.rows; i++)
        m->row_start[i] = start[i] - *start;
    for (int64_t e = 0; e < m->entries; e++) {
        m->column[e] = m->whole.column[*start + e];
        m->value[e * m->width] = m->whole.value[*start + e];
        if (m->imaginary)
            m->value[2 * e + 1] = m->imaginary[*start + e];
    }
}

split_matrix matrix_open(const layout *l, shape s, int64_t side)
{
    csr_builder b = {.n = side * side};
    random_state random = {s};
    if (s == MESH)
        add_mesh(&b, &random);
    else if (s == FAR_COLUMNS || s == SKEW)
        add_far_columns(&b, &random, s == SKEW);
    else
        add_grid(&b, side, s == STENCIL || s == COMPLEX ? 0.25 : 0);
    split_matrix m = {.p = part_of(l, side * side), .whole = csr_build(&b), .width = 1};
    if (s >= HERMITIAN) {
        m.width = 2;
        m.imaginary = allocate_zeroed(m.whole.row_start[m.p.n], sizeof *m.imaginary);
        for (int64_t i = 0; i < m.p.n; i++)
            for (int64_t e = m.whole.row_start[i]; e < m.whole.row_start[i + 1]; e++)
                m.imaginary[e] = s == HERMITIAN ? 0.3 * sin((double)(i - m.whole.column[e]))
                                                : random_uniform(&random, -0.3, 0.3);
    }
    take_rows(&m);
    return m;
}

split_matrix matrix_split(const layout *l, const csr_matrix *whole)
{
    csr_builder b = {.n = whole->n};
    for (int64_t i = 0; i < whole->n; i++)
        for (int64_t e = whole->row_start[i]; e < whole->row_start[i + 1]; e++)
            csr_add(&b, i, whole->column[e], whole->value[e]);
    split_matrix m = {.p = part_of(l, whole->n), .whole = csr_build(&b), .width = 1};
    take_rows(&m);
    return m;
}

void matrix_close(split_matrix *m)
{
    csr_free(&m->whole);
    free(m->imaginary);
    free(m->row_start);
    free(m->column);
    free(m->value);
}

void matrix_scale(split_matrix *m, double factor)
{
    for (int64_t e = 0; e < m->whole.row_start[m->p.n]; e++) {
        m->whole.value[e] *= factor;
        if (m->imaginary)
            m->imaginary[e] *= factor;
    }
    take_rows(m);
}

static phimix_complex entry(const split_matrix *m, int64_t e)
{
    return m->whole.value[e] + (m->imaginary ? m->imaginary[e] : 0) * I;
}

void matrix_times(const split_matrix *m, int width, const double *x, double *y)
{
    const int64_t *const start = m->whole.row_start + m->p.first;
    for (int64_t i = 0; i < m->p.rows; i++) {
        phimix_complex sum = 0;
        for (int64_t e = start[i]; e < start[i + 1]; e++) {
            const double *const at = x + m->whole.column[e] * width;
            sum += entry(m, e) * (at[0] + (width == 2 ? at[1] : 0) * I);
        }
        memcpy(y + i * width, &sum, width * sizeof *y);
    }
}

static int apply(const double *x, double *y, void *matrix)
{
    split_matrix *const m = matrix;
    double *const whole = all_rows(&m->p, m->width, x);
    matrix_times(m, m->width, whole, y);
    free(whole);
    return suffer(&m->fault, m->p.rows * m->width, y);
}

static int apply_z(const phimix_complex *x, phimix_complex *y, void *matrix)
{
    return apply((const double *)x, (double *)y, matrix);
}

int matrix_apply_single(const float *x, float *y, void *matrix)
{
    split_matrix *const m = matrix;
    double *const wide = allocate_zeroed(m->p.rows + 1, sizeof *wide);
    for (int64_t i = 0; i < m->p.rows; i++)
        wide[i] = x[i];
    const int code = apply(wide, wide, m);
    for (int64_t i = 0; i < m->p.rows; i++)
        y[i] = (float)wide[i];
    free(wide);
    m->single_calls++;
    return code;
}

static phimix_status from_untidy(const split_matrix *m, phimix_operator **a)
{
    const int64_t rows = m->p.rows;
    int32_t *const start = allocate_zeroed(rows + 1, sizeof *start);
    int32_t *const column = allocate_zeroed(2 * m->entries + 1, sizeof *column);
    double *const value = allocate_zeroed(2 * m->entries * m->width + 1, sizeof *value);
    start[0] = 1;
    for (int64_t i = 0, at = 0; i < rows; i++) {
        for (int half = 0; half < 2; half++)
            for (int64_t e = m->row_start[i + 1] - 1; e >= m->row_start[i]; e--, at++) {
                column[at] = (int32_t)m->column[e] + 1;
                for (int k = 0; k < m->width; k++)
                    value[at * m->width + k] = m->value[e * m->width + k] / 2;
            }
        start[i + 1] = (int32_t)at + 1;
    }
    MPI_Comm comm = m->p.l->comm;
    const phimix_status status =
        m->width == 1 ? phimix_mpi_operator_from_csr_i32(comm, rows, start, column, value, 1, a)
                      : phimix_mpi_operator_from_csr_i32_z(comm, rows, start, column,
                                                           (const phimix_complex *)value, 1, a);
    free(start);
    free(column);
    free(value);
    return status;
}

phimix_status matrix_to_operator(split_matrix *m, form f, phimix_operator **a)
{
    MPI_Comm comm = m->p.l->comm;
    const int64_t rows = m->p.rows;
    if (f == UNTIDY_CSR)
        return from_untidy(m, a);
    if (f == CALLBACK)
        return m->width == 1 ? phimix_mpi_operator_from_callback(comm, rows, apply, m, a)
                             : phimix_mpi_operator_from_callback_z(comm, rows, apply_z, m, a);
    return m->width == 1
               ? phimix_mpi_operator_from_csr(comm, rows, m->row_start, m->column, m->value, 0, a)
               : phimix_mpi_operator_from_csr_z(comm, rows, m->row_start, m->column,
                                                (const phimix_complex *)m->value, 0, a);
}

phimix_operator *operator_of(split_matrix *m, form f)
{
    phimix_operator *a = NULL;
    ASSERT_OK(matrix_to_operator(m, f, &a));
    return a;
}

double *random_reals(int64_t count)
{
    random_state random = {11};
    double *const x = allocate_zeroed(count, sizeof *x);
    for (int64_t i = 0; i < count; i++)
        x[i] = random_uniform(&random, -0.5, 1);
    return x;
}

/* The sum for t A at time 1, in real arithmetic on twice the rows. */
static void complex_oracle(const split_matrix *m, phimix_complex t, int p, const double *b,
                           double *w)
{
    const int64_t n = m->p.n;
    csr_builder builder = {.n = 2 * n};
    for (int64_t i = 0; i < n; i++)
        for (int64_t e = m->whole.row_start[i]; e < m->whole.row_start[i + 1]; e++) {
            const phimix_complex x = t * entry(m, e);
            const int64_t j = m->whole.column[e];
            csr_add(&builder, 2 * i, 2 * j, creal(x));
            csr_add(&builder, 2 * i, 2 * j + 1, -cimag(x));
            csr_add(&builder, 2 * i + 1, 2 * j, cimag(x));
            csr_add(&builder, 2 * i + 1, 2 * j + 1, creal(x));
        }
    csr_matrix real = csr_build(&builder);
    phimix_complex *const scaled = allocate_zeroed(n * (p + 1), sizeof *scaled), power = 1;
    for (int k = 0; k <= p; k++, power *= t)
        for (int64_t i = k * n; i < (k + 1) * n; i++)
            scaled[i] = power * (b[2 * i] + b[2 * i + 1] * I);
    oracle_phiv(&real, 1, p, (const double *)scaled, w);
    free(scaled);
    csr_free(&real);
}

static phimix_status ask(phimix_solver *solver, const phimix_operator *a, const question *q,
                         const double *b, double *w)
{
    const int64_t n = phimix_operator_size(a);
    const double t[] = {creal(q->t[0]), creal(q->t[1]), creal(q->t[2])};
    const phimix_complex *const b_z = (const phimix_complex *)b;
    if (q->p == 0 && q->times == 1)
        return q->width == 1 ? phimix_expv(solver, a, *t, b, w)
                             : phimix_expv_z(solver, a, q->t, b_z, (phimix_complex *)w);
    return q->width == 1
               ? phimix_phiv(solver, a, q->times, t, q->p, b, n, w, n)
               : phimix_phiv_z(solver, a, q->times, q->t, q->p, b_z, n, (phimix_complex *)w, n);
}

double answer(split_matrix *m, phimix_solver *solver, const phimix_operator *a, question q)
{
    const part *const p = &m->p;
    const int64_t reals = p->n * q.width;
    double *const b = random_reals(reals * (q.p + 1)), *const exact = random_reals(reals);
    for (int64_t i = 0; q.scale != 0 && i < reals * (q.p + 1); i++)
        b[i] *= q.scale;
    double *const own = own_rows(p, q.width, q.p + 1, b);
    double *const w = own_rows(p, q.width, q.times, NULL), worst = 0;
    ASSERT_OK(ask(solver, a, &q, own, w));
    for (int i = 0; i < q.times; i++) {
        double *const whole = all_rows(p, q.width, w ? w + i * p->rows * q.width : NULL);
        if (p->l->rank == 0) {
            if (q.width == 1)
                oracle_phiv(&m->whole, creal(q.t[i]), q.p, b, exact);
            else
                complex_oracle(m, q.t[i], q.p, b, exact);
            worst = larger(worst, relative_error(reals, whole, exact));
        }
        free(whole);
    }
    MPI_Bcast(&worst, 1, MPI_DOUBLE, 0, p->l->own);
    if (solver)
        check_solvers_alike(p->l, solver);
    free(b);
    free(exact);
    free(own);
    free(w);
    return worst;
}

phimix_solver *solver_at(double rtol)
{
    phimix_solver *solver = NULL;
    ASSERT_OK(phimix_solver_create(&solver));
    ASSERT_OK(phimix_solver_set_tolerance(solver, rtol, 0));
    return solver;
}

void check_solvers_alike(const layout *l, const phimix_solver *solver)
{
    double figures[PHIMIX_COUNT_REJECTED_SUBSTEPS + 2] = {phimix_solver_error_estimate(solver)};
    for (int c = 0; c <= PHIMIX_COUNT_REJECTED_SUBSTEPS; c++)
        figures[c + 1] = (double)phimix_solver_count(solver, (phimix_counter)c);
    ASSERT_ALIKE(l, figures, sizeof figures);
}
