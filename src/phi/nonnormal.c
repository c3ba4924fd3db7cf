#include "phi/nonnormal.h"

#include "base/repeatable.h"

/* The estimates are pessimistic enough to cover a smaller one. */
static const double notable_gain = 10;

void phimix_start_signs(phimix_signs *signs, double random_gain)
{
    signs->random_gain = random_gain;
    phimix_start_history(&signs->history);
    signs->plateau = signs->hump = 0;
    signs->several_steps = false;
}

void phimix_signs_add_step(phimix_signs *signs, const phimix_global_error *global,
                           const phimix_step_errors *step, double factor)
{
    phimix_history_add_step(&signs->history, (phimix_sample){global->time, global->log_norm}, step,
                            factor);
    signs->several_steps = global->entries > 0;
    double *const hump = step->plateau ? &signs->plateau : &signs->hump;
    *hump = fmax(*hump, step->hump);
}

/* Unknowns in different units, as in a wave equation, give a plateau, which the estimates of
 * truncation and noise allow for. They also give H eigenvalues that M lacks, so that other humps
 * then mean nothing. Over a single step, a hump that will pass can look like a plateau. */
phimix_gains phimix_hidden_gains(const phimix_signs *signs)
{
    const double hump = signs->plateau > notable_gain ? 1 : signs->hump;
    const double gain = fmax(phimix_history_gain(&signs->history), hump);
    if (gain <= notable_gain)
        return (phimix_gains){1, 1};
    return (phimix_gains){signs->several_steps && gain <= signs->plateau ? 1 : gain, gain};
}

static phimix_doubt amplified_by(phimix_errors errors, phimix_gains gains, double allowed)
{
    /* The solution is not the worst case, so errors are granted the square of its gain. */
    if (gains.rounding > 1 && errors.rounding > allowed / gains.rounding / gains.rounding)
        return PHIMIX_DOUBT_ROUNDING;
    if (gains.reducible_error > 1 && errors.truncation + errors.low_precision_error >
                                         allowed / gains.reducible_error / gains.reducible_error)
        return PHIMIX_DOUBT_REDUCIBLE;
    return PHIMIX_DOUBT_NONE;
}

/* The global error takes a late rise of the growth rate for a passing one, unless it has lasted. */
static phimix_doubt amplified_by_late_mode(const phimix_output_error *output, phimix_errors late)
{
    const double limit =
        PHIMIX_PROMISED * fmax(output->allowed, phimix_total_error(output->errors));
    return late.rounding > limit                                ? PHIMIX_DOUBT_ROUNDING
           : late.truncation + late.low_precision_error > limit ? PHIMIX_DOUBT_REDUCIBLE
                                                                : PHIMIX_DOUBT_NONE;
}

/* What is left of a solution that has fallen below the rounding of its start is right only if all
 * errors have fallen with it. Those upstream of it do not. */
static bool has_vanished(const phimix_output_error *output, const phimix_global_error *global)
{
    return !global->symmetric && output->allowed < output->size &&
           global->log_norm + phimix_log(output->size) <
               phimix_log(phimix_format_roundoff(PHIMIX_DOUBLE));
}

phimix_doubt phimix_find_amplified(const phimix_output_error *output, const phimix_signs *signs,
                                   const phimix_global_error *global,
                                   const phimix_step_errors *step)
{
    /* A random vector is near the worst case, so its gain is not to be squared. */
    phimix_gains gains = phimix_hidden_gains(signs);
    gains.reducible_error = fmax(gains.reducible_error, sqrt(signs->random_gain));
    const phimix_doubt regrown = amplified_by(output->errors, gains, output->allowed);
    if (global->entries == 0)
        return regrown;
    if (has_vanished(output, global))
        return PHIMIX_DOUBT_ROUNDING;
    const double rate = phimix_history_late_rate(&signs->history);
    const phimix_doubt late =
        amplified_by_late_mode(output, phimix_global_error_at_rate(global, step, rate));
    return late > regrown ? late : regrown;
}
