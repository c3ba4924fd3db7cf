#include "phi/choice.h"

#include "base/cost.h"
#include "base/error.h"
#include "engine/chebyshev/chebyshev.h"
#include "engine/dense/dense.h"
#include "engine/kiops/kiops.h"
#include "engine/krylov/krylov.h"
#include "engine/rational/rational.h"
#include "engine/taylor/taylor.h"
#include "operator/balance.h"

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

/* That forecast can be ten times too high, and the rational engine's is not. So Krylov first gets
 * this share of the rational engine's cost, unless it loses by `clear_lead` and the other is quick;
 * and five times the cost of an analysis, before one is made. */
static const double rational_trial_share = 0.2, clear_lead = 30, quick_run = 1e9,
                    analysis_share = 0.2;

/* A Chebyshev series that is long enough to have a rival runs in double, at this times its
 * forecast. */
static const double long_series_cost = 2;

/* Of the factors, unasked. */
static const double most_factor_bytes = 4e9;

static const phimix_engine_table *const krylov = &phimix_krylov_engine;
static const phimix_engine_table *const chebyshev = &phimix_chebyshev_engine;
static const phimix_engine_table *const dense = &phimix_dense_engine;
static const phimix_engine_table *const shift_invert = &phimix_shift_invert_engine;
static const phimix_engine_table *const pade = &phimix_pade_engine;
static const phimix_engine_table *const rivals[PHIMIX_RIVALS] = {
    &phimix_krylov_engine, &phimix_dense_engine, &phimix_shift_invert_engine, &phimix_pade_engine,
    &phimix_chebyshev_engine};

static phimix_outline outline_of(const phimix_time_span *span)
{
    return (phimix_outline){phimix_norm_of_ta(span->problem), span->end - span->first, 0,
                            span->t * span->problem->time_unit};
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
           !dense->why_unsupported(problem);
}

static bool works_by_products(const phimix_engine_table *engine)
{
    return engine == krylov || engine == chebyshev;
}

static bool is_entrywise(const phimix_problem *problem)
{
    return problem->settings->norm == PHIMIX_NORM_ENTRYWISE;
}

static int solve_width(const phimix_problem *problem, const phimix_engine_table *engine)
{
    return engine == pade ? 2 : problem->system.team.width;
}

/* Shift-and-invert works in norm, and with a mass matrix there is no balancing. */
static const phimix_engine_table *rational_method(const phimix_problem *problem,
                                                  phimix_outline outline)
{
    const phimix_operator *const a = problem->linsolve->system.a;
    const bool unbalanced = a->mass.m && problem->reduced_size > 0 &&
                            phimix_seems_unbalanced(a, outline.size / phimix_known_size(a, 1));
    return is_entrywise(problem) || (unbalanced && !pade->why_unsupported(problem)) ? pade
                                                                                    : shift_invert;
}

/* Forming a callback's matrix is left to the dense engine, unless each entry counts. */
static bool may_be_rational(const phimix_problem *problem, const phimix_engine_table *method)
{
    if (problem->settings->engine != PHIMIX_ENGINE_AUTO || problem->never_factorises ||
        problem->settings->basis_size)
        return false;
    const phimix_operator *const a = problem->linsolve->system.a;
    return (a->matrix || is_entrywise(problem) ||
            phimix_solves_by_user(a, solve_width(problem, method))) &&
           !method->why_unsupported(problem);
}

static double least_rational_cost(const phimix_problem *problem)
{
    return 1.5 * PHIMIX_USUAL_SOLVES * phimix_least_solve_cost(problem->linsolve->system.a);
}

/* A failure shows again if that method runs. */
static void analyse_within(const phimix_problem *problem, const phimix_engine_table *method,
                           double cycles)
{
    const phimix_solve_cost cost =
        phimix_linsolve_cost(problem->linsolve, solve_width(problem, method));
    if (cost.analysis > 0 && cost.analysis + cost.preparation <= cycles &&
        !problem->linsolve->has_failed && problem->linsolve->system.a->matrix)
        phimix_linsolve_prepare(problem->linsolve, solve_width(problem, method));
}

/* The work limit also stands for a time: that of so many Krylov iterations. Where rounding tA
 * leaves few digits, the dense engine can solve only a graded matrix, and that chance is worth no
 * more than a short wait. */
static bool is_within_limit(const phimix_problem *problem, const phimix_engine_table *engine,
                            phimix_outline outline, phimix_cost cost)
{
    return cost.products <= products_left(problem) &&
           cost.cycles <= products_left(problem) * phimix_iteration_cost(&problem->system, 1) &&
           (engine->factor_bytes
                ? engine->factor_bytes(problem) <= most_factor_bytes
                : cost.cycles <= tolerable_wait ||
                      phimix_rounding_level(outline.size) <= PHIMIX_WORST_ROUNDING);
}

/* Infinite beyond the limits. */
static double cycles_of(const phimix_problem *problem, const phimix_engine_table *engine,
                        phimix_outline outline)
{
    const phimix_cost cost = engine->cost(problem, outline);
    return is_within_limit(problem, engine, outline, cost) ? cost.cycles : INFINITY;
}

static double rescue_allowance(double spent)
{
    return phimix_larger(rescue_multiple * spent, tolerable_wait);
}

static bool has_clear_lead(double cycles, double by_krylov)
{
    return cycles <= quick_run && clear_lead * cycles <= by_krylov;
}

/* Of the rational engine's cost, that Krylov gets first. */
static double rational_share(double cycles, double by_krylov)
{
    return has_clear_lead(cycles, by_krylov)
               ? 0
               : rational_trial_share * (clear_lead * cycles <= by_krylov ? 0.1 : 1);
}

static bool prefers_dense(const phimix_problem *problem, phimix_outline outline)
{
    if (!may_be_dense(problem))
        return false;
    const double cycles = cycles_of(problem, dense, outline);
    return cycles < INFINITY &&
           (phimix_whole_size(problem->system.a) + problem->system.p <= ALWAYS_DENSE ||
            cycles <= phimix_smaller(brief_run, krylov->cost(problem, outline).cycles));
}

/* A matrix in bad units is left to Krylov, since its discs say nothing before it is balanced. */
static bool prefers_chebyshev(const phimix_problem *problem, phimix_outline outline)
{
    return problem->settings->engine == PHIMIX_ENGINE_AUTO && !is_entrywise(problem) &&
           phimix_chebyshev_leads(problem, outline) &&
           !phimix_seems_unbalanced(problem->system.a, outline.t);
}

static bool prefers_rational(const phimix_problem *problem, const phimix_engine_table *method,
                             phimix_outline outline)
{
    if (!may_be_rational(problem, method))
        return false;
    const double by_krylov = krylov->cost(problem, outline).cycles;
    if (is_entrywise(problem)) {
        const double allowance = rescue_allowance(by_krylov);
        analyse_within(problem, method, allowance);
        return problem->sources_as_given || cycles_of(problem, method, outline) <= allowance;
    }
    /* Otherwise Krylov's first few products cost next to nothing, and may be all that it needs. */
    const bool has_factors = phimix_linsolve_has_factors(problem->linsolve);
    if ((!has_factors && problem->reduced_size == 0) || by_krylov < least_rational_cost(problem))
        return false;
    analyse_within(problem, method, phimix_smaller(by_krylov / clear_lead, quick_run));
    const double cycles = cycles_of(problem, method, outline);
    const double by_products =
        prefers_chebyshev(problem, outline) ? chebyshev->cost(problem, outline).cycles : by_krylov;
    return (has_factors ? forecast_margin * cycles <= by_products
                        : has_clear_lead(cycles, by_products)) &&
           !(may_be_dense(problem) && cycles_of(problem, dense, outline) < cycles);
}

const phimix_engine_table *phimix_choose_engine(const phimix_problem *problem,
                                                phimix_outline outline)
{
    const phimix_settings *const settings = problem->settings;
    if (outline.size == 0)
        outline.size = assumed_norm;
    if (settings->engine == PHIMIX_ENGINE_CHEBYSHEV)
        return chebyshev;
    if (settings->engine == PHIMIX_ENGINE_DENSE ||
        (!is_entrywise(problem) && prefers_dense(problem, outline)))
        return dense;
    const phimix_engine_table *const method = rational_method(problem, outline);
    if (settings->engine == PHIMIX_ENGINE_RATIONAL && !method->why_unsupported(problem))
        analyse_within(problem, method, INFINITY);
    if (settings->engine == PHIMIX_ENGINE_RATIONAL || prefers_rational(problem, method, outline))
        return method;
    if (prefers_chebyshev(problem, outline) && !phimix_chebyshev_has_failed(problem, outline))
        return chebyshev;
    return settings->controller == PHIMIX_CONTROLLER_KIOPS ? &phimix_kiops_engine : krylov;
}

const phimix_engine_table *phimix_engine_to_start(const phimix_time_span *span,
                                                  const phimix_engine_table *latest)
{
    const phimix_problem *const problem = span->problem;
    phimix_outline outline = outline_of(span);
    outline.size = phimix_known_size(problem->system.a, outline.t);
    return phimix_heir_of(problem, latest) && !prefers_chebyshev(problem, outline) ? krylov
                                                                                   : latest;
}

const phimix_engine_table *phimix_heir_of(const phimix_problem *problem,
                                          const phimix_engine_table *engine)
{
    return engine == chebyshev && problem->settings->engine == PHIMIX_ENGINE_AUTO ? krylov : NULL;
}

bool phimix_wants_single(const phimix_problem *problem, const phimix_engine_table *engine)
{
    return engine == chebyshev && problem->system.a->matrix &&
           problem->settings->precision == PHIMIX_PRECISION_AUTO;
}

phimix_status phimix_check_engine(const phimix_problem *problem, const phimix_engine_table *engine)
{
    const char *const why_unsupported =
        problem->sources_as_given && engine != pade
            ? "with a mass matrix and sources, the entrywise norm needs "
              "the rational engine and complex solves"
            : engine->why_unsupported(problem);
    return why_unsupported ? PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "%s", why_unsupported) : PHIMIX_OK;
}

const phimix_engine_table *phimix_other_engine(const phimix_problem *problem,
                                               const phimix_engine_table *engine)
{
    if (problem->settings->engine != PHIMIX_ENGINE_AUTO || problem->sources_as_given)
        return NULL;
    return engine != krylov && engine != &phimix_kiops_engine ? krylov
           : may_be_dense(problem)                            ? dense
                                                              : NULL;
}

const phimix_engine_table *phimix_leanest_engine(void)
{
    return krylov;
}

/* The paper's methods run on the matrix as it is given. */
bool phimix_wants_balance(const phimix_problem *problem, const phimix_engine_table *engine)
{
    return (works_by_products(engine) || engine->name == PHIMIX_ENGINE_RATIONAL) &&
           problem->schedule.controls_rounding;
}

double phimix_spent(const phimix_turn *turn)
{
    const phimix_problem *const problem = turn->span->problem;
    const phimix_cost whole = turn->engine->cost(problem, outline_of(turn->span));
    return (double)(problem->work.products - turn->products_before) *
           (whole.cycles / whole.products);
}

static int index_of(const phimix_engine_table *engine)
{
    int i = PHIMIX_RIVALS - 1;
    while (i > 0 && rivals[i] != engine)
        i--;
    return i;
}

void phimix_record_finish(phimix_record *record, const phimix_engine_table *engine)
{
    record->finished[index_of(engine)] = true;
}

static bool is_left(const phimix_problem *problem, const phimix_record *record,
                    const phimix_engine_table *engine)
{
    if (record->finished[index_of(engine)] || problem->sources_as_given ||
        problem->settings->engine != PHIMIX_ENGINE_AUTO ||
        (record->unbalanced && phimix_wants_balance(problem, engine)))
        return false;
    return engine == krylov ||
           (engine == dense ? may_be_dense(problem) : may_be_rational(problem, engine));
}

/* The cheapest of the engines that are offered; some may be NULL. Sets `cycles` to its cost, which
 * must be below what that was. */
static const phimix_engine_table *cheapest(const phimix_time_span *span,
                                           const phimix_record *record,
                                           const phimix_engine_table *const offered[PHIMIX_RIVALS],
                                           double *cycles)
{
    const phimix_engine_table *best = NULL;
    for (int i = 0; i < PHIMIX_RIVALS; i++) {
        if (!offered[i] || !is_left(span->problem, record, offered[i]))
            continue;
        const double cost = phimix_larger(cycles_of(span->problem, offered[i], outline_of(span)),
                                          record->cost[index_of(offered[i])]);
        if (cost < *cycles) {
            best = offered[i];
            *cycles = cost;
        }
    }
    return best;
}

static bool has_many_outputs(const phimix_time_span *span)
{
    return span->end - span->first >= PHIMIX_MOST_PARTIAL_SUMS;
}

/* In cycles. The rational engine's first steps say nothing of its pace. */
static double forecast_rest(const phimix_turn *turn)
{
    const phimix_time_span *const span = turn->span;
    const double done = span->now / span->horizon, spent = phimix_spent(turn);
    if (turn->engine->factor_bytes)
        return phimix_larger(
                   phimix_smaller(span->needed * phimix_iteration_cost(&span->problem->system, 1),
                                  clear_lead * spent),
                   spent) /
               forecast_margin;
    /* Before the first step ends, a run that has outlasted its forecast may last as long again. So
     * may a Chebyshev run, whose steps are as short as its outputs make them. */
    return done > 0 && (turn->engine != chebyshev || !has_many_outputs(span))
               ? spent * (1 - done) / done / forecast_margin
               : phimix_larger(turn->engine->cost(span->problem, outline_of(span)).cycles - spent,
                               spent * (1 - done));
}

const phimix_engine_table *phimix_cheaper_engine(const phimix_turn *turn, phimix_record *record)
{
    const phimix_problem *const problem = turn->span->problem;
    double *const own_cost = record->cost + index_of(turn->engine);
    if (*own_cost > 0 || problem->settings->engine != PHIMIX_ENGINE_AUTO)
        return NULL;
    const phimix_engine_table *method =
        works_by_products(turn->engine) ? rational_method(problem, outline_of(turn->span)) : NULL;
    method = method && is_left(problem, record, method) ? method : NULL;
    if (works_by_products(turn->engine) && !method && !may_be_dense(problem))
        return NULL;
    /* The forecast for one Chebyshev series is sure, so it needs no trial. */
    const bool is_sure = turn->engine == chebyshev && !has_many_outputs(turn->span);
    const double spent = phimix_spent(turn),
                 rest = forecast_rest(turn) * (is_sure ? long_series_cost : 1);
    const double trial = is_sure ? fmax(spent, rest) : spent;
    const double least = method ? least_rational_cost(problem) : INFINITY;
    if (rest < least || !(trial >= rational_share(least, rest) * least || may_be_dense(problem)))
        method = NULL;
    if (method)
        analyse_within(problem, method,
                       has_clear_lead(least, rest)
                           ? phimix_smaller(rest / clear_lead, quick_run) / 4
                           : phimix_smaller(analysis_share * trial, rest / 4));

    const phimix_engine_table *const offered[PHIMIX_RIVALS] = {
        works_by_products(turn->engine) ? NULL : krylov, dense, method};
    double cycles = rest;
    const phimix_engine_table *const best = cheapest(turn->span, record, offered, &cycles);
    const bool has_had_trial = best && best == method
                                   ? trial >= rational_share(cycles, rest) * cycles
                                   : cycles <= brief_run || spent >= trial_share * cycles;
    if (!best || !has_had_trial)
        return NULL;
    *own_cost = spent + rest;
    return best;
}

double phimix_allowance_after(const phimix_turn *turn)
{
    const phimix_problem *const problem = turn->span->problem;
    const double spent = phimix_spent(turn),
                 left = products_left(problem) * phimix_iteration_cost(&problem->system, 1);
    return phimix_smaller(rescue_allowance(spent), (left - spent) / (PHIMIX_RIVALS - 1));
}

const phimix_engine_table *phimix_rescuing_engine(const phimix_time_span *span,
                                                  const phimix_record *record, double allowance)
{
    const phimix_problem *const problem = span->problem;
    if (problem->settings->engine != PHIMIX_ENGINE_AUTO || !problem->schedule.controls_rounding ||
        problem->settings->controller == PHIMIX_CONTROLLER_KIOPS)
        return NULL;
    const phimix_engine_table *const method = rational_method(problem, outline_of(span));
    if (is_left(problem, record, method))
        analyse_within(problem, method, phimix_smaller(allowance, tolerable_wait) / 4);
    const phimix_engine_table *const offered[PHIMIX_RIVALS] = {krylov, dense, method},
                                     *const last[PHIMIX_RIVALS] = {pade};
    const phimix_engine_table *best = cheapest(span, record, offered, &allowance);
    /* The forecast for Pade steps knows nothing of oscillation. */
    best = best || allowance == INFINITY ? best : cheapest(span, record, last, &allowance);
    /* One that was given up for its cost may still end in time. */
    return !best && allowance == INFINITY && record->cost[0] > 0 && is_left(problem, record, krylov)
               ? krylov
               : best;
}

const char *phimix_missing_for_stiffness(const phimix_problem *problem)
{
    const double very_stiff = 1e8;
    return problem->settings->engine == PHIMIX_ENGINE_AUTO && !problem->never_factorises &&
                   phimix_norm_of_ta(problem) > very_stiff
               ? phimix_linsolve_why_unsupported(
                     problem->linsolve, is_entrywise(problem) ? 2 : problem->system.team.width)
               : NULL;
}

const phimix_engine_table *phimix_last_resort(const phimix_time_span *span,
                                              const phimix_engine_table *engine, int runs)
{
    const phimix_problem *const problem = span->problem;
    phimix_cost total = {0};
    for (phimix_outline outline = outline_of(span); outline.variant < runs; outline.variant++) {
        const phimix_cost cost = phimix_taylor_engine.cost(problem, outline);
        total = (phimix_cost){total.products + cost.products, total.cycles + cost.cycles};
    }
    const double spent =
        (double)problem->work.products * phimix_iteration_cost(&problem->system, 1);
    const double allowance = rescue_allowance(spent);
    const bool by_taylor = total.products <= products_left(problem) && total.cycles <= allowance;
    if (engine == shift_invert ? pade->why_unsupported(problem) != NULL
                               : by_taylor || !may_be_rational(problem, pade))
        return by_taylor ? &phimix_taylor_engine : NULL;
    analyse_within(problem, pade, allowance / 4);
    return engine == shift_invert || cycles_of(problem, pade, outline_of(span)) <= allowance ? pade
                                                                                             : NULL;
}
