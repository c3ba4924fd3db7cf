#include "phi/growth.h"

#include "base/error.h"
#include "base/small.h"
#include "phi/run.h"

/* The estimates are pessimistic enough to cover a growth of up to e to this power, or tenfold. */
static const double notable_rate = 2.3;

/* The random vector's tolerance, over the share that it holds of one mode. */
static const double resolution = 0.02;

/* A rate is good for times up to this multiple of that for which it was found. */
static const double reach = 2;

/* Entries of at least this share of the largest give a mode as much weight as random ones. */
static const double even_share = 0.1;

/* By Perron and Frobenius, the fastest mode of a Metzler matrix has entries of one sign. So a
 * vector that is evenly positive, as for a graph's communicability, cannot be short of it. */
static bool holds_fastest_mode(const phimix_problem *problem)
{
    const phimix_system *const system = &problem->system;
    if (!system->a->matrix->bounds[0].metzler || system->team.width > 1 || system->p > 0 ||
        system->t * system->phase[0] < 0)
        return false;
    double least = INFINITY;
    for (int64_t i = 0; problem->b0_largest > 0 && i < system->a->n; i++)
        least = phimix_smaller(least, problem->b0[i]);
    return -phimix_group_max(system->team.group, -least) >= even_share * problem->b0_largest;
}

static phimix_status follow_random_vector(phimix_call *call, phimix_time_span *span, double *rate)
{
    phimix_problem *const problem = &call->problem;
    const phimix_settings *const users = problem->settings;
    const phimix_observer observer = call->observer;
    const int p = problem->system.p;
    phimix_settings settings = *users;
    settings.tolerance =
        (phimix_tolerance){resolution / sqrt((double)phimix_whole_size(problem->system.a)), 0};
    problem->settings = &settings;
    problem->system.p = 0;
    call->observer = (phimix_observer){0};

    phimix_time_span whole = phimix_time_span_for(problem, span->end - 1, 1, 0);
    phimix_run_result result;
    call->space->engine->open(call->space->self, &whole);
    const phimix_status status = phimix_run_span(
        call, &whole, &(phimix_run_options){.strictness = 1, .random_start = true}, &result);

    problem->settings = users;
    problem->system.p = p;
    call->observer = observer;
    call->space->engine->open(call->space->self, span);
    *rate = status == PHIMIX_OK ? result.final_rate : phimix_possible_growth(problem);
    return status == PHIMIX_ERROR_OVERFLOW ? PHIMIX_OK : status;
}

phimix_status phimix_find_growth(phimix_call *call, phimix_time_span *span, double *rate)
{
    const phimix_problem *const problem = &call->problem;
    const phimix_system *const system = &problem->system;
    *rate = 0;
    if (!system->a->matrix || !problem->schedule.bounded ||
        phimix_operator_symmetry(system->a) != PHIMIX_SYMMETRY_SYMMETRIC ||
        !(phimix_possible_growth(problem) > notable_rate) || holds_fastest_mode(problem))
        return PHIMIX_OK;

    phimix_known_growth *const known = &call->warm_starts->growth;
    const double time = system->t * system->phase[0];
    const double ratio = known->stamp == system->a->matrix->stamp ? time / known->time : 0;
    *rate = phimix_group_max(system->team.group,
                             ratio > 0 && ratio <= reach ? ratio * known->rate : INFINITY);
    if (*rate < INFINITY)
        return PHIMIX_OK;
    PHIMIX_TRY(follow_random_vector(call, span, rate));
    if (problem->settings->learning)
        *known = (phimix_known_growth){system->a->matrix->stamp, time, *rate};
    return PHIMIX_OK;
}
