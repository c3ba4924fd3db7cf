/* Precision, controllers and threads on complex problems. */
#include <math.h>

#include "complex/z_harness.h"
#include "support/test.h"

static int64_t count(const z_trial *run, phimix_counter counter)
{
    return phimix_solver_count(run->solver, counter);
}

/* With |tA| about 4, a format leaves a few units of its roundoff, and never next to none. */
static void check_formats(z_case *c, z_form form)
{
    const int digits[] = {24, 11, 11, 8};
    for (int i = 0; i < LENGTH(digits); i++)
        for (int way = 0; way < 3; way++) {
            const phimix_precision precision = (phimix_precision)(PHIMIX_PRECISION_SINGLE + i);
            const double roundoff = ldexp(1, -digits[i]);
            z_trial run = z_trial_of(c, form, 1e-11, precision);
            if (way > 0)
                ASSERT_OK(phimix_solver_set_schedule(run.solver, 0, 0, precision));
            ASSERT_OK(phimix_solver_set_simulation(run.solver, way == 2));
            ASSERT_AT_MOST(roundoff / z_solve_within(&run, 10 * roundoff), 50);
            CU_ASSERT_EQUAL(
                count(&run, i ? PHIMIX_COUNT_PRODUCTS_BELOW_SINGLE : PHIMIX_COUNT_PRODUCTS_SINGLE),
                count(&run, PHIMIX_COUNT_PRODUCTS));
            z_trial_free(&run);
        }
}

static void fixed_formats_schedules_and_simulations(void)
{
    for (z_class kind = HERMITIAN; kind <= Z_CLASSES; kind++)
        for (int p = 0; p <= 2; p += 2) {
            z_case c = z_random_case(kind % Z_CLASSES, p ? 51 : 301, p, Z(1, -4));
            if (kind == Z_CLASSES) {
                matrix_scale(&c.a.im, 0);
                z_ask_oracle(&c);
            }
            for (z_form form = Z_STORED; form < z_forms_end(&c.a); form++)
                check_formats(&c, form);
            z_case_free(&c);
        }
}

static void entries_beyond_the_range_of_half(void)
{
    for (z_class kind = HERMITIAN; kind < Z_CLASSES; kind++)
        for (int decades = -9; decades <= 9; decades += 18) {
            z_case c = z_random_case(kind, 200, 0, Z(0, -4));
            z_matrix_scale(&c.a, pow(10, decades));
            c.t[0] /= pow(10, decades);
            z_trial run = z_trial_of(&c, Z_STORED, 1e-8, PHIMIX_PRECISION_HALF);
            z_solve_within(&run, 10 * 0x1p-11);
            z_trial_free(&run);
            z_case_free(&c);
        }
}

static void a_late_switch_keeps_the_accuracy(void)
{
    for (z_class kind = HERMITIAN; kind < Z_CLASSES; kind++) {
        z_case c = z_random_case(kind, 300, 1, Z(0, -4));
        z_trial run = z_trial_of(&c, Z_STORED, 1e-13, PHIMIX_PRECISION_AUTO);
        ASSERT_OK(phimix_solver_set_schedule(run.solver, 10, 14, PHIMIX_PRECISION_HALF));
        z_solve_within(&run, 1e-8);
        CU_ASSERT(count(&run, PHIMIX_COUNT_PRODUCTS_DOUBLE) > 0);
        CU_ASSERT(count(&run, PHIMIX_COUNT_PRODUCTS_SINGLE) > 0);
        CU_ASSERT(count(&run, PHIMIX_COUNT_PRODUCTS_BELOW_SINGLE) > 0);
        z_trial_free(&run);
        z_case_free(&c);
    }
}

/* Its tolerance is absolute and leaves out growth, so the results here stay of modest size. */
static void the_kiops_controller(void)
{
    for (z_class kind = HERMITIAN; kind < Z_CLASSES; kind++)
        for (int p = 0; p <= 2; p += 2) {
            z_case c = z_random_case(kind, 200, p, kind == GENERAL ? Z(2, -5) : Z(0, -100));
            c.t[c.times++] = Z(-1, 1);
            z_ask_oracle(&c);
            for (z_form form = Z_STORED; form <= Z_CALLBACK; form++) {
                z_trial run = z_trial_of(&c, form, 1e-2, PHIMIX_PRECISION_AUTO);
                ASSERT_OK(phimix_solver_set_controller(run.solver, PHIMIX_CONTROLLER_KIOPS));
                ASSERT_OK(phimix_solver_set_tolerance(run.solver, 1e-2, 1e-9));
                z_solve_within(&run, 1e-9);
                z_trial_free(&run);
            }
            z_case_free(&c);
        }
}

/* Interleaved copies of a case, each with its vectors turned by an angle of its own. */
static z_case copies_of(const z_case *c, int64_t copies)
{
    z_builder builder = z_builder_of(c->n * copies);
    const csr_matrix *pattern = &c->a.re;
    for (int64_t row = 0; row < c->n * copies; row++)
        for (int64_t k = pattern->row_start[row / copies]; k < pattern->row_start[row / copies + 1];
             k++)
            z_add(&builder, row, pattern->column[k] * copies + row % copies, z_entry(&c->a, k));
    z_case large = z_case_of(c->name, z_build(&builder), c->p, c->t[0]);
    for (int64_t i = 0; i < large.n * (c->p + 1); i++) {
        const phimix_complex turn = cexp(Z(0, i % copies));
        large.b[i] = turn * c->b[i / copies];
        if (i < large.n)
            large.exact[i] = turn * c->exact[i / copies];
    }
    return large;
}

static void large_problems_go_below_double_on_any_thread_count(void)
{
    for (z_class kind = HERMITIAN; kind < Z_CLASSES; kind++) {
        z_case small = z_random_case(kind, 397, (int)kind, Z(0, -12)), c = copies_of(&small, 101);
        for (int variant = 0; variant < 5; variant++) {
            const double rtol = variant & 2 ? 1e-9 : 1e-4;
            z_trial run = z_trial_of(&c, variant < 4 ? Z_STORED : Z_TWO_CALLBACKS, rtol,
                                     PHIMIX_PRECISION_AUTO);
            ASSERT_OK(phimix_solver_set_threads(run.solver, 1 + variant % 2));
            if (kind != HERMITIAN) /* whose Chebyshev terms grow, and stay in double */
                ASSERT_OK(phimix_solver_set_engine(run.solver, PHIMIX_ENGINE_KRYLOV));
            z_solve_within(&run, rtol);
            const int64_t survey = variant < 4 ? 0 : 17; /* of a callback, which is in double */
            if (rtol > 1e-6)
                ASSERT_AT_MOST((double)(count(&run, PHIMIX_COUNT_PRODUCTS_DOUBLE) - survey),
                               0.5 * (double)(count(&run, PHIMIX_COUNT_PRODUCTS) - survey));
            z_trial_free(&run);
        }
        z_case_free(&c);
        z_case_free(&small);
    }
}

TESTS(TEST(fixed_formats_schedules_and_simulations), TEST(entries_beyond_the_range_of_half),
      TEST(a_late_switch_keeps_the_accuracy), TEST(the_kiops_controller),
      TEST(large_problems_go_below_double_on_any_thread_count))
