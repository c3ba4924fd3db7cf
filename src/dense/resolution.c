#include "dense/resolution.h"

#include <stdint.h>

static const double strongest_coupling = 1e13;

static double off_diagonal_sum(int64_t n, const scalar *x, int64_t j, const double *weight)
{
    double sum = 0;
    for (int64_t i = 0; i < n; i++)
        sum += i == j ? 0 : rough_magnitude(x[i + j * n]) * weight[i];
    return sum;
}

/* The logarithm of the spectral radius of |x| without its diagonal, by the power method. Unlike a
 * norm, this ignores the units of the unknowns, and couplings that run one way only. */
static double log_coupling(int64_t n, const scalar *x, double *v, double *next)
{
    double sum = 0;
    for (int64_t step = 0; step < 3 * n; step++) {
        double largest = 0;
        for (int64_t j = 0; j < n; j++) {
            next[j] = off_diagonal_sum(n, x, j, v);
            largest = fmax(largest, next[j]);
        }
        if (largest == 0)
            return -INFINITY;
        for (int64_t j = 0; j < n; j++)
            v[j] = next[j] / largest;
        sum += step < n ? 0 : log(largest);
    }
    return sum / (double)(2 * n);
}

bool DENSE(beyond_double)(int n, const scalar *x, double *work)
{
    bool weak = true, vanishes = true;
    double top = -INFINITY;
    for (int64_t j = 0; j < n; j++)
        work[j] = 1;
    for (int64_t j = 0; j < n; j++) { /* Gershgorin's discs */
        const double radius = off_diagonal_sum(n, x, j, work);
        const scalar centre = x[j + j * n];
        const bool fades = real_part(centre) + 1.001 * radius < -1000;
        if (!fades && fabs(imaginary_part(centre)) > strongest_coupling)
            return true; /* it couples the real and imaginary parts of one unknown */
        top = fmax(top, real_part(centre));
        weak = weak && radius <= strongest_coupling;
        vanishes = vanishes && fades;
    }
    if (weak || vanishes)
        return false;
    const double coupling = exp(log_coupling(n, x, work, work + n));
    return !(coupling <= strongest_coupling || top + 1.5 * coupling < -1000);
}
