#include "linsolve/iterative/iterate.h"

#include "base/cost.h"
#include "base/error.h"

enum {
    /* A preconditioner is examined again after so many factorisations, or so great a rise in gamma.
     */
    EXAMINED_FACTORS = 24,
    EXAMINED_RISE = 6
};

/* Of an iteration that has failed, over what it took. */
static const double failure_penalty = 4;

/* Of a residual into an error, which the callers' goals allow for. */
static const double usual_amplification = 5;

double phimix_iteration_step_cost(const phimix_linear_system *system)
{
    return system->product_cost + phimix_residual_step_cost(phimix_busiest(system));
}

/* The iterations grow about as the root of gamma. */
double phimix_cost_as_latest(const phimix_linsolve *ls, double complex gamma)
{
    const phimix_iteration *const it = ls->kept ? &ls->kept->iteration : NULL;
    return it && it->latest_gamma != 0
               ? it->latest_cycles * sqrt(fabs(creal(gamma) / it->latest_gamma))
               : 0;
}

/* The iteration works on the unknowns times their weights, as incomplete factors leave them. */
static phimix_status precondition(const phimix_linsolve *ls, double *x)
{
    const phimix_iteration *const it = &ls->kept->iteration;
    const double *const weight =
        it->factors->kind == PHIMIX_INCOMPLETE_LU ? NULL : ls->system.weight;
    ls->system.counts->solves++;
    *ls->system.cycles += it->factors->cycles;
    PHIMIX_TRY(it->apply(ls, it->factors, x));
    for (int64_t i = 0; weight && i < ls->system.n; i++)
        x[i] *= weight[i];
    return PHIMIX_OK;
}

static void remove_weights(const phimix_linear_system *system, const double *from, double *to)
{
    for (int64_t i = 0; i < system->n; i++)
        to[i] = system->weight ? from[i] / system->weight[i] : from[i];
}

static phimix_status apply_preconditioned(void *context, const double *weighted, double *y)
{
    const phimix_linsolve *const ls = context;
    const phimix_iteration *const it = &ls->kept->iteration;
    double *const x = phimix_gcr_spare(&it->gcr);
    *ls->system.cycles += phimix_iteration_step_cost(&ls->system);
    remove_weights(&ls->system, weighted, x);
    PHIMIX_TRY(ls->system.multiply(ls->system.context, creal(it->factors->need.gamma), x, y));
    return precondition(ls, y);
}

/* What a preconditioner hides grows with gamma. Finding that out is no part of what these factors
 * cost. */
static phimix_status examine(phimix_linsolve *ls, phimix_iteration *it)
{
    const double gamma = fabs(creal(it->factors->need.gamma)), before = *ls->system.cycles;
    if (it->factors->kind != it->examined_kind || ++it->unexamined >= EXAMINED_FACTORS ||
        gamma > EXAMINED_RISE * it->examined_gamma) {
        const phimix_status status = phimix_gcr_examine(&it->gcr, &it->amplification);
        it->examined_gamma = status == PHIMIX_OK ? gamma : 0;
        if (status != PHIMIX_OK && it->is_counted)
            it->latest_cycles +=
                failure_penalty * it->factors->need.solves * (*ls->system.cycles - before);
        PHIMIX_TRY(status);
        *ls->system.cycles = before;
        it->examined_kind = it->factors->kind;
        it->unexamined = 0;
    }
    it->gcr.least_amplification =
        it->amplification / usual_amplification * gamma / it->examined_gamma;
    return PHIMIX_OK;
}

phimix_status phimix_start_iteration(phimix_linsolve *ls, const phimix_factors *factors,
                                     phimix_apply_factors_fn *apply, phimix_solve_plan plan)
{
    phimix_iteration *const it = &ls->kept->iteration;
    it->gcr = (phimix_gcr){
        ls->system.n, ls->system.group, apply_preconditioned, ls, it->gcr.block, 0, 0, 0};
    it->factors = factors;
    it->apply = apply;
    it->is_counted = plan.iterates;
    if (it->is_counted) {
        it->latest_gamma = creal(factors->need.gamma);
        it->latest_cycles = plan.factor;
    }
    PHIMIX_TRY(phimix_gcr_reserve(&it->gcr));
    return examine(ls, it);
}

phimix_status phimix_iterate(phimix_linsolve *ls, phimix_solve_goal goal, double *x)
{
    phimix_iteration *const it = &ls->kept->iteration;
    const double before = *ls->system.cycles;
    PHIMIX_TRY(precondition(ls, x));
    const phimix_status status = phimix_gcr_solve(&it->gcr, goal.share, goal.error, x);
    remove_weights(&ls->system, x, x);
    if (it->is_counted)
        it->latest_cycles +=
            (status == PHIMIX_OK ? 1 : failure_penalty) * (*ls->system.cycles - before);
    return status;
}
