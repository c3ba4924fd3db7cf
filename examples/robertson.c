/* Robertson's stiff chemical kinetics, from the right-hand side alone. The second species is
 * scarce, so it gets an absolute tolerance of its own. */
#include <math.h>
#include <phimix.h>
#include <stdio.h>
#include <stdlib.h>

static int kinetics(double t, const double *u, double *f, void *context)
{
    (void)t, (void)context;
    const double slow = 0.04 * u[0], fast = 1e4 * u[1] * u[2], fastest = 3e7 * u[1] * u[1];
    f[0] = fast - slow;
    f[1] = slow - fast - fastest;
    f[2] = fastest;
    return 0;
}

static void check(phimix_status status)
{
    if (status != PHIMIX_OK) {
        fprintf(stderr, "robertson: %s\n", phimix_last_error());
        exit(EXIT_FAILURE);
    }
}

int main(void)
{
    const double rtol = 1e-6, atol[] = {1e-8, 1e-13, 1e-8}, times[] = {0.004, 0.04, 0.4, 4, 40};
    double u[] = {1, 0, 0};
    phimix_ode *ode = NULL;
    check(phimix_ode_create(3, kinetics, NULL, &ode));
    check(phimix_ode_set_autonomous(ode, 1));
    check(phimix_ode_set_tolerances(ode, rtol, atol));
    check(phimix_ode_start(ode, 0, u));

    printf("%8s%14s%14s%14s%7s\n", "t", "A", "B", "C", "steps");
    for (size_t i = 0; i < sizeof times / sizeof *times; i++) {
        check(phimix_ode_advance(ode, times[i], u, NULL));
        printf("%8.3f%14.5e%14.5e%14.5e%7ld\n", times[i], u[0], u[1], u[2],
               (long)phimix_ode_count(ode, PHIMIX_COUNT_STEPS));
    }
    phimix_ode_destroy(ode);

    /* At t = 40, by SciPy's Radau and LSODA. */
    const double reference[] = {0.71582706872, 9.1855347646e-6, 0.28416374575};
    for (int i = 0; i < 3; i++) {
        if (!(fabs(u[i] - reference[i]) <= 100 * rtol * reference[i])) {
            fprintf(stderr, "robertson: this is not the reference solution\n");
            return EXIT_FAILURE;
        }
    }
    return EXIT_SUCCESS;
}
