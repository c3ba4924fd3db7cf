#include "engine/krylov/automatic.h"

#include "base/repeatable.h"
#include "base/small.h"

/* The part of the budget for the noise of each level. They add in squares, and leave a margin
 * because a basis that is built again rounds differently. */
static const double share_of_single = 0.7, share_of_half = 0.4;
static const double forecast_share = 1.2; /* the forecast errs on the high side */

double phimix_product_noise(phimix_formats formats)
{
    const phimix_format format = formats.values > formats.result ? formats.values : formats.result;
    return format == PHIMIX_DOUBLE ? 0 : phimix_format_roundoff(format);
}

double phimix_noise_of(const phimix_exposure *exposure, int j, phimix_formats formats)
{
    if (formats.operand == PHIMIX_DOUBLE && formats.result == PHIMIX_DOUBLE)
        return 0;
    /* A typical rounding error is half the largest. */
    const double storage =
        formats.vector == PHIMIX_DOUBLE ? 0 : phimix_format_roundoff(formats.vector) / 2;
    const double summation = exposure->row_gain * phimix_format_roundoff(PHIMIX_SINGLE);
    return phimix_larger(phimix_product_noise(formats), summation) * exposure->by_product[j] +
           storage * exposure->by_storage[j];
}

void phimix_postpone_schedule(phimix_schedule *schedule, int vectors)
{
    for (int level = 1; level < schedule->levels; level++)
        if (schedule->from[level] >= vectors)
            schedule->from[level] = PHIMIX_NEVER;
}

void phimix_open_schedule(phimix_schedule *schedule, double tolerance, double size)
{
    phimix_postpone_schedule(schedule, 0);
    if (size > 0 && phimix_product_noise(schedule->formats[1]) * (size + 1) <= tolerance / 2)
        schedule->from[1] = 0;
}

bool phimix_guess_has_settled(double size_before, double length_before, double size, double length)
{
    return fabs(phimix_log(size) - phimix_log(size_before) * (length / length_before)) <=
           phimix_log(2);
}

/* The weights fall like a Gaussian tail of width sqrt(step_norm), and faster the further out. */
double phimix_noise_to_come(double step_norm, int vectors)
{
    return phimix_pow(1 + step_norm / (vectors + sqrt(step_norm)), 1.5);
}

void phimix_lower_schedule(phimix_schedule *schedule, const phimix_exposure *exposure,
                           double step_norm, double budget)
{
    const int next = exposure->vectors;
    const double to_come = phimix_noise_to_come(step_norm, next);
    for (int level = 1; level < schedule->levels; level++) {
        const double noise = phimix_noise_of(exposure, next - 1, schedule->formats[level]);
        if (next < schedule->from[level] && to_come * noise <= forecast_share * budget)
            schedule->from[level] = next;
    }
}

void phimix_plan_schedule(phimix_schedule *schedule, const phimix_exposure *exposure, double budget)
{
    for (int level = 1; level < PHIMIX_LEVELS && level < schedule->levels; level++) {
        int from = exposure->vectors;
        for (double noise = 0; from > 0; from--) {
            noise =
                phimix_hypot(noise, phimix_noise_of(exposure, from - 1, schedule->formats[level]));
            if (!(noise <= (level == 1 ? share_of_single : share_of_half) * budget))
                break;
        }
        schedule->from[level] = from < exposure->vectors ? from : PHIMIX_NEVER;
    }
}

static int first_too_coarse(const phimix_schedule *used, const phimix_schedule *wanted, int vectors)
{
    int j = 0;
    while (j < vectors && phimix_level_of(used, j) <= phimix_level_of(wanted, j))
        j++;
    return j;
}

int phimix_fall_back(phimix_schedule *schedule, const phimix_exposure *exposure, double budget,
                     bool again)
{
    const phimix_schedule used = *schedule;
    phimix_plan_schedule(schedule, exposure, budget);
    /* A step that has just failed is no place to be bolder anywhere. */
    for (int level = 1; level < schedule->levels; level++)
        if (schedule->from[level] < used.from[level])
            schedule->from[level] = used.from[level];
    if (again || first_too_coarse(&used, schedule, exposure->vectors) == exposure->vectors)
        phimix_postpone_schedule(schedule, 0);
    return first_too_coarse(&used, schedule, exposure->vectors);
}
