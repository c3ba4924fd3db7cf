#include "phi/solve_span.h"

#include <string.h>

#include "base/error.h"
#include "phi/look.h"
#include "phi/perform.h"

/* Chebyshev's failures are remembered, unless they were seen at once. */
static void learn(const phimix_job *job, const phimix_record *record, int64_t rejected)
{
    const phimix_call *const call = job->call;
    if (record->status == PHIMIX_RUN_UNSUITED && rejected > 0 && call->problem.settings->learning) {
        const phimix_call_kind kind = phimix_kind_of(call, job->span);
        phimix_keep_unsuited(call->warm_starts, &kind);
    }
}

static phimix_status explain_work_limit(const phimix_call *call)
{
    const phimix_problem *const problem = &call->problem;
    if (phimix_is_short_of_memory(call->space, problem))
        return PHIMIX_FAIL(
            PHIMIX_ERROR_WORK_LIMIT,
            "there is memory for only %d basis vectors, with which the work limit of %" PRId64
            " products is too low",
            call->space->capacity, problem->settings->work_limit);
    const char *const missing = phimix_missing_for_stiffness(problem, &call->question);
    phimix_message cause;
    phimix_save_error(&cause);
    return missing ? PHIMIX_FAIL(PHIMIX_ERROR_WORK_LIMIT, "%s; %s", cause.text, missing)
                   : PHIMIX_ERROR_WORK_LIMIT;
}

static phimix_status conclude(const phimix_job *job, const phimix_record *last)
{
    phimix_call *const call = job->call;
    const phimix_problem *const problem = &call->problem;
    const phimix_verdict *const verdict = &last->verdict;
    const phimix_tolerance user = problem->settings->tolerance;
    if (last->status == PHIMIX_RUN_TOO_DEAR || last->status == PHIMIX_RUN_UNSUITED)
        return PHIMIX_FAIL(PHIMIX_ERROR_WORK_LIMIT,
                           "no engine can finish within the work limit of %" PRId64 " products",
                           problem->settings->work_limit);
    PHIMIX_TRY(last->status == PHIMIX_ERROR_WORK_LIMIT ? explain_work_limit(call) : last->status);
    const phimix_wide size = phimix_scaled_norm(&problem->state.head);
    const double allowed =
        user.rtol +
        (size.fraction != 0 ? phimix_wide_ratio(phimix_widen(user.atol, 0), size) : INFINITY);
    const double doubted = last->outcome == PHIMIX_SUSPECT &&
                                   last->attempt.turn == PHIMIX_BY_SHIFT_INVERT &&
                                   last->doubt == PHIMIX_DOUBT_ENGINE
                               ? verdict->doubted
                               : 0;
    const double estimate = fmax(verdict->estimate, doubted) + job->inexactness;
    const bool is_unchecked = phimix_is_far_off(doubted, allowed, 1);
    const bool is_inexact =
        phimix_is_far_off(job->inexactness, allowed, 1) && problem->schedule.controls_rounding;
    const bool has_missed = phimix_has_missed(verdict) ||
                            (verdict->is_far_off && !problem->is_stage) || is_inexact ||
                            is_unchecked;
    PHIMIX_TRY(phimix_finish_span(job->span));
    call->used = call->space->engine;
    call->estimate = phimix_larger(estimate, call->estimate);
    call->exceeds |= verdict->exceeds || has_missed || job->inexactness > allowed;
    if (!has_missed || problem->settings->norm == PHIMIX_NORM_ENTRYWISE)
        return PHIMIX_OK;
    return PHIMIX_FAIL(
        PHIMIX_ERROR_TOLERANCE, "the estimated relative error is %.2g, with rtol = %g: %s",
        estimate, user.rtol,
        is_inexact     ? "the operator's callback is not accurate to double"
        : is_unchecked ? "the problem may amplify the rounding errors of double, and a check would "
                         "take too long; the entrywise norm makes one"
        : phimix_is_met(verdict) ? "the problem amplifies the rounding errors of double"
                                 : "errors grow faster than the result");
}

phimix_status phimix_solve_span(phimix_call *call, phimix_time_span *span)
{
    const phimix_counts *const counts = call->problem.system.counts;
    phimix_job job; /* whose comparison is large, and is set when it is needed */
    job.call = call;
    job.span = span;
    job.history = (phimix_attempts){0};
    job.opened = PHIMIX_BY_NONE;
    job.inexactness = 0;
    phimix_kept_survey unkept, *kept = &call->warm_starts->survey;
    if (!call->problem.settings->learning)
        kept = memset(&unkept, 0, sizeof unkept);
    phimix_match_range(&kept->growth, call->problem.results.is_normalised);
    job.kept = NULL;
    PHIMIX_TRY(phimix_look(&job, kept));
    for (phimix_attempt attempt; phimix_choose(&job, &attempt);) {
        const int64_t rejected = counts->rejected_substeps;
        const phimix_record record = phimix_perform(&job, attempt);
        phimix_add_record(&job.history, &record);
        learn(&job, &record, counts->rejected_substeps - rejected);
        PHIMIX_TRY(phimix_look_again(&job, &record));
    }
    return conclude(&job, job.history.of + job.history.latest);
}
