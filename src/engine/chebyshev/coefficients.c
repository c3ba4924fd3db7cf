#include "engine/chebyshev/coefficients.h"

#include "engine/chebyshev/tuning.h"

/* Errors are credited with a gain of at most e to this power, so that products stay in range. */
static const double widest_gain = 300;

void phimix_lay_out_coefficients(phimix_coefficients *table, phimix_arena *arena)
{
    table->c = phimix_arena_take(arena, MOST_TERMS + 2, sizeof *table->c);
    table->modulus = phimix_arena_take(arena, MOST_TERMS + 2, sizeof(double));
    table->weight = phimix_arena_take(arena, MOST_TERMS + 2, sizeof(double));
    table->safe_weight = phimix_arena_take(arena, MOST_TERMS + 2, sizeof(double));
}

/* On a segment they are Bessel's I[k](z), which falls as a Gaussian if z has a real part, and in
 * any case beyond k = |z|: first as Airy's function, and at last as a factorial. On an ellipse they
 * peak at its half axis across the growth, and spread as the root of the other. */
double phimix_terms_for(const phimix_segment *segment, double time, double decay)
{
    const double size = time * segment->radius, damping = time * creal(segment->argument);
    const double major = size * (1 + segment->flatness) / 2, minor = size - major;
    const double beyond_turn = major + phimix_pow(9 * decay * decay * major, 1.0 / 3) / 2;
    if (segment->flatness < 1)
        return decay / 3 + (phimix_is_damped(segment)
                                ? minor + sqrt(2 * decay * major)
                                : beyond_turn + sqrt(2 * decay * (minor + damping)));
    const double gaussian = damping > 0 ? size * sqrt(2 * decay / damping) : INFINITY;
    return fmin(beyond_turn, gaussian) + decay / 4;
}

double phimix_tabulated_terms(const phimix_segment *segment, double time, int sources)
{
    const double decay = TABULATED_DECAY + DECAY_FOR_EACH_SOURCE * sources;
    return phimix_terms_for(segment, time, decay) + sources;
}

/* The ratios c[k] / c[k - 1] of the Laurent series of exp(z (w + flatness / w) / 2), by Miller's
 * backward recurrence. They stay in range for any z. */
static void fill_ratios(double complex *c, int count, double complex z, double flatness)
{
    double complex ratio = 0;
    for (int k = count - 1; k > 0; k--) {
        double complex divisor = 2 * k + flatness * phimix_times(z, ratio);
        if (divisor == 0) /* at a zero of c[k - 1], to the last bit */
            divisor = k * phimix_format_roundoff(PHIMIX_DOUBLE);
        const double square = creal(phimix_times(divisor, conj(divisor)));
        ratio = c[k] = phimix_times(z, conj(divisor)) / square;
    }
}

/* From those ratios to the coefficients, times 2 for k > 0, up to a common factor. Returns the sum
 * of the series at the vertex. */
static double complex multiply_up(double complex *c, int count, const phimix_segment *segment)
{
    const double large = 0x1p300;
    double complex sum = c[0] = 1, term = 2, power = 1;
    double flat_power = 1;
    for (int k = 1, first = 0; k < count; k++) {
        c[k] = term = phimix_times(term, c[k]);
        power = phimix_times(power, segment->vertex);
        flat_power = flat_power > 1 / large ? flat_power * segment->flatness : 0;
        sum += phimix_times(term, power + flat_power * conj(power)) / 2;
        if (fabs(creal(term)) + fabs(cimag(term)) < large)
            continue;
        for (int j = first; j <= k; j++)
            c[j] = fabs(creal(c[j])) + fabs(cimag(c[j])) > 1 / large ? c[j] / large : 0;
        while (c[first] == 0)
            first++;
        sum /= large;
        term = c[k];
    }
    return sum;
}

/* `excess` is the logarithm of what errors may gain on the segment's own growth. */
static void fill_weights(phimix_coefficients *table, double size, double excess)
{
    const double gain = phimix_exp(excess), flatness = table->flatness;
    const double x = (1 + flatness) / 2 + fmin(excess / size, gain);
    double *const weight = table->weight, *const safe = table->safe_weight;
    double largest = 0;
    table->total = 0;
    for (int k = table->count - 1; k >= 0; k--) {
        table->total += table->modulus[k];
        largest = phimix_larger(largest, table->modulus[k]);
        weight[k] = flatness * weight[k + 1] + table->total;
        const double carried = table->modulus[k] + 2 * x * safe[k + 1] - flatness * safe[k + 2];
        const bool is_capped = safe[k + 1] > 0 && safe[k + 1] == gain * weight[k + 1];
        safe[k] = is_capped ? gain * weight[k] : phimix_smaller(carried, gain * weight[k]);
    }
    table->ceiling = 1 + size * largest / table->total;
    table->safe_ceiling = gain * table->ceiling;
}

/* From the coefficients of f(z) to those of (f(z) - f(0)) / z, by Clenshaw's recurrence at z = 0.
 * Returns the factor by which they are to be multiplied; their moduli add up to 1. */
static double take_divided_difference(double complex *c, int count, const phimix_segment *segment)
{
    const double complex back = conj(segment->direction);
    const double complex twice_x = phimix_times(segment->shift, back);
    double complex above = 0, sum = 0;
    double total = 0;
    for (int k = count - 1; k >= 0; k--) {
        const double complex next = c[k] + phimix_times(twice_x, sum) - segment->flatness * above;
        c[k] = k ? 2 * sum : sum;
        total += phimix_modulus(c[k]);
        above = sum;
        sum = next;
    }
    for (int k = 0; k < count && total > 0; k++)
        c[k] = phimix_times(c[k], back) / total;
    return total / segment->radius;
}

void phimix_tabulate(phimix_coefficients *table, const phimix_segment *segment, double time,
                     int order, int sources, double safe_rate)
{
    const double complex z = time * segment->argument, end = time * segment->end;
    const int count = table->count =
        (int)fmin(phimix_tabulated_terms(segment, time, sources), MOST_TERMS);
    table->flatness = segment->flatness;
    fill_ratios(table->c, count, z, segment->flatness);
    const double complex sum = multiply_up(table->c, count, segment);
    double complex inverse = phimix_reciprocal(sum);
    table->scale = phimix_exp(creal(end));
    if (order > 0) {
        table->scale /= phimix_modulus(sum);
        inverse *= phimix_modulus(sum);
    }
    for (int i = 0; i < order; i++)
        table->scale *= take_divided_difference(table->c, count, segment);

    /* The moduli steer the work, so they are taken before the C library's sine comes in. */
    double complex turn = phimix_complex_of(cos(cimag(end)), sin(cimag(end)));
    for (int k = 0; k < count; k++) {
        const double complex c = phimix_times(table->c[k], inverse);
        table->modulus[k] = cimag(c) == 0 ? fabs(creal(c)) : phimix_modulus(c);
        table->c[k] = phimix_times(c, turn);
        turn = phimix_times(turn, conj(segment->direction));
    }
    for (int k = count; k < count + 2; k++)
        table->c[k] = table->modulus[k] = table->weight[k] = table->safe_weight[k] = 0;
    fill_weights(table, phimix_modulus(z),
                 fmin(fmax(time * safe_rate - creal(end), 0), widest_gain));
}
