/* Second-order systems as users write them, and diagonal mass matrices, cost few products. */
#include <math.h>

#include "accuracy/harness.h"
#include "support/oracle.h"
#include "support/test.h"

enum {
    NODES = 300
};

typedef enum {
    DISPLACEMENTS_FIRST,
    VELOCITIES_FIRST,
    INTERLEAVED,
    ORDERS
} order;

static int64_t place(order o, int64_t node, int is_velocity)
{
    return o == INTERLEAVED ? 2 * node + is_velocity
                            : node + (is_velocity == (o == DISPLACEMENTS_FIRST) ? NODES : 0);
}

/* A string whose highest frequency is under 2 c, plucked at node 40. Its last tenth is pushed away
 * from rest by `buckling`. The oracle gets the same string in units where c = 1. */
typedef struct {
    double c, damping, roughness, buckling, ct;
} string;

static csr_matrix matrix_of(string s, order o, double c)
{
    csr_builder a = {.n = (int64_t)2 * NODES};
    for (int64_t i = 0; i < NODES; i++) {
        const double k = c * c / (1 + s.roughness * (1 + sin((double)(i * i))));
        const int64_t row = place(o, i, 1);
        csr_add(&a, place(o, i, 0), row, 1);
        csr_add(&a, row, place(o, i, 0), k * (i < NODES - NODES / 10 ? -2 : s.buckling - 2));
        for (int64_t j = i - 1; j <= i + 1; j += 2)
            if (j >= 0 && j < NODES)
                csr_add(&a, row, place(o, j, 0), k);
        if (s.damping > 0)
            csr_add(&a, row, row, -s.damping * c);
    }
    return csr_build(&a);
}

/* Returns the products. */
static double solve_string(string s, order o)
{
    phi_case c = case_of("string", matrix_of(s, o, 1), 0, s.ct);
    vector_scale(c.a.n, c.b, 0);
    c.b[place(o, 40, 0)] = 1;
    case_ask_oracle(&c);
    for (int64_t i = 0; i < NODES; i++)
        c.exact[place(o, i, 1)] *= s.c;
    csr_free(&c.a);
    c.a = matrix_of(s, o, s.c);
    c.t[0] = s.ct / s.c;
    trial run = trial_of(&c, STORED, 1e-8, PHIMIX_PRECISION_AUTO);
    ASSERT_AT_MOST(trial_solve(&run), 1e-8);
    const double products = (double)trial_count(&run, PHIMIX_COUNT_PRODUCTS);
    trial_free(&run);
    case_free(&c);
    return products;
}

static void waves_cost_about_their_spectral_radius(void)
{
    const string strings[] = {{1, .ct = 400},
                              {3000, .ct = 400},
                              {3000, .damping = 0.002, .ct = 400},
                              {1e5, .roughness = 1, .ct = 400}};
    for (int i = 0; i < LENGTH(strings); i++)
        for (order o = 0; o < ORDERS; o++)
            ASSERT_AT_MOST(solve_string(strings[i], o), 1.4 * 2 * strings[i].ct);
}

static void buckling_far_from_the_start_is_found(void)
{
    for (order o = 0; o < ORDERS; o++)
        for (int ct = 200; ct <= 260; ct += 20)
            solve_string((string){100, .buckling = 0.5, .ct = ct}, o);
}

static void a_diagonal_mass_costs_no_solves(void)
{
    for (int drift = 0; drift < 2; drift++) {
        csr_matrix k = tridiagonal_matrix(NODES, 1 + 0.1 * drift, -2, 1 - 0.1 * drift, false);
        csr_matrix m = diagonal_matrix(NODES, 0.5, 0.02);
        phi_case c = case_of("rod", tridiagonal_matrix(NODES, 1, 1, 1, false), 2, 50);
        for (int64_t i = 0; i < NODES; i++)
            for (int64_t e = k.row_start[i]; e < k.row_start[i + 1]; e++)
                c.a.value[e] = k.value[e] / m.value[i];
        vector_randomise((int64_t)3 * NODES, c.b, 1);
        case_ask_oracle(&c);
        for (int64_t i = NODES; i < (int64_t)3 * NODES; i++)
            c.b[i] *= m.value[i % NODES];

        trial run = trial_of(&c, STORED, 1e-8, PHIMIX_PRECISION_AUTO);
        phimix_operator_destroy(run.a);
        run.a = operator_of(&k, STORED);
        phimix_operator *const mass = operator_of(&m, STORED);
        ASSERT_OK(phimix_operator_set_mass(run.a, mass));
        ASSERT_AT_MOST(trial_solve(&run), 1e-8);
        CU_ASSERT_EQUAL(phimix_solver_engine_used(run.solver), PHIMIX_ENGINE_CHEBYSHEV);
        CU_ASSERT_EQUAL(trial_count(&run, PHIMIX_COUNT_SOLVES), 0);
        trial_free(&run);
        phimix_operator_destroy(mass);
        csr_free(&k);
        csr_free(&m);
        case_free(&c);
    }
}

TESTS(TEST(waves_cost_about_their_spectral_radius), TEST(buckling_far_from_the_start_is_found),
      TEST(a_diagonal_mass_costs_no_solves))
