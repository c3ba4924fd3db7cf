/* The calls that use a device: its arrays, what stays on it, and what may go wrong. */
#include <complex.h>
#include <math.h>
#include <string.h>

#include "accuracy/harness.h"
#include "device/devices.h"
#include "device/guarded.h"
#include "phi/solver_state.h"
#include "support/oracle.h"
#include "support/problems.h"
#include "support/test.h"

static const double rtol = 1e-7;

/* On the guarded device, unless another is named and may be used. */
static trial trial_on_device(phi_case *c, bool needs_guarded)
{
    trial run = trial_of(c, STORED, rtol, PHIMIX_PRECISION_AUTO);
    if (needs_guarded || !run.solver->space.placement.device) {
        ASSERT_OK(phimix_solver_set_device(run.solver, -1));
        give_device(run.solver, guarded_open());
    }
    return run;
}

static phimix_device *device_of(const trial *run)
{
    return run->solver->space.placement.device;
}

/* As trial_run, by way of arrays on the device. */
static phimix_status run_on_device_arrays(const trial *run)
{
    const phi_case *const c = run->c;
    phimix_device *const device = device_of(run);
    const int64_t n = c->a.n, bytes = n * (int64_t)sizeof(double);
    double *const b = copy_to_device(device, c->b, (c->p + 1) * bytes);
    double *const w = copy_to_device(device, run->w, c->times * bytes);
    const phimix_status status =
        c->p == 0 && c->times == 1
            ? phimix_expv_device(run->solver, run->a, *c->t, b, w, NULL)
            : phimix_phiv_device(run->solver, run->a, c->times, c->t, c->p, b, n, w, n, NULL);
    device->table->begin(device, NULL);
    device->table->transfer(device, run->w, w, c->times * bytes);
    device->table->release(device, b);
    device->table->release(device, w);
    return status;
}

/* On the host's arrays, and then on the device's. */
static void check_both_arrays(const trial *run)
{
    ASSERT_AT_MOST(trial_solve(run), rtol);
    vector_scale(run->c->a.n * run->c->times, run->w, NAN);
    ASSERT_OK(run_on_device_arrays(run));
    ASSERT_AT_MOST(trial_error(run), rtol);
}

static void every_engine_takes_either_arrays(void)
{
    for (int p = 0; p <= 2; p += 2) {
        phi_case c = case_of_transport(150, p, 30);
        c.times = p ? 4 : 1;
        memcpy(c.t + 1, (double[]){0, *c.t / 3, -*c.t / 50}, sizeof(double[3]));
        case_ask_oracle(&c);
        for (phimix_engine engine = 0; engine <= PHIMIX_ENGINE_CHEBYSHEV; engine++) {
            trial run = trial_on_device(&c, false);
            ASSERT_OK(phimix_solver_set_engine(run.solver, engine));
            check_both_arrays(&run);
            if (engine == PHIMIX_ENGINE_KRYLOV || engine == PHIMIX_ENGINE_CHEBYSHEV)
                CU_ASSERT_EQUAL(trial_count(&run, PHIMIX_COUNT_PRODUCTS_ON_DEVICE),
                                trial_count(&run, PHIMIX_COUNT_PRODUCTS));
            trial_free(&run);
        }
        case_free(&c);
    }
}

/* exp(i t A) v for A = diag(a) is v(j) exp(i t a(j)). It is computed in place. */
static void complex_arrays_work_in_place(void)
{
    phi_case c = case_of("phases", diagonal_matrix(300, -3, 0.02), 0, 1);
    trial run = trial_on_device(&c, false);
    phimix_device *const device = device_of(&run);
    const phimix_complex t = 5 * I;
    phimix_complex v[300], w[300];
    for (int j = 0; j < 300; j++)
        v[j] = 1 + j * I / 100;
    phimix_complex *const both = copy_to_device(device, v, sizeof v);
    ASSERT_OK(phimix_expv_device_z(run.solver, run.a, &t, both, both, NULL));
    ASSERT_OK(phimix_phiv_device_z(run.solver, run.a, 1, &t, 0, both, 300, both, 300, NULL));
    device->table->transfer(device, w, both, sizeof w);
    for (int j = 0; j < 300; j++)
        v[j] *= cexp(2 * t * c.a.value[j]);
    ASSERT_AT_MOST(relative_error(600, (double *)w, (double *)v), 2 * rtol);
    CU_ASSERT(trial_count(&run, PHIMIX_COUNT_PRODUCTS_ON_DEVICE) > 0);
    device->table->release(device, both);
    trial_free(&run);
    case_free(&c);
}

/* A rod whose nodes are numbered at random and have unlike masses, with two sources. */
static void renumbered_and_rescaled_unknowns_come_back_as_given(void)
{
    const int64_t n = 70000;
    test_problem rod = {tridiagonal_matrix(n, 1, -2, 1, false), vector_filled(n, 1), 3};
    test_problem shuffled = problem_shuffled(&rod, 1), scaled = problem_shuffled(&rod, 1);
    csr_matrix m = diagonal_matrix(n, 0.5, 2.0 / (double)n);
    phi_case c = case_of("rod", scaled.a, 2, rod.t);
    for (int64_t i = 0; i < n; i++)
        for (int64_t e = c.a.row_start[i]; e < c.a.row_start[i + 1]; e++)
            c.a.value[e] /= m.value[i];
    vector_randomise(3 * n, c.b, 1);
    case_ask_oracle(&c);
    for (int64_t i = n; i < 3 * n; i++)
        c.b[i] *= m.value[i % n];
    trial run = trial_on_device(&c, false);
    phimix_operator *const mass = operator_of(&m, STORED);
    phimix_operator_destroy(run.a);
    run.a = operator_of(&shuffled.a, STORED);
    ASSERT_OK(phimix_operator_set_mass(run.a, mass));
    CU_ASSERT_PTR_NOT_NULL(run.a->matrix->order);
    check_both_arrays(&run);
    CU_ASSERT(trial_count(&run, PHIMIX_COUNT_PRODUCTS_ON_DEVICE) > 0);
    trial_free(&run);
    phimix_operator_destroy(mass);
    csr_free(&m);
    free(scaled.v);
    problem_free(&rod);
    problem_free(&shuffled);
    case_free(&c);
}

/* The slowest mode of a rod, beside rough data that is soon gone. */
static phi_case very_stiff_rod(void)
{
    const int64_t n = 4000;
    const double angle = acos(-1) / (double)(n + 1), rate = -4 * pow(sin(angle / 2), 2);
    phi_case c = case_of("stiff rod", tridiagonal_matrix(n, 1, -2, 1, false), 0, -8 / rate);
    double share = 0;
    vector_randomise(n, c.b, 2);
    for (int64_t i = 0; i < n; i++) {
        c.b[i] += 1;
        share += 2 / (double)(n + 1) * c.b[i] * sin(angle * (double)(i + 1));
    }
    for (int64_t i = 0; i < n; i++)
        c.exact[i] = exp(-8) * share * sin(angle * (double)(i + 1));
    return c;
}

static void the_vectors_follow_an_engine_to_the_host(void)
{
    phi_case c = very_stiff_rod();
    for (int arrays = 0; arrays < 2; arrays++) {
        trial run = trial_on_device(&c, false);
        ASSERT_OK(arrays ? run_on_device_arrays(&run) : trial_run(&run));
        ASSERT_AT_MOST(trial_error(&run), rtol);
        CU_ASSERT_EQUAL(phimix_solver_engine_used(run.solver), PHIMIX_ENGINE_RATIONAL);
        CU_ASSERT(trial_count(&run, PHIMIX_COUNT_PRODUCTS_ON_DEVICE) > 0);
        trial_free(&run);
    }
    case_free(&c);
}

static void only_a_large_problem_goes_to_the_device(void)
{
    phi_case c = case_of_transport(500, 0, 100);
    for (int is_large = 0; is_large < 2; is_large++) {
        if (is_large)
            case_repeat(&c, 300000, false);
        trial run = trial_on_device(&c, false);
        run.solver->switches.always_on_device = false;
        check_both_arrays(&run);
        CU_ASSERT_EQUAL(trial_count(&run, PHIMIX_COUNT_PRODUCTS_ON_DEVICE),
                        is_large * trial_count(&run, PHIMIX_COUNT_PRODUCTS));
        trial_free(&run);
    }
    case_free(&c);
}

/* A GPU would have a few threads that each walk along a whole row. */
static void a_full_matrix_of_moderate_size_stays_on_the_host(void)
{
    const int64_t n = 600;
    double *const rows = vector_filled(n * n, 0);
    vector_randomise(n * n, rows, 3);
    phi_case c = case_of("full", matrix_from_rows(n, rows), 0, 0.02);
    case_ask_oracle(&c);
    trial run = trial_on_device(&c, false);
    run.solver->switches.always_on_device = false;
    ASSERT_OK(phimix_solver_set_engine(run.solver, PHIMIX_ENGINE_KRYLOV));
    check_both_arrays(&run);
    CU_ASSERT_EQUAL(trial_count(&run, PHIMIX_COUNT_PRODUCTS_ON_DEVICE), 0);
    free(rows);
    trial_free(&run);
    case_free(&c);
}

static void new_values_are_sent_and_results_repeat(void)
{
    phi_case c = case_of_transport(3000, 1, 50);
    trial run = trial_on_device(&c, false);
    double *const first = vector_filled(c.a.n, 0);
    run.solver->switches.always_mixed = true;
    ASSERT_OK(phimix_solver_set_learning(run.solver, 0));
    ASSERT_OK(trial_run(&run));
    memcpy(first, run.w, (size_t)c.a.n * sizeof *first);
    ASSERT_OK(run_on_device_arrays(&run));
    CU_ASSERT(vectors_equal(c.a.n, run.w, first));
    matrix_scale(&c.a, 0.3);
    case_ask_oracle(&c);
    ASSERT_OK(phimix_operator_set_values(run.a, c.a.value));
    check_both_arrays(&run);
    free(first);
    trial_free(&run);
    case_free(&c);
}

static void a_repeated_call_moves_only_its_vectors(void)
{
    phi_case c = case_of_transport(3000, 0, 50);
    trial run = trial_on_device(&c, true);
    const guarded_state *const state = guarded_state_of(device_of(&run));
    ASSERT_OK(trial_run(&run));
    const guarded_state before = *state;
    ASSERT_AT_MOST(trial_solve(&run), rtol);
    CU_ASSERT_EQUAL(state->allocations, before.allocations);
    CU_ASSERT_EQUAL(state->matrices, 1);
    CU_ASSERT_EQUAL(state->bytes_in_transfers - before.bytes_in_transfers,
                    2 * c.a.n * (int64_t)sizeof(double));
    trial_free(&run);
    case_free(&c);
}

static int linear_rhs(double t, const double *u, double *f, void *matrix)
{
    (void)t;
    return csr_apply(u, f, matrix);
}

static int linear_jacobian(double t, const double *u, const double *f, double *value, void *matrix)
{
    const csr_matrix *const a = matrix;
    (void)t, (void)u, (void)f;
    memcpy(value, a->value, (size_t)a->row_start[a->n] * sizeof *value);
    return 0;
}

/* Each has the mean 1 over the case's time. */
static int changing_weights(double t, double *weight, void *c)
{
    weight[0] = 2 * t / *((phi_case *)c)->t;
    weight[1] = 2 - weight[0];
    return 0;
}

/* With its Jacobian, and as a driven system whose two terms are half of the matrix. */
static void integrators_use_their_solvers_device(void)
{
    phi_case c = case_of_transport(3000, 0, 100);
    phimix_ode *ode[2] = {NULL};
    double *const u = vector_filled(c.a.n, 0);
    ASSERT_OK(phimix_ode_create(c.a.n, linear_rhs, &c.a, ode));
    ASSERT_OK(phimix_ode_set_jacobian_csr(*ode, c.a.row_start, c.a.column, 0, linear_jacobian));
    ASSERT_OK(phimix_ode_set_method(*ode, PHIMIX_METHOD_EXPRB43));
    matrix_scale(&c.a, 0.5);
    phimix_operator *const half = operator_of(&c.a, STORED);
    matrix_scale(&c.a, 2);
    ASSERT_OK(phimix_ode_create_linear(2, (const phimix_operator *[]){half, half}, changing_weights,
                                       &c, ode + 1));
    for (int i = 0; i < 2; i++) {
        phimix_device *const named = open_test_device();
        give_device(phimix_ode_solver(ode[i]), named ? named : guarded_open());
        ASSERT_OK(phimix_ode_set_tolerance(ode[i], rtol, rtol));
        ASSERT_OK(phimix_ode_start(ode[i], 0, c.b));
        ASSERT_OK(phimix_ode_advance(ode[i], *c.t, u, NULL));
        ASSERT_AT_MOST(relative_error(c.a.n, u, c.exact), 100 * rtol);
        CU_ASSERT(phimix_ode_count(ode[i], PHIMIX_COUNT_PRODUCTS_ON_DEVICE) > 0);
        phimix_ode_destroy(ode[i]);
    }
    phimix_operator_destroy(half);
    free(u);
    case_free(&c);
}

static void arrays_of_the_wrong_kind_are_refused(void)
{
    phi_case c = case_of_transport(200, 0, 5);
    trial run = trial_on_device(&c, false);
    phimix_solver *const s = run.solver;
    phimix_device *const device = device_of(&run);
    phimix_operator *const callback = operator_of(&c.a, MATRIX_FREE);
    const int64_t n = c.a.n;
    c.b[17] = NAN;
    double *const there = copy_to_device(device, c.b, n * (int64_t)sizeof *there);
    ASSERT_REFUSED(phimix_expv_device(s, run.a, 1, c.b, there, NULL), "v is in the host's memory");
    ASSERT_REFUSED(phimix_expv_device(s, run.a, 1, there, run.w, NULL), "w is in the host's");
    ASSERT_REFUSED(phimix_phiv_device(s, run.a, 1, there, 0, there, n, there, n, NULL),
                   "t is in a device's memory");
    ASSERT_REFUSED(phimix_expv_device(NULL, run.a, 1, there, there, NULL), "the solver has none");
    ASSERT_REFUSED(phimix_expv_device(s, callback, 1, there, there, NULL), "a is matrix-free");
    ASSERT_REFUSED(phimix_expv(s, run.a, 1, there, run.w), "v is in a device's memory");
    ASSERT_REFUSED(phimix_expv(s, run.a, 1, run.w, there), "w is in a device's memory");
    ASSERT_REFUSED(phimix_expv_block(s, run.a, 1, 1, there, n, run.w, n), "v is in a device's");
    ASSERT_REFUSED(phimix_expv_derivative(s, run.a, run.a, 1, run.w, there), "dw is in a device's");
    ASSERT_REFUSED(phimix_expv_gradient(s, run.a, 1, run.w, there, NULL, NULL), "c is in a device");
    ASSERT_FAILS(phimix_expv_device(s, run.a, 1, there, there, NULL), PHIMIX_ERROR_NONFINITE,
                 "column 0 of v");
    ASSERT_FAILS(trial_run(&run), PHIMIX_ERROR_NONFINITE, "v[17]");
    CU_ASSERT(vector_is_all(n, run.w, UNWRITTEN));
    device->table->release(device, there);
    phimix_operator_destroy(callback);
    trial_free(&run);
    case_free(&c);
}

static void a_device_that_is_not_there_changes_nothing(void)
{
    phi_case c = case_of_transport(200, 0, 5);
    trial run = trial_on_device(&c, false);
    ASSERT_FAILS(phimix_solver_set_device(run.solver, 1000), PHIMIX_ERROR_DEVICE,
                 "device 1000 cannot be used");
    ASSERT_REFUSED(phimix_solver_set_device(run.solver, -2), "device is -2");
    check_both_arrays(&run);
    const int64_t on_device = trial_count(&run, PHIMIX_COUNT_PRODUCTS_ON_DEVICE);
    ASSERT_OK(phimix_solver_set_device(run.solver, -1));
    ASSERT_AT_MOST(trial_solve(&run), rtol);
    CU_ASSERT(on_device > 0 && trial_count(&run, PHIMIX_COUNT_PRODUCTS_ON_DEVICE) == on_device);
    trial_free(&run);
    case_free(&c);
}

/* Another program's block leaves no room at first, and then less than a whole basis takes. */
static void a_full_device_gives_a_status_and_a_crowded_one_a_shorter_basis(void)
{
    const int64_t room[] = {1 << 22, 1 << 28};
    phi_case c = case_of_transport(500, 0, 20);
    case_repeat(&c, 500000, false);
    trial run = trial_on_device(&c, false);
    phimix_device *const device = device_of(&run);
    ASSERT_OK(phimix_solver_set_engine(run.solver, PHIMIX_ENGINE_KRYLOV));
    for (int i = 0; i < LENGTH(room); i++) {
        void *const taken =
            device->table->allocate(device, device->table->free_bytes(device) - room[i]);
        ASSERT_FATAL(taken);
        if (i == 0) {
            ASSERT_FAILS(trial_run(&run), PHIMIX_ERROR_MEMORY, "no room for");
            CU_ASSERT(strstr(phimix_last_error(), "device 0") &&
                      vector_is_all(c.a.n, run.w, UNWRITTEN));
        } else {
            ASSERT_AT_MOST(trial_solve(&run), rtol);
            CU_ASSERT(run.solver->latest.capacity < PHIMIX_USUAL_BASIS / 4);
        }
        device->table->release(device, taken);
        device->table->begin(device, NULL);
    }
    trial_free(&run);
    case_free(&c);
}

static void the_memory_limit_counts_vectors_on_the_device(void)
{
    const int64_t limit = 1 << 20;
    phi_case c = case_of_transport(3000, 1, 50);
    trial run = trial_on_device(&c, true);
    phimix_device *const device = device_of(&run);
    const int64_t before = device->table->free_bytes(device);
    ASSERT_OK(phimix_solver_set_engine(run.solver, PHIMIX_ENGINE_KRYLOV));
    ASSERT_OK(trial_run(&run));
    CU_ASSERT(before - device->table->free_bytes(device) > limit);
    ASSERT_OK(phimix_solver_set_memory_limit(run.solver, limit));
    ASSERT_AT_MOST(trial_solve(&run), rtol);
    CU_ASSERT(before - device->table->free_bytes(device) <= limit);
    trial_free(&run);
    case_free(&c);
}

/* At each of its calls in turn, or for the longer run, ever further apart. */
static void a_failure_of_the_device_leaves_the_result_unwritten(void)
{
    phi_case cases[] = {case_of_transport(300, 0, 10), case_of_transport(300, 2, 10),
                        very_stiff_rod()};
    for (int i = 0; i < LENGTH(cases); i++) {
        trial run = trial_on_device(cases + i, true);
        guarded_state *const state = guarded_state_of(device_of(&run));
        ASSERT_OK(phimix_solver_set_learning(run.solver, 0));
        ASSERT_OK(phimix_solver_set_engine(run.solver,
                                           i == 1 ? PHIMIX_ENGINE_KRYLOV : PHIMIX_ENGINE_AUTO));
        int64_t calls = 1;
        for (;; calls += 1 + calls / 100) {
            state->calls_to_go = calls;
            const phimix_status status = trial_run(&run);
            if (state->calls_to_go > 0)
                break;
            ASSERT_FAILS(status, PHIMIX_ERROR_DEVICE, "device 0: a planted fault");
            CU_ASSERT(vector_is_all(cases[i].a.n, run.w, UNWRITTEN));
        }
        CU_ASSERT(calls > 10);
        ASSERT_AT_MOST(trial_error(&run), rtol);
        trial_free(&run);
        case_free(cases + i);
    }
}

TESTS(TEST(every_engine_takes_either_arrays), TEST(complex_arrays_work_in_place),
      TEST(renumbered_and_rescaled_unknowns_come_back_as_given),
      TEST(the_vectors_follow_an_engine_to_the_host), TEST(only_a_large_problem_goes_to_the_device),
      TEST(a_full_matrix_of_moderate_size_stays_on_the_host),
      TEST(new_values_are_sent_and_results_repeat), TEST(a_repeated_call_moves_only_its_vectors),
      TEST(integrators_use_their_solvers_device), TEST(arrays_of_the_wrong_kind_are_refused),
      TEST(a_device_that_is_not_there_changes_nothing),
      TEST(a_full_device_gives_a_status_and_a_crowded_one_a_shorter_basis),
      TEST(the_memory_limit_counts_vectors_on_the_device),
      TEST(a_failure_of_the_device_leaves_the_result_unwritten))
