#include "engine/rational/lanes/costs.h"

#include "base/cost.h"
#include "engine/rational/approximant.h"
#include "engine/rational/halving.h"

/* The choice must not depend on the count, so it takes this share of the lanes to be filled. */
static const double usual_filling = 0.75;

/* Of a call alone: for new values, for each of them, and for each solve beside its arithmetic. */
static const double for_a_call = 8000, for_each_value = 10, for_a_solve = 1000;

/* Where the lanes need stages or shorter steps, the rational engine alone needs more too: as much
 * more by Pade's method, and about this multiple by shift-and-invert. */
static const double for_stages = 4;

double phimix_lane_factor_cost(phimix_fill fill)
{
    return 4 * fill.updates + 10 * fill.entries + 50 * fill.rows + 200;
}

double phimix_lane_solve_cost(phimix_fill fill)
{
    return 3.5 * fill.entries + 22 * fill.rows + 100;
}

static double pade_cost(double factor, double solve, double frequency)
{
    const double later_stages = phimix_later_stages(frequency);
    const double steps = 3 * PHIMIX_FIRST_STEPS * (1 + later_stages / 2);
    return factor + phimix_pade_factors(true) * ((2 + later_stages) * factor + steps * solve);
}

double phimix_lane_run_cost(phimix_fill fill, double frequency)
{
    return pade_cost(phimix_lane_factor_cost(fill), phimix_lane_solve_cost(fill), frequency);
}

static double by_rational(phimix_fill fill, bool is_entrywise)
{
    const int width = is_entrywise ? 2 : 1;
    const double entries = fill.entries + fill.rows;
    const double factor = phimix_sparse_factor_cost(2 * fill.updates, entries, width),
                 solve = phimix_sparse_solve_cost(fill.rows, entries, width) + for_a_solve;
    return phimix_analysis_cost(fill.rows, entries) +
           (is_entrywise ? pade_cost(factor, solve, 0) : factor + PHIMIX_USUAL_SOLVES * solve);
}

static double by_products(const phimix_matrix *m, double size)
{
    const double rows = (double)m->pattern.n;
    return fmin(phimix_dense_action_cost(rows, size, 1),
                phimix_engine_call_cost(rows) +
                    phimix_krylov_vectors(size) *
                        phimix_recurrence_cost(m->product_cost, rows, 1, false, 1));
}

/* Alone, its zeros take no part in the factors. */
double phimix_lane_budget(const phimix_lane_engine *lanes, phimix_fill fill,
                          phimix_member_outline member)
{
    const phimix_matrix *const m = lanes->a->matrix;
    const phimix_settings *const s = lanes->settings;
    const bool is_entrywise = s->norm == PHIMIX_NORM_ENTRYWISE;
    const phimix_fill own = {fill.rows, member.density * fill.entries,
                             member.density * member.density * fill.updates};
    const double members = usual_filling * lanes->width,
                 call = for_a_call + for_each_value * (double)m->pattern.entries;
    const double rational = members * (call + by_rational(own, is_entrywise)),
                 products = is_entrywise || s->engine == PHIMIX_ENGINE_RATIONAL
                                ? INFINITY
                                : members * (call + by_products(m, member.size));
    const double work_limit =
        (double)s->work_limit * phimix_sweep_cost(m->product_cost, fill.rows, 1, 1, 1);
    const double budget =
        fmin(fmin(products, is_entrywise ? INFINITY : for_stages * rational), work_limit);
    return phimix_lane_run_cost(fill, 0) <= fmin(rational, budget) ? budget : 0;
}
