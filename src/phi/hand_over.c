#include "phi/hand_over.h"

#include "base/error.h"
#include "phi/choice.h"
#include "phi/controller.h"

/* No engine is tried for the sake of a relative error below this: all are at their rounding level.
 */
static const double negligible_error = 1e-10;

/* One engine's work on a span. */
typedef struct {
    phimix_turn turn;
    phimix_record *record;                /* NULL if it is not to yield */
    const phimix_engine_table *successor; /* to which it has yielded */
    double allowance;                     /* in cycles, beyond which it gives up */
    phimix_status status;
    phimix_verdict verdict;
    phimix_engine used;
} attempt;

static bool should_stop(void *context)
{
    attempt *const a = context;
    a->successor = a->record ? phimix_cheaper_engine(&a->turn, a->record) : NULL;
    return a->successor || (a->allowance < INFINITY && phimix_spent(&a->turn) > a->allowance);
}

/* An engine whose errors are measured does its work in one piece, so it is never stopped. */
static attempt run_engine(phimix_call *call, phimix_time_span *span,
                          const phimix_engine_table *engine, phimix_record *record,
                          double allowance)
{
    phimix_work *const work = &call->problem.work;
    const bool yields = engine->errors == PHIMIX_ERRORS_ESTIMATED && allowance == INFINITY &&
                        call->problem.schedule.controls_rounding;
    attempt a = {.turn = {engine, span, work->products},
                 .record = yields ? record : NULL,
                 .allowance = allowance};
    if (engine->errors != PHIMIX_ERRORS_MEASURED && (a.record || allowance < INFINITY)) {
        work->should_stop = should_stop;
        work->context = &a;
    }
    const phimix_engine_table *const heir = record ? phimix_heir_of(&call->problem, engine) : NULL;
    work->may_yield = heir != NULL;
    work->has_yielded = false;
    a.status = phimix_control(call, engine, span, &a.verdict);
    if (work->has_yielded)
        a.successor = heir;
    a.used = call->space->engine ? call->space->engine->name : PHIMIX_ENGINE_AUTO;
    work->should_stop = NULL;
    work->context = NULL;
    return a;
}

static bool has_missed(const phimix_verdict *verdict)
{
    return !phimix_is_met(verdict) || verdict->rounding_dominates;
}

/* A Krylov basis mixes large and small entries, so its level of rounding is not the last word. */
static bool needs_rescue(const attempt *a)
{
    if (a->status != PHIMIX_OK)
        return a->status == PHIMIX_ERROR_WORK_LIMIT || a->status == PHIMIX_ERROR_MEMORY ||
               (a->status == PHIMIX_ERROR_NONFINITE &&
                a->turn.span->problem->linsolve->was_singular);
    return has_missed(&a->verdict) ||
           (a->verdict.exceeds && a->turn.span->problem->settings->norm == PHIMIX_NORM_ENTRYWISE) ||
           (a->turn.engine->errors == PHIMIX_ERRORS_ESTIMATED && a->verdict.at_rounding_level &&
            a->verdict.estimate > negligible_error);
}

static bool is_no_better(const attempt *second, const attempt *first)
{
    if (first->status != PHIMIX_OK)
        return false;
    if (second->status != PHIMIX_OK)
        return needs_rescue(second);
    return needs_rescue(second) && !(second->verdict.estimate < first->verdict.estimate);
}

static attempt best_attempt(phimix_call *call, phimix_time_span *span)
{
    phimix_record record = {.unbalanced = call->unbalanced};
    attempt best = {.status = PHIMIX_ERROR_WORK_LIMIT};
    bool is_latest = true;
    double allowance = INFINITY;
    for (const phimix_engine_table *engine = phimix_engine_to_start(span, call->engine); engine;) {
        const attempt next = run_engine(call, span, engine, &record, allowance);
        if (next.successor) {
            engine = next.successor;
            continue;
        }
        phimix_record_finish(&record, engine);
        is_latest = !is_no_better(&next, &best);
        if (is_latest)
            best = next;
        if (!needs_rescue(&best))
            break;
        if (allowance == INFINITY && best.status == PHIMIX_OK)
            allowance = phimix_allowance_after(&best.turn);
        engine = phimix_rescuing_engine(span, &record, allowance);
    }
    /* A later one has overwritten its outputs, so those are computed again. */
    return is_latest ? best : run_engine(call, span, best.turn.engine, NULL, INFINITY);
}

phimix_status phimix_solve_span(phimix_call *call, phimix_time_span *span)
{
    const attempt best = best_attempt(call, span);
    const phimix_verdict *const verdict = &best.verdict;
    if (best.status == PHIMIX_ERROR_WORK_LIMIT &&
        phimix_is_short_of_memory(call->space, &call->problem))
        return PHIMIX_FAIL(
            PHIMIX_ERROR_WORK_LIMIT,
            "there is memory for only %d basis vectors, with which the work limit of %" PRId64
            " products is too low",
            call->space->capacity, call->problem.settings->work_limit);
    const char *const missing = best.status == PHIMIX_ERROR_WORK_LIMIT
                                    ? phimix_missing_for_stiffness(&call->problem)
                                    : NULL;
    if (missing) {
        phimix_message cause;
        phimix_save_error(&cause);
        return PHIMIX_FAIL(best.status, "%s; %s", cause.text, missing);
    }
    PHIMIX_TRY(best.status);
    PHIMIX_TRY(phimix_finish_span(span));
    call->engine = best.turn.engine;
    call->used = best.used;
    call->estimate = phimix_larger(verdict->estimate, call->estimate);
    call->exceeds |= verdict->exceeds;
    if (!has_missed(verdict) || call->problem.settings->norm == PHIMIX_NORM_ENTRYWISE) {
        call->exceeds |= has_missed(verdict);
        return PHIMIX_OK;
    }
    return PHIMIX_FAIL(
        PHIMIX_ERROR_TOLERANCE, "the estimated relative error is %.2g, with rtol = %g: %s",
        verdict->estimate, call->problem.settings->tolerance.rtol,
        phimix_is_met(verdict) ? "the problem amplifies the rounding errors of double"
                               : "errors grow faster than the result");
}
