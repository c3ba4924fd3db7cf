/* Many cells in one call: their results, their independence, and their failures. */
#define _GNU_SOURCE /* feenableexcept */
#include <fenv.h>
#include <math.h>
#include <string.h>

#include "accuracy/harness.h"
#include "integrate/many_cells.h"
#include "support/allocate.h"
#include "support/modes.h"
#include "support/stiff_set.h"
#include "support/test.h"

static many_cells b, other;

static bool is_same(const double *x, const double *y, int n)
{
    return memcmp((const char *)x, (const char *)y, n * sizeof *x) == 0;
}

/* A dimer forms at the rate k, and decays by a fast step and then a slow one. */
static int chain(double k, double t, const double *u, double *f)
{
    (void)t;
    f[0] = -k * u[0] * u[0];
    f[1] = -1e6 * k * u[1];
    f[2] = 1e6 * k * u[1] - k * u[2];
    return 0;
}

static void each_cell_meets_its_closed_form(void)
{
    for (int way = 0; way < 12; way++) {
        const double rtol = pow(1e-3, 1 + way % 3);
        b = (many_cells){3,
                         chain,
                         .t0 = 5,
                         .t1 = 6,
                         .rtol = rtol,
                         .atol = 1e-3 * rtol,
                         .by_lanes = way & 1,
                         .autonomous = way & 2,
                         .threads = 1 + way / 8,
                         .count = MANY_CELLS};
        for (int c = 0; c < b.count; c++) {
            b.k[c] = 0.1 + 0.05 * c;
            b.u[c][0] = b.u[c][1] = 1 + c;
        }
        ASSERT_OK(many_run(&b));
        for (int c = 0; c < b.count; c++) {
            const double k = b.k[c],
                         exact[] = {1 / (1.0 / (1 + c) + k), 0, (1 + c) * exp(-k) / (1 - 1e-6)};
            CU_ASSERT_EQUAL(b.status[c], PHIMIX_OK);
            for (int i = 0; i < 3; i++)
                ASSERT_AT_MOST(fabs(b.u[c][i] - exact[i]), 3 * (rtol * exact[i] + b.atol));
        }
    }
}

static int wave(double k, double t, const double *u, double *f)
{
    f[0] = k * (cos(t) - u[0]) - sin(t);
    return 0;
}

static void time_may_run_backwards_or_stand_still(void)
{
    for (int way = 0; way < 4; way++) {
        b = (many_cells){1,          wave, .t0 = 3, .t1 = way / 2 ? 3 : -2, .by_lanes = way & 1,
                         .count = 20};
        for (int c = 0; c < b.count; c++) {
            b.k[c] = -pow(3, c);
            b.u[c][0] = cos(3);
        }
        ASSERT_OK(many_run(&b));
        for (int c = 0; c < b.count; c++)
            ASSERT_AT_MOST(fabs(b.u[c][0] - cos(b.t1)), way / 2 ? 0 : 3e-6);
    }
}

static int published_rhs(int64_t cell, double t, const double *u, double *f, void *problem)
{
    (void)cell;
    return stiff_rhs(t, u, f, problem);
}

static void the_stiff_set_ends_at_its_published_values(void)
{
    const char *const names[] = {"hires", "pollu", "vdpol", "rober", "e5", "orego", "plate"};
    for (int k = 0; k < 2 * LENGTH(names); k++) {
        const double rtol = k % 2 ? 1e-7 : 1e-4;
        stiff_problem p;
        phimix_cells *cells = NULL;
        ASSERT_FATAL(stiff_make(names[k / 2], &p));
        double *const u = allocate_zeroed(p.is->n, sizeof *u);
        stiff_start(&p, u);
        ASSERT_OK(phimix_cells_create(p.is->n, published_rhs, &p, &cells));
        ASSERT_OK(phimix_cells_set_tolerance(cells, rtol, stiff_atol(&p, rtol)));
        ASSERT_OK(phimix_cells_advance(cells, 0, p.is->t_end, 1, u, p.is->n, NULL, NULL));
        ASSERT_AT_MOST(stiff_error(&p, rtol, u, NULL), 20 * rtol);
        phimix_cells_destroy(cells);
        stiff_free(&p);
        free(u);
    }
}

/* From a point that depends on k, it has a sink, which holds the second species at zero. So the
 * cells need different checks, and some must go alone. */
static int assorted(double k, double t, const double *u, double *f)
{
    robertson_cell(k, t, u, f);
    f[0] += k > 3 && t > 4 * k ? 0.01 * sin(t) * u[0] : 0;
    f[1] -= k < 0.17 ? 1e-3 : 0;
    return 0;
}

static void set_way(many_cells *x, int way)
{
    many_of_robertson(x, MANY_CELLS);
    x->has_pattern = true;
    x->by_lanes = way & 1;
    x->f = way & 2 ? assorted : robertson_cell;
    x->nonnegative = way & 2;
    x->jacobian = way == 4 || way == 5 ? robertson_cell_jacobian : NULL;
    x->rtol = way < 6 ? 1e-2 : way < 8 ? 1e-5 : 1e-9;
    x->t1 = way < 8 ? 40 : 10;
}

static void a_result_is_the_same_wherever_its_cell_stands(void)
{
    for (int way = 0; way < 10; way++) {
        set_way(&b, way);
        ASSERT_OK(many_run(&b));
        for (int count = 1; count <= MANY_CELLS; count += 20) {
            set_way(&other, way);
            const many_cells start = other;
            other.count = count;
            other.threads = 1 + count / 50;
            for (int c = 0; c < count; c++) {
                const int from = (37 * c + count) % MANY_CELLS;
                other.k[c] = start.k[from];
                memcpy(other.u[c], start.u[from], sizeof other.u[c]);
            }
            ASSERT_OK(many_run(&other));
            for (int c = 0; c < count; c++)
                CU_ASSERT(is_same(other.u[c], b.u[(37 * c + count) % MANY_CELLS], 3));
        }
    }
}

/* The constant says what goes wrong. */
enum {
    GIVES_NAN = 1000,
    BLOWS_UP,
    REFUSES,
    ASKS_AGAIN
};

static int troubled(double k, double t, const double *u, double *f)
{
    robertson_cell(k >= GIVES_NAN && k <= ASKS_AGAIN ? 1 : k, t, u, f);
    f[0] += k == GIVES_NAN && t > 1 ? NAN : k == BLOWS_UP ? 2 * u[0] * u[0] : 0;
    return k == REFUSES && t > 1 ? -7 : k == ASKS_AGAIN && t > 1;
}

static void a_troubled_cell_harms_no_other(void)
{
    const struct {
        int64_t cell;
        double k, u;
        phimix_status status;
    } trouble[] = {{3, 1, NAN, PHIMIX_ERROR_NONFINITE},
                   {4, 1, INFINITY, PHIMIX_ERROR_NONFINITE},
                   {17, GIVES_NAN, 1, PHIMIX_ERROR_NONFINITE},
                   {18, BLOWS_UP, 1, PHIMIX_ERROR_TOLERANCE},
                   {40, 1e6, 1, PHIMIX_OK},
                   {41, REFUSES, 1, PHIMIX_ERROR_CALLBACK},
                   {100, ASKS_AGAIN, 1, PHIMIX_ERROR_CALLBACK}};
    for (int way = 0; way < 4; way++) {
        const int troubles = LENGTH(trouble) - (way & 1 ? 2 : 0); /* lanes have no codes */
        set_way(&b, 6 + way % 2);
        b.f = troubled;
        b.nonnegative = false;
        b.threads = 1 + way / 2;
        other = b;
        ASSERT_OK(many_run(&other));
        for (int k = 0; k < troubles; k++) {
            b.k[trouble[k].cell] = trouble[k].k;
            b.u[trouble[k].cell][0] = trouble[k].u;
        }
        const many_cells start = b;
        ASSERT_FAILS(many_run(&b), PHIMIX_ERROR_NONFINITE, "cell 4 (counting from 1): u[0] is nan");
        for (int c = 0, k = 0; c < b.count; c++) {
            const bool is_troubled = k < troubles && trouble[k].cell == c;
            const phimix_status status = is_troubled ? trouble[k++].status : PHIMIX_OK;
            CU_ASSERT_EQUAL(b.status[c], status);
            if (status != PHIMIX_OK || !is_troubled)
                CU_ASSERT(is_same(b.u[c], is_troubled ? start.u[c] : other.u[c], 3));
        }
        /* The stiff one has used up its first species. */
        ASSERT_AT_MOST(fabs(b.u[40][2] / (start.u[40][0] + start.u[40][1] + start.u[40][2]) - 1),
                       1e-4);
    }
}

static void a_routine_by_lanes_stops_the_call(void)
{
    for (int way = 0; way < 4; way++) {
        set_way(&b, 1);
        b.f = troubled;
        b.threads = 1 + way % 2;
        other = b;
        ASSERT_OK(many_run(&other));
        b.k[way < 2 ? 60 : 0] = REFUSES;
        memset(b.status, -1, sizeof b.status);
        const many_cells start = b;
        ASSERT_FAILS(many_run(&b), PHIMIX_ERROR_CALLBACK, "returned -7");
        CU_ASSERT_EQUAL(b.status[way < 2 ? 60 : 0], PHIMIX_ERROR_CALLBACK);
        CU_ASSERT(b.threads > 1 || b.status[100] == PHIMIX_ERROR_CALLBACK);
        for (int c = 0; c < b.count; c++) {
            CU_ASSERT(b.status[c] == PHIMIX_OK || b.status[c] == PHIMIX_ERROR_CALLBACK);
            CU_ASSERT(is_same(b.u[c], b.status[c] == PHIMIX_OK ? other.u[c] : start.u[c], 3));
        }
    }
}

static void the_step_limit_holds_for_each_cell(void)
{
    many_of_robertson(&b, 30);
    b.u[0][0] = 0; /* so that nothing happens there */
    const many_cells start = b;
    phimix_cells *const cells = many_open(&b);
    ASSERT_OK(phimix_cells_set_step_limit(cells, 3));
    ASSERT_FAILS(many_advance(&b, cells), PHIMIX_ERROR_WORK_LIMIT,
                 "cell 2 (counting from 1): reached the step limit of 3");
    CU_ASSERT_EQUAL(b.status[0], PHIMIX_OK);
    CU_ASSERT(is_same(b.u[1], start.u[1], 3));
    ASSERT_OK(phimix_cells_set_step_limit(cells, 0));
    ASSERT_OK(many_advance(&b, cells));
    CU_ASSERT(phimix_cells_count(cells, PHIMIX_COUNT_RHS_CALLS) > 8 * b.attempts);
    CU_ASSERT_EQUAL(phimix_cells_count(cells, (phimix_counter)50), -1);
    phimix_cells_destroy(cells);
}

static void steps_carry_over_to_the_next_call(void)
{
    double step[MANY_CELLS] = {0};
    many_of_robertson(&b, MANY_CELLS);
    b.step = step;
    ASSERT_OK(many_run(&b));
    b.t1 = 1;
    other = b;
    other.step = NULL;
    ASSERT_OK(many_run(&other));
    ASSERT_OK(many_run(&b));
    ASSERT_AT_MOST((double)b.attempts, fmin(1.2 * b.count, (double)other.attempts));
    for (int c = 0; c < b.count; c++)
        CU_ASSERT(step[c] > 1);
    step[5] = -1;
    ASSERT_FAILS(many_run(&b), PHIMIX_ERROR_ARGUMENT, "cell 6 (counting from 1): step is -1");
}

static int decay(int64_t cell, double t, const double *u, double *f, void *n)
{
    (void)t;
    for (int i = 0; i < *(const int *)n; i++)
        f[i] = -(double)(1 + cell) * u[i];
    return 0;
}

static void cells_of_any_size_are_served(void)
{
    const int sizes[] = {1, 7, 8, 9, 1024, 1025};
    for (int k = 0; k < LENGTH(sizes); k++) {
        int n = sizes[k];
        double *const u = vector_filled(3 * (int64_t)n, 1);
        phimix_cells *cells = NULL;
        ASSERT_OK(phimix_cells_create(n, decay, &n, &cells));
        ASSERT_OK(phimix_cells_set_threads(cells, 0));
        ASSERT_OK(phimix_cells_advance(cells, 0, 1, 0, NULL, n, NULL, NULL));
        ASSERT_OK(phimix_cells_advance(cells, 0, 1, 3, u, n, NULL, NULL));
        for (int i = 0; i < 3 * n; i++) {
            const int cell = i / n;
            ASSERT_AT_MOST(fabs(u[i] / exp(-1 - cell) - 1), 1e-5);
        }
        phimix_cells_destroy(cells);
        free(u);
    }
}

static void bad_arguments_are_named(void)
{
    phimix_cells *cells = NULL;
    ASSERT_FAILS(phimix_cells_create(0, decay, NULL, &cells), PHIMIX_ERROR_ARGUMENT, "n is 0");
    ASSERT_FAILS(phimix_cells_create_lanes(3, NULL, NULL, &cells), PHIMIX_ERROR_ARGUMENT,
                 "rhs is NULL");
    many_of_robertson(&b, 2);
    b.by_lanes = b.nonnegative = true;
    cells = many_open(&b);
    const int64_t start[] = {0, 1, 2, 3}, column[] = {0, 1, 3};
    ASSERT_FAILS(phimix_cells_set_jacobian_csr(cells, start, start, 0, decay),
                 PHIMIX_ERROR_ARGUMENT, "jacobian is by cell, but rhs is by lanes");
    ASSERT_FAILS(phimix_cells_set_jacobian_csr(cells, start, column, 0, NULL),
                 PHIMIX_ERROR_ARGUMENT, "column");
    ASSERT_FAILS(phimix_cells_set_tolerances(cells, 1e-3, (double[]){1, -1, 1}),
                 PHIMIX_ERROR_ARGUMENT, "atol[1]");
    ASSERT_FAILS(phimix_cells_advance(cells, 0, 1, 2, b.u[0], 2, NULL, NULL), PHIMIX_ERROR_ARGUMENT,
                 "ldu");
    ASSERT_FAILS(phimix_cells_advance(cells, 0, NAN, 2, b.u[0], 3, NULL, NULL),
                 PHIMIX_ERROR_NONFINITE, "t1 is nan");
    b.u[1][2] = -1;
    ASSERT_FAILS(many_advance(&b, cells), PHIMIX_ERROR_ARGUMENT,
                 "cell 2 (counting from 1): u[2] is -1");
    ASSERT_OK(phimix_cells_set_tolerance(cells, 1e-3, 0));
    b.u[0][1] = 0;
    ASSERT_FAILS(many_advance(&b, cells), PHIMIX_ERROR_ARGUMENT, "needs atol > 0");
    phimix_cells_destroy(cells);
}

static int checks_mode(double k, double t, const double *u, double *f)
{
    const volatile double tiny = 1e-300;
    robertson_cell(k, t, u, f);
    return 1 + tiny > 1 ? 0 : -1;
}

static void routines_run_in_the_callers_mode_and_no_trap_springs(void)
{
    for (int way = 0; way < 4; way++) {
        many_of_robertson(&b, 37);
        b.f = checks_mode;
        b.by_lanes = way & 1;
        b.threads = 1 + way / 2;
        b.u[0][0] = 0;
        fesetround(FE_UPWARD);
        enable_traps();
        const phimix_status status = many_run(&b);
        fesetenv(FE_DFL_ENV);
        CU_ASSERT_EQUAL(status, PHIMIX_OK);
    }
}

TESTS(TEST(each_cell_meets_its_closed_form), TEST(time_may_run_backwards_or_stand_still),
      TEST(the_stiff_set_ends_at_its_published_values),
      TEST(a_result_is_the_same_wherever_its_cell_stands), TEST(a_troubled_cell_harms_no_other),
      TEST(a_routine_by_lanes_stops_the_call), TEST(the_step_limit_holds_for_each_cell),
      TEST(steps_carry_over_to_the_next_call), TEST(cells_of_any_size_are_served),
      TEST(bad_arguments_are_named), TEST(routines_run_in_the_callers_mode_and_no_trap_springs))
