#include "phi/recheck.h"

#include "base/error.h"
#include "phi/choice.h"
#include "problem/units.h"

enum {
    RUNS = 3 /* of each engine, at most */
};

/* Each run is this much more accurate than the one before was, which may be far more than was
 * asked of that; and goes this much further below the rounding of double. */
static const double tightening = 0.01, deepening = 32;

/* Pauses change the steps, which might else leave the same errors. */
static const double pauses[RUNS] = {0.625, 0.375, 0.8125};

/* Two runs cannot be asked to agree to more than this share of the generous level of rounding. */
static const double share_of_rounding = 1.0 / 16;

/* Amplified rounding errors line up with one mode, so that even three runs can agree to the
 * tolerance by chance. That is far less likely for this share of it. */
static const double beyond_chance = 1.0 / 16;

typedef struct {
    phimix_call *call;
    phimix_time_span *span;
    phimix_verdict *verdict; /* on the latest run */
    phimix_comparison comparison;
    double margin; /* by which two runs must agree, unless a third does too */
    bool measured;
    bool agreed, settled; /* the last two runs; and that was enough */
} recheck;

bool phimix_needs_recheck(const phimix_call *call, const phimix_run_result *first,
                          phimix_status status)
{
    if (!call->problem.schedule.controls_rounding)
        return false;
    if (status == PHIMIX_OK && first->lost_in_norm)
        return true;
    if (!first->watched)
        return status == PHIMIX_OK && first->verdict.rounding_dominates && !call->problem.local &&
               call->space->engine->errors == PHIMIX_ERRORS_ESTIMATED;
    const bool amplified = first->amplified != PHIMIX_AMPLIFIED_NONE;
    if (status == PHIMIX_ERROR_OVERFLOW)
        return amplified || first->overflow_may_be_error;
    return status == PHIMIX_OK &&
           (amplified || first->verdict.rounding_dominates || !phimix_is_met(&first->verdict));
}

/* Runs again, and compares. A run that failed has left nothing to compare with. `again` tells
 * whether another run of this engine could settle the matter. */
static phimix_status run_and_compare(recheck *q, phimix_run_options options, phimix_status before,
                                     bool *again)
{
    const phimix_problem *const problem = &q->call->problem;
    phimix_run_result result;
    q->comparison.distance = q->comparison.excess = before == PHIMIX_OK ? 0 : INFINITY;
    options.comparison = &q->comparison;
    PHIMIX_TRY(phimix_run_span(q->call, q->span, &options, &result));
    *q->verdict = result.verdict;
    const phimix_scaled head = phimix_in_users_units(&problem->system, &problem->state.head);
    phimix_compare_state(&q->comparison, &problem->system, &head);
    const bool met = phimix_is_met(q->verdict);
    q->measured = true;
    q->settled = met && q->comparison.excess <= (q->agreed ? 1 : q->margin);
    q->agreed = met && q->comparison.excess <= 1;
    *again = met && !q->settled && (q->agreed || options.variant == 0);
    return PHIMIX_OK;
}

static phimix_status repeat_in_double(recheck *q, double strictness)
{
    phimix_run_options options = {.strictness = strictness, .only_double = true};
    for (bool again = true; again && options.variant < RUNS; options.variant++) {
        options.pause = pauses[options.variant];
        options.strictness =
            fmax(tightening * fmin(options.strictness, q->verdict->excess), PHIMIX_STRICTEST);
        options.truncation_safety = deepening * (1 + options.truncation_safety);
        PHIMIX_TRY(run_and_compare(q, options, PHIMIX_OK, &again));
    }
    return PHIMIX_OK;
}

/* Whether the runs of one engine leave no doubt. Where its estimate of rounding swamps the
 * tolerance, it truncates at that level too, and in the same way each time. */
static bool is_conclusive(const recheck *q)
{
    return q->settled && !q->verdict->rounding_dominates &&
           q->comparison.excess <= fmax(q->margin, beyond_chance);
}

static phimix_status repeat_by(recheck *q, const phimix_engine_table *engine, phimix_status before)
{
    PHIMIX_TRY(phimix_use_engine(q->call->space, &q->call->problem, engine));
    engine->open(q->call->space->self, q->span);
    if (engine->errors == PHIMIX_ERRORS_COMPARED) {
        phimix_run_result result;
        PHIMIX_TRY(
            phimix_run_span(q->call, q->span, &(phimix_run_options){.strictness = 1}, &result));
        *q->verdict = result.verdict;
        q->measured = false;
        return PHIMIX_OK;
    }
    q->margin = PHIMIX_WIDE_MARGIN;
    q->agreed = false;
    phimix_run_options options = {.strictness = 1};
    for (bool again = true; again && options.variant < RUNS; options.variant++)
        PHIMIX_TRY(run_and_compare(q, options, options.variant == 0 ? before : PHIMIX_OK, &again));
    return PHIMIX_OK;
}

phimix_status phimix_recheck(phimix_call *call, phimix_time_span *span,
                             const phimix_run_result *first, double strictness,
                             phimix_status status, phimix_verdict *verdict)
{
    const phimix_problem *const problem = &call->problem;
    const phimix_tolerance user = problem->settings->tolerance;
    const double level = fmin(phimix_rounding_level(problem->system.size), PHIMIX_WORST_ROUNDING);
    const bool by_rounding =
        first->amplified == PHIMIX_AMPLIFIED_ROUNDING || first->verdict.rounding_dominates;
    const phimix_scaled head = phimix_in_users_units(&problem->system, &problem->state.head);
    recheck q = {.call = call,
                 .span = span,
                 .verdict = verdict,
                 .comparison = {.rtol = fmax(phimix_working_tolerance(user, 1).rtol,
                                             share_of_rounding * level),
                                .atol = user.atol,
                                .state = phimix_sketch_of(&problem->system, &head)},
                 .margin = by_rounding ? PHIMIX_WIDE_MARGIN : 1};
    /* Such a result may be right, but an engine's runs would share their errors. */
    if (status == PHIMIX_OK && phimix_is_met(&first->verdict) && !first->lost_in_norm)
        status = repeat_in_double(&q, strictness);
    if (!is_conclusive(&q) && (status == PHIMIX_OK || status == PHIMIX_ERROR_OVERFLOW)) {
        const phimix_engine_table *const last = phimix_last_resort(span, call->space->engine, RUNS);
        status = last ? repeat_by(&q, last, status) : status;
    }
    if (q.measured) {
        verdict->estimate = q.comparison.distance + 2 * phimix_format_roundoff(PHIMIX_DOUBLE);
        verdict->rounding_dominates = q.comparison.excess > 1 && q.comparison.distance > level;
        verdict->at_rounding_level = q.comparison.excess > 1;
        /* The comparison's rtol may be above the user's, so only atol can excuse a larger estimate.
         */
        verdict->exceeds = !(verdict->estimate <= user.rtol) &&
                           (user.atol == 0 || verdict->exceeds || q.comparison.excess > 1);
        verdict->exceeds |= problem->settings->norm == PHIMIX_NORM_ENTRYWISE;
    }
    return status;
}
