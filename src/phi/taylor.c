#include "phi/taylor.h"

#include <string.h>

#include "base/error.h"
#include "base/small.h"

/* It goes by the norm, and not by the terms: those that the present state makes small may be large
 * for what becomes of it. A head that starts from 0 lags the tail by p terms. */
static int degree_for(double reach, int p)
{
    int degree = 1;
    for (double term = reach; term > phimix_format_roundoff(PHIMIX_DOUBLE) / 8; degree++)
        term *= reach / (degree + 1);
    return degree + p;
}

/* With few bits, so that the steps add up without rounding. */
static double step_length(const phimix_system *system, double reach)
{
    const phimix_wide length = phimix_widen(reach / fmax(system->size, 4), 0);
    return ldexp(floor(length.fraction * 0x1p8), length.exponent - 8);
}

double phimix_taylor_products(const phimix_course *course, double reach)
{
    const phimix_system *const system = &course->k->system;
    const double steps = 1 / step_length(system, reach) + (double)(course->end - course->first);
    return steps * degree_for(reach, system->p);
}

/* Makes the tail that of the state plus c K times itself. */
static void advance_tail(const phimix_arnoldi *k, const double *c, double *tail)
{
    const int width = k->system.team.width;
    for (int i = (k->system.p - 1) * width; i > 0; i -= width) {
        const double re = tail[i - width], im = width == 2 ? tail[i - 1] : 0;
        tail[i] = k->start_tail[i] + (c[0] * re - c[1] * im);
        if (width == 2)
            tail[i + 1] = k->start_tail[i + 1] + (c[0] * im + c[1] * re);
    }
}

/* Horner's rule, x <- state + (length / j) phase M x, with one sweep for each j. */
static phimix_status take_step(phimix_course *course, double length, int degree)
{
    phimix_arnoldi *const k = course->k;
    phimix_system *const system = &k->system;
    const int width = system->team.width;
    const phimix_vector x = {k->pool + sizeof(double) * PHIMIX_SLICE * width, PHIMIX_DOUBLE};
    const phimix_vector z = {system->z[PHIMIX_DOUBLE], PHIMIX_DOUBLE};
    const double start = k->start_scale * k->state.norm;
    double tail[2 * PHIMIX_MOST_SOURCES], minus_c[2] = {0};
    memcpy(tail, k->start_tail, (size_t)system->p * width * sizeof *tail);
    phimix_clear_margins(&system->team, x);

    phimix_factor factor = {.scale = 1, .norm = start, .tail = tail};
    phimix_sweep sweep = {
        .x = x, .update = {{k->state.data, PHIMIX_DOUBLE}, k->start_scale, 0, &z, minus_c}};
    for (int j = degree; j > 0; j--) {
        phimix_image image;
        PHIMIX_TRY(phimix_spend_products(course->call, 1));
        PHIMIX_TRY(phimix_system_apply(system, &factor, sweep, &image, k->sums));
        const double c[2] = {length / j * system->phase[0], length / j * system->phase[1]};
        advance_tail(k, c, tail);
        minus_c[0] = -c[0] * image.scale;
        minus_c[1] = -c[1] * image.scale;
        sweep.update.terms = 1;
        factor.norm = start + length / j * image.scale * sqrt(k->sums[PHIMIX_SUM_ZZ]);
    }
    phimix_run_sweep(&system->team, &sweep, NULL);
    phimix_scaled head = {.data = z.data, .scale = phimix_widen(1, 0)};
    head.norm = phimix_combine(&system->team, 1, (const double[]){1, 0}, &x, head.data);
    phimix_arnoldi_advance(k, phimix_absolute(course, head));
    return PHIMIX_OK;
}

phimix_status phimix_taylor(phimix_course *course, double reach)
{
    phimix_arnoldi *const k = course->k;
    const int degree = degree_for(reach, k->system.p);
    phimix_restart_course(course);
    phimix_report_substep(course, 0, 0);
    while (!phimix_course_is_run(course)) {
        const double full = fmin(step_length(&k->system, reach), course->horizon - course->now);
        const double to_output = phimix_next_interior(course, phimix_substep_end(course, full));
        const double length = to_output >= 0 ? to_output : full;
        phimix_start_substep(course);
        PHIMIX_TRY(take_step(course, length, degree));
        phimix_report_substep(course, length, phimix_format_roundoff(PHIMIX_DOUBLE));
        if (to_output >= 0)
            PHIMIX_TRY(phimix_write_output(course, &k->state));
        PHIMIX_TRY(phimix_end_substep(course, length));
    }
    return PHIMIX_OK;
}
