/* What cells could miss in ways of their own. The single integrator's hard problems run as cells
 * too, through small_check and the random families. */
#include <math.h>
#include <string.h>

#include "accuracy/harness.h"
#include "integrate/many_cells.h"
#include "support/test.h"

static many_cells b, given;

/* A + B -> C, and C -> D only where k says so. Until then no entry shows that. */
static int switched_on(double k, double t, const double *u, double *f)
{
    const double forming = 100 * u[0] * u[1], decaying = k > 0 && t > 0.5 ? k * u[2] : 0;
    f[0] = f[1] = -forming;
    f[2] = forming - decaying;
    f[3] = decaying;
    return 0;
}

/* The cells that are sampled for the pattern have no species at all, or lack the last reaction. */
static void a_found_pattern_survives_absent_species_and_reactions(void)
{
    for (int way = 0; way < 4; way++) {
        b = (many_cells){4,
                         switched_on,
                         .t1 = 1,
                         .by_lanes = way & 1,
                         .threads = 1 + way / 2,
                         .count = MANY_CELLS};
        for (int c = 1; c < b.count; c += 2) {
            b.u[c][0] = b.u[c][1] = 1;
            b.k[c] = c % 4 == 1 ? 0 : 1e7;
        }
        given = b;
        given.has_pattern = true;
        ASSERT_OK(many_run(&given));
        ASSERT_OK(many_run(&b));
        ASSERT_AT_MOST((double)b.attempts, 1.25 * (double)given.attempts);
        for (int c = 0; c < b.count; c++) {
            const double left = c % 2 / 101.0, made = 100 * left;
            ASSERT_AT_MOST(fabs(b.u[c][0] - left), 1e-5 * left);
            ASSERT_AT_MOST(fabs(b.u[c][b.k[c] > 0 ? 3 : 2] - made), 1e-5 * made);
        }
    }
}

/* At the size of the other species, the second would swamp its own source. */
static int fleeting(double k, double t, const double *u, double *f)
{
    (void)t;
    f[0] = -k * u[0];
    f[1] = k * u[0] - 1e25 * u[1];
    f[2] = 1e25 * u[1];
    return 0;
}

static void a_fleeting_species_keeps_its_source(void)
{
    b = (many_cells){
        3,          fleeting, .t1 = 1,   .rtol = 1e-6, .atol = 1e-6, .autonomous = true,
        .count = 1, .k = {2}, .u = {{1}}};
    ASSERT_OK(many_run(&b));
    ASSERT_AT_MOST(fabs(b.u[0][2] + expm1(-2)), 1e-6);
    ASSERT_AT_MOST((double)b.attempts, 20);
}

static int wrong_jacobian(double k, double t, const double *u, double *f)
{
    robertson_cell_jacobian(k, t, u, f);
    f[0] = f[3] = 0;
    return 0;
}

/* By SciPy's Radau and LSODA. */
static const double robertson_at_40[] = {0.71582706872, 9.1855347646e-6, 0.28416374575};

static void a_wrong_jacobian_costs_no_accuracy(void)
{
    for (int way = 0; way < 4; way++) {
        b = (many_cells){3,
                         robertson_cell,
                         way / 2 ? wrong_jacobian : robertson_cell_jacobian,
                         .t1 = 40,
                         .rtol = 1e-7,
                         .atol = 1e-14,
                         .by_lanes = way & 1,
                         .count = 1,
                         .k = {1},
                         .u = {{1}}};
        ASSERT_OK(many_run(&b));
        for (int i = 0; i < 3; i++)
            ASSERT_AT_MOST(fabs(b.u[0][i] / robertson_at_40[i] - 1), 1e-6);
    }
}

static int one_rhs(int64_t cell, double t, const double *u, double *f, void *context)
{
    (void)cell, (void)context;
    return robertson_cell(1, t, u, f);
}

static void a_given_pattern_may_lack_entries_or_repeat_them(void)
{
    const int64_t start[][4] = {{0, 1, 2, 3}, {0, 4, 8, 10}},
                  column[][10] = {{0, 1, 2}, {2, 0, 1, 0, 1, 1, 0, 2, 1, 1}};
    for (int k = 0; k < 2; k++) {
        double u[3] = {1};
        phimix_cells *cells = NULL;
        ASSERT_OK(phimix_cells_create(3, one_rhs, NULL, &cells));
        ASSERT_OK(phimix_cells_set_tolerance(cells, 1e-6, 1e-13));
        ASSERT_OK(phimix_cells_set_jacobian_csr(cells, start[k], column[k], 0, NULL));
        ASSERT_OK(phimix_cells_advance(cells, 0, 40, 1, u, 3, NULL, NULL));
        for (int i = 0; i < 3; i++)
            ASSERT_AT_MOST(fabs(u[i] / robertson_at_40[i] - 1), 1e-5);
        CU_ASSERT(k == 0 || phimix_cells_count(cells, PHIMIX_COUNT_STEPS) < 60);
        phimix_cells_destroy(cells);
    }
}

static void mass_and_signs_are_kept_to_the_end_of_the_reactions(void)
{
    for (int way = 0; way < 24; way++) {
        many_of_robertson(&b, MANY_CELLS);
        b.rtol = pow(10, -2 - 2 * (way % 3));
        b.atol = b.rtol * (way & 1 ? 1e-2 : 1e-6);
        b.nonnegative = way & 4;
        b.jacobian = way & 2 ? robertson_cell_jacobian : NULL;
        b.t1 = way < 12 ? 10 : 1e11;
        b.autonomous = true;
        const many_cells start = b;
        ASSERT_OK(many_run(&b));
        for (int c = 0; c < b.count; c++) {
            const double *const u = b.u[c], *const before = start.u[c];
            CU_ASSERT(u[0] >= 0 && u[2] >= 0 && u[1] >= (b.nonnegative ? 0 : -b.atol));
            ASSERT_AT_MOST(fabs((u[0] + u[1] + u[2]) / (before[0] + before[1] + before[2]) - 1),
                           1e-7 * b.rtol + 1e-3 * b.atol);
        }
    }
}

/* Both species have a large diagonal entry, but their sum decays slowly, at the rate sum / 4. */
static int equilibrium(double k, double t, const double *u, double *f)
{
    (void)t;
    f[0] = k * u[1] - k * u[0] - u[0] * u[0];
    f[1] = k * u[0] - k * u[1];
    return 0;
}

static void an_error_in_a_fast_equilibrium_is_not_taken_to_decay(void)
{
    b = (many_cells){
        2, equilibrium, .t1 = 100, .rtol = 1e-7, .atol = 1e-12, .autonomous = true, .count = 20};
    for (int c = 0; c < b.count; c++) {
        b.k[c] = 1e9 * pow(1.5, c);
        b.u[c][0] = 1 + c;
    }
    ASSERT_OK(many_run(&b));
    for (int c = 0; c < b.count; c++)
        ASSERT_AT_MOST(fabs((b.u[c][0] + b.u[c][1]) * (1.0 / (1 + c) + 25) - 1), 1e-6);
}

/* Its decay at the rate 50 ends at the time k. */
static int frozen(double k, double t, const double *u, double *f)
{
    f[0] = t < k ? -50 * u[0] : 0;
    return 0;
}

static void an_error_is_not_left_to_a_decay_that_ends(void)
{
    b = (many_cells){1, frozen, .t1 = 100, .rtol = 1e-8, .atol = 1e-14, .count = 20};
    for (int c = 0; c < b.count; c++) {
        b.k[c] = 0.01 * (1 + c);
        b.u[c][0] = 1;
    }
    ASSERT_OK(many_run(&b));
    for (int c = 0; c < b.count; c++)
        ASSERT_AT_MOST(fabs(b.u[c][0] / exp(-50 * b.k[c]) - 1), 100 * b.rtol);
}

static int flash(double k, double t, const double *u, double *f)
{
    f[0] = t > k && t < k + 0.01 ? -100 * u[0] : 0;
    return 0;
}

static void each_cell_feels_its_own_pulse(void)
{
    for (int by_lanes = 0; by_lanes < 2; by_lanes++) {
        b = (many_cells){1, flash, .t1 = 1, .by_lanes = by_lanes, .count = MANY_CELLS};
        for (int c = 0; c < b.count; c++) {
            b.k[c] = 0.0098 * c;
            b.u[c][0] = 1;
        }
        ASSERT_OK(many_run(&b));
        for (int c = 0; c < b.count; c++)
            ASSERT_AT_MOST(fabs(b.u[c][0] - exp(-1)), 1e-4);
    }
}

/* Logistic growth. */
static int seeded(double k, double t, const double *u, double *f)
{
    (void)t;
    f[0] = k * u[0] * (1 - u[0]);
    return 0;
}

static void growth_from_below_atol_is_right_or_blames_it(void)
{
    b = (many_cells){1, seeded, .t1 = 1, .autonomous = true, .count = 20};
    for (int c = 0; c < b.count; c++) {
        b.k[c] = 25 + 10 * c;
        b.u[c][0] = exp(-b.k[c]);
    }
    if (many_run(&b) != PHIMIX_OK)
        CU_ASSERT_PTR_NOT_NULL(strstr(phimix_last_error(), "atol"));
    for (int c = 0; c < b.count; c++)
        CU_ASSERT(b.status[c] == PHIMIX_OK ? b.u[c][0] > 0.05 && b.u[c][0] < 0.95
                                           : b.status[c] == PHIMIX_ERROR_TOLERANCE);
}

TESTS(TEST(a_found_pattern_survives_absent_species_and_reactions),
      TEST(a_fleeting_species_keeps_its_source), TEST(a_wrong_jacobian_costs_no_accuracy),
      TEST(a_given_pattern_may_lack_entries_or_repeat_them),
      TEST(mass_and_signs_are_kept_to_the_end_of_the_reactions),
      TEST(an_error_in_a_fast_equilibrium_is_not_taken_to_decay),
      TEST(an_error_is_not_left_to_a_decay_that_ends), TEST(each_cell_feels_its_own_pulse),
      TEST(growth_from_below_atol_is_right_or_blames_it))
