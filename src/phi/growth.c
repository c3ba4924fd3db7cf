#include "phi/growth.h"

#include "base/cost.h"
#include "base/error.h"
#include "phi/rates.h"
#include "phi/run.h"

/* The random vector's tolerance, over the share that it holds of one mode. */
static const double resolution = 0.02;

/* A rate is good for times up to this multiple of that for which it was found. */
static const double reach = 2;

/* A gain of e to this power sends a run to the level of rounding, and still cannot overflow. */
static const double highest_rate = 100;

/* Errors grow as the solution does. */
static const phimix_error_growth own_growth = {-INFINITY, 1};

/* A callback may change between calls. */
static uint64_t stamp_of(const phimix_system *system)
{
    return system->a->matrix ? system->a->matrix->stamp : 0;
}

static phimix_error_growth known_growth(const phimix_call *call)
{
    const phimix_problem *const problem = &call->problem;
    const phimix_system *const system = &problem->system;
    if (!stamp_of(system))
        return PHIMIX_UNKNOWN_GROWTH;
    if (phimix_holds_fastest_mode(problem))
        return own_growth;
    const phimix_known_growth *const known = &call->warm_starts->growth;
    const bool alike = known->stamp == stamp_of(system) && known->phase[0] == system->phase[0] &&
                       known->phase[1] == system->phase[1];
    const double ratio = alike ? system->t / known->time : 0;
    const bool serves = ratio > 0 && ratio <= reach && !isnan(known->errors.rate);
    double most[] = {serves ? ratio * known->errors.rate : INFINITY, known->errors.gain};
    phimix_group_combine(system->team.group, most, 0, 2);
    return most[0] < INFINITY ? (phimix_error_growth){most[0], most[1]} : PHIMIX_UNKNOWN_GROWTH;
}

/* A decay matters only over several steps. Ranks must agree on it, so they wait until it shows. */
phimix_error_growth phimix_recall_growth(const phimix_call *call)
{
    const phimix_problem *const problem = &call->problem;
    const phimix_system *const system = &problem->system;
    const bool matters =
        phimix_rates_of(problem, NAN).hidden_rate > PHIMIX_NOTABLE_RATE ||
        (!system->team.group && phimix_krylov_vectors(system->size) > problem->most_vectors);
    return matters && problem->schedule.controls_rounding && !problem->local
               ? known_growth(call)
               : PHIMIX_UNKNOWN_GROWTH;
}

/* Only growth is of use where the modes are not orthogonal. And there the norm may rise and fall,
 * so a final rate counts only as far as the whole growth bears it out. */
static phimix_status follow_random_vector(phimix_call *call, const phimix_time_span *span)
{
    phimix_problem *const problem = &call->problem;
    const double share = 1 / sqrt((double)phimix_whole_size(problem->system.a));
    const phimix_tolerance tolerance = {resolution * share,
                                        phimix_has_orthogonal_modes(problem) ? 0 : resolution};
    phimix_time_span whole = phimix_time_span_for(problem, span->end - 1, 1, 0);
    call->space->engine->open(call->space->self, &whole);
    call->growth = own_growth;
    phimix_run_result result;
    const phimix_status status = phimix_run_span(
        call, &whole, &(phimix_run_options){.strictness = 1, .random_start = &tolerance}, &result);
    call->growth.rate =
        status == PHIMIX_OK
            ? fmin(result.final_rate, result.mean_rate - phimix_log(resolution * share))
            : highest_rate;
    call->growth.gain = status == PHIMIX_OK ? result.hidden_gain : 1;
    return status == PHIMIX_ERROR_OVERFLOW ? PHIMIX_OK : status;
}

phimix_status phimix_find_growth(phimix_call *call, phimix_time_span *span)
{
    const phimix_system *const system = &call->problem.system;
    call->growth = known_growth(call);
    if (!isnan(call->growth.rate))
        return PHIMIX_OK;
    PHIMIX_TRY(follow_random_vector(call, span));
    call->space->engine->open(call->space->self, span);
    if (call->problem.settings->learning)
        call->warm_starts->growth = (phimix_known_growth){
            stamp_of(system), system->t, {system->phase[0], system->phase[1]}, call->growth};
    return PHIMIX_OK;
}
