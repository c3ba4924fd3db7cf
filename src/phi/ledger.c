#include "phi/ledger.h"

/* No error stays no error, whatever the factor. */
static double grown(double error, double factor)
{
    return error > 0 ? error * factor : 0;
}

/* A rate above all earlier ones reveals a mode that was there all along, and in which earlier
 * rounding errors have been growing unseen. */
static double hindsight(const phimix_ledger *ledger, double rate)
{
    return ledger->time > 0 ? exp(fmax(rate - ledger->fastest, 0) * ledger->time) : 1;
}

phimix_ledger phimix_ledger_after(phimix_ledger ledger, const phimix_estimate *step)
{
    /* The norm of a non-normal problem's solution can rise and fall. A false alarm about noise only
     * costs a rerun, but one about double would be a failure. */
    const double sure_rate = ledger.symmetric ? step->rate : fmin(step->rate, 0);
    const double seen = step->seen_carry * hindsight(&ledger, sure_rate);
    const double unseen_growth =
        ledger.time > 0 ? exp(fmax(step->rate - fmax(ledger.fastest, 0), 0) * ledger.time) : 1;
    phimix_errors *const errors = &ledger.errors;
    errors->truncation = grown(errors->truncation, step->safe_carry) + step->errors.truncation;
    errors->noise = grown(errors->noise, ledger.bounded ? step->safe_carry * unseen_growth : seen) +
                    step->errors.noise;
    errors->rounding = grown(errors->rounding, seen) + step->errors.rounding;
    ledger.fastest = ledger.time > 0 ? fmax(ledger.fastest, step->rate) : step->rate;
    ledger.time += step->length;
    return ledger;
}

void phimix_ledger_rescale(phimix_ledger *ledger, double factor)
{
    ledger->errors.truncation = grown(ledger->errors.truncation, factor);
    ledger->errors.noise = grown(ledger->errors.noise, factor);
    ledger->errors.rounding = grown(ledger->errors.rounding, factor);
}

/* The relative error that rounding can cause in a well-conditioned problem, generously. */
static double rounding_level(double matrix_size)
{
    return fmin(64 * phimix_format_roundoff(PHIMIX_DOUBLE) * fmax(matrix_size, 32), 1e-3);
}

void phimix_judge(phimix_verdict *verdict, const phimix_ledger *ledger, double size, double allowed,
                  double matrix_size)
{
    const phimix_errors errors = ledger->errors;
    const double total = errors.truncation + errors.noise + errors.rounding;
    const double mendable = errors.truncation + (ledger->bounded ? errors.noise : 0);
    verdict->estimate = fmax(verdict->estimate, grown(total, 1 / size));
    verdict->excess = fmax(verdict->excess, grown(mendable, 1 / fmax(allowed, errors.rounding)));
    if (ledger->bounded && errors.rounding > fmax(allowed, rounding_level(matrix_size) * size))
        verdict->swamped = true;
}
