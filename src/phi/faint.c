#include "phi/faint.h"

#include <string.h>

#include "base/small.h"

/* So many sweeps, forwards and backwards in turn, cross a grid. Other numberings may need many
 * more, which would outweigh the call, so they get only a fixed number of visits to entries. */
enum {
    SWEEPS_OF_GRID = 3,
    SPARE_VISITS = 1 << 15
};

/* A magnitude that rises by less shows little that its check has not. */
static const double telling_rise = 64;

double phimix_norm_of_data(const phimix_request *r)
{
    const double t = phimix_latest_time(r);
    double norm = 0;
    for (int k = r->p; k >= 0; k--)
        norm = norm * t + (r->b[k] ? phimix_norm(r->a->n * phimix_width_of(r), r->b[k]) : 0);
    return norm;
}

/* The discs hold for every vector. A survey may leave out what v cannot reach without them. */
static double growth_exponent(const phimix_request *r, const phimix_operator *stored, double factor)
{
    const phimix_matrix *const m = stored->matrix;
    const double unit = factor * r->time_unit * m->scale;
    double rate = 0;
    for (const double *t = r->t; t < r->t + r->times * (1 + r->complex_times);
         t += 1 + r->complex_times) {
        const phimix_growth_rates rates =
            phimix_growth_rates_of(m->bounds, unit * t[0], r->complex_times ? unit * t[1] : 0);
        rate = phimix_larger(rate, fmin(rates.proven, rates.likely));
    }
    return rate;
}

double phimix_reach_of_faint(const phimix_request *r, const phimix_operator *stored, double factor)
{
    return r->a->mass.m
               ? INFINITY
               : PHIMIX_RECOVERY_NOISE * phimix_exp(growth_exponent(r, stored, factor)) *
                     phimix_known_size(stored, factor * r->time_unit * phimix_latest_time(r));
}

static void raise_to(const phimix_request *r, double factor, const double *x, double *magnitude)
{
    const int64_t width = phimix_width_of(r);
    for (int64_t i = 0; i < r->a->n; i++)
        magnitude[i] = phimix_larger(
            factor * magnitude[i],
            x ? phimix_larger(fabs(x[i * width]), fabs(x[i * width + width - 1])) : 0);
}

void phimix_find_magnitudes(const phimix_request *r, const double *w, double *magnitude)
{
    memset(magnitude, 0, (size_t)r->a->n * sizeof *magnitude);
    for (int k = w ? 0 : r->p; k >= 0; k--)
        raise_to(r, phimix_latest_time(r), w ? w : r->b[k], magnitude);
    const double largest = phimix_largest(r->a->n, magnitude);
    for (int64_t i = 0; largest > 0 && i < r->a->n; i++)
        magnitude[i] /= largest;
}

/* No unknown gets larger than the one that feeds it, so that cycles do not grow. */
static bool sweep(const phimix_rows *a, double t, double discount, bool decays, bool backwards,
                  double *magnitude)
{
    bool has_risen = false;
    for (int32_t k = 0; k < a->n; k++) {
        const int32_t i = backwards ? a->n - 1 - k : k;
        double loss = discount, inflow = 0, largest = 0;
        for (int32_t e = a->start[i]; e < a->start[i + 1]; e++) {
            const double rate = t * phimix_magnitude(a->value, a->width, e);
            if (a->column[e] == i) {
                loss += decays ? rate : 0;
                continue;
            }
            const double flow = rate * magnitude[a->column[e]];
            largest = flow > inflow ? magnitude[a->column[e]] : largest;
            inflow = phimix_larger(flow, inflow);
        }
        const double reached = phimix_smaller(inflow / loss, largest);
        has_risen |= reached > telling_rise * magnitude[i];
        magnitude[i] = phimix_larger(reached, magnitude[i]);
    }
    return has_risen;
}

bool phimix_spread_magnitudes(const phimix_request *r, const phimix_recovered *found, double factor,
                              bool is_early, double *magnitude)
{
    const double t = fabs(factor * r->time_unit) * phimix_latest_time(r),
                 discount = 1 + (is_early ? growth_exponent(r, found->a, factor) : 0);
    const int most = SWEEPS_OF_GRID + SPARE_VISITS / (1 + phimix_rows_entries(&found->rows));
    int sweeps = 0;
    while (sweeps < most && sweep(&found->rows, t, discount, is_early, sweeps % 2, magnitude))
        sweeps++;
    return sweeps > 0;
}
