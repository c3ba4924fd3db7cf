#include "linsolve/klu.h"

#include "base/cost.h"
#include "base/error.h"

/* Nothing is known of the fill before the analysis. */
static bool cost(const phimix_linsolve *ls, phimix_solve_need need, phimix_solve_plan *plan)
{
    const phimix_klu_analysis *const analysis = ls->kept ? &ls->kept->klu : NULL;
    const double n = (double)ls->system.n;
    if (analysis && analysis->symbolic) {
        plan->factor = phimix_sparse_factor_cost(analysis->flops, analysis->entries, need.width);
        plan->solve = phimix_sparse_solve_cost(n, analysis->entries, need.width);
        plan->bytes =
            (analysis->entries + 4 * n) * (double)(need.width * sizeof(double) + sizeof(int));
    } else {
        plan->factor = INFINITY;
        plan->analysis = phimix_analysis_cost(n, ls->system.entries);
    }
    return phimix_has_klu && ls->system.a && phimix_needs_klu(need) &&
           !phimix_fronts_serve(ls, need);
}

#ifdef PHIMIX_HAVE_KLU
#include <float.h>

/* Rows are not scaled, since that would hide a dominant diagonal from the choice of pivots. */
static klu_common options(void)
{
    klu_common common;
    klu_defaults(&common);
    common.scale = -1; /* nor is the pattern checked again */
    return common;
}

static phimix_status analyse(phimix_linsolve *ls)
{
    phimix_klu_analysis *const analysis = &ls->kept->klu;
    const phimix_rows *const columns = &analysis->columns;
    PHIMIX_TRY(phimix_transpose_pattern(phimix_matrix_for(ls, 0), 2, &analysis->columns));
    klu_common common = options();
    klu_symbolic *const s = klu_analyze(columns->n, columns->start, columns->column, &common);
    if (!s)
        return PHIMIX_ERROR_MEMORY;
    *analysis = (phimix_klu_analysis){*columns, s, s->est_flops, s->lnz + s->unz + s->nzoff};
    return PHIMIX_OK;
}

void phimix_klu_release_analysis(phimix_klu_analysis *analysis)
{
    klu_common common = options();
    klu_symbolic *symbolic = analysis->symbolic;
    klu_free_symbolic(&symbolic, &common);
    phimix_buffer_release(&analysis->columns.block);
}

static bool has_positive_pivots(const klu_symbolic *symbolic, const klu_numeric *numeric)
{
    for (int k = 0; k < symbolic->n; k++)
        if (numeric->Pnum[k] != symbolic->Q[k] || !(((const double *)numeric->Udiag)[k] > 0))
            return false;
    return true;
}

void phimix_klu_release_factors(phimix_factors *factors)
{
    if (!factors->klu)
        return;
    klu_common common = options();
    klu_numeric *numeric = factors->klu;
    (factors->klu_width == 1 ? klu_free_numeric : klu_z_free_numeric)(&numeric, &common);
    factors->klu = NULL;
    factors->klu_bytes = 0;
}

/* Pivots on the diagonal are those of the factors before. The rows of constraints are of another
 * size than the rest, so an integrator's are scaled after all. */
static phimix_status factor(phimix_linsolve *ls, phimix_factors *factors)
{
    const phimix_solve_need need = factors->need;
    klu_symbolic *const symbolic = ls->kept->klu.symbolic;
    phimix_rows *const c = &ls->kept->klu.columns;
    klu_common common = options();
    phimix_transpose_values(phimix_matrix_for(ls, need.gamma), need.width, c);
    if (need.pivots != PHIMIX_PIVOTS_HARMFUL || !factors->klu || factors->klu_width != need.width ||
        !(need.width == 1 ? klu_refactor : klu_z_refactor)(c->start, c->column, c->value, symbolic,
                                                           factors->klu, &common) ||
        common.status != KLU_OK) {
        phimix_klu_release_factors(factors);
        common.tol = need.pivots == PHIMIX_PIVOTS_HARMFUL ? DBL_MIN : common.tol;
        common.scale = ls->system.weight ? 2 : common.scale;
        factors->klu_width = need.width;
        factors->klu = (need.width == 1 ? klu_factor : klu_z_factor)(c->start, c->column, c->value,
                                                                     symbolic, &common);
        if (!factors->klu)
            return common.status == KLU_SINGULAR ? PHIMIX_ERROR_NONFINITE : PHIMIX_ERROR_MEMORY;
        factors->klu_bytes = (int64_t)common.memusage;
    }
    factors->positive = need.width == 1 && has_positive_pivots(symbolic, factors->klu);
    return PHIMIX_OK;
}

static phimix_status solve(const phimix_linsolve *ls, const phimix_factors *factors, double *x)
{
    klu_common common = options();
    (factors->klu_width == 1 ? klu_solve : klu_z_solve)(ls->kept->klu.symbolic, factors->klu,
                                                        (int)ls->system.n, 1, x, &common);
    return PHIMIX_OK;
}

const phimix_linear_solver phimix_klu_solver = {cost, analyse, factor, solve, false};

#else
const phimix_linear_solver phimix_klu_solver = {.cost = cost};

void phimix_klu_release_analysis(phimix_klu_analysis *analysis)
{
    (void)analysis;
}

void phimix_klu_release_factors(phimix_factors *factors)
{
    (void)factors;
}

#endif
