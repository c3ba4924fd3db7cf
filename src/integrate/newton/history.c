#include "integrate/newton/history.h"

#include <string.h>

enum {
    SIZE = PHIMIX_MOST_DEGREE + 1
};

/* Difference j multiplies x (x + 1) ... (x + j - 1) / j!. These are its coefficients of x^p. */
static const double to_powers[SIZE][SIZE] = {{1},
                                             {0, 1},
                                             {0, 1.0 / 2, 1.0 / 2},
                                             {0, 1.0 / 3, 1.0 / 2, 1.0 / 6},
                                             {0, 1.0 / 4, 11.0 / 24, 1.0 / 4, 1.0 / 24},
                                             {0, 1.0 / 5, 5.0 / 12, 7.0 / 24, 1.0 / 12, 1.0 / 120}};

/* The reverse: difference j of x^p at 0, as [p][j]. */
static const double to_differences[SIZE][SIZE] = {
    {1}, {0, 1}, {0, -1, 2}, {0, 1, -6, 6}, {0, -1, 14, -36, 24}, {0, 1, -30, 150, -240, 120}};

/* to (+)= weight from */
PHIMIX_WIDE_LOOPS static void add(int64_t n, double weight, const double *from, bool is_first,
                                  double *to)
{
    if (is_first)
        for (int64_t i = 0; i < n; i++)
            to[i] = weight * from[i];
    else
        for (int64_t i = 0; i < n; i++)
            to[i] += weight * from[i];
}

/* A new difference needs only the old ones from its own on. */
void phimix_respace(phimix_history *past, double h)
{
    double power[SIZE] = {1};
    for (int p = 1; p <= past->order; p++)
        power[p] = power[p - 1] * (h / past->h);
    for (int j = 1; j <= past->order; j++)
        for (int k = j; k <= past->order; k++) {
            double weight = 0;
            for (int p = j; p <= k; p++)
                weight += to_powers[k][p] * power[p] * to_differences[p][j];
            add(past->n, weight, past->difference[k], k == j, past->difference[j]);
        }
    past->h = h;
    past->equal_steps = 0;
}

void phimix_extend_history(phimix_history *past, const double *correction)
{
    memcpy(past->difference[past->order + 1], correction, (size_t)past->n * sizeof *correction);
    for (int j = past->order; j >= 1; j--)
        add(past->n, 1, past->difference[j + 1], false, past->difference[j]);
    past->equal_steps++;
}

/* A new difference is the sum of the old ones from its own on, and of the correction. */
static void accumulate(int order, double *weight)
{
    for (int j = 2; j <= order; j++)
        weight[j] += weight[j - 1];
    weight[order + 1] = weight[order];
}

void phimix_weights_at(int order, double x, bool of_slope, double *weight)
{
    double value = 1, slope = 0;
    for (int j = 1; j <= order; j++) {
        slope = (slope * (x + j - 1) + value) / j;
        value *= (x + j - 1) / j;
        weight[j] = of_slope ? slope : value;
    }
    accumulate(order, weight);
}

void phimix_weights_of_term(int order, int power, double *weight)
{
    for (int j = 1; j <= order; j++)
        weight[j] = to_powers[j][power];
    accumulate(order, weight);
}

void phimix_combine_history(const phimix_history *past, const double *weight,
                            const double *correction, double *out)
{
    add(past->n, weight[past->order + 1], correction, true, out);
    for (int j = past->order; j >= 1; j--)
        add(past->n, weight[j], past->difference[j], false, out);
}

void phimix_history_from_terms(phimix_history *past, int degree, double h, const double *term)
{
    for (int j = 1; j <= degree; j++)
        for (int p = j; p <= degree; p++)
            add(past->n, to_differences[p][j], term + (p - 1) * past->n, p == j,
                past->difference[j]);
    past->order = degree;
    past->h = h;
    past->equal_steps = 0;
}
