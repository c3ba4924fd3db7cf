#include "linsolve/suitesparse.h"

#ifdef PHIMIX_HAVE_KLU
const bool phimix_has_klu = true;

phimix_status phimix_sparse_order(int n, int *start, int *link, int *order)
{
    klu_common common;
    klu_defaults(&common);
    common.scale = -1; /* so that the pattern is not checked again */
    common.btf = false;
    klu_symbolic *symbolic = klu_analyze(n, start, link, &common);
    if (!symbolic)
        return PHIMIX_ERROR_MEMORY;
    for (int k = 0; k < n; k++)
        order[k] = symbolic->Q[k];
    klu_free_symbolic(&symbolic, &common);
    return PHIMIX_OK;
}

#else
const bool phimix_has_klu = false;

phimix_status phimix_sparse_order(int n, int *start, int *link, int *order)
{
    (void)n, (void)start, (void)link, (void)order;
    return PHIMIX_OK;
}

#endif
