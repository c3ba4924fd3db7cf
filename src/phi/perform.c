#include "phi/perform.h"

#include <float.h>

#include "base/error.h"
#include "phi/look.h"
#include "phi/run.h"
#include "problem/units.h"

/* Steps tend to lengthen, so the pace of those so far is taken for this much too slow. */
static const double pace_margin = 1.5;

/* Two runs cannot be asked to agree to more than this share of the generous level of rounding. */
static const double share_of_rounding = 1.0 / 16;

/* Where the dense engine takes fewer cycles than this, a routine's entries can save little. */
static const double brief_dense_run = 1e7;

/* A run in hand. Costs are in cycles. */
typedef struct {
    phimix_job *job;
    const phimix_time_span *span;
    phimix_attempt *attempt;
    int64_t products_before;
    double cycles_before, rest;
} running;

/* The rational and dense engines count their work as products. */
static double spent_on(const running *r)
{
    const phimix_problem *const problem = r->span->problem;
    return r->attempt->algorithm <= PHIMIX_BY_CHEBYSHEV
               ? problem->system.counts->iteration_cycles - r->cycles_before
               : (double)(problem->work.products - r->products_before) *
                     phimix_iteration_cost(&problem->system, 1) *
                     phimix_weight_of(phimix_engine_by(r->attempt->algorithm));
}

/* A run that has outlasted its forecast may last as long again. Krylov's pace tells more, once a
 * first step has got rid of what is stiff. Steps that outputs cut short say nothing of it. */
static double rest_of(const running *r, double spent)
{
    const phimix_time_span *const span = r->span;
    const phimix_problem *const problem = span->problem;
    const phimix_algorithm algorithm = r->attempt->algorithm;
    const double left = 1 - span->now / span->horizon;
    const double by_forecast =
        fmax(r->job->forecast.cycles[algorithm] - spent, spent * left / pace_margin);
    if (span->steps == 0)
        return by_forecast;
    const double products = (double)(problem->work.products - r->products_before);
    const double by_pace = span->needed * spent / fmax(products, 1) / pace_margin;
    if (algorithm != PHIMIX_BY_KRYLOV)
        return algorithm == PHIMIX_BY_SHIFT_INVERT || span->end - span->first == 1
                   ? fmax(by_forecast, fmin(by_pace, 8 * spent / pace_margin))
                   : by_forecast;
    const double rest = span->steps > 1 ? by_pace : fmin(by_pace, by_forecast);
    return r->attempt->purpose == PHIMIX_TO_FOLLOW ? 2 * rest + spent : rest;
}

static bool runs_on_routine(const phimix_call *call)
{
    return call->dealing && call->dealing->factor == 0;
}

/* For a run that has so many cycles to go, unless another engine takes over. */
static phimix_status offer_entries(running *r, double rest)
{
    phimix_call *const call = r->job->call;
    if (!runs_on_routine(call) || r->job->forecast.cycles[PHIMIX_BY_DENSE] < brief_dense_run)
        return PHIMIX_OK;
    call->dealing->done = call->problem.work.done;
    const phimix_system *const system = &call->problem.system;
    const double product = r->attempt->algorithm == PHIMIX_BY_CHEBYSHEV
                               ? phimix_term_cost(system)
                               : phimix_iteration_cost(system, 2);
    const int64_t before = phimix_products_of(call->dealing);
    const phimix_status status =
        phimix_offer_entries(call->dealing, fmin(rest, r->attempt->budget) / product,
                             r->attempt->algorithm != PHIMIX_BY_KRYLOV);
    const int64_t probes = phimix_products_of(call->dealing) - before;
    call->problem.work.products += probes;
    r->products_before += probes;
    return status;
}

/* The alternative is looked at more closely before the run gives way to it. */
static phimix_status watch(void *context)
{
    running *const r = context;
    phimix_job *const job = r->job;
    const double spent = spent_on(r);
    r->rest = rest_of(r, spent);
    PHIMIX_TRY(offer_entries(r, r->rest));
    for (int look = 0; phimix_is_too_dear(r->attempt->budget, spent, r->rest); look++) {
        const bool is_rational = r->attempt->budget == job->forecast.cycles[job->forecast.rational];
        if (look > 0 && !(is_rational && job->forecast.is_tentative))
            return PHIMIX_RUN_TOO_DEAR;
        phimix_update_forecast(job, fmin(r->rest, DBL_MAX), look > 0);
        r->attempt->budget = phimix_budget_for(&job->forecast, &job->history, r->attempt->turn);
    }
    return PHIMIX_OK;
}

/* Of the attempt before, whose last result is still the state. */
static void start_comparison(phimix_job *job, bool compares)
{
    const phimix_problem *const problem = &job->call->problem;
    const phimix_system *const system = &problem->system;
    phimix_comparison *const c = &job->comparison;
    c->distance = c->excess =
        compares && job->history.of[job->history.latest].status == PHIMIX_OK ? 0 : INFINITY;
    c->is_far_off = false;
    if (!compares)
        return;
    const phimix_scaled head = phimix_in_users_units(system, &problem->state.head);
    const double size = fmin(system->size, problem->survey.radius);
    c->user = problem->settings->tolerance;
    c->rtol = fmax(phimix_working_tolerance(c->user, 1).rtol,
                   share_of_rounding * fmin(phimix_rounding_level(size), PHIMIX_WORST_ROUNDING));
    c->atol = phimix_widen(fmax(c->user.atol, DBL_MIN), -phimix_extra_range(problem));
    c->state = phimix_sketch_of(system, &head);
}

/* The distance between the two runs replaces the estimate, but it cannot show errors that they
 * share. So a doubt of the engine stands. And where an engine's estimate of rounding swamps the
 * tolerance, it truncates at that level too, and in the same way each time, so that estimate
 * stands, unless the result has underflowed. */
static void conclude_comparison(phimix_job *job, phimix_record *record)
{
    const phimix_problem *const problem = &job->call->problem;
    phimix_comparison *const c = &job->comparison;
    phimix_verdict *const verdict = &record->verdict;
    const phimix_scaled head = phimix_in_users_units(&problem->system, &problem->state.head);
    phimix_compare_state(c, &problem->system, &head);
    const bool shares_errors = record->doubt == PHIMIX_DOUBT_ENGINE && phimix_is_met(verdict);
    const bool is_swamped =
        verdict->is_far_off && (verdict->rounding_dominates || shares_errors) &&
        (problem->results.is_normalised || phimix_narrowed(phimix_scaled_norm(&head)) != 0);
    const bool is_settled = phimix_is_met(verdict) && !verdict->rounding_dominates &&
                            c->excess <= record->attempt.agreement;
    if (!shares_errors)
        record->doubt = is_settled ? PHIMIX_DOUBT_NONE : PHIMIX_DOUBT_ROUNDING;
    record->disagreement = c->excess;
    verdict->is_far_off = c->is_far_off || isinf(c->excess) || is_swamped;
    verdict->estimate = fmax(c->distance + 2 * phimix_format_roundoff(PHIMIX_DOUBLE),
                             is_swamped || shares_errors ? verdict->estimate : 0);
    verdict->at_rounding_level = c->excess > 1;
    verdict->rounding_dominates =
        c->excess > 1 &&
        c->distance > fmin(phimix_rounding_level(problem->system.size), PHIMIX_WORST_ROUNDING);
    /* The comparison's rtol may be above the user's, so only atol can excuse a larger estimate. */
    verdict->exceeds = problem->settings->norm == PHIMIX_NORM_ENTRYWISE ||
                       (!(verdict->estimate <= c->user.rtol) &&
                        (c->user.atol == 0 || verdict->exceeds || c->excess > 1));
    phimix_ask_for_rescue(verdict, problem->settings->norm);
}

static void leave_warm_start(const phimix_call *call, const phimix_call_kind *kind,
                             const phimix_record *record, phimix_plan first_step)
{
    phimix_warm_start start = {
        *kind,
        phimix_is_met(&record->verdict)
            ? first_step
            : (phimix_plan){.length = 1, .ortho_length = first_step.ortho_length},
        phimix_next_strictness(record)};
    start.first_step.firm = start.first_step.vectors > 0;
    phimix_keep_warm_start(call->warm_starts, &start);
}

static phimix_status solve(phimix_job *job, phimix_record *record)
{
    phimix_call *const call = job->call;
    phimix_attempt *const attempt = &record->attempt;
    const phimix_error_kind errors = call->space->engine->errors;
    const bool compares = attempt->purpose == PHIMIX_TO_CHECK && errors != PHIMIX_ERRORS_COMPARED &&
                          !attempt->is_replay;
    const bool learns = attempt->purpose == PHIMIX_TO_SOLVE && errors == PHIMIX_ERRORS_ESTIMATED &&
                        !attempt->is_replay;
    const phimix_call_kind kind = learns ? phimix_kind_of(call, job->span) : (phimix_call_kind){0};
    const phimix_warm_start *const known =
        learns && attempt->run == 0 ? phimix_find_warm_start(call->warm_starts, &kind) : NULL;
    if (known) {
        attempt->strictness = known->strictness;
        attempt->plan = known->first_step;
    }
    start_comparison(job, compares);
    phimix_run_result result;
    const phimix_status status =
        phimix_run_span(call, job->span, attempt, &job->comparison, &result);
    record->verdict = result.verdict;
    record->doubt = result.doubt;
    PHIMIX_TRY(status);
    job->inexactness = fmax(job->inexactness, result.inexactness);
    record->withholds = job->span->undelivered < job->span->output;
    if (attempt->is_replay) { /* which repeats what was judged */
        record->verdict = job->history.of[attempt->turn].verdict;
        record->doubt = PHIMIX_DOUBT_NONE;
    }
    if (compares)
        conclude_comparison(job, record);
    if (learns && call->problem.settings->learning)
        leave_warm_start(call, &kind, record, result.first_step);
    return PHIMIX_OK;
}

static phimix_outcome outcome_of(const phimix_record *record, const phimix_problem *problem)
{
    const phimix_status status = record->status;
    if ((status == PHIMIX_OK || status == PHIMIX_ERROR_OVERFLOW) &&
        record->doubt != PHIMIX_DOUBT_NONE)
        return PHIMIX_SUSPECT;
    if (status == PHIMIX_OK)
        return record->verdict.wants_rescue ? PHIMIX_MISSED : PHIMIX_DONE;
    if (status == PHIMIX_RUN_WANTS_GROWTH || status == PHIMIX_RUN_TOO_DEAR)
        return status == PHIMIX_RUN_TOO_DEAR ? PHIMIX_TOO_DEAR : PHIMIX_WANTS_GROWTH;
    return status == PHIMIX_RUN_UNSUITED || status == PHIMIX_ERROR_WORK_LIMIT ||
                   status == PHIMIX_ERROR_MEMORY ||
                   (status == PHIMIX_ERROR_NONFINITE && problem->pencil->was_singular)
               ? PHIMIX_UNSUITED
               : PHIMIX_FAILED;
}

phimix_record phimix_perform(phimix_job *job, phimix_attempt attempt)
{
    phimix_call *const call = job->call;
    phimix_problem *const problem = &call->problem;
    const phimix_engine_table *const engine = phimix_engine_by(attempt.algorithm);
    const bool follows = attempt.purpose == PHIMIX_TO_FOLLOW;
    phimix_time_span whole = phimix_time_span_for(problem, job->span->end - 1, 1, 0);
    phimix_time_span *const span = follows ? &whole : job->span;
    phimix_record record = {attempt, .status = phimix_use_engine(call->space, problem, engine)};
    running r = {job,
                 span,
                 &record.attempt,
                 problem->work.products,
                 problem->system.counts->iteration_cycles,
                 0};
    if (record.status == PHIMIX_OK && job->forecast.cycles[attempt.algorithm] < INFINITY)
        record.status = offer_entries(&r, job->forecast.cycles[attempt.algorithm]);
    if (record.status == PHIMIX_OK) {
        if (follows || job->opened != attempt.algorithm)
            engine->open(call->space->self, span);
        job->opened = follows ? PHIMIX_BY_NONE : attempt.algorithm;
        /* An engine whose errors are measured does its work in one piece. */
        problem->work.watch = (attempt.budget < INFINITY || runs_on_routine(call)) &&
                                      engine->errors != PHIMIX_ERRORS_MEASURED
                                  ? watch
                                  : NULL;
        problem->work.context = &r;
        record.status =
            follows ? phimix_follow_growth(job, span, &record.attempt) : solve(job, &record);
        problem->work.watch = NULL;
        problem->work.context = NULL;
    } else {
        job->opened = PHIMIX_BY_NONE;
    }
    record.outcome = outcome_of(&record, problem);
    record.cycles = spent_on(&r) + (record.outcome == PHIMIX_TOO_DEAR ? r.rest : 0);
    return record;
}
