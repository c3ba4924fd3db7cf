#include "phi/doubt.h"

static const double notable_gain = 10;

void phimix_signs_add_step(phimix_signs *signs, const phimix_ledger *ledger,
                           const phimix_trajectory *path, const phimix_estimate *step,
                           double growth)
{
    phimix_history_add_step(&signs->history, (phimix_sample){ledger->time, ledger->log_norm}, path,
                            step->panels, growth);
    signs->several_steps = ledger->entries > 0;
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

static phimix_doubt doubt_at(phimix_errors errors, phimix_gains gains, double allowed)
{
    /* The solution is not the worst case, so errors are granted the square of its gain. */
    if (gains.rounding > 1 && errors.rounding > allowed / gains.rounding / gains.rounding)
        return PHIMIX_DOUBT_ROUNDING;
    if (gains.mendable > 1 &&
        errors.truncation + errors.noise > allowed / gains.mendable / gains.mendable)
        return PHIMIX_DOUBT_MENDABLE;
    return PHIMIX_DOUBT_NONE;
}

/* The ledger takes a late rise of the growth rate for a passing one, unless it has lasted. */
static phimix_doubt doubt_of_late_mode(const phimix_result *result, phimix_errors late)
{
    const phimix_errors known = result->errors;
    const double limit = 2 * fmax(result->allowed, known.truncation + known.noise + known.rounding);
    return late.rounding > limit                  ? PHIMIX_DOUBT_ROUNDING
           : late.truncation + late.noise > limit ? PHIMIX_DOUBT_MENDABLE
                                                  : PHIMIX_DOUBT_NONE;
}

phimix_doubt phimix_doubt_about(const phimix_result *result, const phimix_signs *signs,
                                const phimix_ledger *ledger, const phimix_estimate *step)
{
    const phimix_doubt regrown =
        doubt_at(result->errors, phimix_hidden_gains(signs), result->allowed);
    if (ledger->entries == 0)
        return regrown;
    const double rate = phimix_history_late_rate(&signs->history);
    return phimix_graver(regrown,
                         doubt_of_late_mode(result, phimix_ledger_total_at(ledger, step, rate)));
}
