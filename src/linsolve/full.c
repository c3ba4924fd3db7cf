/* LU factors of a small or full real matrix, with row exchanges. */
#include <string.h>

#include "base/cost.h"
#include "base/small.h"
#include "dense/lu.h"
#include "linsolve/solver.h"

/* Rows scaled by less would lose entries to underflow. */
static const double least_scale = 0x1p-400;

/* The scale of each row and then the pivots follow the matrix. */
static double *scale_of(const phimix_factors *factors, int64_t n)
{
    return (double *)factors->block.data + n * n;
}

/* A Hermitian matrix is left to Cholesky's method, whose pivots tell of its spectrum. */
static bool cost(const phimix_linsolve *ls, phimix_solve_need need, phimix_solve_plan *plan)
{
    const phimix_linear_system *const system = &ls->system;
    const double n = (double)system->n;
    plan->factor = phimix_full_factor_cost(n) + 2 * (system->a ? system->entries + n : n * n);
    plan->forming = system->a ? 0 : n * system->product_cost;
    plan->solve = phimix_full_solve_cost(n);
    plan->bytes = n * (n + 2) * sizeof(double);
    return n <= PHIMIX_LARGEST_FULL && need.width == 1 && !system->is_hermitian;
}

typedef struct {
    int64_t n;
    double *a, *scale;
} matrix;

static inline void add_term(void *context, int32_t row, int32_t column, double complex value)
{
    const matrix *const m = context;
    m->a[column * m->n + row] += m->scale[row] * creal(value);
}

/* Pivots are chosen as if each row were multiplied by its weight. */
static phimix_status factor(phimix_linsolve *ls, phimix_factors *factors)
{
    const int64_t n = ls->system.n;
    const double *const weight = ls->system.weight;
    if (!phimix_buffer_reserve(&factors->block, n * (n + 2), sizeof(double)))
        return PHIMIX_ERROR_MEMORY;
    matrix m = {n, memset(factors->block.data, 0, (size_t)(n * n) * sizeof(double)),
                scale_of(factors, n)};
    double heaviest = 0;
    for (int64_t i = 0; weight && i < n; i++)
        heaviest = phimix_larger(heaviest, weight[i]);
    for (int64_t i = 0; i < n; i++)
        m.scale[i] =
            weight ? phimix_power_below(phimix_larger(weight[i] / heaviest, least_scale)) : 1;
    phimix_visit_terms(phimix_matrix_for(ls, factors->need.gamma), 1, add_term, &m);
    int *const pivot = (int *)(m.scale + n);
    if (!phimix_dense_eliminate(n, m.a, pivot))
        return PHIMIX_ERROR_NONFINITE;
    for (int64_t k = 0; k < n; k++)
        factors->is_negative ^= (m.a[k * n + k] < 0) != (pivot[k] != k);
    return PHIMIX_OK;
}

static phimix_status solve(const phimix_linsolve *ls, const phimix_factors *factors, double *x)
{
    const int64_t n = ls->system.n;
    const double *const scale = scale_of(factors, n);
    for (int64_t i = 0; i < n; i++)
        x[i] *= scale[i];
    phimix_dense_substitute(n, factors->block.data, (const int *)(scale + n), x);
    return PHIMIX_OK;
}

const phimix_linear_solver phimix_full_solver = {cost, NULL, factor, solve, .exchanges_rows = true};
