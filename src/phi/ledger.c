#include "phi/ledger.h"

/* No error stays no error, whatever the factor. */
static double grown(double error, double factor)
{
    return error > 0 ? error * factor : 0;
}

static phimix_errors add(phimix_errors old, double old_factor, phimix_errors new, double new_factor)
{
    return (phimix_errors){grown(old.truncation, old_factor) + grown(new.truncation, new_factor),
                           grown(old.noise, old_factor) + grown(new.noise, new_factor),
                           grown(old.rounding, old_factor) + grown(new.rounding, new_factor)};
}

static double lasting_rate(const phimix_ledger *ledger, const phimix_estimate *step)
{
    return ledger->symmetric || step->steady ? step->rate : fmin(ledger->lasting, step->rate);
}

void phimix_ledger_add_step(phimix_ledger *ledger, const phimix_estimate *step, double growth)
{
    const double decay = exp(fmin(ledger->growth, 0) * step->length);
    ledger->following = add(ledger->following, 1, step->errors, 1 / growth);
    ledger->lingering = add(ledger->lingering, decay / growth, step->errors, 1 / growth);
    ledger->lasting = lasting_rate(ledger, step);
    ledger->time += step->length;
    ledger->log_growth += log(growth);
}

phimix_errors phimix_ledger_total(const phimix_ledger *ledger, const phimix_estimate *step)
{
    /* The final rate is that of a mode that was there all along, perhaps unseen, and in which the
     * earliest errors have been growing. */
    const double rate = fmin(fmax(lasting_rate(ledger, step), fmin(step->rate, 0)), ledger->growth);
    const double hindsight = fmax(exp(rate * ledger->time - ledger->log_growth), 1);
    phimix_errors total = add(ledger->following, hindsight * step->seen_carry, step->errors, 1);
    const phimix_errors lingering =
        add(ledger->lingering, exp(fmin(ledger->growth, 0) * step->length), step->errors, 1);
    total.truncation = fmax(total.truncation, lingering.truncation);
    if (ledger->bounded)
        total.noise = fmax(total.noise, lingering.noise);
    return total;
}

void phimix_judge(phimix_verdict *verdict, const phimix_result *result, bool bounded,
                  double matrix_size, int64_t n)
{
    const phimix_errors errors = result->errors;
    const double total = errors.truncation + errors.noise + errors.rounding;
    const double mendable = errors.truncation + (bounded ? errors.noise : 0);
    verdict->estimate = fmax(verdict->estimate, grown(total, 1 / result->size));
    verdict->excess =
        fmax(verdict->excess, grown(mendable, 1 / fmax(result->allowed, errors.rounding)));
    /* The estimate puts all rounding in the worst mode. That gets at least its share of n. */
    const double surely = errors.rounding / (4 * sqrt((double)n));
    if (bounded && surely > result->allowed &&
        errors.rounding > fmin(16 * phimix_rounding_level(matrix_size), 1e-3) * result->size)
        verdict->swamped = true;
}
