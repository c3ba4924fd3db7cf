/* Sums over short vectors, such as a column of the Hessenberg matrix. */
#ifndef PHIMIX_BASE_SMALL_H
#define PHIMIX_BASE_SMALL_H

#include <math.h>
#include <stdint.h>

#include "base/repeatable.h"

/* Unlike fmax and fmin, these compile to one instruction. A NaN in b is passed on. */
static inline double phimix_larger(double a, double b)
{
    return a > b ? a : b;
}

static inline double phimix_smaller(double a, double b)
{
    return a < b ? a : b;
}

/* Of entry i in an array of real numbers, or with a width of 2, of complex ones. */
static inline double phimix_magnitude(const double *x, int width, int i)
{
    const double *const z = x + (long)i * width;
    if (width == 1)
        return fabs(*z);
    const double square = z[0] * z[0] + z[1] * z[1];
    return square > 1e-280 && square < 1e280 ? sqrt(square) : phimix_hypot(z[0], z[1]);
}

/* The 2-norm, also where the squares would leave double's range. The order of the sum is fixed. */
static inline double phimix_norm(int64_t length, const double *x)
{
    double part[4] = {0}, largest = 0;
    for (int64_t i = 0; i + 4 <= length; i += 4)
        for (int k = 0; k < 4; k++)
            part[k] += x[i + k] * x[i + k];
    double squares = (part[0] + part[2]) + (part[1] + part[3]);
    for (int64_t i = length - length % 4; i < length; i++)
        squares += x[i] * x[i];
    if (isnan(squares) || (squares > 1e-280 && squares < 1e280))
        return sqrt(squares);
    for (int64_t i = 0; i < length; i++)
        largest = fmax(largest, fabs(x[i]));
    if (largest == 0 || isinf(largest))
        return largest;
    squares = 0;
    for (int64_t i = 0; i < length; i++)
        squares += (x[i] / largest) * (x[i] / largest);
    return largest * sqrt(squares);
}

#endif
