#include "phi/global_error.h"

#include "base/repeatable.h"

/* Rounding swamps a result if this share of its estimate for one mode exceeds the tolerance, and
 * the whole exceeds this many times the level of a well-conditioned problem. */
static const double sure_share = 0.25, amplified_rounding = 16;

void phimix_start_global_error(phimix_global_error *global, const phimix_goal *goal, bool symmetric)
{
    global->proven_rate = goal->proven_rate;
    global->safe_rate = goal->safe_rate;
    global->controls_rounding = goal->controls_rounding;
    global->symmetric = symmetric;
    global->lasting = global->time = global->log_norm = 0;
    global->entries = 0;
}

/* No error stays no error, whatever the factor. */
static double grown(double error, double factor)
{
    return error > 0 ? error * factor : 0;
}

static double lasting_rate(const phimix_global_error *global, const phimix_step_errors *step)
{
    return global->symmetric || step->steady ? step->rate : fmin(global->lasting, step->rate);
}

/* The table is full: merge adjacent steps, keeping the earlier time. The first ones, whose growth
 * is the least certain, stay apart. */
static void merge_pairs(phimix_global_error *global)
{
    global->entries = PHIMIX_KEPT_STEPS / 2;
    for (int i = global->entries; i < PHIMIX_KEPT_STEPS; i += 2) {
        phimix_kept_step merged = global->entry[i];
        merged.errors.truncation += global->entry[i + 1].errors.truncation;
        merged.errors.low_precision_error += global->entry[i + 1].errors.low_precision_error;
        merged.errors.rounding += global->entry[i + 1].errors.rounding;
        global->entry[global->entries++] = merged;
    }
}

void phimix_global_error_add(phimix_global_error *global, const phimix_step_errors *step,
                             double factor)
{
    if (global->entries == PHIMIX_KEPT_STEPS)
        merge_pairs(global);
    global->lasting = lasting_rate(global, step);
    global->time += step->length;
    global->log_norm += phimix_log(factor);
    const phimix_errors errors = step->errors;
    global->entry[global->entries++] = (phimix_kept_step){
        {errors.truncation / factor, errors.low_precision_error / factor, errors.rounding / factor},
        global->time,
        global->log_norm,
        step->length,
        step->seen_carry,
        step->safe_carry};
}

/* The growth of an entry's errors, relative to the present state, until the end of `step`: as the
 * solution, or at `rate` since the entry's own step began. `carry` is what was assumed in that. */
static double growth_since(const phimix_global_error *global, const phimix_kept_step *entry,
                           const phimix_step_errors *step, double rate, double carry)
{
    const double missed = fmax(rate * entry->length - phimix_log(carry), 0);
    const double elapsed = global->time + step->length - entry->end;
    return fmax(step->seen_carry,
                phimix_exp(missed + rate * elapsed + entry->log_norm - global->log_norm));
}

phimix_errors phimix_global_error_at_rate(const phimix_global_error *global,
                                          const phimix_step_errors *step, double rate)
{
    const double least_rate = step->rounding_lasts ? fmin(global->safe_rate, 0) : -INFINITY;
    const double seen_rate = fmax(fmin(rate, global->proven_rate), least_rate);
    const double safe_rate = fmax(seen_rate, global->safe_rate);
    phimix_errors total = step->errors;
    for (const phimix_kept_step *entry = global->entry; entry < global->entry + global->entries;
         entry++) {
        const double seen = growth_since(global, entry, step, seen_rate, entry->seen_carry);
        const double safe = growth_since(global, entry, step, safe_rate, entry->safe_carry);
        total.truncation += grown(entry->errors.truncation, safe);
        total.low_precision_error +=
            grown(entry->errors.low_precision_error, global->controls_rounding ? safe : seen);
        total.rounding += grown(entry->errors.rounding, seen);
    }
    return total;
}

phimix_errors phimix_global_error_after(const phimix_global_error *global,
                                        const phimix_step_errors *step)
{
    /* The final rate is that of a mode that was there all along, perhaps unseen. */
    return phimix_global_error_at_rate(global, step,
                                       fmax(lasting_rate(global, step), fmin(step->rate, 0)));
}

void phimix_judge(phimix_verdict *verdict, const phimix_output_error *output,
                  bool controls_rounding, double matrix_size, int64_t modes)
{
    const phimix_errors errors = output->errors;
    const double total = phimix_total_error(errors);
    const double reducible_error =
        errors.truncation + (controls_rounding ? errors.low_precision_error : 0);
    verdict->estimate = fmax(verdict->estimate, grown(total, 1 / output->size));
    verdict->excess =
        fmax(verdict->excess, grown(reducible_error, 1 / fmax(output->allowed, errors.rounding)));
    verdict->exceeds |= !(total <= output->allowed);
    verdict->is_far_off |=
        controls_rounding && phimix_is_far_off(total, output->allowed, output->size);
    if (!controls_rounding || !(errors.rounding > output->allowed))
        return;
    verdict->at_rounding_level = true;
    /* The estimate puts all rounding in the worst mode. That gets at least its share. */
    const double ordinary =
        fmin(amplified_rounding * phimix_rounding_level(matrix_size), PHIMIX_WORST_ROUNDING);
    if (sure_share * errors.rounding / sqrt((double)modes) > output->allowed &&
        errors.rounding > ordinary * output->size)
        verdict->rounding_dominates = true;
}

void phimix_judge_distance(phimix_verdict *verdict, double excess, double distance,
                           double matrix_size)
{
    verdict->estimate = fmax(verdict->estimate, distance);
    if (excess <= 1)
        return;
    verdict->exceeds = verdict->at_rounding_level = true;
    verdict->is_far_off |= phimix_is_far_off(distance, distance / excess, 1);
    verdict->rounding_dominates |=
        distance >
        fmin(amplified_rounding * phimix_rounding_level(matrix_size), PHIMIX_WORST_ROUNDING);
}
