#include "phi/choice.h"

#include "base/error.h"
#include "engine/dense/dense.h"
#include "engine/kiops/kiops.h"
#include "engine/krylov/krylov.h"
#include "engine/taylor/taylor.h"

enum {
    /* The dense engine's memory grows as the square of the order, so unasked it takes at most
     * 0.4 GB; and 1.5 MB where every process holds it, or an integrator keeps it throughout. */
    LARGEST_DENSE = 2048,
    LARGEST_KEPT_DENSE = 128,

    /* Up to this order it costs less than one error check of Krylov's. */
    ALWAYS_DENSE = 12
};

/* A rescue may cost this many times what has been spent, or else a second or two, in cycles. */
static const double rescue_multiple = 30, tolerable_wait = 5e9;

/* Of tA, until a callback's products show it. A wrong guess costs a few products of Krylov's. */
static const double assumed_norm = 10;

/* Steps tend to lengthen, so a forecast from those so far must lose by this factor. */
static const double forecast_margin = 1.5;

/* Krylov's forecast knows only the norm, and v may lie in a small invariant subspace. So where the
 * dense engine takes over `brief_run` cycles, Krylov first gets this share of them. */
static const double brief_run = 3e6, trial_share = 0.04;

static const phimix_engine_table *const krylov = &phimix_krylov_engine, *const dense =
                                                                            &phimix_dense_engine;

static phimix_outline outline_of(const phimix_time_span *span)
{
    return (phimix_outline){span->problem->system.size, span->end - span->first, 0};
}

static double products_left(const phimix_problem *problem)
{
    return (double)(problem->settings->work_limit - problem->work.products);
}

static bool may_be_dense(const phimix_problem *problem)
{
    const phimix_operator *const a = problem->system.a;
    return problem->settings->engine == PHIMIX_ENGINE_AUTO &&
           phimix_whole_size(a) <=
               (a->group || problem->keeps_entries ? LARGEST_KEPT_DENSE : LARGEST_DENSE) &&
           !dense->objection(problem);
}

/* The work limit also stands for a time: that of so many Krylov iterations. Where rounding tA
 * leaves few digits, only a graded matrix can be solved at all, and that chance is worth no more
 * than a short wait. */
static bool is_within_limit(const phimix_problem *problem, phimix_outline outline, phimix_cost cost)
{
    return cost.products <= products_left(problem) &&
           cost.cycles <= products_left(problem) * phimix_iteration_cost(&problem->system, 1) &&
           (cost.cycles <= tolerable_wait ||
            phimix_rounding_level(outline.size) <= PHIMIX_WORST_ROUNDING);
}

static bool prefers_dense(const phimix_problem *problem, phimix_outline outline)
{
    if (!may_be_dense(problem))
        return false;
    if (outline.size == 0)
        outline.size = assumed_norm;
    const phimix_cost cost = dense->cost(problem, outline);
    return is_within_limit(problem, outline, cost) &&
           (phimix_whole_size(problem->system.a) + problem->system.p <= ALWAYS_DENSE ||
            cost.cycles <= phimix_smaller(brief_run, krylov->cost(problem, outline).cycles));
}

const phimix_engine_table *phimix_choose_engine(const phimix_problem *problem,
                                                phimix_outline outline)
{
    const phimix_settings *const settings = problem->settings;
    if (settings->engine == PHIMIX_ENGINE_DENSE || prefers_dense(problem, outline))
        return dense;
    return settings->controller == PHIMIX_CONTROLLER_KIOPS ? &phimix_kiops_engine : krylov;
}

phimix_status phimix_check_engine(const phimix_problem *problem, const phimix_engine_table *engine)
{
    const char *const objection = engine->objection(problem);
    return objection ? PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "%s", objection) : PHIMIX_OK;
}

const phimix_engine_table *phimix_other_engine(const phimix_problem *problem,
                                               const phimix_engine_table *engine)
{
    return !may_be_dense(problem) ? NULL : engine == dense ? krylov : dense;
}

const phimix_engine_table *phimix_leanest_engine(void)
{
    return krylov;
}

/* The paper's methods run on the matrix as it is given. */
bool phimix_wants_balance(const phimix_problem *problem, const phimix_engine_table *engine)
{
    return engine == krylov && problem->schedule.bounded;
}

double phimix_spent(const phimix_turn *turn)
{
    const phimix_problem *const problem = turn->span->problem;
    const phimix_cost whole = turn->engine->cost(problem, outline_of(turn->span));
    return (double)(problem->work.products - turn->products_before) *
           (whole.cycles / whole.products);
}

bool phimix_is_cheaper_now(const phimix_turn *turn, const phimix_engine_table *other)
{
    const phimix_time_span *const span = turn->span;
    const phimix_outline outline = outline_of(span);
    const double done = span->now / span->horizon, spent = phimix_spent(turn);
    /* Before the first step ends, a run that has outlasted its forecast may last as long again. */
    const double rest =
        done > 0 ? spent * (1 - done) / done / forecast_margin
                 : phimix_larger(turn->engine->cost(span->problem, outline).cycles - spent, spent);
    const phimix_cost cost = other->cost(span->problem, outline);
    const bool has_had_trial = cost.cycles <= brief_run || spent >= trial_share * cost.cycles;
    return has_had_trial && cost.cycles < rest && is_within_limit(span->problem, outline, cost);
}

bool phimix_fits_work_limit(const phimix_time_span *span, const phimix_engine_table *engine)
{
    return is_within_limit(span->problem, outline_of(span),
                           engine->cost(span->problem, outline_of(span)));
}

double phimix_rescue_allowance(double spent)
{
    return phimix_larger(rescue_multiple * spent, tolerable_wait);
}

bool phimix_can_rescue(const phimix_turn *turn, const phimix_engine_table *other)
{
    const phimix_cost cost = other->cost(turn->span->problem, outline_of(turn->span));
    return is_within_limit(turn->span->problem, outline_of(turn->span), cost) &&
           cost.cycles <= phimix_rescue_allowance(phimix_spent(turn));
}

const phimix_engine_table *phimix_last_resort(const phimix_time_span *span, int runs)
{
    const phimix_problem *const problem = span->problem;
    phimix_cost total = {0};
    for (phimix_outline outline = outline_of(span); outline.variant < runs; outline.variant++) {
        const phimix_cost cost = phimix_taylor_engine.cost(problem, outline);
        total = (phimix_cost){total.products + cost.products, total.cycles + cost.cycles};
    }
    const double spent =
        (double)problem->work.products * phimix_iteration_cost(&problem->system, 1);
    return total.products <= products_left(problem) &&
                   total.cycles <= phimix_rescue_allowance(spent)
               ? &phimix_taylor_engine
               : NULL;
}
