/* Singular mass matrices in phimix_expv and phimix_phiv. */
#include <complex.h>
#include <math.h>

#include "support/oracle.h"
#include "support/test.h"
#include <phimix.h>

enum {
    SIDE = 30,
    NODES = SIDE * SIDE
};

/* From dense matrices by columns. */
static phimix_operator *pencil_of(int n, const double *mass, const double *entries)
{
    phimix_operator *a = NULL, *m = NULL;
    ASSERT_OK(phimix_operator_from_dense(n, entries, n, &a));
    ASSERT_OK(phimix_operator_from_dense(n, mass, n, &m));
    ASSERT_OK(phimix_operator_set_mass(a, m));
    phimix_operator_destroy(m);
    return a;
}

/* x' = z - 3 x + 1, 0 = x - z + 2 + 4 t, so that x' = -2 x + 3 + 4 t. */
static void sources_reach_the_constraint_in_both_directions(void)
{
    phimix_operator *const a = pencil_of(2, (double[]){1, 0, 0, 0}, (double[]){-3, 1, 1, -1});
    const double b[] = {5, 99, 1, 2, 0, 4}, times[][3] = {{0, 0.5, 30}, {0, -0.5, -2}, {-1, 0, 1}};
    phimix_solver *solver = NULL;
    ASSERT_OK(phimix_solver_create(&solver));
    ASSERT_OK(phimix_solver_set_tolerance(solver, 1e-10, 0));
    for (int k = 0; k < 3; k++) {
        double w[3][2];
        ASSERT_OK(phimix_phiv(solver, a, 3, times[k], 2, b, 2, *w, 2));
        for (int i = 0; i < 3; i++) {
            const double t = times[k][i], x = 4.5 * exp(-2 * t) + 0.5 + 2 * t;
            ASSERT_AT_MOST(relative_error(2, w[i], (double[]){x, x + 2 + 4 * t}), 1e-10);
        }
    }
    phimix_solver_destroy(solver);
    phimix_operator_destroy(a);
}

/* A capacitor of 2 between two nodes, with conductances of 1 and 3 to the ground. Its voltage
 * decays at the rate 3/8, and is shared as 3 to -1. */
static void a_floating_capacitor_keeps_its_charge_at_the_start(void)
{
    phimix_operator *const a = pencil_of(2, (double[]){2, -2, -2, 2}, (double[]){-1, 0, 0, -3});
    for (int k = 0; k < 3; k++) {
        const double t = 50.0 * k * k, left = exp(-0.375 * t);
        double w[2];
        ASSERT_OK(phimix_expv(NULL, a, t, (double[]){7, 3}, w));
        ASSERT_AT_MOST(relative_error(2, w, (double[]){3 * left, -left}), 1e-7);
    }
    double complex z[2];
    ASSERT_OK(
        phimix_expv_z(NULL, a, &(double complex){1 + 2 * I}, (double complex[]){7 * I, 3 * I}, z));
    ASSERT_AT_MOST(cabs(z[1] + I * cexp(-0.375 * (1 + 2 * I))), 1e-7);
    phimix_operator_destroy(a);
}

static bool has_capacitance(int node)
{
    return (node * 7919 + node / 13) % 10 >= 3;
}

/* Gaussian elimination of the nodes without capacitance. Their rows stay for back substitution. */
static void eliminate_nodes(double (*g)[NODES])
{
    for (int k = 0; k < NODES; k++)
        for (int i = 0; i < NODES && !has_capacitance(k); i++) {
            const double factor = i == k ? 0 : g[i][k] / g[k][k];
            for (int j = 0; j < NODES && factor != 0; j++)
                g[i][j] = j == k ? 0 : g[i][j] - factor * g[k][j];
        }
}

static void solve_reduced_grid(double (*g)[NODES], const double *c, double t, const double *v,
                               double *w)
{
    csr_builder builder = {.n = NODES};
    eliminate_nodes(g);
    for (int i = 0; i < NODES; i++)
        for (int j = 0; j < NODES; j++)
            if (has_capacitance(i) && g[i][j] != 0)
                csr_add(&builder, i, j, g[i][j] / c[i * NODES + i]);
    csr_matrix reduced = csr_build(&builder);
    oracle_phiv(&reduced, t, 0, v, w);
    for (int i = 0; i < NODES; i++) {
        double sum = 0;
        for (int j = 0; j < NODES; j++)
            sum += j == i ? 0 : g[i][j] * w[j];
        w[i] = has_capacitance(i) ? w[i] : -sum / g[i][i];
    }
    csr_free(&reduced);
}

static void a_resistor_grid_with_bare_nodes(void)
{
    static double g[NODES][NODES], c[NODES * NODES];
    double v[NODES], w[NODES], exact[NODES];
    for (int i = 0; i < NODES; i++) {
        for (int side = 0; side < 2; side++) {
            const int j = side ? i + SIDE : i + 1;
            if (j >= NODES || (!side && j % SIDE == 0))
                continue;
            g[i][j] = g[j][i] = 1e-3 * (1.5 + sin(i + 3.0 * j));
            g[i][i] -= g[i][j];
            g[j][j] -= g[i][j];
        }
        g[i][i] -= i < SIDE ? 1e-3 : 0;
        c[i * NODES + i] = has_capacitance(i) ? 1e-12 * (1.5 + cos(i)) : 0;
        v[i] = 1 + sin(2.0 * i);
    }
    phimix_operator *const a = pencil_of(NODES, c, *g);
    const phimix_engine engines[] = {PHIMIX_ENGINE_AUTO, PHIMIX_ENGINE_KRYLOV,
                                     PHIMIX_ENGINE_RATIONAL};
    solve_reduced_grid(g, c, 3e-8, v, exact);
    for (int k = 0; k < 3; k++) {
        phimix_solver *solver = NULL;
        ASSERT_OK(phimix_solver_create(&solver));
        ASSERT_OK(phimix_solver_set_tolerance(solver, 1e-9, 0));
        ASSERT_OK(phimix_solver_set_engine(solver, engines[k]));
        ASSERT_OK(phimix_expv(solver, a, 3e-8, v, w));
        ASSERT_AT_MOST(relative_error(NODES, w, exact), 1e-9);
        phimix_solver_destroy(solver);
    }
    phimix_operator_destroy(a);
}

static int negate(const double *x, double *y, void *context)
{
    (void)context;
    y[0] = -x[0];
    y[1] = -x[1];
    return 0;
}

static void what_has_no_solution_is_named(void)
{
    const double mass[] = {1, 0, 0, 0}, entries[][4] = {{0, 1, 1, 0}, {-1, 0, 1, 0}, {-1, 0, 0, 1}};
    const char *const words[] = {"index is above 1", "singular pencil", "v[1]"};
    double w[2];
    for (int k = 0; k < 3; k++) {
        phimix_operator *const a = pencil_of(2, mass, entries[k]);
        ASSERT_FAILS(phimix_expv(NULL, a, 1, (double[]){1, k < 2 ? 1 : NAN}, w),
                     k < 2 ? PHIMIX_ERROR_ARGUMENT : PHIMIX_ERROR_NONFINITE, words[k]);
        phimix_operator_destroy(a);
    }
    phimix_operator *a = NULL, *m = NULL;
    ASSERT_OK(phimix_operator_from_callback(2, negate, NULL, &a));
    ASSERT_OK(phimix_operator_from_dense(2, mass, 2, &m));
    ASSERT_OK(phimix_operator_set_mass(a, m));
    phimix_solver *solver = NULL;
    ASSERT_OK(phimix_solver_create(&solver));
    ASSERT_OK(phimix_expv(solver, a, 1, (double[]){1, 1}, w));
    ASSERT_AT_MOST(hypot(w[0] - exp(-1), w[1]), 1e-8 * exp(-1));
    ASSERT_OK(phimix_solver_set_recovery(solver, 0));
    ASSERT_FAILS(phimix_expv(solver, a, 1, (double[]){1, 1}, w), PHIMIX_ERROR_ARGUMENT, "stored A");
    phimix_solver_destroy(solver);
    phimix_operator_destroy(m);
    phimix_operator_destroy(a);
}

TESTS(TEST(sources_reach_the_constraint_in_both_directions),
      TEST(a_floating_capacitor_keeps_its_charge_at_the_start),
      TEST(a_resistor_grid_with_bare_nodes), TEST(what_has_no_solution_is_named))
