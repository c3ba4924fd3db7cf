#include "dense/triangle.h"

/* Whether a(i, j) = a[i * down + j * across] is 0 for all i > j. */
static bool zero_below_diagonal(int64_t n, const scalar *a, int64_t down, int64_t across)
{
    for (int64_t j = 0; j < n; j++)
        for (int64_t i = j + 1; i < n; i++)
            if (a[i * down + j * across] != 0.0)
                return false;
    return true;
}

triangle DENSE(triangle)(int64_t n, const scalar *a)
{
    if (zero_below_diagonal(n, a, 1, n))
        return UPPER_TRIANGLE;
    return zero_below_diagonal(n, a, n, 1) ? LOWER_TRIANGLE : NO_TRIANGLE;
}

/* The place of the entry that couples unknowns i - 1 and i. */
static int64_t beside(int64_t n, const bidiagonal *b, int64_t i)
{
    return i + i * n - (b->shape == UPPER_TRIANGLE ? 1 : n);
}

void DENSE(take_bidiagonal)(int64_t n, scalar factor, const scalar *a, const bidiagonal *b)
{
    for (int64_t i = 0; b->shape != NO_TRIANGLE && i < n; i++) {
        b->diagonal[i] = times(factor, a[i + i * n]);
        b->beside[i] = i > 0 ? times(factor, a[beside(n, b, i)]) : 0.0;
    }
}

/* The corner of exp(2^level [x, u; 0, y]), free of cancellation and of early underflow. */
static scalar corner(scalar x, scalar u, scalar y, int level)
{
    if (u == 0.0)
        return 0.0;
    const bool x_leads = real_part(x) >= real_part(y);
    const scalar gap = x_leads ? y - x : x - y, z = times_power_of_two(gap, level);
    const scalar root = exponential(times_power_of_two(x_leads ? x : y, level - 1));
    if (magnitude(z) > 1.0)
        return root * (u / gap * exponential_minus_one(z)) * root;
    const scalar mean = z == 0.0 ? 1.0 : exponential_minus_one(z) / z;
    return times_power_of_two(root * u * mean, level) * root;
}

void DENSE(set_known_entries)(int64_t n, const bidiagonal *b, int level, scalar *f, double *unit)
{
    for (int64_t i = 0; b->shape != NO_TRIANGLE && i < n; i++) {
        const scalar x = times_power_of_two(b->diagonal[i], level);
        const bool near_one = unit && magnitude(x) < 0.5;
        if (unit)
            unit[i] = near_one;
        f[i + i * n] = near_one ? exponential_minus_one(x) : exponential(x);
        if (i > 0)
            f[beside(n, b, i)] = corner(b->diagonal[i - 1], b->beside[i], b->diagonal[i], level);
    }
}
