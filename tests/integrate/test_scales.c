/* Problems with very different scales in their unknowns or in time. */
#include <math.h>

#include "integrate/run.h"

static const double pi = 3.14159265358979323846;

enum {
    SIDE = 10,
    OZONE_UNKNOWNS = 2 * SIDE * SIDE
};

static phimix_ode *started(int64_t n, phimix_rhs_fn rhs, void *context, double rtol, double atol,
                           double t, const double *u)
{
    phimix_ode *ode = NULL;
    ASSERT_FATAL(phimix_ode_create(n, rhs, context, &ode) == PHIMIX_OK);
    ASSERT_OK(phimix_ode_set_tolerance(ode, rtol, atol));
    ASSERT_OK(phimix_ode_start(ode, t, u));
    return ode;
}

/* With mirrors at the edges. */
static double species_at(const double *u, int x, int z, int species)
{
    const int column = x < SIDE ? abs(x) : SIDE - 2, row = z < SIDE ? abs(z) : SIDE - 2;
    return u[2 * (row * SIDE + column) + species];
}

static double transport(const double *u, int x, int z, int species)
{
    const double h = 20.0 / (SIDE - 1), here = species_at(u, x, z, species);
    const double east = species_at(u, x + 1, z, species), west = species_at(u, x - 1, z, species);
    double flow = 4e-6 * (east - 2 * here + west) / (h * h) + 1e-3 * (east - west) / (2 * h);
    for (int side = -1; side <= 1; side += 2)
        flow += 1e-8 * exp((30 + (z + side / 2.0) * h) / 5) *
                (species_at(u, x, z + side, species) - here) / (h * h);
    return flow;
}

/* The diurnal kinetics of singlet oxygen and ozone, an example of SUNDIALS. */
static int ozone(double t, const double *u, double *f, void *context)
{
    (void)context;
    const double sun = sin(pi * t / 43200), oxygen = 3.7e16;
    const double split_oxygen = sun > 0 ? exp(-22.62 / sun) : 0;
    const double split_ozone = sun > 0 ? exp(-7.601 / sun) : 0;
    for (int k = 0; k < OZONE_UNKNOWNS; k += 2) {
        const int x = k / 2 % SIDE, z = k / 2 / SIDE;
        const double formed = 1.63e-16 * oxygen * u[k] - split_ozone * u[k + 1];
        const double both = 4.66e-16 * u[k] * u[k + 1];
        f[k] = 2 * split_oxygen * oxygen - formed - both + transport(u, x, z, 0);
        f[k + 1] = formed - both + transport(u, x, z, 1);
    }
    return 0;
}

static double bump(int i)
{
    const double square = pow(2.0 * i / (SIDE - 1) - 1, 2);
    return 1 - square + square * square / 2;
}

/* The reference is from CVODE 7.9, with a band solver at rtol 1e-14. */
static void ozone_from_f_alone(void)
{
    const int at[] = {1, 89, 199};
    const double exact[] = {3.351798130580e11, 9.106216781743e11, 4.162525409962e11};
    double u[OZONE_UNKNOWNS];
    for (int k = 0; k < OZONE_UNKNOWNS; k++)
        u[k] = (k % 2 ? 1e12 : 1e6) * bump(k / 2 % SIDE) * bump(k / 2 / SIDE);
    phimix_ode *const ode = started(OZONE_UNKNOWNS, ozone, NULL, 1e-5, 1e-3, 0, u);
    ASSERT_OK(phimix_ode_advance(ode, 86400, u, NULL));
    for (int i = 0; i < LENGTH(at); i++)
        ASSERT_AT_MOST(fabs(u[at[i]] / exact[i] - 1), 1e-3);
    phimix_ode_destroy(ode);
}

enum {
    RING = 200
};

static const double ring_rate = 1000;

static int ring_product(double t, const double *u, const double *f, const double *v, double *jv,
                        void *units)
{
    (void)t, (void)u, (void)f;
    const double *const unit = units;
    for (int i = 0; i < RING; i++) {
        const int left = (i + RING - 1) % RING, right = (i + 1) % RING;
        jv[i] = ring_rate * (unit[i] * (v[left] / unit[left] + v[right] / unit[right]) - 2 * v[i]);
    }
    return 0;
}

/* Diffusion on a ring, with each unknown in a unit of its own. */
static int ring(double t, const double *u, double *f, void *units)
{
    return ring_product(t, NULL, NULL, u, f, units);
}

static int ring_values(double t, const double *u, const double *f, double *value, void *units)
{
    (void)t, (void)u, (void)f;
    const double *const unit = units;
    for (int k = 0; k < 3 * RING; k++)
        value[k] =
            ring_rate * (k % 3 == 1 ? -2 : unit[k / 3] / unit[(k / 3 + k % 3 + RING - 1) % RING]);
    return 0;
}

static double ring_solution(int i, double t)
{
    double sum = 2;
    for (int k = 1; k < RING / 2; k++)
        sum += exp(-4 * ring_rate * t * pow(sin(pi * k / RING), 2)) * cos(2 * pi * k * i / RING) /
               (k * k);
    return sum;
}

/* Returns the products that it took. */
static double solve_ring(jacobian_way way, double decades)
{
    double unit[RING], atol[RING], u[RING];
    int64_t row_start[RING + 1] = {0}, column[3 * RING];
    for (int i = 0; i < RING; i++) {
        unit[i] = pow(10, decades * sin(i * i));
        atol[i] = 1e-9 * unit[i];
        u[i] = unit[i] * ring_solution(i, 0);
        for (int k = 0; k < 3; k++)
            column[3 * i + k] = (i + k + RING - 1) % RING;
        row_start[i + 1] = row_start[i] + 3;
    }
    phimix_ode *const ode = started(RING, ring, unit, 1e-6, 1, 0, u);
    ASSERT_OK(phimix_ode_set_tolerances(ode, 1e-6, atol));
    if (way == PRODUCT)
        ASSERT_OK(phimix_ode_set_jacobian_product(ode, ring_product));
    else if (way != F_ALONE)
        ASSERT_OK(phimix_ode_set_jacobian_csr(ode, row_start, column, 0,
                                              way == CSR_VALUES ? ring_values : NULL));
    ASSERT_OK(phimix_solver_set_engine(phimix_ode_solver(ode), PHIMIX_ENGINE_KRYLOV));
    ASSERT_OK(phimix_ode_advance(ode, 1, u, NULL));
    for (int i = 0; i < RING; i++)
        ASSERT_AT_MOST(fabs(u[i] / unit[i] / ring_solution(i, 1) - 1), 1e-5);
    const int64_t products = phimix_solver_count(phimix_ode_solver(ode), PHIMIX_COUNT_PRODUCTS);
    phimix_ode_destroy(ode);
    return (double)products;
}

static void units_cost_neither_accuracy_nor_work(void)
{
    for (jacobian_way way = F_ALONE; way <= PATTERN_ALONE; way++)
        ASSERT_AT_MOST(solve_ring(way, 12), 3 * solve_ring(way, 0));
}

/* E5 of Hairer and Wanner, which keeps y[1] - y[2] - y[3] at 0. */
static int pyrolysis(double t, const double *y, double *f, void *context)
{
    (void)t, (void)context;
    const double first = 7.89e-10 * y[0], second = 1.1e7 * y[0] * y[2];
    f[0] = -first - second;
    f[1] = first - 1.13e9 * y[1] * y[2];
    f[3] = second - 1.13e3 * y[3];
    f[2] = f[1] - f[3];
    return 0;
}

static int pyrolysis_jacobian(double t, const double *y, const double *f, double *j, void *context)
{
    (void)t, (void)f, (void)context;
    const double rows[3][4] = {{-7.89e-10 - 1.1e7 * y[2], 0, -1.1e7 * y[0], 0},
                               {7.89e-10, -1.13e9 * y[2], -1.13e9 * y[1], 0},
                               {1.1e7 * y[2], 0, 1.1e7 * y[0], -1.13e3}};
    for (int k = 0; k < 4; k++) {
        j[k] = rows[0][k];
        j[4 + k] = rows[1][k];
        j[8 + k] = rows[1][k] - rows[2][k];
        j[12 + k] = rows[2][k];
    }
    return 0;
}

/* The reference is that of Mazzia and Magherini's Test Set. */
static void a_conservation_law_outlasts_the_decay(void)
{
    const int64_t row_start[] = {0, 4, 8, 12, 16},
                  column[] = {0, 1, 2, 3, 0, 1, 2, 3, 0, 1, 2, 3, 0, 1, 2, 3};
    for (phimix_engine engine = PHIMIX_ENGINE_AUTO; engine <= PHIMIX_ENGINE_RATIONAL; engine++) {
        double y[4] = {1.76e-3};
        phimix_ode *const ode = started(4, pyrolysis, NULL, 1e-4, 1.11e-24, 0, y);
        ASSERT_OK(phimix_ode_set_jacobian_csr(ode, row_start, column, 0, pyrolysis_jacobian));
        ASSERT_OK(phimix_solver_set_engine(phimix_ode_solver(ode), engine));
        ASSERT_OK(phimix_ode_advance(ode, 1e13, y, NULL));
        ASSERT_AT_MOST(fabs(y[1] / 8.867655517642120e-23 - 1), 1e-2);
        ASSERT_AT_MOST(fabs(y[2] / 8.854814626268838e-23 - 1), 1e-2);
        phimix_ode_destroy(ode);
    }
}

/* A pulse of area pi, which turns u by half a circle. */
static int pulse(double t, const double *u, double *f, void *centre)
{
    const double rate = sqrt(pi) / 2 * exp(-pow(t - *(const double *)centre, 2) / 4);
    f[0] = rate * u[1];
    f[1] = -rate * u[0];
    return 0;
}

static void a_pulse_that_shows_at_the_outputs_is_found(void)
{
    for (int k = 0; k < 3; k++) {
        double centre = 30 + 22.5 * k, u[] = {0, 1}, worst = 0;
        phimix_ode *const ode = started(2, pulse, &centre, 1e-6, 1e-9, 0, u);
        for (int i = 1; i <= 500; i++) {
            const double t = i / 5.0, angle = pi / 2 * erfc((centre - t) / 2);
            ASSERT_OK(phimix_ode_advance(ode, t, u, NULL));
            worst = fmax(worst, hypot(u[0] - sin(angle), u[1] - cos(angle)));
        }
        ASSERT_AT_MOST(worst, 1e-4);
        phimix_ode_destroy(ode);
    }
}

static int inverse(double t, const double *u, double *f, void *context)
{
    (void)t, (void)context;
    *f = 4e48 / *u;
    return 0;
}

static void first_steps_may_be_below_the_last_digit_of_t(void)
{
    double u = 2e6;
    phimix_ode *const ode = started(1, inverse, NULL, 1e-6, 1e-9, 3, &u);
    ASSERT_OK(phimix_ode_advance(ode, 4, &u, NULL));
    ASSERT_AT_MOST(fabs(u / sqrt(4e12 + 8e48) - 1), 1e-4);
    phimix_ode_destroy(ode);
}

TESTS(TEST(ozone_from_f_alone), TEST(units_cost_neither_accuracy_nor_work),
      TEST(a_conservation_law_outlasts_the_decay), TEST(a_pulse_that_shows_at_the_outputs_is_found),
      TEST(first_steps_may_be_below_the_last_digit_of_t))
