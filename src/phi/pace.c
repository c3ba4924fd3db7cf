#include "phi/pace.h"

#include <math.h>

/* On stiff problems the logarithm of the error falls with the square of the basis size. */
static double iterations_to_go(phimix_miss before, phimix_miss now)
{
    const double square = (double)now.size * now.size;
    const double slope =
        (before.excess - now.excess) / (square - (double)before.size * before.size);
    if (before.span != now.span || before.size >= now.size || !(slope > 0) || isinf(slope))
        return INFINITY;
    return sqrt(square + fmax(now.excess, 0) / slope) - now.size;
}

int phimix_check_gap(phimix_miss before, phimix_miss now, double price, double patience)
{
    const double longest = fmin(fmax(1 + patience * now.size, 16 * price), 2 + now.size / 2.0);
    const double shortest = fmax(1, sqrt(price));
    const double to_go = iterations_to_go(before, now);
    /* Far from the end, the forecast is rough: stop short, and make a better one. */
    const double wanted = to_go > 4 * shortest ? 0.8 * to_go : to_go + 0.75 * shortest;
    return (int)fmin(fmax(wanted, shortest), longest);
}
