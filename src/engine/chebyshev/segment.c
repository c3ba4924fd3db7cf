#include "engine/chebyshev/segment.h"

#include "engine/chebyshev/tuning.h"

enum {
    EXACT_BITS = 22 /* single has 24 */
};

/* A phase with a smaller share along the segment makes waves, which need all of it covered. */
static const double least_damping = 0.1;

/* The radius is at least this share of the centre, which is rounded; and at least this. */
static const double least_share_of_centre = 0x1p-10, least_radius = 0x1p-20;

/* Towards 0. */
static double with_exact_bits(double x)
{
    const phimix_wide wide = phimix_widen(x, 0);
    return phimix_shifted(trunc(phimix_shifted(wide.fraction, EXACT_BITS)),
                          wide.exponent - EXACT_BITS);
}

/* The box divided by `direction`, so that its long axis is real. The sources add an eigenvalue 0.
 */
static phimix_box turned_box(phimix_box box, double complex direction, bool with_zero)
{
    if (with_zero)
        box = (phimix_box){fmin(box.left, 0), fmax(box.right, 0), fmin(box.bottom, 0),
                           fmax(box.top, 0)};
    if (cimag(direction) != 0)
        box = (phimix_box){box.bottom, box.top, -box.right, -box.left};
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

typedef struct {
    double major, minor; /* halves */
} axes;

/* Transport bends the spectrum round the end. Terms that grow a little cost no more than the wider
 * ellipse that would stop them. */
static axes axes_for_drift(double half_length, double drift, double length)
{
    const double root = sqrt(DRIFT_MARGIN * drift) - sqrt(PLANNED_AMPLIFICATION / length);
    return (axes){half_length, fmin(sqrt(2 * half_length) * fmax(root, 0), half_length)};
}

/* Damped waves may fill the corners of their box. An ellipse through those is the shorter, the
 * further it reaches into growth, which the terms then have to cancel. */
static axes axes_for_waves(double half_length, double half_width, double length)
{
    if (!(half_width * length > LEAST_DAMPING_OF_WAVES))
        return (axes){half_length, 0};
    const double excess = fmin(EXCESS_OVER_DAMPING * half_width, PLANNED_CANCELLATION / length);
    const double minor = half_width + excess;
    return (axes){fmax(half_length * minor / sqrt(excess * (minor + half_width)), minor), minor};
}

phimix_segment phimix_segment_for(const phimix_system *system, double t,
                                  const phimix_region *region, double rate, double length)
{
    const double complex phase = phimix_complex_of(system->phase[0], system->phase[1]);
    double complex direction = region->is_imaginary ? phimix_complex_of(0, 1) : 1;
    if (creal(phimix_times(phase, direction)) < 0)
        direction = -direction;
    const double complex heading = phimix_times(phase, direction);
    const bool has_waves = creal(heading) < least_damping;
    phimix_box box = turned_box(region->box, direction, system->p > 0);
    const double half_width = (box.top - box.bottom) / 2;

    /* The coefficients of a phi function come from the series at 0, which must lie inside. */
    if (system->p > 0 && (!has_waves || axes_for_waves(1, half_width, length).minor == 0))
        box.top = box.bottom = 0;
    const double end = growing_end(box, heading, system->p > 0 ? fmax(rate, 0) : rate);
    const double across = (box.bottom + box.top) / 2;

    /* The terms with sources go as powers of 1 / radius. */
    const double least =
        fmax(system->p > 0 ? 1 : least_radius, least_share_of_centre * phimix_hypot(end, across));
    const double half_length = fmax((end - box.left) / 2, least);
    const axes half =
        has_waves ? axes_for_waves(half_length, half_width, length)
                  : axes_for_drift(half_length, cimag(heading) == 0 ? region->drift : 0, length);
    double radius = half.major + half.minor;
    const double flatness = with_exact_bits((half.major - half.minor) / radius);
    const double along = has_waves ? (box.left + end) / 2 : end - radius * (1 + flatness) / 2;
    const phimix_matrix *const matrix = system->a->matrix;
    const double weight = matrix ? fabs(2 * t * matrix->scale * matrix->single_scale / radius) : 0;
    if (weight > 0x1p-100 && weight < 0x1p100)
        radius *= weight / with_exact_bits(weight);

    const double complex shift =
        phimix_times(direction, phimix_complex_of(along, across)) * (-2 / radius);
    const double complex towards = conj(heading) + flatness * heading;
    const double complex w = flatness < 1 ? towards / phimix_modulus(towards) : 1;
    phimix_segment segment = {
        .radius = radius,
        .flatness = flatness,
        .shift = phimix_complex_of(with_exact_bits(creal(shift)),
                                   system->team.width == 2 ? with_exact_bits(cimag(shift)) : 0),
        .direction = direction,
        .argument = heading * radius,
        .vertex = w};
    segment.end =
        phimix_times(phase, phimix_times(direction, w + flatness * conj(w)) - segment.shift) *
        (radius / 2);
    return segment;
}
