#include "phi/look.h"

#include <float.h>

#include "base/error.h"
#include "phi/run.h"
#include "phi/survey.h"

/* A gain of e to this power sends a run to the level of rounding, and still cannot overflow. */
static const double highest_rate = 100;

/* The entries alone may settle that the dense engine runs, or that nothing more is worth knowing.
 */
phimix_status phimix_look(phimix_job *job, phimix_kept_survey *kept)
{
    phimix_call *const call = job->call;
    phimix_problem *const problem = &call->problem;
    const phimix_system *const system = &problem->system;
    const phimix_survey *const s = &problem->survey;
    phimix_survey_entries(problem, call->second_order, job->span->t * problem->time_unit,
                          fabs(job->span->t) * problem->reduced_size);
    phimix_set_horizon(job->span, 1);
    call->question.outline =
        (phimix_outline){.outputs = job->span->end - job->span->first, .t = system->t};
    if (call->warm_starts->unsuited_calls > 0) {
        const phimix_call_kind kind = phimix_kind_of(call, job->span);
        call->question.barred |= (unsigned)phimix_recall_unsuited(call->warm_starts, &kind)
                                 << PHIMIX_BY_CHEBYSHEV;
    }
    phimix_update_forecast(job, 0, false);
    if (job->forecast.first == PHIMIX_BY_DENSE)
        return PHIMIX_OK;
    phimix_attempt first;
    phimix_choose(job, &first);
    const bool uses_region = first.algorithm == PHIMIX_BY_CHEBYSHEV;
    const bool is_settled = first.algorithm == PHIMIX_BY_DENSE || !phimix_bounds_growth(problem) ||
                            (system->team.group && s->growth != PHIMIX_GROWTH_UNBOUNDED);
    if ((is_settled && !uses_region) || !isfinite(s->size) || !isnormal(system->t))
        return PHIMIX_OK;
    const double terms =
        first.algorithm > PHIMIX_BY_CHEBYSHEV ? 0
        : uses_region && s->slack > 0
            ? phimix_engine_by(first.algorithm)->cost(problem, call->question.outline).products
            : 1;
    const phimix_survey before = *s;
    PHIMIX_TRY(phimix_survey_sample(problem, kept, terms, uses_region));
    job->kept = kept;
    if (s->source != before.source || s->growth != before.growth)
        phimix_update_forecast(job, 0, false);
    return PHIMIX_OK;
}

phimix_status phimix_follow_growth(phimix_job *job, phimix_time_span *whole,
                                   const phimix_attempt *attempt)
{
    phimix_call *const call = job->call;
    phimix_run_result result;
    const phimix_status status = phimix_run_span(call, whole, attempt, NULL, &result);
    if (status == PHIMIX_ERROR_OVERFLOW && !call->problem.results.is_normalised)
        result.followed = (phimix_followed){-phimix_log(DBL_TRUE_MIN), highest_rate, 1, true,
                                            result.followed.is_confined};
    else
        PHIMIX_TRY(status);
    call->problem.survey.has_asked = call->problem.survey.growth != PHIMIX_GROWTH_UNBOUNDED;
    phimix_survey_growth(&call->problem, job->kept ? &job->kept->growth : NULL, result.followed);
    return PHIMIX_OK;
}

phimix_status phimix_look_again(phimix_job *job, const phimix_record *record)
{
    phimix_call *const call = job->call;
    phimix_problem *const problem = &call->problem;
    if (job->kept && problem->survey.source == PHIMIX_REGION_ENLARGED) {
        job->kept->enlarged.t = problem->system.t;
        job->kept->enlarged.region = problem->survey.region;
    }
    if (record->outcome != PHIMIX_DONE && record->outcome != PHIMIX_FAILED)
        phimix_update_forecast(job, INFINITY, false);
    else if (record->attempt.purpose == PHIMIX_TO_FOLLOW)
        phimix_update_forecast(job, call->question.worth, false);
    if (record->outcome == PHIMIX_SUSPECT && problem->survey.radius == INFINITY &&
        job->forecast.cycles[PHIMIX_BY_TAYLOR] > phimix_allowance_after(record->cycles)) {
        PHIMIX_TRY(phimix_survey_powers(problem));
        phimix_update_forecast(job, INFINITY, false);
    }
    return PHIMIX_OK;
}
