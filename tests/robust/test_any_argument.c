/* Every public function gets each of its arguments spoilt in turn, in each way that suits its kind,
 * and with floating-point traps on. A name that is missing here fails tests/install. */
#define _GNU_SOURCE /* feenableexcept */
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "device/devices.h"
#include "device/guarded.h"
#include "robust/tiny.h"
#include "support/heap.h"
#include "support/modes.h"
#include "support/test.h"

enum {
    WAYS = 5
};

/* Fresh for each call. */
static tiny_arrays t;
static phimix_operator *a, *a_z, *unstored, *unstored_z, *made;
static phimix_solver *solver, *made_solver;
static phimix_ode *ode, *ode_z, *made_ode;
static phimix_cells *cells, *made_cells;
static double w[N * N], *made_values;
static phimix_complex w_z[N * N];

static struct {
    int argument, way; /* to spoil; argument -1 leaves the call sound */
    int seen;
    bool must_fail, may_fail;
} plan;

/* The first `refused` ways must give an error. The others are extreme but legal, up to `ways`. */
static bool spoils(int refused, int ways)
{
    if (plan.seen++ != plan.argument || plan.way >= ways)
        return false;
    plan.must_fail = plan.way < refused;
    return plan.may_fail = true;
}

static int64_t spoil_wide(int64_t sound, int refused)
{
    return spoils(refused, 4) ? (int64_t[]){-1, INT64_MIN, INT64_MAX, INT64_C(1) << 61}[plan.way]
                              : sound;
}

static int spoil_int(int sound, int refused)
{
    return spoils(refused, 3) ? (int[]){-1, INT_MIN, INT_MAX}[plan.way] : sound;
}

static double spoil_real(double sound, int refused)
{
    return spoils(refused, WAYS) ? (double[]){NAN, INFINITY, -INFINITY, -DBL_MAX, DBL_MAX}[plan.way]
                                 : sound;
}

static void *spoil_numbers(void *array, int last, int refused)
{
    if (spoils(1, 1))
        return NULL;
    ((double *)array)[last] = spoil_real(((double *)array)[last], refused);
    return array;
}

/* A copy whose first entry is off the base, or whose later ones are out of range or order. */
static void *spoil_indices(bool wide)
{
    static tiny_arrays copy;
    if (!spoils(WAYS, WAYS))
        return wide ? (void *)t.index : t.index32;
    const int at = (int[]){0, 0, N / 2, N / 2, N - 1}[plan.way];
    copy = t;
    copy.index[at] = (int64_t[]){0, -1, INT64_MIN, INT64_MAX, N + 1}[plan.way];
    copy.index32[at] = (int32_t[]){0, -1, INT32_MIN, INT32_MAX, N + 1}[plan.way];
    return plan.way == 0 ? NULL : wide ? (void *)copy.index : copy.index32;
}

#define NEEDED(pointer) (spoils(1, 1) ? NULL : (pointer))
#define OPTIONAL(pointer) (spoils(0, 1) ? NULL : (pointer))
#define SIZE(n) spoil_wide(n, 4)
#define LIMIT(n) spoil_wide(n, 2)
#define CHOICE(i) spoil_int(i, 3)
#define COUNT(i) spoil_int(i, 2)
#define FLAG(i) spoil_int(i, 0)
#define FINITE(x) spoil_real(x, 3)
#define LENGTH(x) spoil_real(x, 4)
#define NUMBERS(array) spoil_numbers(array, 0, 3)
#define INDICES spoil_indices(true)
#define INDICES32 spoil_indices(false)
#define TIME_Z spoil_numbers(&(phimix_complex){1}, 1, 3)

static int cell_rhs(int64_t cell, double time, const double *u, double *f, void *context)
{
    (void)cell;
    return tiny_rhs(time, u, f, context);
}

static int unused_lanes(int lanes, const int64_t *cell, const double *time, const double *u,
                        double *f, void *context)
{
    (void)lanes, (void)cell, (void)time, (void)u, (void)f, (void)context;
    return -1;
}

static void set_up(void)
{
    t = tiny_make();
    made = NULL, made_solver = NULL, made_ode = NULL, made_cells = NULL, made_values = NULL;
    heap.largest = 1 << 24;
    phimix_set_thread_cache(1);
    ASSERT_FATAL(!phimix_operator_from_csr(N, t.index, t.index, t.value, 0, &a) &&
                 !phimix_operator_from_csr_z(N, t.index, t.index, t.value_z, 0, &a_z) &&
                 !phimix_operator_from_callback(N, tiny_apply, NULL, &unstored) &&
                 !phimix_operator_from_callback_z(N, tiny_apply_z, NULL, &unstored_z) &&
                 !phimix_solver_create(&solver) && !phimix_ode_create(N, tiny_rhs, NULL, &ode) &&
                 !phimix_ode_start(ode, 0, t.ones) && !phimix_ode_set_step_limit(ode, 100) &&
                 !phimix_ode_set_roots(ode, 1, tiny_never_zero, NULL) &&
                 !phimix_cells_create(N, cell_rhs, NULL, &cells) &&
                 !phimix_cells_set_step_limit(cells, 100) &&
                 !phimix_ode_create_z(N, tiny_rhs_z, NULL, &ode_z) &&
                 !phimix_ode_start_z(ode_z, 0, t.ones_z) && !phimix_ode_set_step_limit(ode_z, 100));
}

/* After a refusal they give the right results, and after an extreme but legal value, any status. */
static bool handles_work(void)
{
    t = tiny_make();
    const bool functions = !phimix_expv(solver, a, 1, t.ones, w) && tiny_is_solved(w, 1, 1) &&
                           !phimix_expv_z(solver, a_z, &(phimix_complex){1}, t.ones_z, w_z) &&
                           tiny_is_solved(w_z, 2, 1);
    return !phimix_ode_advance(ode, 2, w, NULL) && tiny_is_solved(w, 1, 2) && functions;
}

static void tear_down(void)
{
    phimix_operator *const operators[] = {a, a_z, unstored, unstored_z, made};
    for (size_t i = 0; i < sizeof operators / sizeof(void *); i++)
        phimix_operator_destroy(operators[i]);
    phimix_solver_destroy(solver);
    phimix_solver_destroy(made_solver);
    phimix_ode_destroy(ode);
    phimix_ode_destroy(ode_z);
    phimix_ode_destroy(made_ode);
    phimix_cells_destroy(cells);
    phimix_cells_destroy(made_cells);
    phimix_vectors_destroy(made_values);
    phimix_set_thread_cache(0);
}

static unsigned begin_call(void)
{
    set_up();
    plan.seen = 0;
    plan.must_fail = plan.may_fail = false;
    phimix_solver_create(NULL); /* so that a message must be new */
    return enter_unusual_mode();
}

/* Moves on to the next way, and tells whether there is one. */
static bool end_call(phimix_status status, unsigned mode, const char *call, unsigned line)
{
    const bool mode_kept = current_mode() == mode && !fetestexcept(TRAPS);
    fesetenv(FE_DFL_ENV);
    const bool named = strcmp(phimix_last_error(), "solver is NULL") != 0 ||
                       strstr(call, "NEEDED(solver)") || strstr(call, "&made_solver");
    bool sound = mode_kept && (status == PHIMIX_OK ? !plan.must_fail : plan.may_fail && named);
    sound &=
        status == PHIMIX_OK || (!made && !made_solver && !made_ode && !made_cells && !made_values);
    char report[800];
    snprintf(report, sizeof report, "%s: argument %d, way %d gave %d: %s", call, plan.argument,
             plan.way, status, phimix_last_error());
    sound &= !plan.may_fail || handles_work() || !plan.must_fail;
    tear_down();
    CU_assertImplementation(sound && heap.bytes == 0, line, report, __FILE__, "", CU_FALSE);
    plan.way = plan.may_fail ? plan.way + 1 : 0;
    plan.argument += plan.way == 0;
    return plan.argument < plan.seen;
}

#define SPOIL(call)                                     \
    do {                                                \
        unsigned mode_ = 0;                             \
        plan.argument = -1, plan.way = 0;               \
        do                                              \
            mode_ = begin_call();                       \
        while (end_call(call, mode_, #call, __LINE__)); \
    } while (0)

#define COMPRESSED(function, indices, values) \
    SPOIL(function(SIZE(N), indices, indices, NUMBERS(values), CHOICE(0), NEEDED(&made)))
#define COORDINATES(function, indices, values) \
    SPOIL(function(SIZE(N), SIZE(N), indices, indices, NUMBERS(values), CHOICE(0), NEEDED(&made)))

static void stored_operators(void)
{
    COMPRESSED(phimix_operator_from_csr, INDICES, t.value);
    COMPRESSED(phimix_operator_from_csc, INDICES, t.value);
    COMPRESSED(phimix_operator_from_csr_z, INDICES, t.value_z);
    COMPRESSED(phimix_operator_from_csc_z, INDICES, t.value_z);
    COMPRESSED(phimix_operator_from_csr_i32, INDICES32, t.value);
    COMPRESSED(phimix_operator_from_csc_i32, INDICES32, t.value);
    COMPRESSED(phimix_operator_from_csr_i32_z, INDICES32, t.value_z);
    COMPRESSED(phimix_operator_from_csc_i32_z, INDICES32, t.value_z);
    COORDINATES(phimix_operator_from_coo, INDICES, t.value);
    COORDINATES(phimix_operator_from_coo_z, INDICES, t.value_z);
    COORDINATES(phimix_operator_from_coo_i32, INDICES32, t.value);
    COORDINATES(phimix_operator_from_coo_i32_z, INDICES32, t.value_z);
    SPOIL(phimix_operator_from_dense(SIZE(N), NUMBERS(t.dense), SIZE(N), NEEDED(&made)));
    SPOIL(phimix_operator_from_dense_z(SIZE(N), NUMBERS(t.dense_z), SIZE(N), NEEDED(&made)));
    SPOIL(phimix_operator_set_values(NEEDED(a), NUMBERS(t.value)));
    SPOIL(phimix_operator_set_values_z(NEEDED(a_z), NUMBERS(t.value_z)));
    SPOIL(phimix_operator_apply(NEEDED(a), NUMBERS(t.ones), NEEDED(w)));
    SPOIL(phimix_operator_apply_z(NEEDED(a_z), NUMBERS(t.ones_z), NEEDED(w_z)));
}

static void other_operators_and_files(void)
{
    SPOIL(phimix_operator_from_callback(LIMIT(N), NEEDED(tiny_apply), NULL, NEEDED(&made)));
    SPOIL(phimix_operator_from_callback_z(LIMIT(N), NEEDED(tiny_apply_z), NULL, NEEDED(&made)));
    SPOIL(phimix_distributed_operator_from_callback(NEEDED(tiny_combine), CHOICE(0), SIZE(N),
                                                    NEEDED(tiny_apply), NULL, NEEDED(&made)));
    SPOIL(phimix_distributed_operator_from_callback_z(NEEDED(tiny_combine), CHOICE(0), SIZE(N),
                                                      NEEDED(tiny_apply_z), NULL, NEEDED(&made)));
    SPOIL(phimix_operator_set_single_callback(NEEDED(unstored), NULL));
    SPOIL(phimix_operator_set_single_callback_z(NEEDED(unstored_z), NULL));
    SPOIL(phimix_operator_set_mass(NEEDED(unstored), NULL));
    SPOIL(phimix_operator_set_shifted_solve(NEEDED(unstored), NULL, NULL));
    SPOIL(phimix_operator_set_shifted_solve_z(NEEDED(unstored), NULL, NULL));
    SPOIL(phimix_operator_set_symmetry(NEEDED(unstored), CHOICE(0)));
    SPOIL(phimix_operator_read(NEEDED(sample_path("decay.rua")), NEEDED(&made)));
    SPOIL(phimix_operator_read_z(NEEDED(sample_path("decay.mtx")), NEEDED(&made)));
    SPOIL(phimix_vectors_read(NEEDED(sample_path("column.txt")), SIZE(3), NEEDED(&(int64_t){0}),
                              NEEDED(&(int){0}), NEEDED(&made_values)));
}

static void solvers(void)
{
    SPOIL(phimix_solver_create(NEEDED(&made_solver)));
    SPOIL(phimix_solver_set_tolerance(NEEDED(solver), LENGTH(1e-8), LENGTH(0)));
    SPOIL(phimix_solver_set_engine(NEEDED(solver), CHOICE(PHIMIX_ENGINE_DENSE)));
    SPOIL(phimix_solver_set_precision(NEEDED(solver), CHOICE(0)));
    SPOIL(phimix_solver_set_schedule(NEEDED(solver), COUNT(1), COUNT(2),
                                     CHOICE(PHIMIX_PRECISION_HALF)));
    SPOIL(phimix_solver_set_simulation(NEEDED(solver), FLAG(0)));
    SPOIL(phimix_solver_set_controller(NEEDED(solver), CHOICE(0)));
    SPOIL(phimix_solver_set_basis_size(NEEDED(solver), CHOICE(0)));
    SPOIL(phimix_solver_set_ortho_length(NEEDED(solver), COUNT(0)));
    SPOIL(phimix_solver_set_memory_limit(NEEDED(solver), LIMIT(0)));
    SPOIL(phimix_solver_set_work_limit(NEEDED(solver), LIMIT(0)));
    SPOIL(phimix_solver_set_progress(NEEDED(solver), NULL, NULL));
    SPOIL(phimix_solver_set_threads(NEEDED(solver), COUNT(1)));
    SPOIL(phimix_solver_set_device(NEEDED(solver),
                                   spoils(2, 2) ? (int[]){-2, INT_MIN}[plan.way] : -1));
    SPOIL(phimix_solver_set_norm(NEEDED(solver), CHOICE(0)));
    SPOIL(phimix_solver_set_strict(NEEDED(solver), FLAG(0)));
    SPOIL(phimix_solver_set_learning(NEEDED(solver), FLAG(0)));
    SPOIL(phimix_solver_set_recovery(NEEDED(solver), FLAG(0)));
    SPOIL(phimix_set_thread_cache(FLAG(1)));
    SPOIL(phimix_solver_reset(NEEDED(solver)));
}

static void matrix_functions(void)
{
    SPOIL(phimix_expv(OPTIONAL(solver), NEEDED(a), FINITE(1), NUMBERS(t.ones), NEEDED(w)));
    SPOIL(phimix_expv_z(OPTIONAL(solver), NEEDED(unstored_z), TIME_Z, NUMBERS(t.ones_z),
                        NEEDED(w_z)));
    SPOIL(phimix_phiv(OPTIONAL(solver), NEEDED(unstored), SIZE(2), NUMBERS(((double[]){1, 2})),
                      CHOICE(1), spoil_numbers(t.ones, N, 3), SIZE(N), NEEDED(w), SIZE(N)));
    SPOIL(phimix_phiv_z(OPTIONAL(solver), NEEDED(a), SIZE(1), TIME_Z, CHOICE(1),
                        spoil_numbers(t.ones_z, 2 * N + 1, 3), SIZE(N), NEEDED(w_z), LIMIT(N)));
    SPOIL(phimix_expm(SIZE(N), FINITE(1), NUMBERS(t.dense), SIZE(N), NEEDED(w), SIZE(N)));
    SPOIL(phimix_expm_z(SIZE(N), TIME_Z, NUMBERS(t.dense_z), SIZE(N), NEEDED(w_z), SIZE(N)));
}

static void dense_derivatives_and_batches(void)
{
    static double e[2 * N * N];
    static phimix_complex e_z[2 * N * N];
    phimix_status each[2];
    SPOIL(phimix_expm_derivative(SIZE(N), FINITE(1), NUMBERS(t.dense), SIZE(N), NUMBERS(t.dense),
                                 SIZE(N), e, SIZE(N), NEEDED(w), SIZE(N)));
    SPOIL(phimix_expm_derivative_z(SIZE(N), TIME_Z, NUMBERS(t.dense_z), SIZE(N), NUMBERS(t.dense_z),
                                   SIZE(N), OPTIONAL(e_z), N, NEEDED(w_z), SIZE(N)));
    SPOIL(phimix_expm_batch(SIZE(N), SIZE(2), NUMBERS(((double[]){1, 2})), NUMBERS(t.dense),
                            SIZE(0), NEEDED(e), OPTIONAL(each)));
    SPOIL(phimix_expm_batch(SIZE(4), SIZE(2), NUMBERS(((double[]){1, 2})), NUMBERS(t.dense),
                            SIZE(16), NEEDED(e), OPTIONAL(each)));
    SPOIL(phimix_expm_batch_z(SIZE(N), SIZE(1), TIME_Z, NUMBERS(t.dense_z), LIMIT(0), NEEDED(e_z),
                              OPTIONAL(each)));
    SPOIL(phimix_expv_batch(OPTIONAL(solver), NEEDED(a), FINITE(1), SIZE(2), NUMBERS(t.dense),
                            SIZE(N), spoil_numbers(t.ones, N, 3), SIZE(N), NEEDED(w), SIZE(N),
                            OPTIONAL(each)));
}

/* Gives the solver a device for which all memory is managed. */
static phimix_solver *with_device(void)
{
    phimix_device *const device = guarded_open();
    guarded_state_of(device)->is_all_managed = true;
    give_device(solver, device);
    return solver;
}

static void matrix_functions_on_a_device(void)
{
    SPOIL(phimix_expv_device(NEEDED(with_device()), NEEDED(a), FINITE(1), NUMBERS(t.ones),
                             NEEDED(w), NULL));
    SPOIL(phimix_expv_device_z(NEEDED(with_device()), NEEDED(a_z), TIME_Z, NUMBERS(t.ones_z),
                               NEEDED(w_z), NULL));
    SPOIL(phimix_phiv_device(NEEDED(with_device()), NEEDED(a), SIZE(2), NUMBERS(((double[]){1, 2})),
                             CHOICE(1), spoil_numbers(t.ones, N, 3), SIZE(N), NEEDED(w), SIZE(N),
                             NULL));
    SPOIL(phimix_phiv_device_z(NEEDED(with_device()), NEEDED(a), SIZE(1), TIME_Z, CHOICE(1),
                               spoil_numbers(t.ones_z, 2 * N + 1, 3), SIZE(N), NEEDED(w_z),
                               LIMIT(N), NULL));
}

static void blocks_observers_and_derivatives(void)
{
    SPOIL(phimix_expv_block(OPTIONAL(solver), NEEDED(a), FINITE(1), SIZE(2),
                            spoil_numbers(t.ones, N, 3), SIZE(N), NEEDED(w), SIZE(N)));
    SPOIL(phimix_expv_block_z(OPTIONAL(solver), NEEDED(a_z), TIME_Z, SIZE(2), NUMBERS(t.ones_z),
                              SIZE(N), NEEDED(w_z), SIZE(N)));
    SPOIL(phimix_expv_normalised(OPTIONAL(solver), NEEDED(a), FINITE(1), NUMBERS(t.ones), NEEDED(w),
                                 NEEDED(w + N)));
    SPOIL(phimix_expv_normalised_z(OPTIONAL(solver), NEEDED(a_z), TIME_Z, NUMBERS(t.ones_z),
                                   NEEDED(w_z), NEEDED(w)));
    SPOIL(phimix_phiv_observe(OPTIONAL(solver), NEEDED(a), SIZE(2), NUMBERS(((double[]){1, 2})),
                              CHOICE(1), NUMBERS(t.ones), SIZE(N), NEEDED(tiny_observe), w));
    SPOIL(phimix_phiv_observe_z(OPTIONAL(solver), NEEDED(a_z), SIZE(1), TIME_Z, CHOICE(1),
                                NUMBERS(t.ones_z), SIZE(N), NEEDED(tiny_observe_z), w_z));
    SPOIL(phimix_expv_derivative(OPTIONAL(solver), NEEDED(a), NEEDED(a), FINITE(1), NUMBERS(t.ones),
                                 NEEDED(w)));
    SPOIL(phimix_expv_derivative(solver, unstored, unstored, FINITE(1), NUMBERS(t.ones), w));
    SPOIL(phimix_expv_gradient(OPTIONAL(solver), NEEDED(a), FINITE(1), NUMBERS(t.ones),
                               NUMBERS(t.value), OPTIONAL(w), OPTIONAL(w + N)));
}

static void integrator_options(void)
{
    SPOIL(phimix_ode_set_jacobian_csr(NEEDED(ode), INDICES, INDICES, CHOICE(0),
                                      OPTIONAL(tiny_jacobian)));
    SPOIL(phimix_ode_set_jacobian_product(NEEDED(ode), NULL));
    SPOIL(phimix_ode_set_linear_part(NEEDED(ode), NEEDED(a)));
    SPOIL(phimix_ode_set_mass(NEEDED(ode), NULL));
    SPOIL(phimix_ode_set_preconditioner(NEEDED(ode), NULL));
    SPOIL(phimix_ode_set_nonnegative(NEEDED(ode), OPTIONAL(((const int[N]){INT_MIN}))));
    SPOIL(phimix_ode_set_autonomous(NEEDED(ode), FLAG(0)));
    SPOIL(phimix_ode_set_time_derivative(NEEDED(ode), NULL));
    SPOIL(phimix_ode_set_roots(NEEDED(ode), CHOICE(1), NEEDED(tiny_never_zero),
                               OPTIONAL(&(int){INT_MIN})));
    SPOIL(phimix_ode_set_method(NEEDED(ode), CHOICE(0)));
    SPOIL(phimix_ode_set_tolerance(NEEDED(ode), LENGTH(1e-6), LENGTH(1e-9)));
    SPOIL(phimix_ode_set_tolerances(NEEDED(ode), LENGTH(1e-6), spoil_numbers(t.ones, N - 1, 4)));
    SPOIL(phimix_ode_set_fixed_step(NEEDED(ode), LENGTH(0)));
    SPOIL(phimix_ode_set_first_step(NEEDED(ode), LENGTH(0)));
    SPOIL(phimix_ode_set_largest_step(NEEDED(ode), LENGTH(0)));
    SPOIL(phimix_ode_set_step_limit(NEEDED(ode), LIMIT(0)));
    SPOIL(phimix_ode_set_stop_time(NEEDED(ode), spoil_real(5, 1)));
    SPOIL(phimix_ode_set_schedule(NEEDED(ode), CHOICE(1), COUNT(1), COUNT(2),
                                  CHOICE(PHIMIX_PRECISION_HALF)));
    SPOIL(phimix_ode_set_reformulation(NEEDED(ode), CHOICE(0)));
    SPOIL(phimix_ode_set_gamma(NEEDED(ode), CHOICE(PHIMIX_GAMMA_LOG_NORM), FINITE(0)));
}

static void integrations(void)
{
    SPOIL(phimix_ode_create(SIZE(N), NEEDED(tiny_rhs), NULL, NEEDED(&made_ode)));
    SPOIL(phimix_ode_create_z(SIZE(N), NEEDED(tiny_rhs_z), NULL, NEEDED(&made_ode)));
    SPOIL(phimix_distributed_ode_create(NEEDED(tiny_combine), CHOICE(0), SIZE(N), NEEDED(tiny_rhs),
                                        NULL, NEEDED(&made_ode)));
    SPOIL(phimix_distributed_ode_create_z(NEEDED(tiny_combine), CHOICE(0), SIZE(N),
                                          NEEDED(tiny_rhs_z), NULL, NEEDED(&made_ode)));
    SPOIL(phimix_ode_create_linear(COUNT(2),
                                   NEEDED(((const phimix_operator *[]){a, unstored, NULL})),
                                   NEEDED(tiny_weight), NULL, NEEDED(&made_ode)));
    SPOIL(phimix_ode_create_linear_z(1, (const phimix_operator *[]){NEEDED(a_z)},
                                     NEEDED(tiny_weight_z), NULL, NEEDED(&made_ode)));
    SPOIL(phimix_ode_start(NEEDED(ode), FINITE(0), NUMBERS(t.ones)));
    SPOIL(phimix_ode_start_z(NEEDED(ode_z), FINITE(0), NUMBERS(t.ones_z)));
    SPOIL(phimix_ode_advance(NEEDED(ode), FINITE(1), NEEDED(w), OPTIONAL(&(double){0})));
    SPOIL(phimix_ode_step(NEEDED(ode), FINITE(1), NEEDED(w), OPTIONAL(&(double){0})));
    SPOIL(phimix_ode_advance_z(NEEDED(ode_z), FINITE(1), NEEDED(w_z), OPTIONAL(&(double){0})));
    SPOIL(phimix_ode_step_z(NEEDED(ode_z), FINITE(1), NEEDED(w_z), OPTIONAL(&(double){0})));
    SPOIL(phimix_ode_roots_found(NEEDED(ode), NEEDED(&(int){0})));
}

static void many_cells(void)
{
    SPOIL(phimix_cells_create(SIZE(N), NEEDED(cell_rhs), NULL, NEEDED(&made_cells)));
    SPOIL(phimix_cells_create_lanes(SIZE(N), NEEDED(unused_lanes), NULL, NEEDED(&made_cells)));
    SPOIL(phimix_cells_set_jacobian_csr(NEEDED(cells), INDICES, INDICES, CHOICE(0),
                                        OPTIONAL(cell_rhs)));
    SPOIL(phimix_cells_set_jacobian_csr_lanes(NEEDED(cells), INDICES, INDICES, CHOICE(0), NULL));
    SPOIL(phimix_cells_set_tolerance(NEEDED(cells), LENGTH(1e-6), LENGTH(1e-9)));
    SPOIL(
        phimix_cells_set_tolerances(NEEDED(cells), LENGTH(1e-6), spoil_numbers(t.ones, N - 1, 4)));
    SPOIL(phimix_cells_set_nonnegative(NEEDED(cells), OPTIONAL(((const int[N]){INT_MIN}))));
    SPOIL(phimix_cells_set_step_limit(NEEDED(cells), LIMIT(0)));
    SPOIL(phimix_cells_set_autonomous(NEEDED(cells), FLAG(0)));
    SPOIL(phimix_cells_set_threads(NEEDED(cells), COUNT(1)));
    SPOIL(phimix_cells_advance(NEEDED(cells), FINITE(0), FINITE(1), SIZE(2), NUMBERS(t.ones),
                               SIZE(N), OPTIONAL(((double[]){LENGTH(0), 0})), NULL));
}

static void functions_without_a_status(void)
{
    set_up();
    CU_ASSERT(phimix_operator_size(NULL) == -1 && phimix_operator_entries(NULL) == -1 &&
              !phimix_operator_is_complex(NULL));
    CU_ASSERT_EQUAL(phimix_solver_met_tolerance(NULL), 0);
    CU_ASSERT_EQUAL(phimix_solver_engine_used(NULL), PHIMIX_ENGINE_AUTO);
    CU_ASSERT(isnan(phimix_solver_error_estimate(NULL)) && phimix_solver_count(NULL, 0) == -1);
    CU_ASSERT(!phimix_ode_solver(NULL) && phimix_ode_event(NULL) == PHIMIX_EVENT_NONE &&
              phimix_ode_count(NULL, 0) == -1);
    CU_ASSERT(phimix_ode_last_step(NULL) == 0 && phimix_ode_next_step(NULL) == 0);
    CU_ASSERT(phimix_solver_count(solver, INT_MIN) == -1 && phimix_ode_count(ode, INT_MAX) == -1);
    CU_ASSERT(phimix_cells_count(NULL, 0) == -1 && phimix_cells_count(cells, INT_MIN) == -1);
    CU_ASSERT_STRING_EQUAL(phimix_version(), PHIMIX_VERSION);
    tear_down();
}

TESTS(TEST(stored_operators), TEST(other_operators_and_files), TEST(solvers),
      TEST(matrix_functions), TEST(dense_derivatives_and_batches),
      TEST(matrix_functions_on_a_device), TEST(blocks_observers_and_derivatives),
      TEST(integrator_options), TEST(integrations), TEST(many_cells),
      TEST(functions_without_a_status))
