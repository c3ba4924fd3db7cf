/* A complex state: the soliton of the Ablowitz-Ladik lattice, a nonlinear Schroedinger equation.
 *
 *   u_j' = (1 + |u_j|^2) (L u)_j,   (L u)_j = i (h u_{j+1} + conj(h) u_{j-1}),   |h| = 1.
 *
 * L is real for h = i. The soliton is below 1e-12 at the ends of the shortest lattice. */
#include <math.h>
#include <stdio.h>

#include "complex/z_harness.h"
#include "support/test.h"

#define WAVE_NUMBER 0.7

typedef struct {
    int64_t n;
    phimix_complex hopping;
    z_matrix l;
    double linear_share; /* of f, in what the routine gives: 0 if L is set apart */
    phimix_complex *u, *exact;
    phimix_ode *ode;
} lattice;

static void soliton(const lattice *m, double t, phimix_complex *u)
{
    for (int64_t j = 0; j < m->n; j++) {
        const double x = (double)j - (double)m->n / 2;
        const double phase =
            (WAVE_NUMBER - carg(m->hopping)) * x + 2 * cos(WAVE_NUMBER) * cosh(1) * t;
        u[j] = sinh(1) / cosh(x - 2 * sin(WAVE_NUMBER) * sinh(1) * t) * cexp(Z(0, phase));
    }
}

static int rhs(double t, const phimix_complex *u, phimix_complex *f, void *context)
{
    (void)t;
    lattice *m = context;
    z_apply(u, f, &m->l);
    for (int64_t j = 0; j < m->n; j++)
        f[j] *= m->linear_share + creal(u[j] * conj(u[j]));
    return 0;
}

static void lattice_make(lattice *m, int64_t n, phimix_complex hopping)
{
    z_builder builder = z_builder_of(n);
    for (int64_t j = 1; j < n; j++)
        z_add_pair(&builder, j - 1, j, hopping);
    *m = (lattice){n, hopping, z_build(&builder), 0, z_filled(n, 0), z_filled(n, 0), NULL};
    z_matrix_scale(&m->l, I);
    ASSERT_OK(phimix_ode_create_z(n, rhs, m, &m->ode));
}

static void lattice_free(lattice *m)
{
    phimix_ode_destroy(m->ode);
    z_matrix_free(&m->l);
    free(m->u);
    free(m->exact);
}

static void start(lattice *m)
{
    soliton(m, 0, m->u);
    ASSERT_OK(phimix_ode_start_z(m->ode, 0, m->u));
}

static double error_at(lattice *m, double t)
{
    ASSERT_OK(phimix_ode_advance_z(m->ode, t, m->u, NULL));
    soliton(m, t, m->exact);
    return z_error(m->n, m->u, m->exact);
}

static void check_order(int64_t n, z_form form, phimix_method method, int order)
{
    lattice m;
    lattice_make(&m, n, form >= REAL_STORED ? Z(0, 1) : Z(0.8, 0.6));
    phimix_operator *l = z_operator_of(&m.l, form);
    ASSERT_OK(phimix_ode_set_linear_part(m.ode, l));
    ASSERT_OK(phimix_ode_set_method(m.ode, method));
    ASSERT_OK(phimix_solver_set_tolerance(phimix_ode_solver(m.ode), 1e-12, 0));
    double error[2];
    for (int i = 0; i < 2; i++) {
        ASSERT_OK(phimix_ode_set_fixed_step(m.ode, 1.0 / (32 << i)));
        start(&m);
        error[i] = error_at(&m, 0.5);
    }
    char what[256];
    snprintf(what, sizeof what, "method %d, n %d, %s, errors %.3g and %.3g: the gap in order",
             (int)method, (int)n, z_form_name(form), error[0], error[1]);
    test_at_most(fabs(log2(error[0] / error[1]) - order), 0.2, what, __FILE__, __LINE__);
    lattice_free(&m);
    phimix_operator_destroy(l);
}

static void each_method_has_its_order(void)
{
    const z_form forms[] = {Z_STORED, Z_CALLBACK, REAL_STORED, REAL_CALLBACK};
    for (int64_t n = 61; n <= 161; n += 100)
        for (int i = 0; i < LENGTH(forms); i++) {
            check_order(n, forms[i], PHIMIX_METHOD_ETD1, 1);
            check_order(n, forms[i], PHIMIX_METHOD_ETDRK2, 2);
            check_order(n, forms[i], PHIMIX_METHOD_ETDRK4, 4);
            check_order(n, forms[i], PHIMIX_METHOD_EXPRK4S6, 4);
        }
}

static void adaptive_steps_from_f_alone(void)
{
    for (int64_t n = 61; n <= 161; n += 100) {
        lattice m;
        lattice_make(&m, n, Z(0.8, 0.6));
        m.linear_share = 1;
        ASSERT_OK(phimix_ode_set_tolerance(m.ode, 1e-8, 1e-10));
        start(&m);
        double reached = 0;
        ASSERT_OK(phimix_ode_step_z(m.ode, 1, m.u, &reached));
        CU_ASSERT(reached > 0 && reached < 1);
        ASSERT_AT_MOST(error_at(&m, 0.4), 1e-6);
        ASSERT_AT_MOST(error_at(&m, 1), 1e-6);
        lattice_free(&m);
    }
}

static int decay(double t, const double *u, double *f, void *context)
{
    (void)t;
    (void)context;
    f[0] = -u[0];
    f[1] = -u[1];
    return 0;
}

static void real_and_complex_calls_do_not_mix(void)
{
    lattice m;
    lattice_make(&m, 2, 1);
    double u[4] = {1, 1};
    start(&m);
    ASSERT_REFUSED(phimix_ode_start(m.ode, 0, u), "complex");
    ASSERT_REFUSED(phimix_ode_advance(m.ode, 1, u, NULL), "complex");
    ASSERT_REFUSED(phimix_ode_step(m.ode, 1, u, NULL), "complex");

    phimix_ode *real = NULL;
    phimix_operator *l = z_operator_of(&m.l, Z_STORED);
    ASSERT_OK(phimix_ode_create(2, decay, NULL, &real));
    ASSERT_REFUSED(phimix_ode_set_linear_part(real, l), "complex");
    ASSERT_OK(phimix_ode_start(real, 0, u));
    ASSERT_REFUSED(phimix_ode_start_z(real, 0, m.u), "real");
    ASSERT_REFUSED(phimix_ode_advance_z(real, 1, m.u, NULL), "real");
    ASSERT_REFUSED(phimix_ode_step_z(real, 1, m.u, NULL), "real");
    phimix_ode_destroy(real);
    phimix_operator_destroy(l);
    lattice_free(&m);
}

TESTS(TEST(each_method_has_its_order), TEST(adaptive_steps_from_f_alone),
      TEST(real_and_complex_calls_do_not_mix))
