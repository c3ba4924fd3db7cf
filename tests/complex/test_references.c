/* Tabulated results of a Hermitian chain, and the norm of a wave function over a long run. */
#include <math.h>
#include <stdio.h>

#include "complex/z_references.h"
#include "support/test.h"

enum {
    SITES = 200
};

/* factor H, where H(j, j) = cos j and H(j + 1, j) = exp(i j), counting from 1. */
static z_matrix chain(phimix_complex factor)
{
    z_builder builder = z_builder_of(SITES);
    for (int j = 1; j <= SITES; j++) {
        z_add(&builder, j - 1, j - 1, cos(j));
        if (j < SITES)
            z_add_pair(&builder, j, j - 1, cexp(Z(0, j)));
    }
    z_matrix h = z_build(&builder);
    z_matrix_scale(&h, factor);
    return h;
}

static void real_time(void)
{
    z_case c = z_case_of("H", chain(1), 0, 1);
    z_check_reference(&c, (z_reference){Z(2.8384329705003, -1.2335012183546),
                                        Z(1.7235393041063, -0.85878330212036), 88.742865776985});
}

static void real_time_with_a_source(void)
{
    z_case c = z_case_of("H with a source", chain(1), 1, 1);
    z_scale(SITES, c.b + SITES, I);
    z_check_reference(&c, (z_reference){Z(3.3650663473632, 0.51215156538483),
                                        Z(2.1225380971568, 0.38603263353014), 95.390700409633});
}

static void minus_i_in_the_matrix_or_in_the_time(void)
{
    const z_reference row = {Z(0.11787964790530, -0.42866724162388),
                             Z(-0.37816374663670, -0.21762442239972), sqrt(SITES)};
    z_case c = z_case_of("-iH", chain(-I), 0, 10);
    z_check_reference(&c, row);
    c = z_case_of("H", chain(1), 0, Z(0, -10));
    z_check_reference(&c, row);
}

static void check_long_run(phimix_complex factor, z_form form)
{
    const phimix_complex step = Z(0, -0.05) / factor;
    z_case c = z_case_of("chain", chain(factor), 0, 1000 * step);
    z_scale(SITES, c.b, 1 / sqrt(SITES));
    z_ask_oracle(&c);
    z_trial run = z_trial_of(&c, form, 1e-12, PHIMIX_PRECISION_AUTO);
    for (int call = 0; call < 1000; call++)
        ASSERT_OK(phimix_expv_z(run.solver, run.a, &step, c.b, c.b));
    const double drift = fabs(z_norm(SITES, c.b) - 1);
    printf("\n%s, %s: the norm moved by %.2g ", factor == 1 ? "H" : "-iH", z_form_name(form),
           drift);
    ASSERT_AT_MOST(drift, 1e-10);
    ASSERT_AT_MOST(z_error(SITES, c.b, c.exact), 1000 * 1e-12);
    z_trial_free(&run);
    z_case_free(&c);
}

static void a_thousand_steps_keep_the_norm(void)
{
    for (z_form form = Z_STORED; form <= Z_DECLARED_HERMITIAN; form++)
        check_long_run(1, form);
    check_long_run(-I, Z_STORED);
    check_long_run(-I, Z_DECLARED_SKEW);
}

TESTS(TEST(real_time), TEST(real_time_with_a_source), TEST(minus_i_in_the_matrix_or_in_the_time),
      TEST(a_thousand_steps_keep_the_norm))
