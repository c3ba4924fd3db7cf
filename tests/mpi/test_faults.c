/* A fault on one rank gives all the same status and message, and does no lasting harm. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "mpi/spies.h"
#include "mpi/split_ode.h"

#define ASSERT_REFUSED(l, status, words) ASSERT_ALL_FAIL(l, status, PHIMIX_ERROR_ARGUMENT, words)

static const question plain = {1, 0, 1, {3}, 0};

/* The last rank is the one at fault. */
static bool is_odd(const layout *l)
{
    return l->rank == l->ranks - 1;
}

static const char *on_odd_rank(const layout *l, const char *words)
{
    static char message[256];
    snprintf(message, sizeof message, "on rank %d: %s", l->ranks - 1, words);
    return message;
}

typedef struct {
    const layout *l;
    split_matrix m;
    phimix_operator *a;
    phimix_solver *solver;
    double *v, *w; /* with room to be complex */
} bench;

static void bench_open(bench *b, const layout *l, form f)
{
    *b = (bench){l, matrix_open(l, STENCIL, 15), NULL, solver_at(1e-8), NULL, NULL};
    b->a = operator_of(&b->m, f);
    b->v = random_reals(2 * b->m.p.n);
    b->w = random_reals(2 * b->m.p.n);
}

static phimix_status bench_run(const bench *b, double t)
{
    return phimix_expv(b->solver, b->a, t, b->v, b->w);
}

/* w is as it was, and the handles work. */
static void check_unharmed(bench *b)
{
    double *const fresh = random_reals(b->m.p.n);
    CU_ASSERT(memcmp(b->w, fresh, (size_t)b->m.p.n * sizeof *fresh) == 0);
    free(fresh);
    ASSERT_AT_MOST(answer(&b->m, b->solver, b->a, plain), 1e-8);
}

static void bench_close(bench *b)
{
    check_unharmed(b);
    phimix_solver_destroy(b->solver);
    phimix_operator_destroy(b->a);
    matrix_close(&b->m);
    free(b->v);
    free(b->w);
}

static void check_constructors(const layout *l)
{
    const bool odd = is_odd(l);
    split_matrix m = matrix_open(l, STENCIL, 15);
    phimix_operator *a = NULL;
    const struct {
        int64_t *where, what;
        const char *words;
    } cases[] = {{&m.p.rows, -1, "local_rows is -1"},
                 {odd ? m.row_start : NULL, 1, "row_start[0] is 1"},
                 {odd ? m.row_start + 2 : NULL, 0, "row_start[2] is 0"},
                 {odd ? m.column + 3 : NULL, 225, "column[3] is 225, need 0 to 224"},
                 {odd ? m.column + 3 : NULL, -1, "column[3] is -1"}};
    for (int i = 0; i < LENGTH(cases); i++) {
        int64_t spare = 0, *const where = odd ? cases[i].where : &spare, right = *where;
        *where = cases[i].what;
        ASSERT_REFUSED(l, matrix_to_operator(&m, CSR, &a), on_odd_rank(l, cases[i].words));
        CU_ASSERT_PTR_NULL(a);
        *where = right;
    }
    const int64_t rows = m.p.rows, *const start = m.row_start, *const column = m.column;
    ASSERT_REFUSED(l, matrix_to_operator(&m, CSR, odd ? NULL : &a), "a is NULL");
    ASSERT_REFUSED(l, matrix_to_operator(&m, CALLBACK, odd ? NULL : &a), "a is NULL");
    ASSERT_REFUSED(l,
                   phimix_mpi_operator_from_csr(l->comm, rows, start, column, m.value, 2 * odd, &a),
                   "base is 2");
    ASSERT_REFUSED(
        l, phimix_mpi_operator_from_csr(l->comm, rows, start, column, odd ? NULL : m.value, 0, &a),
        "value is NULL");
    ASSERT_REFUSED(
        l, phimix_mpi_operator_from_callback(l->comm, rows, odd ? NULL : csr_apply, NULL, &a),
        "apply is NULL");
    ASSERT_REFUSED(l, phimix_mpi_operator_from_callback(l->comm, 0, csr_apply, NULL, &a),
                   "0 rows in all");
    ASSERT_REFUSED(l, phimix_mpi_operator_from_callback(MPI_COMM_NULL, 1, csr_apply, NULL, &a),
                   "MPI_COMM_NULL");
    split_matrix z = matrix_open(l, COMPLEX, 15);
    ASSERT_REFUSED(l, matrix_to_operator(odd ? &z : &m, CSR, &a), "the ranks differ");
    if (odd)
        m.value[1] = NAN;
    ASSERT_ALL_FAIL(l, matrix_to_operator(&m, CSR, &a), PHIMIX_ERROR_NONFINITE,
                    on_odd_rank(l, "value[1] is nan"));
    CU_ASSERT_PTR_NULL(a);
    CU_ASSERT_EQUAL(heap.bytes, 0);
    matrix_close(&z);
    matrix_close(&m);
}

static void a_malformed_matrix_is_refused_everywhere(void)
{
    on_world_with_gap(check_constructors);
}

static void check_arguments(const layout *l)
{
    const bool odd = is_odd(l);
    bench b;
    bench_open(&b, l, CSR);
    const int64_t n = b.m.p.rows;
    const double t = 1, *const v = b.v;
    phimix_complex *const v_z = (phimix_complex *)b.v, *const w_z = (phimix_complex *)b.w;
    ASSERT_REFUSED(l, phimix_expv(b.solver, b.a, t, odd ? NULL : v, b.w),
                   on_odd_rank(l, "v is NULL"));
    ASSERT_REFUSED(l, phimix_phiv(b.solver, b.a, 1, &t, odd ? -1 : 0, v, n, b.w, n), "p is -1");
    ASSERT_REFUSED(l, phimix_phiv(b.solver, b.a, 1, &t, 1, v, n - odd, b.w, n), "ldb");
    ASSERT_REFUSED(l, phimix_operator_apply(b.a, v, odd ? NULL : b.w), "y is NULL");
    ASSERT_REFUSED(
        l, odd ? phimix_operator_apply_z(b.a, v_z, w_z) : phimix_operator_apply(b.a, v, b.w),
        "the ranks differ");
    ASSERT_REFUSED(l,
                   odd ? phimix_operator_set_values_z(b.a, v_z)
                       : phimix_operator_set_values(b.a, b.m.value),
                   "cannot become complex");
    ASSERT_ALL_FAIL(l, bench_run(&b, odd ? NAN : 1), PHIMIX_ERROR_NONFINITE, "t[0] is nan");

    b.v[0] = odd ? NAN : 1;
    ASSERT_ALL_FAIL(l, bench_run(&b, 1), PHIMIX_ERROR_NONFINITE, on_odd_rank(l, "v[0] is nan"));
    CU_ASSERT(isnan(phimix_solver_error_estimate(b.solver)));
    ASSERT_ALL_FAIL(l, phimix_operator_apply(b.a, v, b.w), PHIMIX_ERROR_NONFINITE, "x[0] is nan");
    double *const values = random_reals(b.m.entries + 1);
    values[0] = odd ? INFINITY : 1;
    ASSERT_ALL_FAIL(l, phimix_operator_set_values(b.a, values), PHIMIX_ERROR_NONFINITE, "is inf");
    free(values);

    /* The result overflows on one rank alone. */
    b.v[0] = odd ? 1e308 : 1;
    ASSERT_ALL_FAIL(l, bench_run(&b, -1), PHIMIX_ERROR_OVERFLOW, "does not fit");
    bench_close(&b);
}

static void a_bad_argument_or_a_nan_stops_all(void)
{
    on_world_with_gap(check_arguments);
}

static void check_mismatches(const layout *l)
{
    const bool odd = is_odd(l);
    const char *const words = "the ranks differ";
    bench b;
    bench_open(&b, l, CALLBACK);
    const int64_t n = b.m.p.rows;
    const double t = 1;
    ASSERT_REFUSED(l, bench_run(&b, odd ? nextafter(1, 2) : 1), words);
    ASSERT_REFUSED(l, phimix_phiv(b.solver, b.a, 1, &t, odd, b.v, n, b.w, n), words);
    ASSERT_REFUSED(l, phimix_phiv(b.solver, b.a, odd, &t, 0, b.v, n, b.w, n), words);
    for (int option = 0; option < 8; option++) {
        phimix_solver *const s = solver_at(odd && option == 0 ? 1e-7 : 1e-8);
        const int changed = odd ? option : 0;
        ASSERT_OK(phimix_solver_set_precision(s, changed == 1 ? PHIMIX_PRECISION_SINGLE : 0));
        ASSERT_OK(phimix_solver_set_basis_size(s, changed == 2 ? 30 : 0));
        ASSERT_OK(phimix_solver_set_ortho_length(s, changed == 3 ? 3 : 0));
        ASSERT_OK(phimix_solver_set_work_limit(s, changed == 4 ? 5 : 0));
        ASSERT_OK(phimix_solver_set_controller(s, changed == 5));
        ASSERT_OK(
            phimix_operator_set_single_callback(b.a, changed == 6 ? matrix_apply_single : NULL));
        ASSERT_OK(phimix_operator_set_symmetry(b.a, changed == 7));
        ASSERT_REFUSED(l, phimix_expv(s, b.a, t, b.v, b.w), words);
        phimix_solver_destroy(s);
    }
    ASSERT_OK(phimix_operator_set_symmetry(b.a, PHIMIX_SYMMETRY_GENERAL));
    ASSERT_OK(phimix_solver_set_memory_limit(b.solver, odd ? 100 : 0));
    ASSERT_ALL_FAIL(l, bench_run(&b, 1), PHIMIX_ERROR_MEMORY, on_odd_rank(l, "the memory limit"));
    ASSERT_OK(phimix_solver_set_memory_limit(b.solver, 0));
    bench_close(&b);
}

static void ranks_that_ask_for_different_things_are_told(void)
{
    on_world_with_gap(check_mismatches);
}

static int progress(double fraction, void *f)
{
    (void)fraction;
    return suffer(f, 0, NULL);
}

static int64_t calls_of(const fault *f)
{
    return -f->after;
}

/* At each call in turn, down to the very last. */
static void check_callbacks(const layout *l)
{
    bench b;
    bench_open(&b, l, CALLBACK);
    fault cancel = {0};
    ASSERT_OK(phimix_solver_set_basis_size(b.solver, 12));
    ASSERT_OK(phimix_solver_set_learning(b.solver, 0));
    ASSERT_OK(phimix_solver_set_progress(b.solver, is_odd(l) ? progress : NULL, &cancel));
    ASSERT_OK(phimix_expv(b.solver, b.a, 2, b.v, b.v + b.m.p.n));
    int64_t calls[] = {calls_of(&b.m.fault), calls_of(&cancel)};
    MPI_Bcast(calls, 2, MPI_INT64_T, l->ranks - 1, l->own);
    CU_ASSERT(calls[0] > 12 && calls[1] > 2);
    for (int64_t call = 0; call < calls[0]; call++) {
        b.m.fault = (fault){call, is_odd(l), -7, false};
        ASSERT_ALL_FAIL(l, bench_run(&b, 2), PHIMIX_ERROR_CALLBACK,
                        on_odd_rank(l, "the operator's callback returned -7"));
        b.m.fault = (fault){call, is_odd(l), 0, true};
        ASSERT_ALL_FAIL(l, bench_run(&b, 2), PHIMIX_ERROR_NONFINITE, "callback gave");
    }
    for (int64_t call = 0; call < calls[1]; call++) {
        cancel = (fault){call, 1, 3, false};
        ASSERT_ALL_FAIL(l, bench_run(&b, 2), PHIMIX_ERROR_CALLBACK,
                        on_odd_rank(l, "the progress callback returned 3"));
    }
    /* The first of the two products of a complex vector, on a rank without rows. */
    b.m.fault = (fault){2, l->rank == 1, 5, false};
    ASSERT_ALL_FAIL(l,
                    phimix_expv_z(b.solver, b.a, &(phimix_complex){1}, (phimix_complex *)b.v,
                                  (phimix_complex *)b.w),
                    PHIMIX_ERROR_CALLBACK, "on rank 1: the operator's callback returned 5");
    /* Of two faults, that of the lower rank is told. */
    b.m.fault = (fault){0, l->rank > 0, l->rank, false};
    ASSERT_ALL_FAIL(l, phimix_operator_apply(b.a, b.v, b.v + b.m.p.n), PHIMIX_ERROR_CALLBACK,
                    "returned 1");
    bench_close(&b);
}

static void a_callback_stops_all(void)
{
    on_world_with_gap(check_callbacks);
}

/* Runs `attempt` with each allocation failing in turn on one rank: once, and from there on. */
static void starve(const layout *l, phimix_status (*attempt)(void *), void *context)
{
    int failures = 0;
    for (int lasting = 0; lasting < 2; lasting++)
        for (int request = 0, reached = 1; reached; request++) {
            const int64_t bytes = heap.bytes;
            heap.refused_from = heap.requests + request;
            heap.refused_until = !is_odd(l) ? 0 : lasting ? INT64_MAX : heap.refused_from + 1;
            const phimix_status status = attempt(context);
            ASSERT_ALIKE(l, &status, sizeof status);
            if (status != PHIMIX_OK)
                ASSERT_ALL_FAIL(l, status, PHIMIX_ERROR_MEMORY, on_odd_rank(l, "no room"));
            failures += status != PHIMIX_OK;
            CU_ASSERT_EQUAL(heap.bytes, bytes);
            reached = heap.requests > heap.refused_from;
            MPI_Bcast(&reached, 1, MPI_INT, l->ranks - 1, l->own);
            CU_ASSERT(reached || status == PHIMIX_OK);
        }
    heap.refused_until = 0;
    CU_ASSERT(failures >= 2);
}

static phimix_status make_operators(void *matrix)
{
    phimix_status status = PHIMIX_OK;
    for (form f = CSR; f <= CALLBACK && status == PHIMIX_OK; f += CALLBACK) {
        phimix_operator *a = NULL;
        status = matrix_to_operator(matrix, f, &a);
        CU_ASSERT_EQUAL(a != NULL, status == PHIMIX_OK);
        phimix_operator_destroy(a);
    }
    return status;
}

/* A failure must leave the solver fit for the same call with memory to spare. */
static phimix_status solve(void *context)
{
    bench *const b = context;
    const int64_t until = heap.refused_until;
    heap.refused_until = 0;
    phimix_solver *const solver = solver_at(1e-3);
    heap.requests--;
    heap.refused_until = until;
    ASSERT_OK(phimix_solver_set_schedule(solver, 12, 16, PHIMIX_PRECISION_HALF));
    const phimix_status status = phimix_expv(solver, b->a, 3, b->v, b->v + b->m.p.n);
    const int64_t requests = heap.requests;
    heap.refused_until = 0;
    ASSERT_AT_MOST(answer(&b->m, solver, b->a, plain), 1e-3);
    heap.requests = requests;
    phimix_solver_destroy(solver);
    return status;
}

static int never_zero(double t, const double *u, double *g, void *context)
{
    (void)u, (void)context;
    *g = 1 + t;
    return 0;
}

static phimix_status integrate(void *context)
{
    split_ode *const s = context;
    phimix_status status = ode_begin(s, 1e-4);
    if (status == PHIMIX_OK)
        status = phimix_ode_set_roots(s->ode, 1, never_zero, NULL);
    if (status == PHIMIX_OK) {
        status = phimix_ode_advance(s->ode, 0.01, s->u, NULL);
        heap.refused_until = 0;
        const int64_t requests = heap.requests;
        ASSERT_AT_MOST(ode_finish(s), 1e-2);
        heap.requests = requests;
    }
    ode_end(s);
    return status;
}

static void check_allocations(const layout *l)
{
    bench b;
    bench_open(&b, l, CSR);
    starve(l, make_operators, &b.m);
    starve(l, solve, &b);
    bench_close(&b);
    for (jacobian_way way = F_ALONE; way <= CSR_VALUES; way += CSR_VALUES) {
        split_ode *const s = ode_prepare(l, "adr21", way);
        starve(l, integrate, s);
        ode_close(s);
    }
}

static void every_allocation_may_fail_on_one_rank(void)
{
    on_world_with_gap(check_allocations);
}

static void check_ode_arguments(const layout *l)
{
    const bool odd = is_odd(l);
    split_ode *const s = ode_open(l, "adr21", CSR_VALUES, 1e-6);
    const split_matrix *const m = &s->matrix;
    phimix_ode *const ode = s->ode, *other = NULL;
    double *const x = random_reals(m->p.n);
    ASSERT_REFUSED(l, phimix_mpi_ode_create(l->comm, 3, odd ? NULL : s->problem.rhs, NULL, &other),
                   on_odd_rank(l, "rhs is NULL"));
    CU_ASSERT_PTR_NULL(other);
    ASSERT_REFUSED(l,
                   phimix_ode_set_jacobian_csr(ode, m->row_start, m->column, 0,
                                               odd ? NULL : s->problem.jacobian),
                   "coloured");
    ASSERT_REFUSED(
        l, phimix_ode_set_jacobian_csr(ode, m->row_start, m->column, odd, s->problem.jacobian),
        "row_start[0]");
    ASSERT_REFUSED(l, phimix_ode_set_roots(ode, -odd, never_zero, NULL), "count is -1");
    ASSERT_REFUSED(l, phimix_ode_set_linear_part(ode, NULL), "l is NULL");
    for (int64_t i = 0; i < m->p.n; i++)
        x[i] = odd && i == 2 ? NAN : 1;
    ASSERT_REFUSED(l, phimix_ode_set_tolerances(ode, 1e-3, x), "atol[2]");
    ASSERT_ALL_FAIL(l, phimix_ode_start(ode, 0, x), PHIMIX_ERROR_NONFINITE, "u[2] is nan");
    ASSERT_REFUSED(l, phimix_ode_advance(ode, 0.1, odd ? NULL : x, NULL), "u is NULL");
    ASSERT_REFUSED(l, phimix_ode_advance(ode, 0.1 + odd, x, NULL), "the ranks differ");
    ASSERT_OK(phimix_ode_set_largest_step(ode, odd));
    ASSERT_REFUSED(l, phimix_ode_advance(ode, 0.1, x, NULL), "the ranks differ");
    ASSERT_OK(phimix_ode_set_largest_step(ode, 0));
    CU_ASSERT_EQUAL(x[0], 1);
    ASSERT_AT_MOST(ode_finish(s), 1e-4);

    x[2] = !odd;
    ASSERT_OK(phimix_ode_set_tolerance(ode, 1e-6, 0));
    ASSERT_OK(phimix_ode_start(ode, 0, x));
    ASSERT_REFUSED(l, phimix_ode_advance(ode, 0.1, x, NULL), on_odd_rank(l, "u[2] is 0"));
    free(x);
    ode_close(s);
}

static void an_integrator_refuses_bad_arguments_everywhere(void)
{
    on_world_with_gap(check_ode_arguments);
}

static int failing_root(double t, const double *u, double *g, void *context)
{
    never_zero(t, u, g, NULL);
    return suffer(&((split_ode *)context)->in_jacobian, 1, g);
}

/* After the failure, the integration goes on to the right end. */
static void stop_ode(split_ode *s, fault *where, fault what, phimix_status status,
                     const char *words)
{
    const layout *const l = s->matrix.p.l;
    double t = 0;
    *where = is_odd(l) ? what : (fault){0};
    ASSERT_ALL_FAIL(l, phimix_ode_advance(s->ode, s->problem.t_end, s->u, &t), status,
                    on_odd_rank(l, words));
    ASSERT_ALIKE(l, &t, sizeof t);
    *where = (fault){0};
}

static void check_ode_callbacks(const layout *l)
{
    const char *const names[] = {"adr21", "robertson"};
    const phimix_status stopped = PHIMIX_ERROR_CALLBACK;
    for (int i = 0; i < LENGTH(names); i++)
        for (jacobian_way way = F_ALONE; way <= CSR_VALUES; way++) {
            split_ode *const s = ode_open(l, names[i], way, 1e-8);
            ASSERT_OK(phimix_ode_set_largest_step(s->ode, s->problem.t_end / 40));
            for (int64_t call = 0; call < (way == F_ALONE ? 12 : 4); call++) {
                stop_ode(s, &s->in_rhs, (fault){call, 1, -2, false}, stopped,
                         "the right-hand side returned -2");
                if (way != F_ALONE)
                    stop_ode(s, &s->in_jacobian, (fault){call, 1, -3, false}, stopped,
                             "the Jacobian");
            }
            stop_ode(s, &s->in_rhs, (fault){3, INT64_MAX, 0, true}, PHIMIX_ERROR_NONFINITE,
                     "the right-hand side gave NaN");
            if (way == F_ALONE) {
                ASSERT_OK(phimix_ode_set_roots(s->ode, 1, failing_root, NULL));
                stop_ode(s, &s->in_jacobian, (fault){1, 1, 4, false}, stopped, "the root function");
            }
            if (i == 0) {
                fault cancel = {0};
                ASSERT_OK(phimix_solver_set_progress(phimix_ode_solver(s->ode), progress, &cancel));
                stop_ode(s, &cancel, (fault){1, 1, 1, false}, stopped, "the progress callback");
                ASSERT_OK(phimix_solver_set_progress(phimix_ode_solver(s->ode), NULL, NULL));
            }
            ASSERT_AT_MOST(ode_finish(s), 1e-6);
            ode_close(s);
        }
}

static void a_routine_of_an_integrator_stops_all(void)
{
    on_world_with_gap(check_ode_callbacks);
}

TESTS(TEST(a_malformed_matrix_is_refused_everywhere), TEST(a_bad_argument_or_a_nan_stops_all),
      TEST(ranks_that_ask_for_different_things_are_told), TEST(a_callback_stops_all),
      TEST(every_allocation_may_fail_on_one_rank),
      TEST(an_integrator_refuses_bad_arguments_everywhere),
      TEST(a_routine_of_an_integrator_stops_all))
