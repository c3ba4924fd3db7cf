#include "engine/chebyshev/segment.h"

#include "engine/chebyshev/tuning.h"

enum {
    EXACT_BITS = 22 /* single has 24 */
};

/* The discs of a real matrix that is not symmetric say nothing of its imaginary parts. So they show
 * an imaginary axis only if it is this many times as long as the real one. */
static const double clear_aspect = 4;

/* A phase with a smaller share along the segment makes waves, which need all of it covered. */
static const double least_damping = 0.1;

/* The radius is at least this share of the centre, which is rounded; and at least this. */
static const double least_share_of_centre = 0x1p-10, least_radius = 0x1p-20;

phimix_enclosure phimix_enclose_by_discs(const phimix_matrix *matrix, double t)
{
    const phimix_bounds *const parts = matrix->bounds;
    const double factor = t * matrix->scale;
    const phimix_box box = {-phimix_growth_rates_of(parts, -factor, 0).likely,
                            phimix_growth_rates_of(parts, factor, 0).likely,
                            -phimix_growth_rates_of(parts, 0, factor).likely,
                            phimix_growth_rates_of(parts, 0, -factor).likely};
    return (phimix_enclosure){box, clear_aspect * (box.right - box.left) < box.top - box.bottom};
}

phimix_box phimix_scaled_box(phimix_box box, double factor)
{
    if (factor < 0)
        box = (phimix_box){box.right, box.left, box.top, box.bottom};
    return (phimix_box){factor * box.left, factor * box.right, factor * box.bottom,
                        factor * box.top};
}

/* Towards 0. */
static double with_exact_bits(double x)
{
    const phimix_wide wide = phimix_widen(x, 0);
    return phimix_shifted(trunc(phimix_shifted(wide.fraction, EXACT_BITS)),
                          wide.exponent - EXACT_BITS);
}

/* The box divided by `direction`, so that its long axis is real. The sources add an eigenvalue 0,
 * which must lie on the segment: the coefficients of a phi function come from the series there. */
static phimix_box turned_box(phimix_box box, double complex direction, bool with_zero)
{
    if (with_zero)
        box = (phimix_box){fmin(box.left, 0), fmax(box.right, 0), fmin(box.bottom, 0),
                           fmax(box.top, 0)};
    if (cimag(direction) != 0)
        box = (phimix_box){box.bottom, box.top, -box.right, -box.left};
    if (with_zero) {
        box.top = fmax(box.top, -box.bottom);
        box.bottom = -box.top;
    }
    return phimix_scaled_box(box, creal(direction) + cimag(direction));
}

/* An end beyond the spectrum makes the terms cancel, while one that falls short only makes them
 * grow as the solution does. */
static double growing_end(phimix_box box, double complex heading, double rate)
{
    if (creal(heading) < least_damping)
        return box.right;
    const double known = (rate + cimag(heading) * (box.bottom + box.top) / 2) / creal(heading);
    return box.right - known > SHARE_OF_TRUE_GROWTH * (box.right - box.left)
               ? box.right
               : fmin(box.right, known);
}

phimix_segment phimix_segment_for(const phimix_system *system, double t,
                                  const phimix_enclosure *enclosure, double rate)
{
    const double complex phase = phimix_complex_of(system->phase[0], system->phase[1]);
    double complex direction = enclosure->is_imaginary ? phimix_complex_of(0, 1) : 1;
    if (creal(phimix_times(phase, direction)) < 0)
        direction = -direction;
    const double complex heading = phimix_times(phase, direction);
    const phimix_box box = turned_box(enclosure->box, direction, system->p > 0);
    const double end = growing_end(box, heading, system->p > 0 ? fmax(rate, 0) : rate);
    const double across = (box.bottom + box.top) / 2;

    /* The terms with sources go as powers of 1 / radius. */
    const double least =
        fmax(system->p > 0 ? 1 : least_radius, least_share_of_centre * phimix_hypot(end, across));
    double radius = fmax((end - box.left) / 2, least);
    const double along = creal(heading) < least_damping ? (box.left + end) / 2 : end - radius;
    const phimix_matrix *const matrix = system->a->matrix;
    const double weight = matrix ? fabs(2 * t * matrix->scale * matrix->single_scale / radius) : 0;
    if (weight > 0x1p-100 && weight < 0x1p100)
        radius *= weight / with_exact_bits(weight);

    const double complex shift =
        phimix_times(direction, phimix_complex_of(along, across)) * (-2 / radius);
    phimix_segment segment = {
        .radius = radius,
        .shift = phimix_complex_of(with_exact_bits(creal(shift)),
                                   system->team.width == 2 ? with_exact_bits(cimag(shift)) : 0),
        .direction = direction,
        .argument = heading * radius};
    segment.end = phimix_times(phase, direction - segment.shift / 2) * radius;
    return segment;
}
