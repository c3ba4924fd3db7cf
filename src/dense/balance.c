#include "dense/balance.h"

#include <stdlib.h>
#include <string.h>

#include "dense/matrix.h"

enum {
    MOST_SWEEPS = 32,
    WORTHWHILE_BITS = 4,   /* the norm must fall by 2^this */
    BITS_PER_SQUARING = 26 /* what one more squaring takes off the truncation error */
};

/* The exponent that evens out row and column i. Counting the diagonal, and 1 besides, keeps a
 * nearly reducible matrix, such as a Hessenberg with a tiny subdiagonal, from being skewed. */
static int evening_exponent(int64_t n, const scalar *a, int64_t i)
{
    double column = 1.0, row = 1.0;
    for (int64_t k = 0; k < n; k++) {
        column += rough_magnitude(a[k + i * n]);
        row += rough_magnitude(a[i + k * n]);
    }
    return isfinite(row) && isfinite(column) ? (int)(log2(row / column) / 2) : 0;
}

static bool sweep(int64_t n, scalar *a, int *exponent)
{
    bool changed = false;
    for (int64_t i = 0; i < n; i++) {
        const int step = evening_exponent(n, a, i);
        if (step == 0)
            continue;
        const double up = phimix_shifted(1.0, step), down = 1.0 / up;
        for (int64_t k = 0; k < n; k++)
            if (k != i) {
                a[k + i * n] *= up;
                a[i + k * n] *= down;
            }
        exponent[i] += step;
        changed = true;
    }
    return changed;
}

static int spread(int64_t n, const int *exponent)
{
    int least = exponent[0], most = exponent[0];
    for (int64_t i = 1; i < n; i++) {
        least = exponent[i] < least ? exponent[i] : least;
        most = exponent[i] > most ? exponent[i] : most;
    }
    return most - least;
}

/* No similarity of this kind changes the diagonal, or takes the norm usefully below 1. */
static double least_possible_norm(int64_t n, const scalar *a)
{
    double norm = 1.0;
    for (int64_t i = 0; i < n; i++)
        norm = rough_magnitude(a[i + i * n]) > norm ? rough_magnitude(a[i + i * n]) : norm;
    return norm;
}

int DENSE(balance)(int64_t n, scalar *a, double norm, int *exponent, scalar *work)
{
    if (norm < phimix_shifted(least_possible_norm(n, a), WORTHWHILE_BITS))
        return 0;
    const size_t bytes = (size_t)(n * n) * sizeof *a;
    memcpy(work, a, bytes);
    memset(exponent, 0, (size_t)n * sizeof *exponent);
    int sweeps = 0;
    while (sweeps < MOST_SWEEPS && sweep(n, work, exponent))
        sweeps++;
    const int bits = spread(n, exponent);
    if (!bits ||
        norm < phimix_shifted(DENSE(norm)(n, work), WORTHWHILE_BITS + bits / BITS_PER_SQUARING))
        return 0;
    memcpy(a, work, bytes);
    return bits;
}

/* a <- 2^common D^sign a D^-sign */
static void change_units(int64_t n, scalar *a, const int *exponent, int sign, int common)
{
    if (!exponent && abs(common) <= PHIMIX_HALF_FIELD) {
        DENSE(scale)(n * n, a, common);
        return;
    }
    for (int64_t j = 0; j < n; j++)
        for (int64_t i = 0; i < n; i++) {
            const int own = exponent ? sign * (exponent[i] - exponent[j]) : 0;
            a[i + j * n] = times_power_of_two(a[i + j * n], common + own);
        }
}

/* The exponent of the largest entry of D^-1 a D, or 0 if there is none. */
static int top_exponent(int64_t n, const scalar *a, const int *exponent)
{
    if (!exponent)
        return phimix_widen(phimix_largest(n * n * SCALAR_WIDTH, (const double *)a), 0).exponent;
    phimix_wide top = {0};
    for (int64_t j = 0; j < n; j++)
        for (int64_t i = 0; i < n; i++)
            top = phimix_wide_larger(
                top, phimix_widen(larger_part(a[i + j * n]), exponent[j] - exponent[i]));
    return top.exponent;
}

int DENSE(balance_alike)(int64_t n, scalar *a, const int *exponent)
{
    const int common = top_exponent(n, a, exponent);
    change_units(n, a, exponent, -1, -common);
    return common;
}

void DENSE(unbalance)(int64_t n, scalar *a, const int *exponent, int common)
{
    change_units(n, a, exponent, 1, common);
}
