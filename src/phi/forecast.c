#include "phi/forecast.h"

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
    LARGEST_KEPT_DENSE = 128
};

/* Of the factors, unasked. */
static const double most_factor_bytes = 4e9;

/* An analysis is made only where the other engines cost this many times as much. */
static const double analysis_multiple = 4;

/* Of the waves that one rational step can follow. */
static const double frequency_of_step = 24;

/* On an engine's cost, for a random vector that is followed first. */
static const double with_random_vector = 1.6;

const phimix_engine_table *phimix_engine_by(phimix_algorithm algorithm)
{
    static const phimix_engine_table *const engines[] = {
        &phimix_krylov_engine,       &phimix_chebyshev_engine, &phimix_dense_engine,
        &phimix_shift_invert_engine, &phimix_pade_engine,      &phimix_taylor_engine,
        &phimix_kiops_engine};
    return engines[algorithm];
}

static bool is_entrywise(const phimix_problem *problem)
{
    return problem->settings->norm == PHIMIX_NORM_ENTRYWISE;
}

int phimix_solve_width(const phimix_problem *problem, phimix_algorithm method)
{
    return method == PHIMIX_BY_PADE ? 2 : problem->system.team.width;
}

/* Shift-and-invert works in norm, and with a mass matrix there is no balancing. */
static phimix_algorithm rational_method(const phimix_problem *problem, phimix_outline outline)
{
    const phimix_operator *const a = problem->pencil->call.a;
    const bool unbalanced = a->mass.m && problem->reduced_size > 0 &&
                            phimix_seems_unbalanced(a, outline.size / phimix_known_size(a, 1));
    return is_entrywise(problem) || (unbalanced && !phimix_pade_engine.why_unsupported(problem))
               ? PHIMIX_BY_PADE
               : PHIMIX_BY_SHIFT_INVERT;
}

/* Forming a callback's matrix is left to the dense engine, unless each entry counts. */
static bool may_run(const phimix_problem *problem, const phimix_question *q,
                    phimix_algorithm algorithm)
{
    const phimix_operator *const a = problem->pencil->call.a;
    const phimix_engine_table *const engine = phimix_engine_by(algorithm);
    const phimix_engine named = problem->settings->engine;
    const bool checks = algorithm == PHIMIX_BY_TAYLOR ||
                        (algorithm == PHIMIX_BY_KRYLOV && named == PHIMIX_ENGINE_RATIONAL &&
                         q->worth == INFINITY && !(q->barred >> algorithm & 1));
    if (named != PHIMIX_ENGINE_AUTO)
        return (engine->name == named || checks) && !engine->why_unsupported(problem);
    const bool is_unfit =
        algorithm == PHIMIX_BY_DENSE
            ? phimix_whole_size(a) >
                  (a->group || q->keeps_entries ? LARGEST_KEPT_DENSE : LARGEST_DENSE)
            : engine->factor_bytes &&
                  (problem->settings->basis_size ||
                   !(a->matrix || is_entrywise(problem) ||
                     phimix_solves_by_user(a, phimix_solve_width(problem, algorithm))));
    return !(q->barred >> algorithm & 1) && !is_unfit && !engine->why_unsupported(problem);
}

/* The work limit also stands for a time: that of so many Krylov iterations. Where rounding tA
 * leaves few digits, the dense engine can solve only a graded matrix, which is worth only a short
 * wait. */
static double cycles_of(const phimix_problem *problem, phimix_outline outline,
                        phimix_algorithm algorithm, double cycles_left)
{
    const phimix_engine_table *const engine = phimix_engine_by(algorithm);
    const phimix_cost cost = engine->cost(problem, outline);
    const bool is_within =
        cost.products <= (double)(problem->settings->work_limit - problem->work.products) &&
        cost.cycles <= cycles_left &&
        (engine->factor_bytes ? engine->factor_bytes(problem) <= most_factor_bytes
                              : cost.cycles <= phimix_allowance_after(0) ||
                                    phimix_rounding_level(outline.size) <= PHIMIX_WORST_ROUNDING);
    return is_within || algorithm == PHIMIX_BY_KRYLOV ||
                   (engine->factor_bytes && problem->settings->engine == PHIMIX_ENGINE_RATIONAL)
               ? phimix_weight_of(engine) * cost.cycles
               : INFINITY;
}

/* Even its band takes a pass over the entries to find. */
static double rational_cycles(const phimix_problem *problem, const phimix_question *q,
                              phimix_algorithm method, double worth, phimix_forecast *f)
{
    const double least =
        1.5 * PHIMIX_USUAL_SOLVES * phimix_least_solve_cost(problem->pencil->call.a);
    if (least > worth)
        return least;
    const double cycles = cycles_of(problem, q->outline, method, f->cycles_left);
    const int width = phimix_solve_width(problem, method);
    const phimix_solve_plan cost = phimix_pencil_plan(problem->pencil, width);
    if (q->is_analysed || cost.analysis == 0 || !problem->pencil->call.a->matrix)
        return cycles;
    f->is_tentative = true;
    const double steps =
        1 + (problem->survey.is_undamped ? problem->survey.frequency / frequency_of_step : 0);
    return fmin(cycles, steps * least +
                            analysis_multiple *
                                (cost.analysis + phimix_preparation_cost(problem->pencil, width)));
}

static phimix_algorithm named_algorithm(const phimix_problem *problem, phimix_algorithm rational)
{
    const phimix_settings *const s = problem->settings;
    if (s->engine == PHIMIX_ENGINE_RATIONAL ||
        (s->engine == PHIMIX_ENGINE_AUTO && problem->sources_as_given))
        return rational;
    if (s->engine == PHIMIX_ENGINE_DENSE || s->engine == PHIMIX_ENGINE_CHEBYSHEV)
        return s->engine == PHIMIX_ENGINE_DENSE ? PHIMIX_BY_DENSE : PHIMIX_BY_CHEBYSHEV;
    return s->controller == PHIMIX_CONTROLLER_KIOPS ? PHIMIX_BY_KIOPS
           : s->engine == PHIMIX_ENGINE_KRYLOV      ? PHIMIX_BY_KRYLOV
                                                    : PHIMIX_BY_NONE;
}

bool phimix_is_dense_unseen(const phimix_problem *problem, const phimix_question *q)
{
    return phimix_is_tiny(problem->system.a, problem->system.p, problem->settings) &&
           named_algorithm(problem, PHIMIX_BY_PADE) == PHIMIX_BY_NONE &&
           may_run(problem, q, PHIMIX_BY_DENSE);
}

phimix_forecast phimix_make_forecast(const phimix_problem *problem, const phimix_question *q)
{
    phimix_forecast f = {.rational = rational_method(problem, q->outline),
                         .needs_growth = problem->survey.growth == PHIMIX_GROWTH_UNBOUNDED &&
                                         phimix_bounds_growth(problem)};
    f.first = named_algorithm(problem, f.rational);
    f.is_named = f.first != PHIMIX_BY_NONE;
    if (phimix_is_dense_unseen(problem, q))
        f.first = PHIMIX_BY_DENSE;
    for (phimix_algorithm a = 0; a < PHIMIX_BY_NONE; a++)
        f.cycles[a] = INFINITY;
    if (f.first != PHIMIX_BY_NONE && f.first != f.rational && q->worth == 0)
        return f;

    f.cycles_left = (double)(problem->settings->work_limit - problem->work.products) *
                    phimix_iteration_cost(&problem->system, 1);
    f.has_factors = phimix_pencil_factors(problem->pencil, 0);
    double least = INFINITY;
    for (phimix_algorithm a = 0; a <= PHIMIX_BY_TAYLOR; a++) {
        const bool is_rational = a == PHIMIX_BY_SHIFT_INVERT || a == PHIMIX_BY_PADE;
        if ((a > PHIMIX_BY_DENSE && a != f.rational && q->worth < INFINITY) ||
            !may_run(problem, q, a))
            continue;
        f.cycles[a] =
            is_rational
                ? rational_cycles(
                      problem, q, a,
                      is_entrywise(problem) || f.is_named ? INFINITY : fmax(least, q->worth), &f)
                : cycles_of(problem, q->outline, a, f.cycles_left);
        f.cycles[a] *=
            f.needs_growth &&
                    (a <= PHIMIX_BY_CHEBYSHEV ||
                     (a == PHIMIX_BY_SHIFT_INVERT && !problem->survey.has_orthogonal_modes)) &&
                    problem->survey.source != PHIMIX_NO_REGION
                ? with_random_vector
                : 1;
        least = fmin(least, f.cycles[a]);
    }
    /* Only Pade's method resolves small entries. */
    if (!f.is_named && is_entrywise(problem) &&
        f.cycles[PHIMIX_BY_PADE] <= phimix_allowance_after(least) && least < INFINITY)
        f.first = PHIMIX_BY_PADE;
    return f;
}

/* Chebyshev's, if it may run and can; else Krylov's. */
static double polynomial_cycles(const phimix_problem *problem, const phimix_question *q)
{
    const double cycles = may_run(problem, q, PHIMIX_BY_CHEBYSHEV)
                              ? phimix_chebyshev_engine.cost(problem, q->outline).cycles
                              : INFINITY;
    return cycles < INFINITY ? cycles : phimix_krylov_engine.cost(problem, q->outline).cycles;
}

/* The matrix counts only for an integrator, whose next step has another. */
void phimix_weigh_device(phimix_problem *problem, const phimix_question *q)
{
    phimix_system *const system = &problem->system;
    const phimix_matrix *const m = system->a->matrix;
    const double bytes = (double)(system->team.rows * system->team.width) * sizeof(double);
    const double vectors =
        (double)(1 + system->p + q->outline.outputs) * phimix_transfer_cost(bytes);
    const double matrix =
        problem->is_stage ? phimix_transfer_cost((double)(m->stored * m->width) * sizeof(double))
                          : 0;
    system->device_pays = false;
    const double here = polynomial_cycles(problem, q) + (system->home ? vectors : 0);
    system->device_pays = true;
    const double there = polynomial_cycles(problem, q) + matrix + (system->home ? 0 : vectors);
    system->device_pays = there < here;
}

phimix_status phimix_check_first(const phimix_problem *problem, const phimix_forecast *f)
{
    const char *const why =
        problem->sources_as_given &&
                (f->first != PHIMIX_BY_PADE || (problem->settings->engine == PHIMIX_ENGINE_AUTO &&
                                                phimix_pade_engine.why_unsupported(problem)))
            ? "with a mass matrix and sources, the entrywise norm needs "
              "the rational engine and complex solves"
        : f->is_named ? phimix_engine_by(f->first)->why_unsupported(problem)
                      : NULL;
    return why ? PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "%s", why) : PHIMIX_OK;
}

const char *phimix_missing_for_stiffness(const phimix_problem *problem, const phimix_question *q)
{
    const double very_stiff = 1e8;
    const phimix_algorithm method = rational_method(problem, q->outline);
    return problem->settings->engine == PHIMIX_ENGINE_AUTO && !(q->barred >> method & 1) &&
                   phimix_norm_of_ta(problem) > very_stiff
               ? phimix_pencil_why_unsupported(problem->pencil, phimix_solve_width(problem, method))
               : NULL;
}
