#include "integrate/driver/placing.h"

static bool nearly_equal(double a, double b, double scale)
{
    return fabs(a - b) <= 100 * DBL_EPSILON * fmax(fabs(a), fabs(scale));
}

/* Fixed steps end on a grid, so that rounding does not add up. One that misses the output by
 * rounding alone ends there. */
static double next_grid_time(phimix_ode *ode, double output)
{
    phimix_control *const c = &ode->control;
    const double h = ode->direction * ode->fixed_step, now = ode->step.base.t;
    if (c->grid_step != h) {
        c->grid_step = h;
        c->grid_origin = now;
        c->grid_index = 1;
    }
    double t = c->grid_origin + (double)c->grid_index * h;
    if (fabs(t - now) < 1e-3 * fabs(h) &&
        (nearly_equal(t, now, c->grid_origin) || (t - now) * h < 0))
        t = c->grid_origin + (double)++c->grid_index * h;
    return fabs(t - output) < 1e-3 * fabs(h) && nearly_equal(t, output, c->grid_origin) ? output
                                                                                        : t;
}

/* The end of a step of about this length, which may stretch a little to reach the stop time. */
static double end_of_step(phimix_ode *ode, double length, double output)
{
    const double now = ode->step.base.t, to_stop = ode->direction * (ode->stop_time - now);
    double t = now + ode->direction * length, stretch = 1 + 1e-9;
    if (ode->model.adaptive) {
        const double largest = ode->largest_step > 0 ? ode->largest_step : DBL_MAX;
        t = now + ode->direction * phimix_smaller(length, largest);
        stretch = to_stop <= largest ? STRETCH_TO_STOP : stretch;
    } else {
        const double grid = next_grid_time(ode, output);
        t = length < fabs(grid - now) ? t : grid;
    }
    t = to_stop > 0 && to_stop <= stretch * fabs(t - now) ? ode->stop_time : t;
    return isinf(t) ? output : t == now ? nextafter(now, output) : t;
}

/* A start can be followed by a change that is far quicker than t resolves. Its steps leave t as it
 * is, which is as if the start were a few last digits earlier. Later, such steps mean a blow-up. */
void phimix_place_step(phimix_ode *ode, double length, double output)
{
    phimix_time_step *const step = &ode->step;
    const double now = step->base.t, digit = DBL_EPSILON * fabs(now);
    const bool unmoved =
        length < SHORTEST_MOVE * digit && ode->control.unmoved < MOST_UNMOVED * digit;
    const double t = step->end.t = unmoved ? now : end_of_step(ode, length, output);
    const double h = ode->model.h = step->h = unmoved ? ode->direction * length : t - now;
    step->last_time = t == ode->stop_time ? phimix_just_before(t, h) : t;
    step->output =
        (output - now) * ode->direction > 0 && (t - output) * ode->direction > 0 ? output : NAN;
}

void phimix_end_at_output(phimix_ode *ode)
{
    const double output = ode->step.output;
    if (isnan(output))
        return;
    ode->stop_time = output;
    phimix_place_step(ode, fabs(output - ode->step.base.t), output);
}
