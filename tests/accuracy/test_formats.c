/* Fixed low precision and schedules: the error fits the format, and the counters tell the truth. */
#include <math.h>
#include <stdio.h>

#include "accuracy/harness.h"
#include "support/test.h"

#define TIGHT 1e-11

typedef struct {
    const char *name;
    double roundoff;
    phimix_precision precision;
    phimix_counter counter;
} format;

static const format formats[] = {
    {"single", 0x1p-24, PHIMIX_PRECISION_SINGLE, PHIMIX_COUNT_PRODUCTS_SINGLE},
    {"TF32", 0x1p-11, PHIMIX_PRECISION_TF32, PHIMIX_COUNT_PRODUCTS_BELOW_SINGLE},
    {"half", 0x1p-11, PHIMIX_PRECISION_HALF, PHIMIX_COUNT_PRODUCTS_BELOW_SINGLE},
    {"bfloat16", 0x1p-8, PHIMIX_PRECISION_BFLOAT16, PHIMIX_COUNT_PRODUCTS_BELOW_SINGLE}};

/* With |tA| about 4, rounding leaves a few units of roundoff, and never next to none. */
static void check_error_fits(const trial *run, const format *f, const char *how)
{
    const double units = trial_solve(run) / f->roundoff;
    char what[512];
    snprintf(what, sizeof what, "%s in %s, %s: the error in roundoffs", run->c->name, f->name, how);
    test_at_most(units, 10.0, what, __FILE__, __LINE__);
    snprintf(what, sizeof what, "%s in %s, %s: roundoff over error", run->c->name, f->name, how);
    test_at_most(1.0 / units, 50.0, what, __FILE__, __LINE__);
}

static void check_every_format(phi_case *c, operator_kind last_kind, bool by_schedule)
{
    for (int i = 0; i < LENGTH(formats); i++)
        for (operator_kind kind = STORED; kind <= last_kind; kind++) {
            const format *f = &formats[i];
            trial run = trial_of(c, kind, TIGHT, f->precision);
            if (by_schedule)
                ASSERT_OK(phimix_solver_set_schedule(run.solver, 0, 0, f->precision));
            check_error_fits(&run, f, kind_name(kind));
            CU_ASSERT(trial_count(&run, f->counter) > 0);
            CU_ASSERT_EQUAL(trial_count(&run, f->counter),
                            trial_count(&run, PHIMIX_COUNT_PRODUCTS));
            trial_free(&run);
        }
}

static void check_sizes_and_orders(bool by_schedule)
{
    const int64_t sizes[] = {50, 1001};
    for (int i = 0; i < LENGTH(sizes); i++)
        for (int p = 0; p <= 2; p += 2) {
            phi_case c = case_of_transport(sizes[i], p, 4.0);
            snprintf(c.name, sizeof c.name, "n %d, p %d", (int)sizes[i], p);
            check_every_format(&c, MATRIX_FREE_WITH_SINGLE, by_schedule);
            case_free(&c);
        }
}

static void fixed_formats(void)
{
    check_sizes_and_orders(false);
}

static void schedules_that_switch_at_once(void)
{
    check_sizes_and_orders(true);
}

static void check_range(double matrix, double vector, operator_kind last_kind)
{
    phi_case c = case_of_transport(1001, 1, 4.0);
    snprintf(c.name, sizeof c.name, "A about %g, b about %g", matrix, vector);
    c.t[0] = 1.0 / matrix;
    matrix_scale(&c.a, matrix);
    vector_scale(c.a.n, c.b, vector);
    vector_scale(c.a.n, c.b + c.a.n, vector * matrix);
    vector_scale(c.a.n, c.exact, vector);
    check_every_format(&c, last_kind, false);
    check_every_format(&c, last_kind, true);
    case_free(&c);
}

static void data_beyond_the_range_of_half(void)
{
    check_range(1e9, 1.0, MATRIX_FREE_WITH_SINGLE);
    check_range(1e-9, 1.0, MATRIX_FREE_WITH_SINGLE);
    check_range(1.0, 1e9, MATRIX_FREE_WITH_SINGLE);
    check_range(1.0, 1e-9, MATRIX_FREE_WITH_SINGLE);
}

static void data_beyond_the_range_of_single(void)
{
    check_range(1e100, 1e-200, MATRIX_FREE);
    check_range(1e-100, 1e200, MATRIX_FREE);
    check_range(1.0, 1e200, MATRIX_FREE_WITH_SINGLE);
}

static void double_precision_uses_nothing_else(void)
{
    phi_case c = case_of_transport(1001, 1, 40.0);
    for (operator_kind kind = STORED; kind < OPERATOR_KINDS; kind++) {
        trial run = trial_of(&c, kind, 1e-3, PHIMIX_PRECISION_DOUBLE);
        ASSERT_AT_MOST(trial_solve(&run), 1e-3);
        CU_ASSERT(trial_count(&run, PHIMIX_COUNT_PRODUCTS) > 0);
        CU_ASSERT_EQUAL(trial_count(&run, PHIMIX_COUNT_PRODUCTS_DOUBLE),
                        trial_count(&run, PHIMIX_COUNT_PRODUCTS));
        trial_free(&run);
    }
    case_free(&c);
}

static void schedule_switches_at_its_points_in_every_substep(void)
{
    const int chop1 = 4, chop2 = 6;
    phi_case c = case_of_transport(1001, 0, 200.0);
    c.basis_size = 20;
    for (int i = 1; i < LENGTH(formats); i++)
        for (operator_kind kind = STORED; kind < OPERATOR_KINDS; kind++) {
            trial run = trial_of(&c, kind, 1e-8, PHIMIX_PRECISION_AUTO);
            ASSERT_OK(phimix_solver_set_schedule(run.solver, chop1, chop2, formats[i].precision));
            ASSERT_AT_MOST(trial_solve(&run), 200.0 * formats[i].roundoff);
            const int64_t substeps = trial_count(&run, PHIMIX_COUNT_SUBSTEPS);
            CU_ASSERT(substeps > 1);
            CU_ASSERT_EQUAL(trial_count(&run, PHIMIX_COUNT_PRODUCTS_DOUBLE),
                            (chop1 - 1) * substeps);
            CU_ASSERT_EQUAL(trial_count(&run, PHIMIX_COUNT_PRODUCTS_SINGLE),
                            (chop2 - chop1) * substeps);
            CU_ASSERT_EQUAL(trial_count(&run, PHIMIX_COUNT_PRODUCTS_BELOW_SINGLE),
                            trial_count(&run, PHIMIX_COUNT_PRODUCTS) - (chop2 - 1) * substeps);
            trial_free(&run);
        }
    case_free(&c);
}

/* With |tA| = 4, vector j weighs about 1/j!, which makes room for the roundoff of late products. */
static void late_switches_keep_the_accuracy_of_double(void)
{
    phi_case c = case_of_transport(1001, 0, 4.0);
    for (int i = 1; i < LENGTH(formats); i++)
        for (operator_kind kind = STORED; kind < OPERATOR_KINDS; kind++) {
            trial run = trial_of(&c, kind, TIGHT, PHIMIX_PRECISION_AUTO);
            ASSERT_OK(phimix_solver_set_schedule(run.solver, 9, 13, formats[i].precision));
            ASSERT_AT_MOST(trial_solve(&run), 2.0 * TIGHT);
            CU_ASSERT(trial_count(&run, PHIMIX_COUNT_PRODUCTS_BELOW_SINGLE) > 0);
            trial_free(&run);
        }
    case_free(&c);
}

typedef struct {
    csr_matrix *a;
    int64_t doubles, singles;
    int single_code;
} counted_product;

static int count_double(const double *x, double *y, void *context)
{
    counted_product *product = context;
    product->doubles++;
    return csr_apply(x, y, product->a);
}

static int count_single(const float *x, float *y, void *context)
{
    counted_product *product = context;
    product->singles++;
    csr_apply_single(x, y, product->a);
    return product->single_code;
}

static void single_callback_serves_the_products_below_double(void)
{
    phi_case c = case_of_transport(1001, 0, 4.0);
    counted_product product = {.a = &c.a};
    trial run = {&c, NULL, solver_with(TIGHT, PHIMIX_PRECISION_AUTO), vector_filled(c.a.n, 0.0)};
    ASSERT_OK(phimix_operator_from_callback(c.a.n, count_double, &product, &run.a));
    ASSERT_OK(phimix_operator_set_single_callback(run.a, count_single));
    ASSERT_OK(phimix_solver_set_schedule(run.solver, 4, 8, PHIMIX_PRECISION_HALF));
    ASSERT_OK(trial_run(&run));
    CU_ASSERT_EQUAL(product.doubles, 3);
    CU_ASSERT_EQUAL(product.doubles + product.singles, trial_count(&run, PHIMIX_COUNT_PRODUCTS));

    product.single_code = 1;
    ASSERT_FAILS(trial_run(&run), PHIMIX_ERROR_CALLBACK, "");

    product.singles = 0;
    ASSERT_OK(phimix_operator_set_single_callback(run.a, NULL));
    ASSERT_OK(trial_run(&run));
    CU_ASSERT_EQUAL(product.singles, 0);
    trial_free(&run);
    case_free(&c);
}

static void reused_solver_sees_new_values(void)
{
    for (int i = 0; i < 2 * LENGTH(formats); i++) {
        const format *f = &formats[i / 2];
        phi_case c = case_of_transport(1001, 0, 4.0);
        trial run = trial_of(&c, STORED, TIGHT, f->precision);
        if (i % 2)
            ASSERT_OK(phimix_solver_set_schedule(run.solver, 0, 0, f->precision));
        check_error_fits(&run, f, "first values");

        matrix_scale(&c.a, 0.6e12);
        c.t[0] = 1e-12;
        case_ask_oracle(&c);
        ASSERT_OK(phimix_operator_set_values(run.a, c.a.value));
        check_error_fits(&run, f, "new values");

        /* The next operator may well get the address of this one. */
        phimix_operator_destroy(run.a);
        matrix_scale(&c.a, 1.5);
        case_ask_oracle(&c);
        run.a = operator_of(&c.a, STORED);
        check_error_fits(&run, f, "new operator");
        trial_free(&run);
        case_free(&c);
    }
}

static void later_of_precision_and_schedule_holds(void)
{
    phi_case c = case_of_transport(1001, 0, 4.0);
    trial run = trial_of(&c, STORED, TIGHT, PHIMIX_PRECISION_BFLOAT16);
    ASSERT_OK(phimix_solver_set_schedule(run.solver, 1000, 1000, PHIMIX_PRECISION_HALF));
    ASSERT_AT_MOST(trial_solve(&run), TIGHT);
    CU_ASSERT_EQUAL(trial_count(&run, PHIMIX_COUNT_PRODUCTS_BELOW_SINGLE), 0);

    ASSERT_OK(phimix_solver_set_schedule(run.solver, 0, 0, PHIMIX_PRECISION_HALF));
    for (int i = 0; i < LENGTH(formats); i++) {
        ASSERT_OK(phimix_solver_set_precision(run.solver, formats[i].precision));
        check_error_fits(&run, &formats[i], "after a schedule");
    }
    ASSERT_OK(phimix_solver_set_precision(run.solver, PHIMIX_PRECISION_AUTO));
    ASSERT_AT_MOST(trial_solve(&run), TIGHT);
    trial_free(&run);
    case_free(&c);
}

static void estimate_includes_the_rounding_of_the_format(void)
{
    phi_case c = case_of_transport(1001, 0, 4.0);
    for (int i = 0; i < LENGTH(formats); i++) {
        trial run = trial_of(&c, STORED, TIGHT, formats[i].precision);
        const double error = trial_solve(&run);
        ASSERT_AT_MOST(error / phimix_solver_error_estimate(run.solver), 10.0);
        ASSERT_AT_MOST(phimix_solver_error_estimate(run.solver) / error, 1000.0);
        trial_free(&run);
    }
    case_free(&c);
}

TESTS(TEST(fixed_formats), TEST(schedules_that_switch_at_once), TEST(data_beyond_the_range_of_half),
      TEST(data_beyond_the_range_of_single), TEST(double_precision_uses_nothing_else),
      TEST(schedule_switches_at_its_points_in_every_substep),
      TEST(late_switches_keep_the_accuracy_of_double),
      TEST(single_callback_serves_the_products_below_double), TEST(reused_solver_sees_new_values),
      TEST(later_of_precision_and_schedule_holds),
      TEST(estimate_includes_the_rounding_of_the_format))
