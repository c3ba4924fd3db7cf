#include "engine/rational/resolvent.h"

#include <string.h>

#include "base/error.h"
#include "linsolve/inexact.h"
#include "linsolve/refine.h"

enum {
    CHECKED_SOLVES = 2
};

const char *phimix_rational_why_unsupported(const phimix_problem *problem, int width)
{
    const phimix_settings *const s = problem->settings;
    if (s->controller == PHIMIX_CONTROLLER_KIOPS)
        return "the rational engine cannot run under the KIOPS controller";
    if (s->scheduled || s->precision > PHIMIX_PRECISION_DOUBLE)
        return "the rational engine computes in double, so it takes no lower precision and no "
               "schedule";
    if (s->ortho_length)
        return "the rational engine orthogonalises fully, so it takes no orthogonalisation length";
    return phimix_pencil_why_unsupported(problem->pencil, width);
}

double phimix_resolvent_cost(const phimix_problem *problem, phimix_solve_plan cost, int width)
{
    const phimix_operator *const a = problem->pencil->call.a;
    const double for_each_row = 4, overhead = 500;
    return cost.solve + overhead + for_each_row * width * (double)phimix_most_rows(a) +
           (a->mass.m ? a->mass.m->matrix->most_entries : 0);
}

phimix_cost phimix_cost_of_cycles(const phimix_problem *problem, double cycles)
{
    return (phimix_cost){cycles / phimix_iteration_cost(&problem->system, 1), cycles};
}

phimix_status phimix_spend_cycles(phimix_problem *problem, double cycles)
{
    const double products =
        phimix_smaller(ceil(phimix_cost_of_cycles(problem, cycles).products), INT32_MAX);
    PHIMIX_TRY(phimix_spend_products(problem, (int)products));
    return phimix_report_progress(problem);
}

phimix_refinement phimix_start_refinement(const phimix_problem *problem, int width, double g,
                                          double accuracy)
{
    const phimix_operator *const a = problem->pencil->call.a;
    const double roundoff = phimix_format_roundoff(PHIMIX_DOUBLE);
    const double bound = roundoff * (1 + g * phimix_norm_of_ta(problem));
    if (phimix_solves_by_user(a, width))
        return (phimix_refinement){.error = roundoff};
    if (bound <= accuracy && a->matrix && !a->mass.m)
        return (phimix_refinement){.accuracy = accuracy, .error = bound};
    return (phimix_refinement){.accuracy = accuracy, .checks = CHECKED_SOLVES};
}

phimix_status phimix_open_resolvent(phimix_resolvent *r, bool pivoting)
{
    const phimix_system *const system = &r->problem->system;
    phimix_pencil *const pencil = r->problem->pencil;
    const double complex gamma = phimix_times(r->g, phimix_entry(system->phase, 2, 0)) * system->t;
    r->is_inexact = false;
    if (phimix_is_factorised(pencil, r->slot, gamma, r->width))
        return PHIMIX_OK;
    if (r->may_be_inexact &&
        pencil->store->inexact.gamma != creal(gamma)) /* they may have proved slow */
        PHIMIX_TRY(phimix_pencil_prepare(pencil, r->width));
    if (r->may_be_inexact)
        PHIMIX_TRY(phimix_open_inexact(pencil, creal(gamma), &r->is_inexact));
    if (r->is_inexact)
        return PHIMIX_OK;
    PHIMIX_TRY(phimix_spend_cycles(r->problem, phimix_pencil_plan(pencil, r->width).factor));
    return phimix_factorise(pencil, r->slot, gamma, r->width, pivoting);
}

static void add_sources(const phimix_resolvent *r, double complex g, const double complex *tail,
                        double *x)
{
    const phimix_system *const system = &r->problem->system;
    for (int k = 0; k < system->p; k++) {
        const phimix_source *const source = system->source + k;
        const double complex c = phimix_times(g, tail[k]) * source->weight;
        for (int64_t i = 0; source->b.norm > 0 && i < system->a->n; i++)
            phimix_set_entry(
                x, r->width, i,
                phimix_entry(x, r->width, i) +
                    phimix_times(c, phimix_entry(source->b.data, system->team.width, i)));
    }
}

static phimix_status solve_inexactly(phimix_resolvent *r, double *x, bool *is_done)
{
    phimix_refinement *const refinement = r->refinement;
    phimix_pencil *const pencil = r->problem->pencil;
    const phimix_inexact_solve solved = phimix_solve_inexactly(pencil, refinement->allowed, x);
    PHIMIX_TRY(phimix_spend_cycles(r->problem, solved.cycles));
    *is_done = solved.is_done;
    if (!solved.is_done) {
        PHIMIX_TRY(phimix_pencil_prepare(pencil, r->width));
        return phimix_open_resolvent(r, true);
    }
    refinement->inexactness = solved.error;
    refinement->error = phimix_larger(refinement->error, solved.rounding);
    return PHIMIX_OK;
}

static phimix_status solve(phimix_resolvent *r, double *x)
{
    phimix_refinement *const refinement = r->refinement;
    refinement->inexactness = 0;
    for (bool is_done = false; r->is_inexact;) {
        PHIMIX_TRY(solve_inexactly(r, x, &is_done));
        if (is_done)
            return PHIMIX_OK;
    }
    /* Direct factors know their cost; a new plan would take as long as a small solve. */
    const phimix_factors *const factors =
        phimix_factors_in(&r->problem->pencil->store->solves, r->slot);
    const double cycles =
        phimix_resolvent_cost(r->problem,
                              factors->iterates ? phimix_pencil_plan(r->problem->pencil, r->width)
                                                : (phimix_solve_plan){.solve = factors->cycles},
                              r->width);
    PHIMIX_TRY(phimix_spend_cycles(r->problem, refinement->refining ? 3 * cycles : cycles));
    if (!refinement->refining && refinement->checks == 0 && !factors->iterates)
        return phimix_pencil_solve(r->problem->pencil, r->slot, x);
    phimix_solve_errors errors;
    PHIMIX_TRY(
        phimix_solve_and_refine(r->problem->pencil, r->slot, refinement->accuracy, x, &errors));
    refinement->checks -= refinement->checks > 0;
    refinement->refining |= !(errors.first <= refinement->accuracy);
    refinement->error =
        phimix_larger(refinement->error, refinement->refining ? errors.last : errors.first);
    return PHIMIX_OK;
}

phimix_status phimix_apply_resolvent(phimix_resolvent *r, const double *head, double complex *tail,
                                     double *x)
{
    phimix_problem *const problem = r->problem;
    const phimix_system *const system = &problem->system;
    const phimix_operator *const mass = problem->pencil->call.a->mass.m;
    const double complex g = phimix_times(r->g, phimix_entry(system->phase, 2, 0));
    for (int k = 1; k < system->p; k++)
        tail[k] += phimix_times(g, tail[k - 1]);
    double *const sum = mass ? problem->pencil->store->spare.data : x;
    for (int64_t i = 0; i < system->a->n; i++)
        phimix_set_entry(sum, r->width, i, phimix_entry(head, system->team.width, i));
    if (!problem->sources_as_given)
        add_sources(r, g, tail, sum);
    if (mass)
        phimix_matrix_apply(mass->matrix, r->width, sum, x);
    if (problem->sources_as_given)
        add_sources(r, g, tail, x);
    return solve(r, x);
}
