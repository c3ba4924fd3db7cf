/* Published stiff problems against their published values, by default. */
#include <math.h>
#include <stdio.h>

#include "integrate/run.h"
#include "support/stiff_set.h"

/* Returns the steps. */
static int64_t integrate(stiff_problem *p, phimix_method method, bool with_values, double rtol,
                         double *u)
{
    phimix_ode *ode = NULL;
    ASSERT_FATAL(phimix_ode_create(p->is->n, stiff_rhs, p, &ode) == PHIMIX_OK);
    ASSERT_OK(phimix_ode_set_tolerance(ode, rtol, stiff_atol(p, rtol)));
    ASSERT_OK(phimix_ode_set_method(ode, method));
    if (with_values)
        ASSERT_OK(phimix_ode_set_jacobian_csr(ode, p->pattern.row_start, p->pattern.column, 0,
                                              stiff_jacobian));
    stiff_start(p, u);
    double t = 0;
    while (t < p->is->t_end) {
        const double stop = stiff_next_stop(p, t);
        ASSERT_OK(phimix_ode_start(ode, t, u));
        ASSERT_OK(phimix_ode_set_stop_time(ode, stop));
        ASSERT_OK(phimix_ode_advance(ode, stop, u, NULL));
        t = stop;
    }
    const int64_t steps = phimix_ode_count(ode, PHIMIX_COUNT_STEPS);
    phimix_ode_destroy(ode);
    return steps;
}

static void check_all(phimix_method method, int largest, double rtol)
{
    /* The Newton method goes on from the result whose error it estimates, not from a better one. */
    const double bound = (method == PHIMIX_METHOD_NEWTON ? 300 : 100) * rtol;
    for (const stiff_definition *is = stiff_set; is->name; is++) {
        stiff_problem p;
        if (!is->known || is->n > largest || !stiff_make(is->name, &p))
            continue;
        double *const u = vector_filled(is->n, 0);
        for (int with_values = 0; with_values < 2; with_values++) {
            integrate(&p, method, with_values, rtol, u);
            const double error = stiff_error(&p, rtol, u, NULL);
            if (!(error <= bound))
                printf("\n    failed in %s, values %d, method %d", is->name, with_values,
                       (int)method);
            ASSERT_AT_MOST(error, bound);
        }
        free(u);
        stiff_free(&p);
    }
}

static void all_end_within_100_times_the_tolerance(void)
{
    check_all(PHIMIX_METHOD_DEFAULT, 1000, 1e-4);
    check_all(PHIMIX_METHOD_DEFAULT, 1000, 1e-7);
}

static void so_do_the_small_ones_by_the_exponential_method(void)
{
    check_all(PHIMIX_METHOD_PEXPRB54S4, 20, 1e-4);
    check_all(PHIMIX_METHOD_PEXPRB54S4, 20, 1e-7);
}

static void all_end_within_300_times_it_by_the_newton_method(void)
{
    check_all(PHIMIX_METHOD_NEWTON, 1000, 1e-4);
    check_all(PHIMIX_METHOD_NEWTON, 1000, 1e-7);
}

/* Under a large atol, van der Pol's velocity and the tail of a reaction front cross zero by less
 * than their tolerance, and by right. */
static void true_crossings_of_zero_are_left_alone(void)
{
    const char *const names[] = {"vdpol", "medakzo"};
    for (int k = 0; k < 4; k++) {
        const double rtol = k % 2 ? 1e-4 : 1e-3;
        stiff_problem p;
        ASSERT_FATAL(stiff_make(names[k / 2], &p));
        double *const u = vector_filled(p.is->n, 0);
        ASSERT_AT_MOST((double)integrate(&p, PHIMIX_METHOD_DEFAULT, true, rtol, u), 300);
        ASSERT_AT_MOST(stiff_error(&p, rtol, u, NULL), 3 * rtol);
        free(u);
        stiff_free(&p);
    }
}

/* Nitrogen, sulphur and carbon, by the places of the species that hold them. */
static void atoms_are_conserved_to_rounding(void)
{
    static const double atoms[][20] = {
        {[0] = 1, [1] = 1, [12] = 1, [14] = 1, [18] = 1, [19] = 2},
        {[16] = 1, [17] = 1},
        {[6] = 1, [7] = 1, [8] = 2, [9] = 1, [10] = 2, [11] = 1, [12] = 2, [13] = 1}};
    stiff_problem p;
    ASSERT_FATAL(stiff_make("pollu", &p));
    double start[20], u[20];
    stiff_start(&p, start);
    integrate(&p, PHIMIX_METHOD_DEFAULT, true, 1e-3, u);
    for (int law = 0; law < LENGTH(atoms); law++) {
        double before = 0, after = 0;
        for (int i = 0; i < 20; i++) {
            before += atoms[law][i] * start[i];
            after += atoms[law][i] * u[i];
        }
        ASSERT_AT_MOST(fabs(after / before - 1), 1e-14);
    }
    stiff_free(&p);
}

TESTS(TEST(all_end_within_100_times_the_tolerance),
      TEST(so_do_the_small_ones_by_the_exponential_method),
      TEST(all_end_within_300_times_it_by_the_newton_method),
      TEST(true_crossings_of_zero_are_left_alone), TEST(atoms_are_conserved_to_rounding))
