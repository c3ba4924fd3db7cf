/* The tabulated results of the generated problems. */
#include "accuracy/references.h"
#include "support/test.h"

static void poisson(void)
{
    check_reference("poisson", (reference){EXP, 1.0, 4.100521302560e-01, 8.087793264953e-06,
                                           8.095090574576e-06});
    check_reference("poisson", (reference){PHI4, 1.0, 3.740499926448e+01, 2.781619627044e-03,
                                           2.781619627044e-03});
}

static void adr101(void)
{
    check_reference("adr101", (reference){EXP, 0.01, 2.070318504976e+02, 4.226239224963e-02,
                                          -2.489833619747e-02});
    check_reference("adr101", (reference){PHI1, 0.01, 2.098149847989e+00, -3.803338938342e-05,
                                          -3.103469258115e-04});
    check_reference("adr101", (reference){PHI1, 0.3, 3.502031570589e+01, 5.030726513054e-01,
                                          -9.628999421704e-03});
}

static void adr401(void)
{
    check_reference("adr401", (reference){EXP, 0.01, 8.272960402182e+02, 4.406647020252e-02,
                                          -2.512859621612e-02});
    check_reference("adr401", (reference){PHI1, 0.01, 8.385369641685e+00, -2.762335940663e-05,
                                          -3.125253814862e-04});
}

static void vardiff(void)
{
    check_reference("vardiff", (reference){EXP, 0.01, 1.619709691233e+01, 4.182552573239e-03,
                                           3.512602714894e-04});
}

TESTS(TEST(poisson), TEST(adr101), TEST(adr401), TEST(vardiff))
