#include "engine/rational/projected.h"

#include <string.h>

#include "base/format.h"
#include "base/noise.h"

/* The edge of a region keeps this far from the eigenvalues of H that lie on it, where the error's
 * formula cancels: absolutely, and in proportion along the negative axis. */
static const double edge_offset = 0.5, edge_slope = 0.1;

/* The edge is sampled at these ratios, and until the eigenvalue of Z is near 0. */
static const double frequency_ratio = 0.7, decay_ratio = 2, farthest_decay = 300;

/* Up to here, a step of the approximant keeps the size of an oscillation. */
static const double undamped_frequency = 4;

/* Of y, in unit roundoffs. */
static const double rounding_of_y = 8;

void phimix_projected_lay_out(phimix_projected *p, int capacity, bool real, phimix_arena *arena)
{
    const int64_t factors = phimix_pade_factors(real), stride = capacity + 1;
    p->stride = (int)stride;
    p->real = real;
    p->h = phimix_arena_take(arena, stride * capacity, sizeof *p->h);
    p->lu = phimix_arena_take(arena, factors * stride * capacity / 2, sizeof *p->lu);
    p->multiplier = phimix_arena_take(arena, factors * capacity, sizeof *p->multiplier);
    p->swapped = phimix_arena_take(arena, factors * capacity, sizeof *p->swapped);
    p->y = phimix_arena_take(arena, capacity, sizeof *p->y);
    p->work = phimix_arena_take(arena, capacity, sizeof *p->work);
    p->other = phimix_arena_take(arena, capacity, sizeof *p->other);
}

/* Of one shift of H. U is packed by columns, with the reciprocals of its diagonal. */
typedef struct {
    double complex *u, *multiplier;
    bool *swapped;
    double complex weight;
} shifted_factors;

static double rough_size(double complex z)
{
    return fabs(creal(z)) + fabs(cimag(z));
}

/* The first `count` steps of the elimination. */
static void eliminate(const shifted_factors *f, int count, double complex *x)
{
    for (int i = 0; i < count; i++) {
        const double complex upper = x[i + f->swapped[i]], lower = x[i + !f->swapped[i]];
        x[i] = upper;
        x[i + 1] = lower - phimix_times(f->multiplier[i], upper);
    }
}

/* Of (1 - c) H + c I. */
static shifted_factors factorise_shift(const phimix_projected *p, int index, double complex c)
{
    const int m = p->size;
    const shifted_factors f = {p->lu + (int64_t)index * m * (m + 1) / 2,
                               p->multiplier + (int64_t)index * m, p->swapped + (int64_t)index * m,
                               0};
    for (int j = 0; j < m; j++) {
        const double complex *const h = phimix_projected_column(p, j);
        double complex *const u = f.u + j * (j + 1) / 2;
        for (int i = 0; i <= j; i++)
            u[i] = phimix_times(1 - c, h[i]);
        u[j] += c;
        eliminate(&f, j, u);
        const double complex below = j + 1 < m ? phimix_times(1 - c, h[j + 1]) : 0, above = u[j];
        f.swapped[j] = rough_size(below) > rough_size(above);
        u[j] = phimix_reciprocal(f.swapped[j] ? below : above);
        f.multiplier[j] = phimix_times(f.swapped[j] ? above : below, u[j]);
    }
    return f;
}

/* inverse(I - c g B) is I + (I - inverse((1 - c) H + c I)) c / (1 - c). */
static shifted_factors factorise(const phimix_projected *p, int index, double step)
{
    const phimix_pade_factor factor = phimix_pade_factor_at(index, p->real);
    const double complex c = factor.shift * (step / p->g);
    shifted_factors f = factorise_shift(p, index, c);
    f.weight = phimix_times(phimix_times(factor.weight, phimix_reciprocal(1 - c)), c);
    return f;
}

static void substitute(const shifted_factors *f, int size, double complex *restrict x)
{
    eliminate(f, size - 1, x);
    for (int j = size - 1; j >= 0; j--) {
        const double complex *restrict const u = f->u + j * (j + 1) / 2,
                                             known = phimix_times(x[j], u[j]);
        for (int i = 0; i < j; i++)
            x[i] -= phimix_times(u[i], known);
        x[j] = known;
    }
}

static void apply(const phimix_projected *p, const shifted_factors *f)
{
    double complex *const x = memcpy(p->work, p->y, (size_t)p->size * sizeof *p->y);
    substitute(f, p->size, x);
    for (int j = 0; j < p->size; j++) {
        const double complex next = p->y[j] + phimix_times(f->weight, p->y[j] - x[j]);
        p->y[j] = p->real ? creal(next) : next;
    }
}

static double norm_of(const phimix_projected *p, const double complex *x)
{
    return phimix_norm((int64_t)2 * p->size, (const double *)x);
}

static void follow(phimix_projected *p, double time, int steps_for_a_sample, bool at_random)
{
    const int count = phimix_pade_factors(p->real);
    shifted_factors factors[PHIMIX_POLES];
    for (int k = 0; k < count; k++)
        factors[k] = factorise(p, k, time / PHIMIX_PADE_STEPS / steps_for_a_sample);
    for (int i = 0; i < p->size; i++)
        p->y[i] = at_random ? copysign(1 / sqrt(p->size), phimix_noise(i)) : i == 0;
    p->norm[0] = 1;
    for (int sample = 1; sample <= PHIMIX_PADE_STEPS; sample++) {
        for (int k = 0; k < steps_for_a_sample * count; k++)
            apply(p, factors + k % count);
        p->norm[sample] = norm_of(p, p->y);
    }
}

void phimix_follow(phimix_projected *p, double time)
{
    follow(p, time, 1, false);
}

double phimix_find_hump(const phimix_projected *p, double time, double rate)
{
    phimix_projected probe = *p;
    probe.y = p->other;
    follow(&probe, time, 1, true);
    double hump = 1;
    for (int i = 1; i <= PHIMIX_PADE_STEPS; i++)
        hump = isnan(probe.norm[i])
                   ? INFINITY
                   : phimix_larger(hump, probe.norm[i] * phimix_exp(-rate * i / PHIMIX_PADE_STEPS));
    return hump;
}

double phimix_follow_closely(phimix_projected *p, double time, double frequency)
{
    memcpy(p->other, p->y, (size_t)p->size * sizeof *p->y);
    follow(p, time, (int)phimix_larger(2, frequency / PHIMIX_PADE_STEPS / undamped_frequency),
           false);
    for (int i = 0; i < p->size; i++)
        p->other[i] -= p->y[i];
    return norm_of(p, p->other);
}

/* The solve multiplies an error by z, which then acts as row j of inverse(H - z) (y -
 * exp(eigenvalue) e_1). That matrix is (1 - c) times the inverse of a shift of H, with c = z / (z -
 * 1). */
static void add_exposure(const phimix_projected *p, double complex eigenvalue, double complex z)
{
    const double complex c = phimix_times(z, phimix_reciprocal(z - 1));
    const shifted_factors f = factorise_shift(p, 0, c);
    double complex *const x = memcpy(p->work, p->y, (size_t)p->size * sizeof *p->y);
    *x -= phimix_complex_exp(eigenvalue);
    substitute(&f, p->size, x);
    for (int j = 0; j < p->size; j++)
        p->exposure[j] = phimix_larger(p->exposure[j], phimix_modulus(c) * phimix_modulus(x[j]));
}

/* With z the mode's eigenvalue of Z, and h the entry below H, its error is
 * h e_m' inverse(H - z) (y - exp(eigenvalue) e_1). That row comes from Hyman's recurrence. */
double phimix_error_in_mode(const phimix_projected *p, double time, double complex eigenvalue)
{
    const double far = 0x1p300;
    const double complex z = phimix_reciprocal(1 - eigenvalue * (p->g / time));
    if (p->exposure)
        add_exposure(p, eigenvalue, z);
    double complex *const row = p->work, last = 0;
    row[0] = 1;
    for (int j = 0; j < p->size; j++) {
        const double complex *const h = phimix_projected_column(p, j);
        last = phimix_times(z, row[j]);
        for (int i = 0; i <= j; i++)
            last -= phimix_times(row[i], h[i]);
        if (j + 1 == p->size)
            break;
        row[j + 1] = last / creal(h[j + 1]);
        for (int i = 0; rough_size(row[j + 1]) > far && i <= j + 1; i++)
            row[i] /= far;
    }
    double complex sum = -phimix_times(phimix_complex_exp(eigenvalue), row[0]);
    for (int i = 0; i < p->size; i++)
        sum += phimix_times(row[i], p->y[i]);
    const double noise =
        rounding_of_y * phimix_format_roundoff(PHIMIX_DOUBLE) * norm_of(p, row) *
        phimix_larger(p->norm[PHIMIX_PADE_STEPS], phimix_smaller(phimix_exp(creal(eigenvalue)), 1));
    const double below = creal(phimix_projected_column(p, p->size - 1)[p->size]);
    const double error =
        below * phimix_larger(0, phimix_modulus(sum) - noise) / phimix_modulus(last);
    return isnan(error) ? INFINITY : error;
}

static double error_on_both_sides(const phimix_projected *p, double time, double re, double im)
{
    const double above = phimix_error_in_mode(p, time, phimix_complex_of(re, im));
    return p->real
               ? above
               : phimix_larger(above, phimix_error_in_mode(p, time, phimix_complex_of(re, -im)));
}

double phimix_error_in_region(const phimix_projected *p, double time, double rate, double frequency)
{
    const double right = rate + edge_offset, left = farthest_decay * time / p->g;
    double error = error_on_both_sides(p, time, right, edge_offset / 2), height = frequency,
           depth = 1;
    while (height > edge_offset) {
        error = phimix_larger(error, error_on_both_sides(p, time, right, height));
        height *= frequency_ratio;
    }
    while (depth < left - rate || depth < farthest_decay) {
        error =
            phimix_larger(error, error_on_both_sides(p, time, right - depth,
                                                     phimix_larger(frequency, edge_slope * depth)));
        depth *= decay_ratio;
    }
    return error;
}

double phimix_projected_cost(double size, bool real)
{
    const double points = real ? 25 : 50,
                 solves = phimix_pade_factors(real) * (PHIMIX_PADE_STEPS + 2.0);
    return (solves + points) * (2 * size * size + 40 * size) + 400 * points;
}
