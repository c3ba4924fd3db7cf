/* The oracle and the problems against closed forms, since other tests lean on them. */
#include <math.h>
#include <string.h>

#include "support/allocate.h"
#include "support/odes.h"
#include "support/oracle.h"
#include "support/problems.h"
#include "support/test.h"

static void rows_are_sorted_and_repeats_summed(void)
{
    csr_builder builder = {.n = 3};
    csr_add(&builder, 2, 1, 4.0);
    csr_add(&builder, 0, 2, 1.0);
    csr_add(&builder, 2, 0, 5.0);
    csr_add(&builder, 0, 2, 2.0);
    csr_matrix a = csr_build(&builder);
    CU_ASSERT(memcmp(a.row_start, (int64_t[]){0, 1, 1, 3}, 4 * sizeof(int64_t)) == 0);
    CU_ASSERT(memcmp(a.column, (int64_t[]){2, 0, 1}, 3 * sizeof(int64_t)) == 0);
    double y[3];
    float y_single[3];
    csr_apply((double[]){1, 10, 100}, y, &a);
    csr_apply_single((float[]){1, 10, 100}, y_single, &a);
    CU_ASSERT(y[0] == 300 && y[1] == 0 && y[2] == 45);
    CU_ASSERT(y_single[0] == 300 && y_single[1] == 0 && y_single[2] == 45);
    csr_free(&a);
}

static void a_long_rotation_keeps_its_phase(void)
{
    csr_builder builder = {.n = 2};
    csr_add(&builder, 0, 1, -1.0);
    csr_add(&builder, 1, 0, 1.0);
    csr_matrix a = csr_build(&builder);
    double w[2];
    oracle_phiv(&a, -1000.0, 0, (double[]){1.0, 0.0}, w);
    ASSERT_AT_MOST(relative_error(2, w, (double[]){cos(1000.0), -sin(1000.0)}), 1e-14);
    csr_free(&a);
}

static void phi_sums_of_a_diagonal_hold_in_any_units(void)
{
    const double rates[] = {-700.0, -3.0, 2.0}, units[] = {1e-100, 1.0, 1e100};
    for (int u = 0; u < 3; u++) {
        const double t = units[u];
        csr_builder builder = {.n = 3};
        double b[9], exact[3], w[3];
        for (int i = 0; i < 3; i++) {
            const double z = rates[i];
            csr_add(&builder, i, i, z / t);
            b[i] = t;
            b[3 + i] = 2.0;
            b[6 + i] = 3.0 / t;
            exact[i] = t * (exp(z) + 2.0 * expm1(z) / z + 3.0 * (expm1(z) - z) / (z * z));
        }
        csr_matrix a = csr_build(&builder);
        oracle_phiv(&a, t, 2, b, w);
        for (int i = 0; i < 3; i++)
            ASSERT_AT_MOST(relative_error(1, &w[i], &exact[i]), 1e-14);
        csr_free(&a);
    }
}

static void relative_error_is_safe_at_the_ends_of_the_range(void)
{
    CU_ASSERT(relative_error(2, (double[]){-1e308, -1e308}, (double[]){1e308, 1e308}) == 2.0);
    CU_ASSERT(relative_error(1, (double[]){0x3p-1074}, (double[]){0x2p-1074}) == 0.5);
    CU_ASSERT(relative_error(1, (double[]){0.0}, (double[]){0.0}) == 0.0);
    CU_ASSERT(isinf(relative_error(1, (double[]){1.0}, (double[]){0.0})));
    CU_ASSERT(isnan(relative_error(1, (double[]){NAN}, (double[]){1.0})));
}

/* By Euler's formula a triangulation has 3n edges, less 3 and one per boundary node. */
static void the_mesh_is_an_irregular_triangulation(void)
{
    test_problem mesh;
    ASSERT_FATAL(problem_make("mesh", &mesh));
    const int64_t n = mesh.a.n, edges = (mesh.a.row_start[n] - n) / 2;
    CU_ASSERT(edges <= 3 * n - 6 && edges > 3 * n - 4 * (int64_t)sqrt((double)n));
    int64_t regular = 0;
    for (int64_t i = 0; i < n; i++)
        regular += mesh.a.row_start[i + 1] - mesh.a.row_start[i] == 7;
    /* In a Poisson-Delaunay triangulation, 29.5% of the nodes have six neighbours. */
    ASSERT_AT_MOST(fabs((double)regular / (double)n - 0.295), 0.01);
    problem_free(&mesh);
}

/* Along (1, v) in (t, u), central differences of f must give df/dt + J v. */
static void check_derivatives(ode_problem *p)
{
    const int64_t n = p->n;
    const double t = 0.3, d = 3e-6;
    double *u = allocate_zeroed(6 * n, sizeof *u), *v = u + n, *jv = v + n, *slope = jv + n;
    double *moved = slope + n, *f = moved + n;
    for (int64_t i = 0; i < n; i++) {
        u[i] = p->u0[i] + 0.01 * sin((double)i + 1.0);
        v[i] = cos(3.0 * (double)i);
    }
    csr_matrix jacobian = p->pattern;
    jacobian.value = allocate_zeroed(jacobian.row_start[n], sizeof(double));
    p->jacobian(t, u, NULL, jacobian.value, p);
    csr_multiply(&jacobian, v, jv);
    p->jacobian_product(t, u, NULL, v, f, p);
    ASSERT_AT_MOST(relative_error(n, f, jv), 1e-14);

    p->time_derivative(t, u, NULL, slope, p);
    for (int64_t i = 0; i < n; i++)
        slope[i] = -slope[i];
    for (int sign = -1; sign <= 1; sign += 2) {
        for (int64_t i = 0; i < n; i++)
            moved[i] = u[i] + sign * d * v[i];
        p->rhs(t + sign * d, moved, f, p);
        for (int64_t i = 0; i < n; i++)
            slope[i] += sign * f[i] / (2.0 * d);
    }
    ASSERT_AT_MOST(relative_error(n, slope, jv), 1e-9);
    free(jacobian.value);
    free(u);
}

static void the_derivatives_of_each_ode_belong_to_its_f(void)
{
    const char *names[] = {"adr2",      "adr21",    "brusselator", "brusselator2d7",
                           "parabolic", "prothero", "robertson",   "vanderpol"};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        ode_problem problem;
        ASSERT_FATAL(ode_problem_make(names[i], &problem));
        check_derivatives(&problem);
        ode_problem_free(&problem);
    }
}

TESTS(TEST(the_derivatives_of_each_ode_belong_to_its_f), TEST(rows_are_sorted_and_repeats_summed),
      TEST(a_long_rotation_keeps_its_phase), TEST(phi_sums_of_a_diagonal_hold_in_any_units),
      TEST(relative_error_is_safe_at_the_ends_of_the_range),
      TEST(the_mesh_is_an_irregular_triangulation))
