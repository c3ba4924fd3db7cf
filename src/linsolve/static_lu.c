/* Sparse LU factors of M - gamma A with the pivots on the diagonal, so that their pattern is found
 * once for all values. For an integrator that is safe: a pivot can be poor only in a long step,
 * whose error estimate then has it shortened, until M dominates. */
#include <string.h>

#include "base/cost.h"
#include "base/error.h"
#include "base/small.h"
#include "linsolve/klu.h"

typedef double number;

static inline number product(number a, number b)
{
    return a * b;
}

static inline number less_product(number x, number a, number b)
{
    return x - a * b;
}

static inline number reciprocal(number a)
{
    return 1 / a;
}

static inline bool is_zero(number a)
{
    return a == 0;
}

#include "kernels/elimination_tmpl.h"

enum {
    NARROW_BAND = 8, /* which no ordering improves */
    BYTES_FOR_A_PAIR = 24
};

static double reach_of(const phimix_linear_system *system)
{
    return phimix_larger((double)system->band.below, (double)system->band.above);
}

/* Before the analysis, the band is taken to fill. */
static bool cost(const phimix_linsolve *ls, phimix_solve_need need, phimix_solve_plan *plan)
{
    const phimix_linear_system *const system = &ls->system;
    const phimix_static_lu *const lu =
        ls->kept && ls->kept->static_lu.n ? &ls->kept->static_lu : NULL;
    const double n = (double)system->n, entries = lu ? lu->entries : n * reach_of(system);
    plan->factor = phimix_static_factor_cost(system->entries + n, entries,
                                             lu ? lu->flops : 2 * entries * reach_of(system));
    plan->solve = phimix_static_solve_cost(n, entries);
    plan->analysis = lu ? 0 : phimix_analysis_cost(n, system->entries);
    return system->a && !phimix_needs_klu(need) &&
           (need.pivots == PHIMIX_PIVOTS_HARMFUL ||
            (n > PHIMIX_ALWAYS_FULL && (system->entries < n * n / 2 || n > PHIMIX_LARGEST_FULL)));
}

static int64_t lay_out_analysis(phimix_static_lu *lu, int64_t terms)
{
    phimix_arena arena = phimix_arena_in(&lu->analysis);
    phimix_lay_out_graph(&lu->graph, lu->n, terms, &arena);
    lu->l_start = phimix_arena_take(&arena, (int64_t)lu->n + 2, sizeof *lu->l_start);
    lu->u_start = phimix_arena_take(&arena, (int64_t)lu->n + 2, sizeof *lu->u_start);
    lu->parent = phimix_arena_take(&arena, lu->n, sizeof *lu->parent);
    lu->work = phimix_arena_take(&arena, lu->n, sizeof *lu->work);
    return arena.used;
}

/* Row k of L has the nodes on the paths from its links up the elimination tree. This counts them
 * in U's rows, or once those have room, enters them there. Returns how many there are. */
static int32_t trace_row(const phimix_static_lu *lu, int32_t k, bool counting)
{
    int32_t count = 0;
    lu->graph.seen[k] = k;
    for (int64_t e = lu->graph.link_start[lu->graph.order[k]];
         e < lu->graph.link_start[lu->graph.order[k] + 1]; e++)
        for (int32_t j = lu->graph.place[lu->graph.link[e]]; j < k && lu->graph.seen[j] != k;
             j = lu->parent[j]) {
            lu->parent[j] = lu->parent[j] < 0 ? k : lu->parent[j];
            lu->graph.seen[j] = k;
            count++;
            if (counting)
                lu->u_start[j + 2]++;
            else
                lu->u_column[lu->u_start[j + 1]++] = k;
        }
    return count;
}

static void count_factors(phimix_static_lu *lu, double most_entries)
{
    memset(lu->u_start, 0, ((size_t)lu->n + 2) * sizeof *lu->u_start);
    lu->l_start[0] = lu->l_start[1] = 0;
    lu->entries = lu->flops = INFINITY;
    for (int32_t k = 0; k < lu->n; k++) {
        lu->parent[k] = -1;
        lu->l_start[k + 2] = lu->l_start[k + 1] + trace_row(lu, k, true);
        if ((double)lu->l_start[k + 2] > most_entries)
            return;
    }
    lu->entries = (double)lu->l_start[lu->n + 1];
    lu->flops = 0;
    for (int32_t k = 0; k < lu->n; k++) {
        lu->flops += 2 * (double)lu->u_start[k + 2] * (double)lu->u_start[k + 2];
        lu->u_start[k + 2] += lu->u_start[k + 1];
    }
}

static phimix_status order_and_count(const phimix_linsolve *ls, phimix_static_lu *lu)
{
    const phimix_shifted_rows w = phimix_matrix_for(ls, 0);
    if (!phimix_buffer_reserve(&lu->analysis, lay_out_analysis(lu, phimix_terms_of(w)), 1))
        return PHIMIX_ERROR_MEMORY;
    lay_out_analysis(lu, phimix_terms_of(w));
    phimix_find_graph(&lu->graph, w);
    PHIMIX_TRY(phimix_order_graph(&lu->graph, reach_of(&ls->system) > NARROW_BAND));
    count_factors(lu, phimix_most_factor_bytes(&ls->system) / BYTES_FOR_A_PAIR);
    return PHIMIX_OK;
}

static phimix_status analyse(phimix_linsolve *ls)
{
    phimix_static_lu *const lu = &ls->kept->static_lu;
    lu->n = (int32_t)ls->system.n;
    const phimix_status status = order_and_count(ls, lu);
    lu->n = status == PHIMIX_OK ? lu->n : 0;
    return status;
}

static int64_t lay_out_factors(phimix_static_lu *lu)
{
    phimix_arena arena = phimix_arena_in(&lu->factors);
    lu->l_column = phimix_arena_take(&arena, (int64_t)lu->entries, sizeof *lu->l_column);
    lu->u_column = phimix_arena_take(&arena, (int64_t)lu->entries, sizeof *lu->u_column);
    lu->l = phimix_arena_take(&arena, (int64_t)lu->entries, sizeof *lu->l);
    lu->u = phimix_arena_take(&arena, (int64_t)lu->entries, sizeof *lu->u);
    lu->inverse = phimix_arena_take(&arena, lu->n, sizeof *lu->inverse);
    return arena.used;
}

static phimix_status find_pattern(phimix_static_lu *lu)
{
    phimix_buffer_reserve(&lu->factors, lay_out_factors(lu), 1);
    lay_out_factors(lu);
    if (!lu->l_column || !lu->inverse)
        return PHIMIX_ERROR_MEMORY;
    for (int32_t k = 0; k < lu->n; k++)
        trace_row(lu, k, false);
    for (int32_t k = 0; k < lu->n; k++)
        for (int64_t e = lu->u_start[k]; e < lu->u_start[k + 1]; e++)
            lu->l_column[lu->l_start[lu->u_column[e] + 1]++] = k;
    return PHIMIX_OK;
}

static inline void scatter(void *context, int32_t row, int32_t column, double complex value)
{
    (void)row;
    const phimix_static_lu *const lu = context;
    lu->work[lu->graph.place[column]] += creal(value);
}

static phimix_elimination pattern_of(const phimix_static_lu *lu)
{
    return (phimix_elimination){lu->n,       lu->graph.order, lu->graph.place, lu->l_start,
                                lu->u_start, lu->l_column,    lu->u_column};
}

static phimix_status factor(phimix_linsolve *ls, phimix_factors *factors)
{
    phimix_static_lu *const lu = &ls->kept->static_lu;
    const phimix_shifted_rows w = phimix_matrix_for(ls, factors->need.gamma);
    if (!lu->factors.data)
        PHIMIX_TRY(find_pattern(lu));
    double *const x = memset(lu->work, 0, (size_t)lu->n * sizeof *x);
    const phimix_elimination pattern = pattern_of(lu);
    for (int32_t k = 0; k < lu->n; k++) {
        phimix_visit_row(w, 1, lu->graph.order[k], scatter, lu);
        eliminate_row(&pattern, (sparse_factors){lu->l, lu->u, lu->inverse}, k, x);
        if (!isfinite(lu->inverse[k]) || lu->inverse[k] == 0)
            return PHIMIX_ERROR_NONFINITE;
        factors->is_negative ^= lu->inverse[k] < 0;
    }
    return PHIMIX_OK;
}

static phimix_status solve(const phimix_linsolve *ls, const phimix_factors *factors,
                           double *restrict x)
{
    (void)factors;
    const phimix_static_lu *const lu = &ls->kept->static_lu;
    const phimix_elimination pattern = pattern_of(lu);
    substitute(&pattern, (sparse_factors){lu->l, lu->u, lu->inverse}, x, lu->work);
    return PHIMIX_OK;
}

const phimix_linear_solver phimix_static_solver = {cost, analyse, factor, solve, false};
