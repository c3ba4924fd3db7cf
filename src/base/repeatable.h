/* Elementary functions that give the same bits on every CPU, as those of libm do not. Whatever
 * steers a computation uses these, so that all its processes take the same decisions. They are
 * good to a few units in the last place. */
#ifndef PHIMIX_BASE_REPEATABLE_H
#define PHIMIX_BASE_REPEATABLE_H

double phimix_exp(double x);
double phimix_log(double x);

/* (e^x - 1) / x */
double phimix_phi_1(double x);

/* For x >= 0. Its relative error grows with the logarithm of the result. */
double phimix_pow(double x, double y);

double phimix_hypot(double x, double y);

/* x^(-1 / k) to about 0.2%, for a normal x > 0 and k > 1: enough to steer by, and far quicker. */
double phimix_rough_inverse_root(double x, int k);

#endif
