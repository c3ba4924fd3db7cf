/* Blocks, observers, derivatives and weighted sums across ranks. */
#include <complex.h>
#include <math.h>
#include <string.h>

#include "mpi/split_matrix.h"
#include "support/allocate.h"
#include "support/heap.h"
#include "support/oracle.h"

enum {
    SIDE = 13,
    ROWS = SIDE * SIDE
};

/* exact = exp(2 A) v, for two columns. */
typedef struct {
    split_matrix m;
    phimix_operator *a[2]; /* stored, and matrix-free */
    double *v, *w, exact[2 * ROWS];
    fault stop;
} task;

static void open_task(task *t, const layout *l, shape s)
{
    *t = (task){.m = matrix_open(l, s, SIDE)};
    t->a[0] = operator_of(&t->m, CSR);
    t->a[1] = operator_of(&t->m, CALLBACK);
    double *const whole = random_reals((int64_t)2 * ROWS);
    t->v = own_rows(&t->m.p, 1, 2, whole);
    t->w = own_rows(&t->m.p, 1, 2, whole);
    for (int64_t j = 0; j < 2; j++)
        oracle_phiv(&t->m.whole, 2, 0, whole + j * ROWS, t->exact + j * ROWS);
    free(whole);
}

static void close_task(task *t)
{
    phimix_operator_destroy(t->a[0]);
    phimix_operator_destroy(t->a[1]);
    matrix_close(&t->m);
    free(t->v);
    free(t->w);
}

static int keep_last(int64_t index, const double *w, void *context)
{
    task *const t = context;
    if (index == 2 && t->w)
        memcpy(t->w, w, (size_t)t->m.p.rows * sizeof *w);
    return suffer(&t->stop, 0, NULL);
}

/* They add up to 2 from 0 to 1. */
static int weights(double time, double *weight, void *context)
{
    weight[0] = 2 * time;
    weight[1] = 1 + cos(acos(-1) * time);
    return suffer(&((task *)context)->stop, 0, NULL);
}

static int weights_z(double time, phimix_complex *weight, void *context)
{
    (void)context;
    weight[0] = 4 * time + I * cos(acos(-1) * time);
    return 0;
}

static phimix_status drive(task *t, int second_term)
{
    const phimix_operator *const term[] = {t->a[0], t->a[second_term]};
    phimix_ode *ode = NULL;
    phimix_status status = phimix_ode_create_linear(2, term, weights, t, &ode);
    status = status ? status : phimix_ode_set_tolerance(ode, 1e-8, 1e-8);
    status = status ? status : phimix_ode_start(ode, 0, t->v);
    status = status ? status : phimix_ode_advance(ode, 1, t->w, NULL);
    phimix_ode_destroy(ode);
    return status;
}

static void check_complex_weights(task *t)
{
    const int64_t rows = t->m.p.rows;
    phimix_complex *const u = allocate_zeroed(rows + 1, sizeof *u);
    for (int64_t i = 0; i < rows; i++)
        u[i] = I * t->v[i];
    phimix_ode *ode = NULL;
    ASSERT_OK(
        phimix_ode_create_linear_z(1, (const phimix_operator *const *)t->a, weights_z, NULL, &ode));
    ASSERT_OK(phimix_ode_start_z(ode, 0, u));
    ASSERT_OK(phimix_ode_advance_z(ode, 0.5, u, NULL));
    ASSERT_OK(phimix_ode_set_method(ode, PHIMIX_METHOD_EXPRB43));
    ASSERT_OK(phimix_ode_advance_z(ode, 1, u, NULL));
    for (int64_t i = 0; i < rows; i++)
        t->w[i] = cimag(u[i]);
    ASSERT_AT_MOST(error_of(&t->m.p, 1, t->w, t->exact), 2e-5);
    phimix_ode_destroy(ode);
    free(u);
}

static void check_results(const layout *l)
{
    for (shape s = STENCIL; s <= MESH; s += MESH) {
        task t;
        open_task(&t, l, s);
        const part *const p = &t.m.p;
        double derivative[ROWS];
        csr_multiply(&t.m.whole, t.exact, derivative);
        for (int i = 0; i < ROWS; i++)
            derivative[i] *= 2;
        for (int k = 0; k < 2; k++) {
            phimix_solver *const solver = solver_at(1e-8);
            ASSERT_OK(phimix_expv_block(solver, t.a[k], 2, 2, t.v, p->rows, t.w, p->rows));
            ASSERT_AT_MOST(error_of(p, 1, t.w, t.exact), 1e-8);
            ASSERT_AT_MOST(error_of(p, 1, t.w ? t.w + p->rows : NULL, t.exact + ROWS), 1e-8);
            ASSERT_OK(phimix_expv_derivative(solver, t.a[0], t.a[k], 2, t.v, t.w));
            ASSERT_AT_MOST(error_of(p, 1, t.w, derivative), 1e-8);
            ASSERT_OK(phimix_phiv_observe(solver, t.a[k], 3, (double[]){0, 3, 2}, 0, t.v, p->rows,
                                          keep_last, &t));
            ASSERT_AT_MOST(error_of(p, 1, t.w, t.exact), 1e-8);
            check_solvers_alike(l, solver);
            phimix_solver_destroy(solver);
            ASSERT_OK(drive(&t, k));
            ASSERT_AT_MOST(error_of(p, 1, t.w, t.exact), 1e-7);
        }
        check_complex_weights(&t);
        close_task(&t);
    }
}

/* An offset of the diagonal is a factor far beyond the range of double. */
static void check_normalised(const layout *l)
{
    const phimix_engine engines[] = {PHIMIX_ENGINE_AUTO, PHIMIX_ENGINE_KRYLOV, PHIMIX_ENGINE_DENSE,
                                     PHIMIX_ENGINE_CHEBYSHEV};
    for (int offset = -800; offset <= 800; offset += 1600) {
        task t;
        open_task(&t, l, LAPLACIAN);
        csr_matrix *const whole = &t.m.whole;
        for (int64_t i = 0; i < ROWS; i++)
            for (int64_t e = whole->row_start[i]; e < whole->row_start[i + 1]; e++)
                whole->value[e] += whole->column[e] == i ? offset : 0;
        split_matrix shifted = matrix_split(l, whole);
        for (int k = 0; k < 8; k++) {
            phimix_operator *const a = operator_of(&shifted, k % 2 ? CALLBACK : CSR);
            phimix_solver *const solver = solver_at(1e-8);
            double log_norm = 0;
            ASSERT_OK(phimix_solver_set_engine(solver, engines[k / 2]));
            ASSERT_OK(phimix_expv_normalised(solver, a, 2, t.v, t.w, &log_norm));
            ASSERT_ALIKE(l, &log_norm, sizeof log_norm);
            for (int64_t i = 0; i < t.m.p.rows; i++)
                t.w[i] *= exp(log_norm - 2 * offset);
            ASSERT_AT_MOST(error_of(&t.m.p, 1, t.w, t.exact), 1e-8);
            ASSERT_ALL_FAIL(
                l, phimix_expv_normalised(solver, a, 2, t.v, t.w, l->rank ? &log_norm : NULL),
                PHIMIX_ERROR_ARGUMENT, "log_norm is NULL");
            phimix_solver_destroy(solver);
            phimix_operator_destroy(a);
        }
        matrix_close(&shifted);
        close_task(&t);
    }
}

static void normalised_results_are_alike(void)
{
    on_world_with_gap(check_normalised);
}

static void every_call_meets_its_tolerance(void)
{
    on_all_layouts(check_results);
}

static void check_faults(const layout *l)
{
    task t;
    open_task(&t, l, STENCIL);
    const int64_t rows = t.m.p.rows;
    const bool first = l->rank == 0;
    ASSERT_ALL_FAIL(l, phimix_expv_gradient(NULL, t.a[0], 1, t.v, t.v, t.w, NULL),
                    PHIMIX_ERROR_ARGUMENT, "split across processes");
    ASSERT_ALL_FAIL(l, phimix_expv_block(NULL, t.a[0], 1, 1 + first, t.v, rows, t.w, rows),
                    PHIMIX_ERROR_ARGUMENT, "differ");
    ASSERT_ALL_FAIL(l, phimix_expv_derivative(NULL, t.a[0], first ? NULL : t.a[0], 1, t.v, t.w),
                    PHIMIX_ERROR_ARGUMENT, "e is NULL");
    for (int after = 0; after < 3; after++) {
        t.stop = (fault){.after = after, .times = first, .code = -3};
        ASSERT_ALL_FAIL(
            l,
            phimix_phiv_observe(NULL, t.a[0], 3, (double[]){0, 1, 2}, 0, t.v, rows, keep_last, &t),
            PHIMIX_ERROR_CALLBACK, "observer returned -3");
        t.stop = (fault){.after = (int64_t)4 * after, .times = first, .code = -3};
        ASSERT_ALL_FAIL(l, drive(&t, 0), PHIMIX_ERROR_CALLBACK, "weights returned -3");
        t.m.fault = (fault){.after = (int64_t)after * after, .times = first, .code = 5};
        ASSERT_ALL_FAIL(l, phimix_expv_derivative(NULL, t.a[1], t.a[1], 1, t.v, t.w),
                        PHIMIX_ERROR_CALLBACK, "returned 5");
        t.m.fault = (fault){.after = (int64_t)after * after, .times = first, .code = 5};
        ASSERT_ALL_FAIL(l, drive(&t, 1), PHIMIX_ERROR_CALLBACK, "returned 5");
    }
    close_task(&t);
}

static void a_fault_on_one_rank_reaches_all(void)
{
    on_world(check_faults);
}

static void check_allocations(const layout *l)
{
    task t;
    open_task(&t, l, STENCIL);
    for (int call = 0; call < 2; call++) {
        int granted = 0;
        for (int refused = 1; refused; granted++) {
            const int64_t bytes = heap.bytes;
            heap_refuse(granted, l->rank == 0);
            const phimix_status status =
                call ? drive(&t, 0) : phimix_expv_derivative(NULL, t.a[0], t.a[0], 2, t.v, t.w);
            refused = heap.requests > heap.refused_from;
            heap_refuse(0, 0);
            MPI_Bcast(&refused, 1, MPI_INT, 0, l->own);
            CU_ASSERT((status == PHIMIX_OK || (refused && status == PHIMIX_ERROR_MEMORY)) &&
                      heap.bytes == bytes);
            ASSERT_ALIKE(l, &status, sizeof status);
        }
        CU_ASSERT(granted > 10);
    }
    close_task(&t);
}

static void so_does_each_failed_allocation(void)
{
    on_world(check_allocations);
}

TESTS(TEST(every_call_meets_its_tolerance), TEST(normalised_results_are_alike),
      TEST(a_fault_on_one_rank_reaches_all), TEST(so_does_each_failed_allocation))
