#include "phi/rates.h"

#include "operator/entries.h"

/* Entries of at least this share of the largest give a mode as much weight as random ones. */
static const double even_share = 0.1;

bool phimix_has_orthogonal_modes(const phimix_problem *problem)
{
    const phimix_operator *const a = problem->system.a;
    return a->matrix && phimix_operator_symmetry(a) == PHIMIX_SYMMETRY_SYMMETRIC;
}

phimix_goal phimix_rates_of(const phimix_problem *problem, double error_rate)
{
    const phimix_system *const system = &problem->system;
    const phimix_matrix *const matrix = system->a->matrix;
    phimix_goal goal = {.proven_rate = INFINITY, .hidden_rate = INFINITY};
    if (matrix) {
        const double t = system->t * matrix->scale;
        const phimix_growth_rates rates =
            phimix_growth_rates_of(matrix->bounds, t * system->phase[0], t * system->phase[1]);
        goal.proven_rate = rates.proven;
        goal.hidden_rate = fmin(rates.proven, rates.likely);
        goal.diagonal_rate = rates.diagonal;
    }
    if (problem->local)
        goal.hidden_rate = fmin(goal.hidden_rate, 0);
    goal.rate_is_known = !isnan(error_rate);
    goal.must_show_rate = error_rate == -INFINITY;
    const bool counts =
        goal.rate_is_known && (error_rate > 0 || phimix_has_orthogonal_modes(problem));
    goal.safe_rate = fmin(goal.proven_rate, counts ? error_rate : 0);
    return goal;
}

/* By Perron and Frobenius, the fastest mode of a Metzler matrix has entries of one sign. So a
 * vector that is evenly positive, as for a graph's communicability, cannot be short of it. */
bool phimix_holds_fastest_mode(const phimix_problem *problem)
{
    const phimix_system *const system = &problem->system;
    if (!phimix_has_orthogonal_modes(problem) || system->team.width > 1 || system->p > 0 ||
        system->unit || system->t * system->phase[0] < 0)
        return false;
    bool even = problem->b0_largest > 0;
    for (int64_t i = 0; even && i < system->a->n; i++)
        even = problem->b0[i] >= even_share * problem->b0_largest;
    return phimix_group_max(system->team.group, !even) == 0 && phimix_is_metzler(system->a->matrix);
}
