#include "phi/comparison.h"

#include <float.h>

#include "base/small.h"
#include "problem/units.h"

/* Its sums are those of 2^shift data, which are read in this order. */
static phimix_sketch sketch_of(const phimix_system *system, const double *data,
                               const int32_t *order, phimix_wide scale, int shift)
{
    const phimix_team *const team = &system->team;
    phimix_sketch sketch = {.scale = {scale.fraction, scale.exponent - shift}};
    const phimix_pass pass = {PHIMIX_PASS_SKETCH, system->a->n, .from = data,
                              .factor = {ldexp(1, shift)}, .from_order = order};
    phimix_run_pass(team, pass, sketch.sum);
    phimix_group_combine(team->group, sketch.sum, PHIMIX_SKETCH_SUMS, 0);
    return sketch;
}

phimix_sketch phimix_sketch_of(const phimix_system *system, const phimix_scaled *x)
{
    return sketch_of(system, x->data, NULL, x->scale, 0);
}

static void compare(phimix_comparison *comparison, const phimix_sketch *before,
                    const phimix_sketch *now, phimix_wide size)
{
    const phimix_wide atol = comparison->atol;
    const phimix_wide unit = phimix_wide_larger(size, atol);
    double difference[PHIMIX_SKETCH_SUMS];
    for (int i = 0; i < PHIMIX_SKETCH_SUMS; i++)
        difference[i] = phimix_wide_ratio(phimix_wide_times(now->scale, now->sum[i]), unit) -
                        phimix_wide_ratio(phimix_wide_times(before->scale, before->sum[i]), unit);
    const double norm = phimix_norm(PHIMIX_SKETCH_SUMS, difference);
    /* Terms that cancel to rounding level often give exactly 0 twice. */
    const double distance =
        isnan(norm) || (size.fraction == 0 && comparison->user.atol == 0) ? INFINITY : norm;
    const double share = phimix_wide_ratio(size, unit);
    const double allowed = comparison->rtol * share + phimix_wide_ratio(atol, unit);
    comparison->excess = fmax(comparison->excess, distance / allowed);
    comparison->is_far_off |= phimix_is_far_off(
        distance, comparison->user.rtol * share + phimix_wide_ratio(atol, unit), share);
    comparison->distance = fmax(comparison->distance, distance > 0 ? distance / share : 0);
}

static void compare_with_kept(phimix_comparison *comparison, const phimix_time_span *span,
                              const phimix_scaled *head)
{
    const int64_t outputs = span->end - span->first,
                  place = (span->output - span->first) * PHIMIX_KEPT_SKETCHES;
    if (place % outputs >= PHIMIX_KEPT_SKETCHES || span->output < span->undelivered)
        return;
    phimix_sketch *const kept = comparison->kept + place / outputs;
    const phimix_sketch now = phimix_sketch_of(&span->problem->system, head);
    if (!isinf(comparison->excess))
        compare(comparison, kept, &now, phimix_scaled_norm(head));
    *kept = now;
}

void phimix_compare_output(phimix_comparison *comparison, const phimix_time_span *span,
                           const phimix_scaled *head)
{
    const phimix_system *const system = &span->problem->system;
    const phimix_results *const results = &span->problem->results;
    if (phimix_receives(&results->receiver)) {
        compare_with_kept(comparison, span, head);
        return;
    }
    if (isinf(comparison->excess))
        return;
    const double *const w =
        phimix_fetch(system, phimix_place_of(results, span->output), system->staging);
    const phimix_wide size = phimix_scaled_norm(head);
    const phimix_sketch before = sketch_of(system, w, system->unknowns.order, phimix_widen(1, 0),
                                           size.exponent > DBL_MAX_EXP / 2 ? -64 : 0);
    const phimix_sketch now = phimix_sketch_of(system, head);
    compare(comparison, &before, &now, size);
}

void phimix_compare_state(phimix_comparison *comparison, const phimix_system *system,
                          const phimix_scaled *state)
{
    const phimix_sketch now = phimix_sketch_of(system, state);
    compare(comparison, &comparison->state, &now, phimix_scaled_norm(state));
}
