/* Random finite elements on boxes, large enough for dense fronts and for iterative solves. The
 * matrices are sums of Kronecker products, so the answer comes from one small exponential for each
 * axis. PHIMIX_PROBLEMS and PHIMIX_SEED are as in test_properties.c. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "accuracy/families.h"
#include "accuracy/generator.h"
#include "accuracy/harness.h"
#include "linsolve/klu.h"
#include "phi/solver_state.h"
#include "support/oracle.h"
#include "support/test.h"

enum {
    AXES = 3,
    MOST_NODES = 64
};

/* Row i holds the entries in columns i - 1, i and i + 1. */
typedef struct {
    int nodes;
    double m[MOST_NODES][3], a[MOST_NODES][3];
} axis;

typedef struct {
    bool is_lumped, is_divided; /* by its lumped mass, so that there is no mass matrix */
    double grading, contrast;   /* in decades, of the elements and of their conductivities */
    double peclet, growth;
} medium;

/* Linear elements on the unit interval, whose ends lose heat or not. */
static void draw_axis(random_state *random, medium how, axis *x)
{
    for (int e = 0; e + 1 < x->nodes; e++) {
        const double h = random_decades(random, -how.grading, 0) / x->nodes,
                     k = random_decades(random, -how.contrast, 0) / h,
                     drift = how.peclet / 2 * k * h;
        for (int i = 0; i < 2; i++)
            for (int j = 0; j < 2; j++) {
                const double mass = h * (how.is_lumped ? (i == j) / 2.0 : (1 + (i == j)) / 6.0);
                x->m[e + i][1 + j - i] += mass;
                x->a[e + i][1 + j - i] +=
                    (i == j ? -k : k) + (j ? -drift : drift) + how.growth * mass;
            }
    }
    x->a[0][1] -= random_chance(random, 0.5) * random_decades(random, -1, 1);
    for (int i = 0; how.is_divided && i < x->nodes; i++) {
        for (int j = 0; j < 3; j++)
            x->a[i][j] /= x->m[i][1];
        x->m[i][1] = 1;
    }
}

static void assemble(const axis *x, csr_builder *a, csr_builder *m)
{
    for (int64_t row = 0; row < a->n; row++)
        for (int corner = 0; corner < 27; corner++) {
            double mass = 1, stiffness = 0;
            int64_t column = row, stride = 1;
            for (int d = 0, digits = corner; d < AXES; stride *= x[d++].nodes, digits /= 3) {
                const int64_t i = row / stride % x[d].nodes;
                stiffness = stiffness * x[d].m[i][digits % 3] + mass * x[d].a[i][digits % 3];
                mass *= x[d].m[i][digits % 3];
                column += (digits % 3 - 1) * stride;
            }
            if (stiffness != 0)
                csr_add(a, row, column, stiffness);
            if (mass != 0)
                csr_add(m, row, column, mass);
        }
}

/* inverse(M) A, by elimination down the three diagonals. */
static csr_matrix generator_of(const axis *x)
{
    const int n = x->nodes;
    csr_builder g = {.n = n};
    for (int j = 0; j < n; j++) {
        long double y[MOST_NODES] = {0}, pivot[MOST_NODES] = {0};
        for (int i = 0; i < n; i++) {
            const long double factor = i ? x->m[i][0] / pivot[i - 1] : 0;
            pivot[i] = x->m[i][1] - (i ? factor * x->m[i - 1][2] : 0);
            y[i] = (abs(i - j) <= 1 ? x->a[i][1 + j - i] : 0) - (i ? factor * y[i - 1] : 0);
        }
        for (int i = n - 1; i >= 0; i--) {
            y[i] = (y[i] - (i + 1 < n ? x->m[i][2] * y[i + 1] : 0)) / pivot[i];
            csr_add(&g, i, j, (double)y[i]);
        }
    }
    return csr_build(&g);
}

/* Returns the norm of t inverse(M) A. */
static double advance_along(const axis *x, int64_t stride, double t, int64_t n, double *w)
{
    static double propagator[MOST_NODES][MOST_NODES];
    csr_matrix g = generator_of(x);
    const double norm = t * matrix_norm(&g);
    for (int j = 0; j < x->nodes; j++) {
        double unit[MOST_NODES] = {0};
        unit[j] = 1;
        if (norm > 4)
            oracle_by_squaring(&g, t, unit, propagator[j]);
        else
            oracle_phiv(&g, t, 0, unit, propagator[j]);
    }
    for (int64_t first = 0; first < n; first++) {
        if (first / stride % x->nodes > 0)
            continue;
        long double line[MOST_NODES] = {0};
        for (int k = 0; k < x->nodes * x->nodes; k++)
            line[k % x->nodes] += (long double)propagator[k / x->nodes][k % x->nodes] *
                                  w[first + k / x->nodes * stride];
        for (int i = 0; i < x->nodes; i++)
            w[first + i * stride] = (double)line[i];
    }
    csr_free(&g);
    return norm;
}

/* Leaves `mass` empty if there is none. */
static phi_case draw_grid(uint64_t seed, csr_matrix *mass)
{
    random_state random = {seed};
    const bool is_solid = seed % 3 > 0;
    const double t = random_decades(&random, -3, 0.5);
    const medium how = {seed % 4 < 2,
                        seed % 8 == 0,
                        random_uniform(&random, 0, 1),
                        random_chance(&random, 0.5) * random_uniform(&random, 0, 2),
                        random_chance(&random, 0.4) * random_uniform(&random, -6, 6),
                        random_chance(&random, 0.25) * random_uniform(&random, -2, 3) / t};
    axis x[AXES] = {[2] = {1, {{0, 1, 0}}, {{0}}}};
    csr_builder a = {.n = 1};
    for (int d = 0; d < 2 + is_solid; a.n *= x[d++].nodes) {
        x[d] = (axis){.nodes = (int)(is_solid ? random_integer(&random, 13, 22)
                                              : random_integer(&random, 30, 44))};
        draw_axis(&random, how, x + d);
    }
    csr_builder m = {.n = a.n};
    assemble(x, &a, &m);
    *mass = csr_build(&m);
    if (how.is_divided)
        csr_free(mass);
    phi_case c = case_of("", csr_build(&a), 0, t);
    const int64_t n = c.a.n;
    vector_randomise(n, c.b, seed);
    for (int64_t i = 0; i < n; i++) /* noise on a level, a step, or a point */
        c.b[i] = seed % 5 < 2 ? c.b[i] + 0.5 : seed % 5 < 4 ? 3 * i < n : i == n / 2;
    c.times = 1 + (seed % 7 == 0);
    c.t[1] = t / 3;
    for (int k = 0; k < c.times; k++) {
        double *const w = memcpy(c.exact + k * n, c.b, (size_t)n * sizeof *w);
        int64_t stride = 1;
        for (int d = 0; d < 2 + is_solid; stride *= x[d++].nodes)
            c.rounding += 0x1p-53 * advance_along(x + d, stride, c.t[k], n, w);
    }
    snprintf(c.name, sizeof c.name, "%d by %d by %d, lumped %d, Peclet number %.2g, growth %.2g",
             x[0].nodes, x[1].nodes, x[2].nodes, how.is_lumped + how.is_divided, how.peclet,
             how.growth * t);
    return c;
}

static void grids_are_within_twice_the_tolerance(void)
{
    const uint64_t first = seed_setting("PHIMIX_SEED", 1),
                   count = seed_setting("PHIMIX_BRIEF_TESTS", 0)
                               ? 16
                               : seed_setting("PHIMIX_PROBLEMS", 60);
    tally total[WAYS] = {0};
    uint64_t by_fronts = 0, by_iteration[2] = {0};
    for (uint64_t seed = first; seed < first + count; seed++) {
        csr_matrix mass;
        phi_case c = draw_grid(seed, &mass);
        const double rtol = fmax(random_decades(&(random_state){~seed}, -11, -3), 100 * c.rounding);
        trial run = trial_of(&c, STORED, rtol, PHIMIX_PRECISION_AUTO);
        phimix_operator *const m = mass.row_start ? operator_of(&mass, STORED) : NULL;
        ASSERT_OK(phimix_operator_set_mass(run.a, m));
        for (solver_way way = AS_SHIPPED; way < WAYS; way += RATIONAL_ENGINE) {
            ASSERT_OK(phimix_solver_reset(run.solver));
            take_way(run.solver, way, c.a.n, 0);
            const phimix_status status = trial_run(&run);
            tally_add(total + way, run.solver, status, trial_error(&run) / rtol, 1, seed, c.name);
        }
        const phimix_pencil_store *const store = run.solver->space.pencil.store;
        const phimix_factors *const factors = store ? phimix_factors_in(&store->solves, 0) : NULL;
        by_fronts += factors && factors->need.width && factors->kind == PHIMIX_FRONTS;
        if (store && store->inexact.gamma != 0)
            by_iteration[store->inexact.jacobi.is_hermitian]++;
        phimix_operator_destroy(m);
        trial_free(&run);
        csr_free(&mass);
        case_free(&c);
    }
    printf("\n%d by fronts, %d by conjugate gradients and %d by BiCGSTAB", (int)by_fronts,
           (int)by_iteration[1], (int)by_iteration[0]);
    tally_check(total);
    CU_ASSERT(count < 60 ||
              ((by_fronts > 3 || !phimix_has_klu) && by_iteration[0] > 3 && by_iteration[1] > 3));
}

/* On these two solids the rational engine doubts its result, for the uneven units of a lumped mass.
 */
static void a_doubt_on_a_solid_is_settled_without_complex_factors(void)
{
    const struct {
        uint64_t seed;
        double rtol;
    } solids[] = {{124, 2.5e-9}, {269, 5e-11}};
    for (int k = 0; k < LENGTH(solids); k++) {
        csr_matrix mass;
        phi_case c = draw_grid(solids[k].seed, &mass);
        trial run = trial_of(&c, STORED, solids[k].rtol, PHIMIX_PRECISION_AUTO);
        phimix_operator *const m = operator_of(&mass, STORED);
        ASSERT_OK(phimix_operator_set_mass(run.a, m));
        ASSERT_OK(phimix_solver_set_engine(run.solver, PHIMIX_ENGINE_RATIONAL));
        ASSERT_AT_MOST(trial_solve(&run), solids[k].rtol);
        CU_ASSERT(phimix_solver_met_tolerance(run.solver));
        CU_ASSERT(phimix_solver_engine_used(run.solver) == PHIMIX_ENGINE_KRYLOV || !phimix_has_klu);
        phimix_operator_destroy(m);
        trial_free(&run);
        csr_free(&mass);
        case_free(&c);
    }
}

TESTS(TEST(grids_are_within_twice_the_tolerance),
      TEST(a_doubt_on_a_solid_is_settled_without_complex_factors))
