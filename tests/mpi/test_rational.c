/* The rational engine on the user's solve, and mass matrices, across ranks. */
#include <complex.h>
#include <math.h>

#include "mpi/split_matrix.h"

enum {
    N = 90
};

static const double pi = 3.14159265358979323846, rate = 1e6;

/* Linear elements on an even grid. Every rank solves for all rows. */
typedef struct {
    split_matrix a, mass;
    fault fault;
} elements;

static split_matrix split_tridiagonal(const layout *l, double centre, double beside)
{
    csr_builder rows = {.n = N};
    for (int i = 0; i < 3 * N; i++)
        if (i > 0 && i < 3 * N - 1)
            csr_add(&rows, i / 3, i / 3 + i % 3 - 1, i % 3 == 1 ? centre : beside);
    csr_matrix whole = csr_build(&rows);
    const split_matrix m = matrix_split(l, &whole);
    csr_free(&whole);
    return m;
}

static int solve_z(const phimix_complex *gamma, int fresh, const phimix_complex *b,
                   phimix_complex *x, void *context)
{
    (void)fresh;
    elements *const e = context;
    const double complex centre = 4 + 2 * rate * *gamma, beside = 1 - rate * *gamma;
    double complex pivot[N] = {centre}, *const y = (double complex *)all_rows(&e->a.p, 2,
                                                                              (const double *)b);
    for (int i = 1; i < N; i++) {
        pivot[i] = centre - beside * beside / pivot[i - 1];
        y[i] -= beside / pivot[i - 1] * y[i - 1];
    }
    for (int i = N - 1; i >= 0; i--)
        y[i] = (y[i] - (i + 1 < N ? beside * y[i + 1] : 0)) / pivot[i];
    for (int64_t i = 0; i < e->a.p.rows; i++)
        x[i] = y[e->a.p.first + i];
    free(y);
    return suffer(&e->fault, 2 * e->a.p.rows, (double *)x);
}

static double error_at(const elements *e, phimix_solver *solver, const phimix_operator *a, double t,
                       phimix_status *status)
{
    double v[N] = {0}, exact[N] = {0}, w[N] = {0};
    for (int k = 1; k <= N; k++)
        for (int i = 0; i < N; i++) {
            const double angle = pi * k / (N + 1), mode = sin(angle * (i + 1)) / k;
            v[i] += mode;
            exact[i] += exp(-t * rate * 4 * pow(sin(angle / 2), 2) / (4 + 2 * cos(angle))) * mode;
        }
    *status = phimix_expv(solver, a, t, v + e->a.p.first, w);
    return error_of(&e->a.p, 1, w, exact);
}

static void check_elements(const layout *l)
{
    elements e = {split_tridiagonal(l, -2 * rate, rate), split_tridiagonal(l, 4, 1), {0}};
    for (int f = CSR; f <= CALLBACK; f += CALLBACK) {
        phimix_operator *const a = operator_of(&e.a, (form)f), *const mass =
                                                                   operator_of(&e.mass, CSR);
        phimix_solver *const solver = solver_at(1e-8);
        phimix_status status = PHIMIX_OK;
        ASSERT_OK(phimix_operator_set_mass(a, mass));
        phimix_operator_destroy(mass);
        ASSERT_OK(phimix_solver_set_engine(solver, PHIMIX_ENGINE_KRYLOV));
        ASSERT_AT_MOST(error_at(&e, solver, a, 1e-5, &status), 1e-8);
        ASSERT_OK(phimix_solver_set_engine(solver, PHIMIX_ENGINE_RATIONAL));
        error_at(&e, solver, a, 1e-2, &status);
        ASSERT_ALL_FAIL(l, status, PHIMIX_ERROR_ARGUMENT, "shifted solve");

        ASSERT_OK(phimix_operator_set_shifted_solve_z(a, solve_z, &e));
        for (phimix_norm_kind norm = PHIMIX_NORM_TWO; norm <= PHIMIX_NORM_ENTRYWISE; norm++) {
            ASSERT_OK(phimix_solver_set_norm(solver, norm));
            ASSERT_AT_MOST(error_at(&e, solver, a, 1e-2, &status), 1e-8);
            CU_ASSERT_EQUAL(status, PHIMIX_OK);
            check_solvers_alike(l, solver);
            e.fault = (fault){3, l->rank == l->ranks - 1, 9, false};
            error_at(&e, solver, a, 1e-2, &status);
            ASSERT_ALL_FAIL(l, status, PHIMIX_ERROR_CALLBACK, "shifted solve returned 9");
        }
        phimix_solver_destroy(solver);
        phimix_operator_destroy(a);
    }
    matrix_close(&e.a);
    matrix_close(&e.mass);
}

static void finite_elements_run_on_the_users_solve(void)
{
    on_world(check_elements);
    on_world_with_gap(check_elements);
}

TESTS(TEST(finite_elements_run_on_the_users_solve))
