/* Errors that the solution's own norm does not show. */
#include <math.h>

#include "accuracy/harness.h"
#include "operator/operator.h"
#include "support/test.h"

static const double pi = 3.14159265358979323846;

/* Twice in each way, since a solver keeps what it has found out. */
static void check_kind(phi_case *c, operator_kind kind, double rtol)
{
    for (solver_way way = AS_SHIPPED; way <= KRYLOV_MIXED; way++) {
        trial run = trial_of(c, kind, rtol, PHIMIX_PRECISION_AUTO);
        take_way(run.solver, way, c->a.n, 0);
        for (int call = 0; call < 2; call++)
            ASSERT_AT_MOST(trial_solve(&run), 2 * rtol);
        trial_free(&run);
    }
}

static void solve_diagonal(phi_case *c)
{
    for (int64_t i = 0; i < c->a.n; i++)
        c->exact[i] = exp(c->t[0] * c->a.value[i]) * c->b[i];
}

static void a_faint_growing_band_under_a_steady_mode(void)
{
    phi_case c = case_of("band", diagonal_matrix(130, 0, 0), 0, 1);
    for (int i = 1; i < c.a.n; i++) {
        c.a.value[i] = 10 - 1e4 * pow((i - 1) / 128.0, 2);
        c.b[i] = 1e-5;
    }
    solve_diagonal(&c);
    for (int digits = 2; digits <= 10; digits += 2)
        for (operator_kind kind = STORED; kind <= MATRIX_FREE; kind++)
            check_kind(&c, kind, pow(10, -digits));
    case_free(&c);
}

/* -4 L - 16 L^2 on a ring. Its modes are waves, so the solution is a convolution. */
static void check_cahn_hilliard(int n)
{
    const double stencil[] = {-16, 60, -88, 60, -16}, t = 60;
    csr_builder a = {.n = n};
    for (int i = 0; i < n; i++)
        for (int d = 0; d < 5; d++)
            csr_add(&a, i, (i + d - 2 + n) % n, stencil[d]);
    phi_case c = case_of("Cahn-Hilliard", csr_build(&a), 0, t);
    double *const noise = vector_filled(n, 0);
    vector_randomise(n, noise, 1);
    for (int i = 0; i < n; i++) {
        c.b[i] = 1 + 1e-6 * noise[i];
        c.exact[i] = 1;
    }
    for (int d = 0; d < n; d++) {
        double kernel = 0;
        for (int k = 0; k < n; k++) {
            const double l = 2 * cos(2 * pi * k / n) - 2;
            kernel += exp(t * (-4 * l - 16 * l * l)) * cos(2 * pi * (k * d % n) / n) / n;
        }
        for (int i = 0; i < n; i++)
            c.exact[i] += kernel * (c.b[(i + d) % n] - 1);
    }
    for (operator_kind kind = STORED; kind <= MATRIX_FREE; kind++)
        check_kind(&c, kind, 1e-4);
    free(noise);
    case_free(&c);
}

static void a_growing_band_at_the_edge_of_a_stiff_spectrum(void)
{
    check_cahn_hilliard(64);
    check_cahn_hilliard(1000);
}

static phi_case faint_mode(int64_t n, double rate, double share)
{
    phi_case c = case_of("faint mode", diagonal_matrix(n, -1, 0), 0, 1);
    c.a.value[n - 1] = rate;
    c.b[n - 1] = share;
    solve_diagonal(&c);
    return c;
}

static void a_growing_mode_in_what_passes_for_a_breakdown_in_single(void)
{
    phi_case c = faint_mode(40000, 25, 2e-7);
    for (operator_kind kind = STORED; kind < OPERATOR_KINDS; kind++)
        check_kind(&c, kind, 1e-5);
    case_free(&c);
}

/* A Krylov basis cannot tell this mode from its own rounding. */
static void a_growing_mode_below_the_rounding_of_double(void)
{
    phi_case c = faint_mode(400, 50, 1e-20);
    check_kind(&c, STORED, 1e-5);
    case_free(&c);
}

static void long_rows_of_equal_terms(void)
{
    const int n = 1000;
    csr_builder a = {.n = n};
    for (int i = 0; i < n * n; i++)
        csr_add(&a, i / n, i % n, 1.0 / n - (i / n == i % n));
    phi_case c = case_of("mean", csr_build(&a), 0, 2);
    c.b[0] = 2;
    const double mean = 1 + 1.0 / n;
    for (int i = 0; i < n; i++)
        c.exact[i] = mean + (c.b[i] - mean) * exp(-2.0);
    check_kind(&c, STORED, 1e-6);
    case_free(&c);
}

static phimix_symmetry symmetry_of_shifts(int64_t width, bool periodic, double backward)
{
    const int64_t n = 30 * width;
    csr_builder builder = {.n = n};
    for (int64_t i = 0; i < n; i++) {
        csr_add(&builder, i, i, backward < 0 ? 0 : -1);
        if (periodic || i >= width) {
            csr_add(&builder, i, (i - width + n) % n, 1);
            csr_add(&builder, (i - width + n) % n, i, backward);
        }
    }
    csr_matrix a = csr_build(&builder);
    phimix_operator *const stored = operator_of(&a, STORED);
    const phimix_symmetry symmetry = phimix_operator_symmetry(stored);
    phimix_operator_destroy(stored);
    csr_free(&a);
    return symmetry;
}

static void no_width_of_a_grid_hides_its_asymmetry(void)
{
    for (int64_t width = 1020; width <= 1022; width++)
        for (int periodic = 0; periodic < 2; periodic++) {
            CU_ASSERT_EQUAL(symmetry_of_shifts(width, periodic, 0), PHIMIX_SYMMETRY_GENERAL);
            CU_ASSERT_EQUAL(symmetry_of_shifts(width, periodic, 1), PHIMIX_SYMMETRY_SYMMETRIC);
            CU_ASSERT_EQUAL(symmetry_of_shifts(width, periodic, -1), PHIMIX_SYMMETRY_SKEW);
        }
}

TESTS(TEST(a_faint_growing_band_under_a_steady_mode),
      TEST(a_growing_band_at_the_edge_of_a_stiff_spectrum),
      TEST(a_growing_mode_in_what_passes_for_a_breakdown_in_single),
      TEST(a_growing_mode_below_the_rounding_of_double), TEST(long_rows_of_equal_terms),
      TEST(no_width_of_a_grid_hides_its_asymmetry))
