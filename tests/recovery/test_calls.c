/* Recovery as a caller with only a routine meets it. */
#define _GNU_SOURCE
#include <math.h>
#include <pthread.h>
#include <string.h>

#include "complex/z_harness.h"
#include "recovery/routines.h"
#include "support/modes.h"
#include "support/oracle.h"
#include "support/test.h"

static const grid plane = {.size = {50, 40}};

/* How often one call, which must be right, has called the routine. */
static double calls_to_solve(const trial *run, routine *r)
{
    const int64_t before = r->calls;
    ASSERT_AT_MOST(trial_solve(run), 1e-8);
    return (double)(r->calls - before);
}

static void check_loop_settles(const trial *run, routine *r, double most_calls)
{
    double calls = 0;
    for (int step = 0; step < 12; step++)
        calls += calls_to_solve(run, r);
    ASSERT_AT_MOST(calls, most_calls);
    CU_ASSERT_EQUAL(calls_to_solve(run, r), 1);
}

static void a_time_loop_takes_one_product_in_each_call(void)
{
    phi_case c = case_on(grid_matrix(plane), 1, 40);
    routine r = {0};
    trial run = trial_on(&r, &c, RECOVERY_AS_SHIPPED);
    check_loop_settles(&run, &r, 150);
    for (int step = 0; step < 3; step++) {
        memcpy(c.b, c.exact, (size_t)c.a.n * sizeof *c.b);
        c.t[0] *= 1.1;
        case_ask_oracle(&c);
        CU_ASSERT_EQUAL(calls_to_solve(&run, &r), 1);
    }
    trial_free(&run);
    case_free(&c);
}

static void the_matrix_may_change_between_calls(void)
{
    phi_case c = case_on(grid_matrix(plane), 0, 80);
    routine r = {0};
    trial run = trial_on(&r, &c, RECOVERY_AS_SHIPPED);
    check_loop_settles(&run, &r, 150);
    for (int step = 0; step < 4; step++) {
        matrix_scale(&c.a, 0.9);
        case_ask_oracle(&c);
        CU_ASSERT_EQUAL(calls_to_solve(&run, &r), 1);
    }
    for (int step = 0; step < 6; step++) {
        for (int64_t e = 0; e < c.a.row_start[c.a.n]; e++)
            c.a.value[e] *= 1 + 0.01 * sin((double)(e + step));
        case_ask_oracle(&c);
        ASSERT_AT_MOST(calls_to_solve(&run, &r), 8);
    }
    matrix_scale(&c.a, -1);
    c.t[0] = -c.t[0];
    ASSERT_AT_MOST(calls_to_solve(&run, &r), 8);
    add_entry(&c.a, 5, 1234, -0.5);
    case_ask_oracle(&c);
    check_loop_settles(&run, &r, 300);
    case_free(&c);
    c = case_on(grid_matrix((grid){.size = {40, 50}}), 0, 80);
    check_loop_settles(&run, &r, 300);
    trial_free(&run);
    case_free(&c);
}

/* They share their function, and differ in the context. */
static void two_routines_in_turn_cost_no_more_than_without_recovery(void)
{
    for (int alike = 0; alike < 2; alike++) {
        phi_case c[] = {case_on(grid_matrix(plane), 0, 40),
                        case_on(alike ? grid_matrix(plane) : mesh_matrix(2000, false), 0, 40)};
        c[1].a.value[0] *= 2;
        case_ask_oracle(c + 1);
        double calls[2] = {0};
        for (recovery_mode mode = RECOVERY_OFF; mode <= RECOVERY_AS_SHIPPED; mode++) {
            routine r[2] = {0};
            trial run[] = {trial_on(r, c, mode), trial_on(r + 1, c + 1, mode)};
            for (int step = 0; step < 40; step++) {
                trial shared = run[step % 2];
                shared.solver = run[0].solver;
                calls[mode] += calls_to_solve(&shared, r + step % 2);
            }
            trial_free(run);
            trial_free(run + 1);
        }
        ASSERT_AT_MOST(calls[RECOVERY_AS_SHIPPED], 1.1 * calls[RECOVERY_OFF]);
        case_free(c);
        case_free(c + 1);
    }
}

/* The same status and the same bits in each call of a loop, for a few more products. */
static void check_left_alone(phi_case *c, flaw kind, double most_probes)
{
    routine r[] = {{.flaw = kind}, {.flaw = kind}};
    trial off = trial_on(r, c, RECOVERY_OFF), on = trial_on(r + 1, c, RECOVERY_AS_SHIPPED);
    for (int step = 0; step < 8; step++) {
        const phimix_status status = trial_run(&off);
        CU_ASSERT(status == PHIMIX_OK ||
                  (status == PHIMIX_ERROR_TOLERANCE && kind == ROUNDS_TO_SINGLE));
        CU_ASSERT_EQUAL(trial_run(&on), status);
        CU_ASSERT(!ran_on_entries(on.solver));
        ASSERT_AT_MOST(relative_error(c->a.n, on.w, off.w), kind == JITTERS ? 1e-10 : 0);
    }
    CU_ASSERT(r[1].calls > r[0].calls || kind == JITTERS);
    ASSERT_AT_MOST((double)(r[1].calls - r[0].calls), most_probes);
    CU_ASSERT_EQUAL(trial_count(&on, PHIMIX_COUNT_PRODUCTS), r[1].calls);
    trial_free(&off);
    trial_free(&on);
}

static void a_routine_that_is_no_sparse_matrix_keeps_its_products(void)
{
    phi_case c = case_on(grid_matrix(plane), 0, 150);
    for (flaw kind = ADDS_THE_MEAN; kind < FLAWS; kind++)
        check_left_alone(&c, kind, 50);
    case_free(&c);
}

static void so_does_one_whose_entries_would_outweigh_the_basis(void)
{
    phi_case c = case_on(grid_matrix((grid){{100}, .species = 20}), 0, 150);
    c.basis_size = 24;
    check_left_alone(&c, FLAWLESS, 40);
    case_free(&c);
}

static int conjugate(const phimix_complex *x, phimix_complex *y, void *context)
{
    routine *const r = context;
    const csr_matrix *const a = r->a;
    r->calls++;
    for (int64_t i = 0; i < a->n; i++) {
        y[i] = 1e-10 * conj(x[i]);
        for (int64_t e = a->row_start[i]; e < a->row_start[i + 1]; e++)
            y[i] += a->value[e] * x[a->column[e]];
    }
    return 0;
}

static void and_one_that_conjugates(void)
{
    csr_matrix a = grid_matrix(plane);
    phimix_complex *const v = z_filled(3 * a.n, 0), *const w[] = {v + a.n, v + 2 * a.n};
    z_randomise(a.n, v, 1);
    routine r[] = {{.a = &a}, {.a = &a}};
    for (recovery_mode mode = RECOVERY_OFF; mode <= RECOVERY_AS_SHIPPED; mode++) {
        phimix_solver *const solver = solver_with(1e-6, PHIMIX_PRECISION_AUTO);
        phimix_operator *op = NULL;
        use_recovery(solver, mode);
        ASSERT_OK(phimix_operator_from_callback_z(a.n, conjugate, r + mode, &op));
        for (int step = 0; step < 8; step++)
            ASSERT_OK(phimix_expv_z(solver, op, &(phimix_complex){20}, v, w[mode]));
        phimix_operator_destroy(op);
        phimix_solver_destroy(solver);
    }
    CU_ASSERT_EQUAL(z_error(a.n, w[1], w[0]), 0);
    CU_ASSERT(r[1].calls > r[0].calls);
    ASSERT_AT_MOST((double)(r[1].calls - r[0].calls), 50);
    free(v);
    csr_free(&a);
}

static void a_stiff_rod_takes_a_few_dozen_products(void)
{
    for (int64_t n = 1000; n <= 20000; n *= 20) {
        phi_case c = case_of_rod(n, 1);
        routine r = {0};
        trial run = trial_on(&r, &c, RECOVERY_AS_SHIPPED);
        ASSERT_AT_MOST(calls_to_solve(&run, &r), 80);
        CU_ASSERT_EQUAL(phimix_solver_engine_used(run.solver), PHIMIX_ENGINE_RATIONAL);
        CU_ASSERT(trial_count(&run, PHIMIX_COUNT_PRODUCTS) >= r.calls);
        ASSERT_AT_MOST(calls_to_solve(&run, &r), 4);
        ASSERT_OK(phimix_expv(NULL, run.a, c.t[0], c.b, c.b));
        ASSERT_AT_MOST(relative_error(n, c.b, c.exact), 1e-8);
        trial_free(&run);
        case_free(&c);
    }
}

static void the_rational_engine_can_be_named_at_any_size(void)
{
    phi_case c = case_on(grid_matrix((grid){.size = {3000}}), 1, 5);
    routine r = {0};
    trial run = trial_on(&r, &c, RECOVERY_AS_SHIPPED);
    ASSERT_OK(phimix_solver_set_engine(run.solver, PHIMIX_ENGINE_RATIONAL));
    ASSERT_AT_MOST(calls_to_solve(&run, &r), 16);
    CU_ASSERT_EQUAL(phimix_solver_engine_used(run.solver), PHIMIX_ENGINE_RATIONAL);
    r.flaw = ADDS_THE_MEAN;
    ASSERT_REFUSED(trial_run(&run), "shifted solve");
    r.flaw = FLAWLESS;
    ASSERT_AT_MOST(calls_to_solve(&run, &r), 16);
    trial_free(&run);
    case_free(&c);
}

static void set_mass(const trial *run, double mass)
{
    csr_matrix m = diagonal_matrix(run->c->a.n, mass, 0);
    phimix_operator *const op = operator_of(&m, STORED);
    ASSERT_OK(phimix_operator_set_mass(run->a, op));
    phimix_operator_destroy(op);
    csr_free(&m);
}

typedef struct {
    const csr_matrix *a; /* a rod's */
    double mass, *pivot;
    int64_t calls;
} rod_solver;

static int solve_rod(double gamma, int fresh, const double *b, double *x, void *context)
{
    rod_solver *const s = context;
    const int64_t n = s->a->n;
    const double side = -gamma * s->a->value[1], centre = s->mass - gamma * s->a->value[0];
    s->calls++;
    for (int64_t i = 0; i < n; i++) {
        if (fresh)
            s->pivot[i] = centre - (i > 0 ? side * side / s->pivot[i - 1] : 0);
        x[i] = (b[i] - (i > 0 ? side * x[i - 1] : 0)) / s->pivot[i];
    }
    for (int64_t i = n - 2; i >= 0; i--)
        x[i] -= side / s->pivot[i] * x[i + 1];
    return 0;
}

/* The mass and the scale of the routine change from call to call, and the user's solve with them.
 */
static void a_mass_and_a_shifted_solve_go_with_the_entries(void)
{
    const double masses[] = {1, 3, 3, 0.5}, scales[] = {1, 1, 2, 4};
    for (int has_solve = 0; has_solve < 2; has_solve++)
        for (recovery_mode mode = RECOVERY_AS_SHIPPED; mode < RECOVERY_MODES; mode++) {
            phi_case c = case_of_rod(2500, 1);
            routine r = {0};
            rod_solver s = {&c.a, .pivot = vector_filled(c.a.n, 0)};
            trial run = trial_on(&r, &c, mode);
            ASSERT_OK(phimix_operator_set_shifted_solve(run.a, has_solve ? solve_rod : NULL, &s));
            for (int step = 0; step < LENGTH(masses); step++) {
                case_free(&c);
                c = case_of_rod(2500, masses[step] / scales[step]);
                matrix_scale(&c.a, scales[step]);
                set_mass(&run, s.mass = masses[step]);
                s.calls = 0;
                ASSERT_AT_MOST(calls_to_solve(&run, &r), 200);
                CU_ASSERT_EQUAL(s.calls > 0, has_solve);
                CU_ASSERT(ran_on_entries(run.solver) || (has_solve && mode != RECOVERY_FORCED));
            }
            free(s.pivot);
            trial_free(&run);
            case_free(&c);
        }
}

static void a_block_finds_the_entries_once(void)
{
    const int64_t columns = 20;
    phi_case c = case_on(grid_matrix(plane), 0, 40);
    const int64_t n = c.a.n;
    double *const v = vector_filled(2 * n * columns, 0), *const w = v + n * columns;
    vector_randomise(n * columns, v, 1);
    memcpy(w, v, (size_t)(n * columns) * sizeof *v);
    routine r = {0};
    trial run = trial_on(&r, &c, RECOVERY_AS_SHIPPED);
    ASSERT_OK(phimix_expv_block(run.solver, run.a, c.t[0], columns, w, n, w, n));
    ASSERT_AT_MOST((double)r.calls, 150);
    for (int64_t j = 0; j < columns; j++) {
        oracle_phiv(&c.a, c.t[0], 0, v + j * n, c.exact);
        ASSERT_AT_MOST(relative_error(n, w + j * n, c.exact), 1e-8);
    }
    free(v);
    trial_free(&run);
    case_free(&c);
}

/* It is the upper half of the result for the matrix [A E; 0 A], from v in the lower half. */
static void derivatives_of_routines(void)
{
    phi_case c = case_on(grid_matrix((grid){.size = {30, 20}}), 0, 60);
    const int64_t n = c.a.n;
    csr_matrix e = diagonal_matrix(n, -1, 1e-3);
    double *const both = vector_filled(2 * n, 0);
    csr_builder builder = {.n = 2 * n};
    for (int64_t i = 0; i < 2 * n; i++) {
        for (int64_t k = c.a.row_start[i % n]; k < c.a.row_start[i % n + 1]; k++)
            csr_add(&builder, i, c.a.column[k] + i / n * n, c.a.value[k]);
        if (i < n)
            csr_add(&builder, i, n + i, e.value[i]);
    }
    csr_matrix block = csr_build(&builder);
    memcpy(both + n, c.b, (size_t)n * sizeof *both);
    oracle_phiv(&block, c.t[0], 0, both, both);
    phimix_operator *const of_e = operator_of(&e, MATRIX_FREE);
    for (recovery_mode mode = RECOVERY_AS_SHIPPED; mode < RECOVERY_MODES; mode++) {
        routine r = {0};
        trial run = trial_on(&r, &c, mode);
        for (int step = 0; step < 6; step++) {
            ASSERT_OK(phimix_expv_derivative(run.solver, run.a, of_e, c.t[0], c.b, run.w));
            ASSERT_AT_MOST(relative_error(n, run.w, both), 1e-8);
            if (step % 3 == 2)
                ASSERT_AT_MOST(trial_solve(&run), 1e-8);
        }
        trial_free(&run);
    }
    phimix_operator_destroy(of_e);
    csr_free(&block);
    csr_free(&e);
    free(both);
    case_free(&c);
}

typedef struct {
    const phi_case *c;
    const routine *r;
    int64_t seen, stop_at, calls_at_first;
} watcher;

static int see(int64_t index, const double *w, void *context)
{
    watcher *const o = context;
    const int64_t n = o->c->a.n;
    CU_ASSERT_EQUAL(index, o->c->times - 1 - o->seen);
    ASSERT_AT_MOST(relative_error(n, w, o->c->exact + index * n), 1e-8);
    o->calls_at_first = o->seen == 0 ? o->r->calls : o->calls_at_first;
    return ++o->seen == o->stop_at ? FAILURE_CODE : 0;
}

/* The first output needs no product, and the next few are near. */
static void an_observer_gets_each_output_once_when_the_call_starts_again(void)
{
    phi_case c = case_on(grid_matrix((grid){.size = {3000}}), 0, 1);
    memcpy(c.t, (double[]){600, 300, 0.1, 0.01, 0.001, 0}, sizeof c.t);
    c.times = CASE_MOST_TIMES;
    case_ask_oracle(&c);
    for (int stop_at = 0; stop_at <= c.times; stop_at++) {
        routine r = {0};
        watcher o = {&c, &r, .stop_at = stop_at};
        trial run = trial_on(&r, &c, RECOVERY_AS_SHIPPED);
        const phimix_status status =
            phimix_phiv_observe(run.solver, run.a, c.times, c.t, 0, c.b, c.a.n, see, &o);
        if (stop_at > 0)
            ASSERT_FAILS(status, PHIMIX_ERROR_CALLBACK, "returned 7");
        else
            CU_ASSERT(status == PHIMIX_OK && o.calls_at_first == 0 && ran_on_entries(run.solver));
        CU_ASSERT_EQUAL(o.seen, stop_at > 0 ? stop_at : c.times);
        trial_free(&run);
    }
    case_free(&c);
}

static void counts_include_the_probes(void)
{
    phi_case c = case_on(mesh_matrix(2000, false), 0, 10);
    routine r = {0};
    trial run = trial_on(&r, &c, RECOVERY_FORCED),
          stored = trial_of(&c, STORED, 1e-8, PHIMIX_PRECISION_AUTO);
    for (int step = 0; step < 2; step++) {
        ASSERT_AT_MOST(trial_solve(&run), 1e-8);
        ASSERT_AT_MOST(trial_solve(&stored), 1e-8);
        CU_ASSERT(vectors_equal(c.a.n, run.w, stored.w));
        CU_ASSERT_EQUAL(trial_count(&run, PHIMIX_COUNT_PRODUCTS),
                        trial_count(&stored, PHIMIX_COUNT_PRODUCTS) + r.calls);
    }
    trial_free(&stored);
    trial_free(&run);
    case_free(&c);
}

static void without_learning_or_after_a_reset_calls_repeat_their_bits(void)
{
    for (int norm = 40; norm < 1000; norm *= 20) { /* the second finds them within one call */
        phi_case c = case_on(grid_matrix(plane), 0, norm);
        routine r = {0};
        trial run = trial_on(&r, &c, RECOVERY_AS_SHIPPED);
        const double calls = calls_to_solve(&run, &r);
        double *const first = vector_filled(c.a.n, 0);
        memcpy(first, run.w, (size_t)c.a.n * sizeof *first);
        CU_ASSERT_EQUAL(ran_on_entries(run.solver), norm > 40);
        check_loop_settles(&run, &r, 150);
        ASSERT_OK(phimix_solver_reset(run.solver));
        for (int step = 0; step < 6; step++) {
            CU_ASSERT_EQUAL(calls_to_solve(&run, &r), calls);
            CU_ASSERT(vectors_equal(c.a.n, run.w, first));
            if (step == 0)
                ASSERT_OK(phimix_solver_set_learning(run.solver, 0));
        }
        free(first);
        trial_free(&run);
        case_free(&c);
    }
}

typedef struct {
    trial run;
    int faults;
} worker;

static void *work(void *context)
{
    worker *const self = context;
    for (int step = 0; step < 8; step++)
        self->faults += trial_run(&self->run) != PHIMIX_OK || !(trial_error(&self->run) <= 1e-8);
    return NULL;
}

static void threads_share_one_operator(void)
{
    phi_case c = case_on(grid_matrix(plane), 1, 100);
    phimix_operator *const shared = operator_of(&c.a, MATRIX_FREE);
    worker workers[4];
    pthread_t threads[LENGTH(workers)];
    for (int k = 0; k < LENGTH(workers); k++) {
        workers[k] = (worker){
            .run = {&c, shared, solver_with(1e-8, PHIMIX_PRECISION_AUTO), vector_filled(c.a.n, 0)}};
        use_recovery(workers[k].run.solver, k % 2 ? RECOVERY_FORCED : RECOVERY_AS_SHIPPED);
    }
    for (int k = 0; k < LENGTH(workers); k++)
        ASSERT_FATAL(pthread_create(threads + k, NULL, work, workers + k) == 0);
    for (int k = 0; k < LENGTH(workers); k++) {
        ASSERT_FATAL(pthread_join(threads[k], NULL) == 0);
        CU_ASSERT(workers[k].faults == 0 && ran_on_entries(workers[k].run.solver));
        workers[k].run.a = NULL;
        trial_free(&workers[k].run);
    }
    phimix_operator_destroy(shared);
    case_free(&c);
}

static unsigned callers_mode;
static int in_another_mode;

static int apply_in_mode(const double *x, double *y, void *context)
{
    in_another_mode += current_mode() != callers_mode;
    return csr_apply(x, y, context);
}

static int progress_in_mode(double fraction, void *context)
{
    in_another_mode += current_mode() != callers_mode || !(fraction >= 0 && fraction <= 1);
    return context != NULL;
}

static int store_in_mode(int64_t index, const double *w, void *context)
{
    const trial *const run = context;
    in_another_mode += current_mode() != callers_mode;
    memcpy(run->w + index * run->c->a.n, w, (size_t)run->c->a.n * sizeof *w);
    return 0;
}

/* Decay to 1e-9 calls for the checks on the data. The last change leaves a zero matrix. */
static void the_callers_traps_and_rounding_stay(void)
{
    for (recovery_mode mode = RECOVERY_AS_SHIPPED; mode < RECOVERY_MODES; mode++) {
        phi_case c =
            case_on(mode == RECOVERY_FORCED ? mesh_matrix(1500, true) : grid_matrix(plane), 0, 600);
        for (int64_t i = 0; i < c.a.n; i++) {
            for (int64_t e = c.a.row_start[i]; e < c.a.row_start[i + 1]; e++)
                c.a.value[e] -= c.a.column[e] == i ? 20 / c.t[0] : 0;
            c.b[i] = i == 0;
        }
        trial run = trial_of(&c, MATRIX_FREE, 1e-8, PHIMIX_PRECISION_AUTO);
        phimix_operator_destroy(run.a);
        ASSERT_OK(phimix_operator_from_callback(c.a.n, apply_in_mode, &c.a, &run.a));
        ASSERT_OK(phimix_solver_set_progress(run.solver, progress_in_mode, NULL));
        use_recovery(run.solver, mode);
        for (int step = 0; step < 4; step++) {
            c.a.value[0] *= 1.5;
            matrix_scale(&c.a, step < 3);
            case_ask_oracle(&c);
            fenv_t usual;
            fegetenv(&usual);
            callers_mode = enter_unusual_mode();
            const phimix_status status = step % 2
                                             ? trial_run(&run)
                                             : phimix_phiv_observe(run.solver, run.a, 1, c.t, 0,
                                                                   c.b, c.a.n, store_in_mode, &run);
            in_another_mode += current_mode() != callers_mode;
            fesetenv(&usual);
            CU_ASSERT(status == PHIMIX_OK && ran_on_entries(run.solver));
            ASSERT_AT_MOST(trial_error(&run), 1e-8);
        }
        CU_ASSERT_EQUAL(in_another_mode, 0);
        trial_free(&run);
        case_free(&c);
    }
}

TESTS(TEST(a_time_loop_takes_one_product_in_each_call), TEST(the_matrix_may_change_between_calls),
      TEST(two_routines_in_turn_cost_no_more_than_without_recovery),
      TEST(a_routine_that_is_no_sparse_matrix_keeps_its_products),
      TEST(so_does_one_whose_entries_would_outweigh_the_basis), TEST(and_one_that_conjugates),
      TEST(a_stiff_rod_takes_a_few_dozen_products),
      TEST(the_rational_engine_can_be_named_at_any_size),
      TEST(a_mass_and_a_shifted_solve_go_with_the_entries), TEST(a_block_finds_the_entries_once),
      TEST(derivatives_of_routines),
      TEST(an_observer_gets_each_output_once_when_the_call_starts_again),
      TEST(counts_include_the_probes),
      TEST(without_learning_or_after_a_reset_calls_repeat_their_bits),
      TEST(threads_share_one_operator), TEST(the_callers_traps_and_rounding_stay))
