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
    const phimix_engine_table *rival; /* to which it yields if that is cheaper; may be NULL */
    double allowance;                 /* in cycles, beyond which it gives up */
    bool stopped;                     /* for either reason */
    phimix_status status;
    phimix_verdict verdict;
} attempt;

static bool should_stop(void *context)
{
    attempt *const a = context;
    a->stopped = a->rival ? phimix_is_cheaper_now(&a->turn, a->rival)
                          : phimix_spent(&a->turn) > a->allowance;
    return a->stopped;
}

/* An engine whose errors are measured does its work in one piece, so it is never stopped. */
static attempt run_engine(phimix_call *call, phimix_time_span *span,
                          const phimix_engine_table *engine, const phimix_engine_table *rival,
                          double allowance)
{
    phimix_work *const work = &call->problem.work;
    attempt a = {.turn = {engine, span, work->products}, .rival = rival, .allowance = allowance};
    if (engine->errors == PHIMIX_ERRORS_ESTIMATED && (rival || allowance < INFINITY)) {
        work->should_stop = should_stop;
        work->context = &a;
    }
    a.status = phimix_control(call, engine, span, &a.verdict);
    work->should_stop = NULL;
    work->context = NULL;
    return a;
}

static bool has_missed(const phimix_verdict *verdict)
{
    return !phimix_is_met(verdict) || verdict->swamped;
}

/* A Krylov basis mixes large and small entries, so its level of rounding is not the last word. */
static bool needs_rescue(const attempt *a)
{
    if (a->status != PHIMIX_OK)
        return a->status == PHIMIX_ERROR_WORK_LIMIT || a->status == PHIMIX_ERROR_MEMORY;
    return has_missed(&a->verdict) ||
           (a->turn.engine->errors == PHIMIX_ERRORS_ESTIMATED && a->verdict.at_rounding_level &&
            a->verdict.estimate > negligible_error);
}

static bool is_no_better(const attempt *second, const attempt *first)
{
    if (second->status != PHIMIX_OK)
        return needs_rescue(second);
    return first->status == PHIMIX_OK && !(second->verdict.estimate < first->verdict.estimate);
}

static attempt best_attempt(phimix_call *call, phimix_time_span *span)
{
    const phimix_engine_table *const engine = call->engine;
    const phimix_engine_table *other = phimix_other_engine(&call->problem, engine);
    if (other && call->unbalanced && phimix_wants_balance(&call->problem, other))
        other = NULL;
    const attempt first = run_engine(call, span, engine, other, INFINITY);
    if (!other || !needs_rescue(&first) ||
        !(first.status == PHIMIX_OK ? phimix_can_rescue(&first.turn, other)
                                    : phimix_fits_work_limit(span, other)))
        return first;
    const double allowance =
        first.status == PHIMIX_OK ? phimix_rescue_allowance(phimix_spent(&first.turn)) : INFINITY;
    const attempt second = run_engine(call, span, other, NULL, allowance);
    /* The second has overwritten the first's outputs, so those are computed again. */
    if (is_no_better(&second, &first) && (first.status == PHIMIX_OK || first.stopped))
        return run_engine(call, span, engine, NULL, INFINITY);
    return second;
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
    PHIMIX_TRY(best.status);
    PHIMIX_TRY(phimix_finish_span(span));
    call->engine = best.turn.engine;
    call->estimate = phimix_larger(verdict->estimate, call->estimate);
    call->exceeds |= verdict->exceeds;
    if (!has_missed(verdict))
        return PHIMIX_OK;
    return PHIMIX_FAIL(
        PHIMIX_ERROR_TOLERANCE, "the estimated relative error is %.2g, with rtol = %g: %s",
        verdict->estimate, call->problem.settings->tolerance.rtol,
        phimix_is_met(verdict) ? "the problem amplifies the rounding errors of double"
                               : "errors grow faster than the result");
}
