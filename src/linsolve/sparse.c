#include "linsolve/sparse.h"

#ifdef PHIMIX_HAVE_KLU
#include <float.h>
#if __has_include(<suitesparse/klu.h>)
#include <suitesparse/klu.h>
#else
#include <klu.h>
#endif

const bool phimix_has_klu = true;

/* Rows are not scaled, since that would hide a dominant diagonal from the choice of pivots. */
static klu_common options(void)
{
    klu_common common;
    klu_defaults(&common);
    common.scale = -1; /* nor is the pattern checked again */
    return common;
}

phimix_status phimix_sparse_analyse(const phimix_pencil *pencil, phimix_analysis *analysis)
{
    klu_common common = options();
    klu_symbolic *const s = klu_analyze(pencil->n, pencil->start, pencil->row, &common);
    if (!s)
        return PHIMIX_ERROR_MEMORY;
    *analysis = (phimix_analysis){s, s->est_flops, s->lnz + s->unz + s->nzoff};
    return PHIMIX_OK;
}

void phimix_release_analysis(phimix_analysis *analysis)
{
    klu_common common = options();
    klu_symbolic *symbolic = analysis->symbolic;
    klu_free_symbolic(&symbolic, &common);
    *analysis = (phimix_analysis){0};
}

phimix_status phimix_sparse_order(int n, int *start, int *link, int *order)
{
    klu_common common = options();
    common.btf = false;
    klu_symbolic *symbolic = klu_analyze(n, start, link, &common);
    if (!symbolic)
        return PHIMIX_ERROR_MEMORY;
    for (int k = 0; k < n; k++)
        order[k] = symbolic->Q[k];
    klu_free_symbolic(&symbolic, &common);
    return PHIMIX_OK;
}

static bool has_positive_pivots(const klu_symbolic *symbolic, const klu_numeric *numeric)
{
    for (int k = 0; k < symbolic->n; k++)
        if (numeric->Pnum[k] != symbolic->Q[k] || !(((const double *)numeric->Udiag)[k] > 0))
            return false;
    return true;
}

static bool refactor(klu_symbolic *symbolic, const phimix_pencil *p, phimix_factors *factors)
{
    klu_common common = options();
    return (factors->sparse_width == 1 ? klu_refactor : klu_z_refactor)(
               p->start, p->row, p->shifted, symbolic, factors->sparse, &common) &&
           common.status == KLU_OK;
}

phimix_status phimix_sparse_factor(const phimix_analysis *analysis, const phimix_pencil *p,
                                   int width, bool pivoting, phimix_factors *factors)
{
    const bool keeps_order =
        !pivoting && !factors->pivoting && factors->sparse && factors->sparse_width == width;
    if (!keeps_order || !refactor(analysis->symbolic, p, factors)) {
        phimix_sparse_release(factors);
        klu_common common = options();
        common.tol = pivoting ? common.tol : DBL_MIN;
        factors->sparse_width = width;
        factors->sparse = (width == 1 ? klu_factor : klu_z_factor)(p->start, p->row, p->shifted,
                                                                   analysis->symbolic, &common);
        if (!factors->sparse)
            return common.status == KLU_SINGULAR ? PHIMIX_ERROR_NONFINITE : PHIMIX_ERROR_MEMORY;
        factors->sparse_bytes = (int64_t)common.memusage;
    }
    factors->positive = width == 1 && has_positive_pivots(analysis->symbolic, factors->sparse);
    return PHIMIX_OK;
}

void phimix_sparse_solve(const phimix_analysis *analysis, int n, const phimix_factors *factors,
                         double *x)
{
    klu_common common = options();
    (factors->width == 1 ? klu_solve : klu_z_solve)(analysis->symbolic, factors->sparse, n, 1, x,
                                                    &common);
}

void phimix_sparse_release(phimix_factors *factors)
{
    klu_common common = options();
    klu_numeric *numeric = factors->sparse;
    (factors->sparse_width == 1 ? klu_free_numeric : klu_z_free_numeric)(&numeric, &common);
    factors->sparse = NULL;
    factors->sparse_bytes = 0;
}

#else
/* Nothing is ever analysed, so there is nothing to solve with or to release. */
const bool phimix_has_klu = false;

phimix_status phimix_sparse_analyse(const phimix_pencil *pencil, phimix_analysis *analysis)
{
    (void)pencil, (void)analysis;
    return PHIMIX_ERROR_MEMORY;
}

void phimix_release_analysis(phimix_analysis *analysis)
{
    (void)analysis;
}

phimix_status phimix_sparse_order(int n, int *start, int *link, int *order)
{
    (void)n, (void)start, (void)link, (void)order;
    return PHIMIX_OK;
}

phimix_status phimix_sparse_factor(const phimix_analysis *analysis, const phimix_pencil *pencil,
                                   int width, bool pivoting, phimix_factors *factors)
{
    (void)analysis, (void)pencil, (void)width, (void)pivoting, (void)factors;
    return PHIMIX_ERROR_MEMORY;
}

void phimix_sparse_solve(const phimix_analysis *analysis, int n, const phimix_factors *factors,
                         double *x)
{
    (void)analysis, (void)n, (void)factors, (void)x;
}

void phimix_sparse_release(phimix_factors *factors)
{
    (void)factors;
}

#endif
