/* Matrix functions on several ranks, against the oracle. */
#include <complex.h>
#include <math.h>

#include "mpi/spies.h"
#include "mpi/split_matrix.h"
#include "mpi/transport.h"
#include "operator/operator.h"
#include "phi/solver_state.h"
#include "support/allocate.h"
#include "support/oracle.h"

static const question plain = {1, 0, 1, {3}, 0};

static void check_apply(split_matrix *m, const phimix_operator *a, int width)
{
    double *const x = random_reals(m->p.n * width), *const own = own_rows(&m->p, width, 1, x);
    double *const y = own_rows(&m->p, width, 1, NULL), *const exact = own_rows(&m->p, width, 1, x);
    matrix_times(m, width, x, exact);
    ASSERT_OK(width == 1 ? phimix_operator_apply(a, own, y)
                         : phimix_operator_apply_z(a, (phimix_complex *)own, (phimix_complex *)y));
    double *const whole = all_rows(&m->p, width, exact);
    ASSERT_AT_MOST(error_of(&m->p, width, y, whole), 1e-15);
    free(whole);
    free(exact);
    free(y);
    free(own);
    free(x);
}

static void check_every_matrix(const layout *l)
{
    for (shape s = 0; s < SHAPES; s++) {
        split_matrix m = matrix_open(l, s, 19);
        for (form f = 0; f < FORMS; f++) {
            phimix_operator *const a = operator_of(&m, f);
            phimix_solver *const solver = solver_at(1e-10);
            CU_ASSERT_EQUAL(phimix_operator_size(a), m.p.rows);
            for (int width = m.width; width <= 2; width++)
                check_apply(&m, a, width);
            ASSERT_AT_MOST(answer(&m, NULL, a, (question){m.width, 0, 1, {2}, 0}), 1e-8);
            const question sums = {m.width, 3, 3, {2, -0.1, 0.5}, 0};
            const question turned = {2, f, 2, {0.5 + I, -I}, 0};
            ASSERT_AT_MOST(answer(&m, solver, a, f == UNTIDY_CSR ? sums : turned), 1e-10);
            phimix_solver_destroy(solver);
            phimix_operator_destroy(a);
        }
        matrix_close(&m);
    }
}

static void every_kind_of_matrix_meets_its_tolerance(void)
{
    on_all_layouts(check_every_matrix);
}

static void check_tiny(const layout *l)
{
    for (int side = 1; side <= 3; side++) {
        split_matrix m = matrix_open(l, FAR_COLUMNS, side);
        for (form f = 0; f < FORMS; f++) {
            phimix_operator *const a = operator_of(&m, f);
            for (phimix_engine e = PHIMIX_ENGINE_KRYLOV; e <= PHIMIX_ENGINE_DENSE; e++) {
                phimix_solver *const solver = solver_at(1e-8);
                ASSERT_OK(phimix_solver_set_engine(solver, e));
                ASSERT_AT_MOST(answer(&m, solver, a, (question){1, f, 2, {3, 0}, 0}), 1e-8);
                ASSERT_AT_MOST(answer(&m, solver, a, (question){2, f, 2, {I, 1 - I}, 0}), 1e-8);
                check_solvers_alike(l, solver);
                phimix_solver_destroy(solver);
            }
            phimix_operator_destroy(a);
        }
        matrix_close(&m);
    }
}

static void there_may_be_fewer_rows_than_ranks(void)
{
    on_all_layouts(check_tiny);
}

static void check_no_room_for_dense(const layout *l)
{
    split_matrix m = matrix_open(l, STENCIL, 10);
    phimix_operator *const a = operator_of(&m, CSR);
    phimix_solver *const solver = solver_at(1e-8);
    for (int limited = 0; limited < 2; limited++) {
        ASSERT_OK(phimix_solver_set_memory_limit(solver, limited && l->rank == 0 ? 400000 : 0));
        ASSERT_AT_MOST(answer(&m, solver, a, (question){1, 1, 1, {3e4}, 0}), 1e-8);
        CU_ASSERT_EQUAL(phimix_solver_engine_used(solver) == PHIMIX_ENGINE_DENSE, !limited);
    }
    phimix_solver_destroy(solver);
    phimix_operator_destroy(a);
    matrix_close(&m);
}

static void all_take_krylov_if_one_has_no_room_for_the_dense_engine(void)
{
    on_world(check_no_room_for_dense);
}

static void check_formats(const layout *l)
{
    /* Twenty roundings of each format, by phimix_precision. */
    const double bound[] = {1e-9, 1e-9, 20 * 0x1p-24, 20 * 0x1p-11, 20 * 0x1p-11, 20 * 0x1p-8};
    const shape shapes[] = {STENCIL, MESH, COMPLEX};
    for (int i = 0; i < LENGTH(shapes); i++) {
        split_matrix m = matrix_open(l, shapes[i], 19);
        phimix_operator *const a = operator_of(&m, CSR);
        const question q = {m.width, i, 1, {1}, 0};
        phimix_solver *const solver = solver_at(1e-9);
        for (int format = PHIMIX_PRECISION_DOUBLE; format < LENGTH(bound); format++) {
            ASSERT_OK(phimix_solver_set_precision(solver, (phimix_precision)format));
            ASSERT_AT_MOST(answer(&m, solver, a, q), bound[format]);
        }
        /* The late products matter little. */
        ASSERT_OK(phimix_solver_set_schedule(solver, 8, 14, PHIMIX_PRECISION_HALF));
        for (int simulated = 0; simulated < 2; simulated++) {
            ASSERT_OK(phimix_solver_set_simulation(solver, simulated));
            ASSERT_AT_MOST(answer(&m, solver, a, q), 1e-6);
        }
        phimix_solver_destroy(solver);
        phimix_operator_destroy(a);
        matrix_close(&m);
    }
}

static void every_format_and_the_schedule_work(void)
{
    on_all_layouts(check_formats);
}

static void check_controllers(const layout *l)
{
    split_matrix m = matrix_open(l, STENCIL, 19);
    for (int kiops = 0; kiops < 2; kiops++) {
        phimix_operator *const a = operator_of(&m, kiops ? CSR : CALLBACK);
        phimix_solver *const solver = solver_at(1e-9);
        ASSERT_OK(phimix_solver_set_basis_size(solver, 16));
        ASSERT_OK(phimix_solver_set_controller(solver, (phimix_controller)kiops));
        ASSERT_OK(phimix_solver_set_tolerance(solver, 1e-9, 1e-9));
        ASSERT_AT_MOST(answer(&m, solver, a, (question){1, 2, 2, {1, 6}, 0}), 2e-9);
        CU_ASSERT(phimix_solver_count(solver, PHIMIX_COUNT_SUBSTEPS) > 2);
        ASSERT_OK(phimix_solver_set_ortho_length(solver, 16));
        ASSERT_AT_MOST(answer(&m, solver, a, (question){2, 0, 1, {2 + I}, 0}), 2e-9);
        phimix_solver_destroy(solver);
        phimix_operator_destroy(a);
    }
    matrix_close(&m);
}

static void both_controllers_take_substeps(void)
{
    on_all_layouts(check_controllers);
}

/* T (+) T on a vector u (x) u gives exp(T) u (x) exp(T) u. */
static void check_large(const layout *l)
{
    enum {
        SIDE = 250
    };
    csr_builder line = {.n = SIDE};
    for (int i = 0; i + 1 < SIDE; i++) {
        csr_add(&line, i, i + 1, 1.25);
        csr_add(&line, i, i, -1.25);
        csr_add(&line, i + 1, i, 0.75);
        csr_add(&line, i + 1, i + 1, -0.75);
    }
    csr_matrix t = csr_build(&line);
    double *const u = random_reals(SIDE), later[SIDE];
    oracle_phiv(&t, 20, 0, u, later);
    split_matrix m = matrix_open(l, STENCIL, SIDE);
    double *const v = random_reals(m.p.n), *const exact = random_reals(m.p.n);
    for (int i = 0; i < SIDE * SIDE; i++) {
        v[i] = u[i / SIDE] * u[i % SIDE];
        exact[i] = later[i / SIDE] * later[i % SIDE];
    }
    phimix_operator *const a = operator_of(&m, CSR);
    for (int threads = 1; threads <= 2; threads++) {
        phimix_solver *const solver = solver_at(1e-5);
        double *const w = own_rows(&m.p, 1, 1, v);
        ASSERT_OK(phimix_solver_set_engine(solver, PHIMIX_ENGINE_KRYLOV));
        ASSERT_OK(phimix_solver_set_threads(solver, threads));
        ASSERT_OK(phimix_expv(solver, a, 20, w, w));
        ASSERT_AT_MOST(error_of(&m.p, 1, w, exact), 1e-5);
        check_solvers_alike(l, solver);
        CU_ASSERT(phimix_solver_count(solver, PHIMIX_COUNT_PRODUCTS_SINGLE) >= 5);
        CU_ASSERT(phimix_solver_count(solver, PHIMIX_COUNT_PRODUCTS_BELOW_SINGLE) >= 5 ||
                  phimix_best_isa() == PHIMIX_ISA_PORTABLE);
        phimix_solver_destroy(solver);
        free(w);
    }
    phimix_operator_destroy(a);
    matrix_close(&m);
    csr_free(&t);
    free(exact);
    free(v);
    free(u);
}

static void automatic_precision_goes_down_to_half_also_on_threads(void)
{
    on_all_layouts(check_large);
}

static void check_single_routine(const layout *l)
{
    split_matrix m = matrix_open(l, MESH, 19);
    phimix_operator *const a = operator_of(&m, CALLBACK);
    phimix_solver *const solver = solver_at(1e-6);
    solver->switches.always_mixed = true;
    ASSERT_OK(phimix_operator_set_single_callback(a, matrix_apply_single));
    ASSERT_AT_MOST(answer(&m, solver, a, plain), 1e-6);
    CU_ASSERT(m.single_calls > 0);
    phimix_solver_destroy(solver);
    phimix_operator_destroy(a);
    matrix_close(&m);
}

static void a_single_routine_is_used(void)
{
    on_all_layouts(check_single_routine);
}

static void check_scales(const layout *l)
{
    /* Of A, t and v. */
    const double scales[][3] = {{1e250, 3e-250, 1e-290}, {1e-250, 3e250, 1e290}, {1, 1e-200, 1}};
    for (int i = 0; i < LENGTH(scales); i++)
        for (form f = CSR; f <= CALLBACK; f += CALLBACK) {
            split_matrix m = matrix_open(l, FAR_COLUMNS, 12);
            phimix_operator *const a = operator_of(&m, f);
            matrix_scale(&m, scales[i][0]);
            if (f == CSR)
                ASSERT_OK(phimix_operator_set_values(a, m.value));
            phimix_solver *const solver = solver_at(1e-6);
            for (int mixed = 0; mixed < 2; mixed++) {
                solver->switches.always_mixed = mixed;
                const question q = {1, 0, 1, {scales[i][1]}, scales[i][2]};
                ASSERT_AT_MOST(answer(&m, solver, a, q), 1e-6);
            }
            phimix_solver_destroy(solver);
            phimix_operator_destroy(a);
            matrix_close(&m);
        }
}

static void new_values_and_extreme_scales_work(void)
{
    on_all_layouts(check_scales);
}

/* Squares of the product would overflow, unless it is scaled. */
static void check_huge_callback(const layout *l)
{
    for (int exponent = 4; exponent <= 204; exponent += 100) {
        csr_builder b = {.n = 4};
        for (int i = 0; i < 4; i++)
            csr_add(&b, i, i, -pow(10, exponent));
        csr_matrix whole = csr_build(&b);
        split_matrix m = matrix_split(l, &whole);
        phimix_operator *serial = NULL, *const a = operator_of(&m, CALLBACK);
        ASSERT_OK(phimix_operator_from_callback(4, csr_apply, &whole, &serial));
        double v[] = {1, 1, 1, 1}, w[] = {7, 7, 7, 7};
        const phimix_status alone = phimix_expv(NULL, serial, 1, v, w);
        w[0] = 7;
        ASSERT_ALL_FAIL(l, phimix_expv(NULL, a, 1, v, w), alone, "");
        CU_ASSERT(alone != PHIMIX_OK || m.p.rows == 0 || w[0] == 0);
        phimix_operator_destroy(serial);
        phimix_operator_destroy(a);
        matrix_close(&m);
        csr_free(&whole);
    }
}

static void a_huge_callback_fares_as_on_one_process(void)
{
    on_world(check_huge_callback);
}

static void check_bounds(const layout *l)
{
    const phimix_symmetry general = PHIMIX_SYMMETRY_GENERAL, symmetric = PHIMIX_SYMMETRY_SYMMETRIC;
    const phimix_symmetry expected[SHAPES] = {
        general, symmetric, PHIMIX_SYMMETRY_SKEW, symmetric, general, symmetric, general};
    for (shape s = 0; s < SHAPES; s++) {
        split_matrix m = matrix_open(l, s, 37);
        phimix_operator *const a = operator_of(&m, CSR), *serial = NULL;
        CU_ASSERT_EQUAL(phimix_operator_symmetry(a), expected[s]);
        ASSERT_OK(phimix_operator_from_csr(m.p.n, m.whole.row_start, m.whole.column, m.whole.value,
                                           0, &serial));
        const phimix_bounds x = a->matrix->bounds[0], y = serial->matrix->bounds[0];
        ASSERT_AT_MOST(fabs(x.size - y.size) + fabs(x.lowest - y.lowest) +
                           fabs(x.highest - y.highest) + fabs(x.lowest_by_sums - y.lowest_by_sums) +
                           fabs(x.highest_by_sums - y.highest_by_sums),
                       1e-13 * y.size);
        if (m.width == 1) {
            phimix_solver *const together = solver_at(1e-8), *const alone = solver_at(1e-8);
            double *const v = random_reals(m.p.n);
            ASSERT_AT_MOST(answer(&m, together, a, plain), 1e-8);
            ASSERT_OK(phimix_expv(alone, serial, 3, v, v));
            ASSERT_AT_MOST((double)phimix_solver_count(together, PHIMIX_COUNT_PRODUCTS),
                           1.2 * (double)phimix_solver_count(alone, PHIMIX_COUNT_PRODUCTS));
            CU_ASSERT_EQUAL(together->latest.ortho_length, alone->latest.ortho_length);
            free(v);
            phimix_solver_destroy(together);
            phimix_solver_destroy(alone);
        }
        phimix_operator_destroy(serial);
        phimix_operator_destroy(a);
        matrix_close(&m);
    }
}

static void bounds_symmetry_and_work_are_those_of_one_process(void)
{
    on_all_layouts(check_bounds);
}

/* u_i' = u_(i+1) - u_i around a ring, which keeps a constant. */
static phimix_operator *ring(phimix_group *group, int64_t rows, int64_t next)
{
    int64_t *const start = allocate_zeroed(rows + 1, sizeof *start);
    int64_t *const column = allocate_zeroed(2 * rows, sizeof *column);
    double *const value = allocate_zeroed(2 * rows, sizeof *value);
    for (int64_t i = 0; i < rows; i++) {
        start[i + 1] = 2 * i + 2;
        column[2 * i] = group->first_row + i;
        column[2 * i + 1] = i + 1 < rows ? column[2 * i] + 1 : next;
        value[2 * i] = -1;
        value[2 * i + 1] = 1;
    }
    phimix_operator *a = NULL;
    ASSERT_OK(phimix_operator_from_rows(group, rows, (phimix_indices){start, true, 0},
                                        (phimix_indices){column, true, 0}, 1, value, &a));
    free(start);
    free(column);
    free(value);
    return a;
}

/* Each rank claims 2^33 rows and has the first 100, so that nothing of the global size would fit.
 */
static void check_huge_indices(const layout *l)
{
    enum {
        ROWS = 100
    };
    const int64_t claimed = (int64_t)1 << 33;
    phimix_group *group = NULL;
    heap.most_bytes = heap.bytes;
    ASSERT_OK(phimix_mpi_open(l->comm, claimed, 1, &group));
    CU_ASSERT_EQUAL(group->first_row, l->rank * claimed);
    phimix_operator *const a = ring(group, ROWS, (l->rank + 1) % l->ranks * claimed);
    double v[ROWS] = {l->rank + 1}, poisson = exp(-2);
    ASSERT_OK(phimix_expv(NULL, a, 2, v, v));
    ASSERT_AT_MOST(fabs(v[0] - (l->rank + 1) * poisson), 1e-7);
    for (int k = 1; k < ROWS; k++) {
        poisson *= 2.0 / k;
        ASSERT_AT_MOST(fabs(v[ROWS - k] - ((l->rank + 1) % l->ranks + 1) * poisson), 1e-7);
    }
    ASSERT_AT_MOST((double)heap.most_bytes, 4e6);
    phimix_operator_destroy(a);
    phimix_group_release(group);
}

static void global_indices_may_pass_32_bits(void)
{
    on_world(check_huge_indices);
}

/* The Krylov runs are wholly wrong here, so the ranks must agree to go on in short steps. */
/* Diffusion, with the unknowns in units that alternate. */
static void check_bad_units(const layout *l)
{
    csr_builder rows = {.n = 200};
    for (int64_t i = 1; i < rows.n; i++) {
        csr_add(&rows, i, i, -2);
        csr_add(&rows, i - 1, i, i % 2 ? 0x1p10 : 0x1p-10);
        csr_add(&rows, i, i - 1, i % 2 ? 0x1p-10 : 0x1p10);
    }
    csr_matrix whole = csr_build(&rows);
    split_matrix m = matrix_split(l, &whole);
    phimix_operator *const a = operator_of(&m, CSR);
    phimix_solver *const solver = solver_at(1e-8);
    ASSERT_AT_MOST(answer(&m, solver, a, (question){1, 1, 2, {1, 3}, 0}), 1e-8);
    CU_ASSERT(solver->space.prepared.helps);
    check_solvers_alike(l, solver);
    phimix_solver_destroy(solver);
    phimix_operator_destroy(a);
    matrix_close(&m);
    csr_free(&whole);
}

static void a_matrix_is_balanced_across_ranks(void)
{
    on_all_layouts(check_bad_units);
}

static void check_far_from_normal(const layout *l)
{
    csr_builder block = {.n = 12};
    for (int64_t i = 1; i < block.n; i++)
        csr_add(&block, i - 1, i, 150);
    csr_matrix whole = csr_build(&block);
    split_matrix m = matrix_split(l, &whole);
    for (int form_of_a = CSR; form_of_a <= CALLBACK; form_of_a += CALLBACK) {
        phimix_operator *const a = operator_of(&m, (form)form_of_a);
        phimix_solver *const solver = solver_at(1e-10);
        const question real = {1, 1, 2, {1, 0.5}, 0}, turned = {2, 0, 1, {0.6 + 0.8 * I}, 0};
        for (phimix_engine e = PHIMIX_ENGINE_KRYLOV; e <= PHIMIX_ENGINE_DENSE; e++) {
            ASSERT_OK(phimix_solver_set_engine(solver, e));
            ASSERT_AT_MOST(answer(&m, solver, a, form_of_a == CSR ? real : turned), 1e-10);
            check_solvers_alike(l, solver);
        }
        phimix_solver_destroy(solver);
        phimix_operator_destroy(a);
    }
    matrix_close(&m);
    csr_free(&whole);
}

static void a_jordan_block_is_checked_by_all_ranks(void)
{
    on_world_with_gap(check_far_from_normal);
}

TESTS(TEST(a_matrix_is_balanced_across_ranks), TEST(a_jordan_block_is_checked_by_all_ranks),
      TEST(every_kind_of_matrix_meets_its_tolerance), TEST(there_may_be_fewer_rows_than_ranks),
      TEST(every_format_and_the_schedule_work), TEST(both_controllers_take_substeps),
      TEST(all_take_krylov_if_one_has_no_room_for_the_dense_engine),
      TEST(automatic_precision_goes_down_to_half_also_on_threads), TEST(a_single_routine_is_used),
      TEST(new_values_and_extreme_scales_work), TEST(a_huge_callback_fares_as_on_one_process),
      TEST(bounds_symmetry_and_work_are_those_of_one_process),
      TEST(global_indices_may_pass_32_bits))
