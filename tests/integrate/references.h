/* Final states of the shared problems. None of this calls phimix. */
#ifndef PHIMIX_TESTS_INTEGRATE_REFERENCES_H
#define PHIMIX_TESTS_INTEGRATE_REFERENCES_H

/* The largest |x - exact| / (|exact| + small) over the values x that are known for the problem's
 * final state. NaN for an unknown name. */
double reference_error(const char *name, const double *u, double small);

/* The whole final state, by the classical Runge-Kutta method. */
void reference_by_rk4(const char *name, int steps, double *u);

/* Unlike fmax, this keeps a NaN. */
double larger(double a, double b);

#endif
