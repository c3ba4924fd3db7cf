#include "phi/job.h"

phimix_call_kind phimix_kind_of(const phimix_call *call, const phimix_time_span *span)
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

void phimix_update_forecast(phimix_job *job, double worth, bool analyses)
{
    phimix_problem *const problem = &job->call->problem;
    phimix_question *const q = &job->call->question;
    phimix_survey *const survey = &problem->survey;
    if (analyses) /* a failure shows again if that engine runs */
        phimix_pencil_prepare(problem->pencil, phimix_solve_width(problem, job->forecast.rational));
    if (analyses && job->history.attempts == 0 && job->opened == PHIMIX_BY_NONE)
        job->call->space->engine = NULL; /* so that its basis leaves room for the factors */
    q->is_analysed |= analyses;
    q->worth = worth;
    survey->size = fmax(survey->size, problem->system.size);
    if (survey->source == PHIMIX_NO_REGION)
        survey->depth = fmax(survey->depth, survey->size);
    q->outline.size = fmax(phimix_norm_of_ta(problem), survey->depth);
    job->forecast = phimix_make_forecast(problem, q);
}

/* A matrix is analysed only when the rational engine is about to run. */
bool phimix_choose(phimix_job *job, phimix_attempt *next)
{
    const bool goes_on = phimix_next_attempt(&job->forecast, &job->history, next);
    if (!goes_on || !job->forecast.is_tentative || !phimix_engine_by(next->algorithm)->factor_bytes)
        return goes_on;
    phimix_update_forecast(job, job->call->question.worth, true);
    return phimix_next_attempt(&job->forecast, &job->history, next);
}
