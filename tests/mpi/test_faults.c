/* A fault on one rank gives all the same status and message, and does no lasting harm. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "mpi/faults.h"
#include "mpi/spies.h"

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

TESTS(TEST(a_malformed_matrix_is_refused_everywhere), TEST(a_bad_argument_or_a_nan_stops_all),
      TEST(ranks_that_ask_for_different_things_are_told), TEST(a_callback_stops_all))
