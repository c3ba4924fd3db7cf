/* A fixed linear part: adaptive steps, and the diagonal one of spectral codes. */
#include <complex.h>
#include <math.h>

#include "integrate/run.h"

enum {
    MODES = 40
};

static const phimix_method estimating[] = {PHIMIX_METHOD_DEFAULT, PHIMIX_METHOD_EXPRK4S6,
                                           PHIMIX_METHOD_ETDRK4, PHIMIX_METHOD_ETDRK2};

static void adaptive_steps_meet_the_tolerance(void)
{
    const char *const names[] = {"parabolic", "vanderpol"};
    for (int i = 0; i < LENGTH(estimating); i++)
        for (int k = 0; k < 4; k++) {
            ode_run *const run = run_open(names[k / 2], LINEAR_PART, estimating[i]);
            const double rtol = k % 2 == 0                              ? 1e-3
                                : estimating[i] == PHIMIX_METHOD_ETDRK2 ? 1e-5
                                                                        : 1e-8;
            run_tolerance(run, rtol, rtol);
            run_to(run, run->t_end);
            ASSERT_AT_MOST(k < 2 ? parabolic_error(run) : reference_error(run->name, run->u, 1),
                           10 * rtol);
            ASSERT_AT_MOST((double)run_count(run, PHIMIX_COUNT_STEPS), 1000);
            run_close(run);
        }
}

typedef struct {
    phimix_complex rate[MODES], u[MODES];
    double jump; /* in the forcing, at t = 0.93 */
    phimix_operator *l;
    phimix_ode *ode;
} spectrum;

/* With u' = rate u + g, each mode is exp(i t) until the jump. */
static int forcing(double t, const phimix_complex *u, phimix_complex *g, void *context)
{
    const spectrum *const s = context;
    const phimix_complex exact = cexp(I * t);
    for (int k = 0; k < MODES; k++)
        g[k] = (I - s->rate[k]) * exact +
               (s->jump ? s->jump * (t > 0.93) : u[k] * u[k] - exact * exact);
    return 0;
}

/* The rates run from 0 and a slow growth to -1e8. */
static void open_spectrum(spectrum *s, bool dispersive, phimix_method method)
{
    int64_t index[MODES + 1];
    double real[MODES];
    for (int k = 0; k <= MODES; k++)
        index[k] = k;
    for (int k = 0; k < MODES; k++) {
        real[k] = 0.2 * k * k - pow(k, 5) * (k > 1);
        s->rate[k] = real[k] + I * dispersive * pow(k, 3);
        s->u[k] = 1;
    }
    ASSERT_OK(dispersive ? phimix_operator_from_csr_z(MODES, index, index, s->rate, 0, &s->l)
                         : phimix_operator_from_csr(MODES, index, index, real, 0, &s->l));
    ASSERT_FATAL(phimix_ode_create_z(MODES, forcing, s, &s->ode) == PHIMIX_OK);
    ASSERT_OK(phimix_ode_set_linear_part(s->ode, s->l));
    ASSERT_OK(phimix_ode_set_method(s->ode, method));
    ASSERT_OK(phimix_ode_start_z(s->ode, 0, s->u));
}

static double error_at(spectrum *s, double t)
{
    ASSERT_OK(phimix_ode_advance_z(s->ode, t, s->u, NULL));
    double worst = 0;
    for (int k = 0; k < MODES; k++)
        worst = larger(worst, cabs(s->u[k] - cexp(I * t)));
    return worst;
}

static void close_spectrum(spectrum *s)
{
    CU_ASSERT_EQUAL(phimix_ode_count(s->ode, PHIMIX_COUNT_SUBSTEPS), 0);
    phimix_ode_destroy(s->ode);
    phimix_operator_destroy(s->l);
}

static void a_diagonal_part_needs_no_engine(void)
{
    for (int i = 0; i < 3; i++)
        for (int variant = 0; variant < 4; variant++) {
            spectrum s = {0};
            open_spectrum(&s, variant & 1, estimating[i]);
            ASSERT_OK(phimix_ode_set_tolerance(s.ode, 1e-9, 1e-9));
            ASSERT_OK(phimix_ode_set_fixed_step(s.ode, variant & 2 ? 0.01 : 0));
            for (int output = 1; output <= 7; output++)
                ASSERT_AT_MOST(error_at(&s, output / 7.0), 1e-7);
            close_spectrum(&s);
        }
}

static void new_values_of_the_diagonal_are_noticed(void)
{
    spectrum s = {0};
    open_spectrum(&s, true, PHIMIX_METHOD_ETDRK4);
    ASSERT_OK(phimix_ode_set_fixed_step(s.ode, 0.01));
    ASSERT_AT_MOST(error_at(&s, 0.5), 1e-7);
    for (int k = 0; k < MODES; k++)
        s.rate[k] = 3 * conj(s.rate[k]);
    ASSERT_OK(phimix_operator_set_values_z(s.l, s.rate));
    ASSERT_OK(phimix_ode_start_z(s.ode, 0.5, s.u));
    ASSERT_AT_MOST(error_at(&s, 1), 1e-7);
    close_spectrum(&s);
}

static void a_jump_in_the_forcing_is_found(void)
{
    for (int i = 0; i < LENGTH(estimating); i++) {
        spectrum s = {.jump = 1};
        open_spectrum(&s, false, estimating[i]);
        ASSERT_OK(phimix_ode_set_tolerance(s.ode, 1e-5, 1e-5));
        error_at(&s, 2);
        ASSERT_AT_MOST(cabs(s.u[0] - cexp(2 * I) - 1.07), 2e-4);
        close_spectrum(&s);
    }
}

TESTS(TEST(adaptive_steps_meet_the_tolerance), TEST(a_diagonal_part_needs_no_engine),
      TEST(new_values_of_the_diagonal_are_noticed), TEST(a_jump_in_the_forcing_is_found))
