#include "phi/ledger.h"

#include "base/repeatable.h"

/* No error stays no error, whatever the factor. */
static double grown(double error, double factor)
{
    return error > 0 ? error * factor : 0;
}

static double lasting_rate(const phimix_ledger *ledger, const phimix_estimate *step)
{
    return ledger->symmetric || step->steady ? step->rate : fmin(ledger->lasting, step->rate);
}

/* Dates the errors of every other entry back to the one before. The first ones, whose growth
 * is the least certain, stay apart. */
static void merge_pairs(phimix_ledger *ledger)
{
    ledger->entries = PHIMIX_LEDGER_ENTRIES / 2;
    for (int i = ledger->entries; i < PHIMIX_LEDGER_ENTRIES; i += 2) {
        phimix_entry merged = ledger->entry[i];
        merged.errors.truncation += ledger->entry[i + 1].errors.truncation;
        merged.errors.noise += ledger->entry[i + 1].errors.noise;
        merged.errors.rounding += ledger->entry[i + 1].errors.rounding;
        ledger->entry[ledger->entries++] = merged;
    }
}

void phimix_ledger_add_step(phimix_ledger *ledger, const phimix_estimate *step, double growth)
{
    if (ledger->entries == PHIMIX_LEDGER_ENTRIES)
        merge_pairs(ledger);
    ledger->lasting = lasting_rate(ledger, step);
    ledger->time += step->length;
    ledger->log_norm += phimix_log(growth);
    const phimix_errors errors = step->errors;
    ledger->entry[ledger->entries++] = (phimix_entry){
        {errors.truncation / growth, errors.noise / growth, errors.rounding / growth},
        ledger->time,
        ledger->log_norm,
        step->length,
        step->seen_carry,
        step->safe_carry};
}

/* The growth of an entry's errors, relative to the present state, until the end of `step`: as the
 * solution, or at `rate` since the entry's own step began. `carry` is what was assumed in that. */
static double growth_since(const phimix_ledger *ledger, const phimix_entry *entry,
                           const phimix_estimate *step, double rate, double carry)
{
    const double missed = fmax(rate * entry->length - phimix_log(carry), 0);
    const double elapsed = ledger->time + step->length - entry->end;
    return fmax(step->seen_carry,
                phimix_exp(missed + rate * elapsed + entry->log_norm - ledger->log_norm));
}

phimix_errors phimix_ledger_total_at(const phimix_ledger *ledger, const phimix_estimate *step,
                                     double rate)
{
    const double seen_rate = fmin(rate, ledger->growth);
    const double safe_rate = fmax(seen_rate, fmin(ledger->growth, 0));
    phimix_errors total = step->errors;
    for (const phimix_entry *entry = ledger->entry; entry < ledger->entry + ledger->entries;
         entry++) {
        const double seen = growth_since(ledger, entry, step, seen_rate, entry->seen_carry);
        const double safe = growth_since(ledger, entry, step, safe_rate, entry->safe_carry);
        total.truncation += grown(entry->errors.truncation, safe);
        total.noise += grown(entry->errors.noise, ledger->bounded ? safe : seen);
        total.rounding += grown(entry->errors.rounding, seen);
    }
    return total;
}

phimix_errors phimix_ledger_total(const phimix_ledger *ledger, const phimix_estimate *step)
{
    /* The final rate is that of a mode that was there all along, perhaps unseen. */
    return phimix_ledger_total_at(ledger, step,
                                  fmax(lasting_rate(ledger, step), fmin(step->rate, 0)));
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
