#include "engine/krylov/check_interval.h"

#include <math.h>

/* Dear checks may be this many of their own price apart, so that they take a small share of the
 * time. */
static const double gap_in_prices = 16;

/* More than so many shortest gaps from the end, the forecast is rough: the next check stops short
 * and makes a better one. Nearer, it aims a little past, since a near miss costs another check. */
static const double far_in_gaps = 4, short_of_forecast = 0.8, past_in_gaps = 0.75;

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
    const double longest =
        fmin(fmax(1 + patience * now.size, gap_in_prices * price), 2 + now.size / 2.0);
    const double shortest = fmax(1, sqrt(price));
    const double to_go = iterations_to_go(before, now);
    const double wanted = to_go > far_in_gaps * shortest ? short_of_forecast * to_go
                                                         : to_go + past_in_gaps * shortest;
    return (int)fmin(fmax(wanted, shortest), longest);
}
