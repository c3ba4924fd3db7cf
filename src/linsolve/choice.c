/* The choice among the linear solvers, and the slots for their factors. */
#include "base/cost.h"
#include "base/error.h"
#include "linsolve/iterative/iterate.h"
#include "linsolve/klu.h"

/* Direct solves keep invariants and cannot stall, so they may cost this much more. */
static const double direct_preference = 1.3;

/* On the rank of a solver that does harm, and again of one that does not fit. */
static const double last_resort = 1e30;

/* An analysis is made only if it can save this many times its cost. */
static const double worth_analysing = 3;

/* Nothing is known of the caller's solve. A rough one is taken for a loop over a stencil, and an
 * exact one for sparse factors on a plane grid. */
static bool callers_cost(const phimix_linsolve *ls, phimix_solve_need need, phimix_solve_plan *plan)
{
    const double n = phimix_busiest(&ls->system), entries = 40 * n, flops = 60 * entries;
    plan->iterates = ls->system.solve_is_rough;
    plan->factor = plan->iterates ? 0 : phimix_sparse_factor_cost(flops, entries, need.width);
    plan->solve =
        plan->iterates ? phimix_callback_cost(n) : phimix_sparse_solve_cost(n, entries, need.width);
    return ls->system.solve;
}

static phimix_status solve_by_caller(const phimix_linsolve *ls, const phimix_factors *factors,
                                     double *x)
{
    return ls->system.solve(ls->system.context, factors, x);
}

static const phimix_linear_solver callers = {.cost = callers_cost, .solve = solve_by_caller};

static const phimix_linear_solver *const solvers[] = {
    &phimix_full_solver,    &phimix_band_solver, &phimix_narrow_solver,     &phimix_static_solver,
    &phimix_frontal_solver, &phimix_klu_solver,  &phimix_incomplete_solver, &callers};

static bool plan_for(const phimix_linsolve *ls, phimix_factor_kind kind, phimix_solve_need need,
                     phimix_solve_plan *plan)
{
    const phimix_linear_system *const system = &ls->system;
    *plan = (phimix_solve_plan){.kind = kind};
    if ((kind < PHIMIX_INCOMPLETE_LU && system->group) ||
        (kind != PHIMIX_CALLERS_SOLVE && system->solve && !system->solve_is_optional) ||
        !solvers[kind]->cost(ls, need, plan))
        return false;
    if (plan->iterates)
        plan->solve += need.iterations * (plan->solve + phimix_iteration_step_cost(system));
    return !plan->iterates || need.iterations > 0;
}

/* The solver whose analysis is due, if any, goes in `unanalysed`. */
static phimix_solve_plan choose(const phimix_linsolve *ls, phimix_solve_need need,
                                phimix_factor_kind *unanalysed)
{
    phimix_solve_plan best = {PHIMIX_NO_FACTORS, .factor = INFINITY, .solve = INFINITY}, plan;
    double least = INFINITY, analysis = 0;
    for (phimix_factor_kind kind = 0; kind < PHIMIX_NO_FACTORS; kind++) {
        if (!plan_for(ls, kind, need, &plan))
            continue;
        double rank = plan.forming + plan.factor + need.solves * plan.solve;
        if (plan.iterates)
            rank = direct_preference * phimix_larger(rank, phimix_cost_as_latest(ls, need.gamma));
        if (plan.bytes > phimix_most_factor_bytes(&ls->system))
            rank = last_resort * last_resort * plan.bytes;
        rank *=
            solvers[kind]->exchanges_rows && need.pivots == PHIMIX_PIVOTS_HARMFUL ? last_resort : 1;
        if (plan.analysis > 0) {
            analysis = plan.analysis;
            *unanalysed = kind;
        }
        if (rank < least) {
            least = rank;
            best = plan;
        }
    }
    /* An integrator makes many factorisations on one pattern. */
    if ((need.pivots == PHIMIX_PIVOTS_OPTIONAL && best.kind != PHIMIX_NARROW_LU) ||
        least > worth_analysing * analysis)
        best.analysis = analysis;
    return best;
}

phimix_solve_plan phimix_plan_solves(const phimix_linsolve *ls, phimix_solve_need need)
{
    return choose(ls, need, &(phimix_factor_kind){0});
}

static phimix_status no_room(const phimix_linsolve *ls, const char *what)
{
    return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for the %s of a matrix with n = %" PRId64,
                       what, ls->system.n);
}

phimix_status phimix_analyse_solves(phimix_linsolve *ls, phimix_solve_need need,
                                    phimix_solve_plan *plan)
{
    if (!ls->kept) {
        ls->kept = phimix_allocate_zeroed(1, sizeof *ls->kept);
        const phimix_status status =
            phimix_group_agree(ls->system.group, ls->kept ? PHIMIX_OK : no_room(ls, "solves"));
        if (status != PHIMIX_OK) {
            phimix_linsolve_release(ls);
            return status;
        }
    }
    phimix_factor_kind kind = PHIMIX_FULL_LU;
    while ((*plan = choose(ls, need, &kind)).analysis > 0)
        if (solvers[kind]->analyse(ls) != PHIMIX_OK)
            return no_room(ls, "analysis");
    return plan->kind == PHIMIX_NO_FACTORS ? no_room(ls, "factors") : PHIMIX_OK;
}

static void release(phimix_factors *factors)
{
    phimix_buffer_release(&factors->block);
    phimix_klu_release_factors(factors);
    *factors = (phimix_factors){0};
}

phimix_status phimix_make_factors(phimix_linsolve *ls, int slot, phimix_solve_need need,
                                  phimix_solve_plan plan)
{
    const phimix_linear_solver *const solver = solvers[plan.kind];
    phimix_factors *const factors = ls->kept->slot + slot;
    if (factors->kind != plan.kind || factors->need.pivots != need.pivots)
        release(factors);
    factors->need = need;
    factors->kind = plan.kind;
    factors->iterates = plan.iterates || ls->system.is_rough;
    factors->positive = factors->is_negative = false;
    ls->system.counts->factorisations += solver->factor != NULL;
    *ls->system.cycles += plan.factor;
    phimix_status status = solver->factor ? solver->factor(ls, factors) : PHIMIX_OK;
    if (status == PHIMIX_ERROR_MEMORY)
        status = no_room(ls, "factors");
    factors->cycles = plan.solve;
    if (status == PHIMIX_OK && factors->iterates) {
        solver->cost(ls, need, &plan);
        factors->cycles = plan.solve;
        status = phimix_start_iteration(ls, factors, solver->solve, plan);
    }
    factors->need.width = status == PHIMIX_OK ? need.width : 0;
    return status;
}

phimix_status phimix_solve(phimix_linsolve *ls, int slot, phimix_solve_goal goal, double *x)
{
    const phimix_factors *const factors = ls->kept->slot + slot;
    if (factors->iterates)
        return phimix_iterate(ls, goal, x);
    ls->system.counts->solves++;
    *ls->system.cycles += factors->cycles;
    return solvers[factors->kind]->solve(ls, factors, x);
}

phimix_factors *phimix_factors_in(const phimix_linsolve *ls, int slot)
{
    return ls->kept ? ls->kept->slot + slot : NULL;
}

double phimix_bytes_of_factors(const phimix_linsolve *ls)
{
    const struct phimix_kept_solves *const kept = ls->kept;
    if (!kept)
        return 0;
    int64_t bytes = kept->klu.columns.block.bytes + kept->static_lu.factors.bytes +
                    kept->fronts.block.bytes + kept->fronts.list.bytes +
                    kept->incomplete.block.bytes + kept->iteration.gcr.block.bytes;
    for (int i = 0; i < PHIMIX_SLOTS; i++)
        bytes += kept->slot[i].block.bytes + kept->slot[i].klu_bytes;
    return (double)bytes;
}

void phimix_release_factors(phimix_linsolve *ls, int first_slot)
{
    for (int i = first_slot; ls->kept && i < PHIMIX_SLOTS; i++)
        release(ls->kept->slot + i);
}

void phimix_forget_iterations(phimix_linsolve *ls)
{
    if (!ls->kept)
        return;
    ls->kept->iteration = (phimix_iteration){.gcr.block = ls->kept->iteration.gcr.block};
    ls->kept->needs_exchanges = false;
}

void phimix_linsolve_release(phimix_linsolve *ls)
{
    struct phimix_kept_solves *const kept = ls->kept;
    if (!kept)
        return;
    phimix_release_factors(ls, 0);
    phimix_klu_release_analysis(&kept->klu);
    phimix_release_fronts(&kept->fronts);
    phimix_buffer_release(&kept->static_lu.analysis);
    phimix_buffer_release(&kept->static_lu.factors);
    phimix_buffer_release(&kept->incomplete.block);
    phimix_buffer_release(&kept->iteration.gcr.block);
    phimix_free(kept);
    ls->kept = NULL;
}
