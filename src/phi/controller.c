#include "phi/controller.h"

#include "base/error.h"
#include "phi/growth.h"
#include "phi/recheck.h"

/* Each rerun aims this far below the tolerance that would just have done. A second miss shows that
 * the error does not fall in proportion to the tolerance. The last run is in double. */
static const double rerun_margins[] = {0.5, 0.05, 0.05};

enum {
    MOST_RUNS = sizeof rerun_margins / sizeof *rerun_margins
};

static phimix_call_kind kind_of(const phimix_call *call, const phimix_time_span *span)
{
    const phimix_problem *const problem = &call->problem;
    const phimix_system *const system = &problem->system;
    const phimix_tolerance user = problem->settings->tolerance;
    const phimix_wide data = phimix_wide_larger(phimix_widen(problem->b0_largest, 0), span->theta);
    const double atol = user.atol > 0 ? phimix_wide_ratio(phimix_widen(user.atol, 0), data) : 0;
    return (phimix_call_kind){.n = phimix_whole_size(system->a),
                              .p = system->p,
                              .capacity = call->space->capacity,
                              .width = system->team.width,
                              .phase = {system->phase[0], system->phase[1]},
                              .stored = system->a->matrix != NULL,
                              .span =
                                  system->a->matrix ? copysign(system->size, system->t) : system->t,
                              .tolerance = user.rtol + atol};
}

/* Runs until the estimates meet the tolerance, from a warm start if there is one, and leaves one.
 * `strictness` is that of the last run. */
static phimix_status run_to_tolerance(phimix_call *call, phimix_time_span *span,
                                      phimix_run_result *result, double *strictness)
{
    call->growth = phimix_recall_growth(call);
    phimix_warm_start next = {.kind = kind_of(call, span), .strictness = 1};
    const phimix_warm_start *const known = phimix_find_warm_start(call->warm_starts, &next.kind);
    next.strictness = known ? known->strictness : 1;
    bool met = false;
    for (int i = 0; i < MOST_RUNS && !met; i++) {
        const phimix_run_options options = {.strictness = next.strictness,
                                            .plan = known && i == 0 ? &known->first_step : NULL,
                                            .may_stop = true,
                                            .only_double = i == MOST_RUNS - 1};
        *strictness = options.strictness;
        PHIMIX_TRY(phimix_run_span(call, span, &options, result));
        if (result->wants_rate) {
            PHIMIX_TRY(phimix_find_growth(call, span));
            PHIMIX_TRY(phimix_run_span(call, span, &options, result));
        }
        met = phimix_is_met(&result->verdict);
        next.strictness = fmin(fmax(next.strictness, PHIMIX_STRICTEST) *
                                   (met ? 1 : rerun_margins[i]) / result->verdict.excess,
                               1);
    }
    next.first_step =
        met ? result->first_step
            : (phimix_plan){.length = 1, .ortho_length = result->first_step.ortho_length};
    next.first_step.firm = next.first_step.vectors > 0;
    if (call->problem.settings->learning)
        phimix_keep_warm_start(call->warm_starts, &next);
    return PHIMIX_OK;
}

phimix_status phimix_control(phimix_call *call, const phimix_engine_table *engine,
                             phimix_time_span *span, phimix_verdict *verdict)
{
    PHIMIX_TRY(phimix_use_engine(call->space, &call->problem, engine));
    engine->open(call->space->self, span);
    call->growth = PHIMIX_UNKNOWN_GROWTH;
    phimix_run_result result = {0};
    double strictness = 1;
    phimix_status status =
        engine->errors == PHIMIX_ERRORS_ESTIMATED
            ? run_to_tolerance(call, span, &result, &strictness)
            : phimix_run_span(call, span, &(phimix_run_options){.strictness = 1}, &result);
    *verdict = result.verdict;
    if (phimix_needs_recheck(call, &result, status))
        status = phimix_recheck(call, span, &result, strictness, status, verdict);
    return status;
}
