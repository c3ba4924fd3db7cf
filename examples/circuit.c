/* A rectifier as a differential-algebraic system M u' = f(t, u). A source of 5 V at 50 Hz feeds a
 * diode through 100 ohms, and the diode charges 100 uF under a load of 1,000 ohms. The unknowns are
 * the voltages on either side of the diode. The anode has no capacitance, so M is singular. */
#include <math.h>
#include <phimix.h>
#include <stdio.h>
#include <stdlib.h>

static int currents(double t, const double *u, double *f, void *context)
{
    (void)context;
    const double source = 5 * cos(100 * acos(-1) * t);
    const double diode = 1e-12 * (exp((u[0] - u[1]) / 0.025) - 1);
    f[0] = (source - u[0]) / 100 - diode;
    f[1] = diode - u[1] / 1000;
    return 0;
}

static void check(phimix_status status)
{
    if (status != PHIMIX_OK) {
        fprintf(stderr, "circuit: %s\n", phimix_last_error());
        exit(EXIT_FAILURE);
    }
}

int main(void)
{
    const double rtol = 1e-6, atol[] = {1e-6, 1e-6}, capacitance[] = {0, 0, 0, 1e-4};
    double u[] = {0, 0}; /* The currents at the anode do not balance: the start corrects u[0]. */
    phimix_operator *mass = NULL;
    phimix_ode *ode = NULL;
    check(phimix_operator_from_dense(2, capacitance, 2, &mass));
    check(phimix_ode_create(2, currents, NULL, &ode));
    check(phimix_ode_set_mass(ode, mass));
    phimix_operator_destroy(mass);
    check(phimix_ode_set_tolerances(ode, rtol, atol));
    check(phimix_ode_start(ode, 0, u));

    printf("%6s%11s%11s%7s\n", "t", "anode", "load", "steps");
    for (int i = 0; i <= 10; i++) {
        check(phimix_ode_advance(ode, 0.01 * i, u, NULL));
        printf("%6.2f%11.5f%11.5f%7ld\n", 0.01 * i, u[0], u[1],
               (long)phimix_ode_count(ode, PHIMIX_COUNT_STEPS));
    }
    phimix_ode_destroy(ode);

    /* At t = 0.1, by SciPy's Radau and DOP853, with the anode's voltage found by Brent's method. */
    const double reference[] = {3.363905166, 2.775951088};
    for (int i = 0; i < 2; i++) {
        if (!(fabs(u[i] - reference[i]) <= 100 * rtol * reference[i])) {
            fprintf(stderr, "circuit: this is not the reference solution\n");
            return EXIT_FAILURE;
        }
    }
    return EXIT_SUCCESS;
}
