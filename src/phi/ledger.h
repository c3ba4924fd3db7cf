/* The errors of all substeps so far, carried forward, and the verdict on them at an output. */
#ifndef PHIMIX_PHI_LEDGER_H
#define PHIMIX_PHI_LEDGER_H

#include "phi/estimate.h"

typedef struct {
    phimix_errors errors; /* relative to the present state */
    double time;
    double fastest; /* the highest growth rate at the end of any step so far */
    bool bounded;   /* as in the goal */
    bool symmetric; /* so that a rise in the solution's growth rate is never a passing one */
} phimix_ledger;

typedef struct {
    double estimate; /* of the relative error */
    double excess;   /* what a rerun can mend, over what is allowed */
    bool swamped;    /* the rounding of double, amplified by the problem, exceeds the tolerance */
} phimix_verdict;

/* The ledger at the end of a step. */
phimix_ledger phimix_ledger_after(phimix_ledger ledger, const phimix_estimate *step);

void phimix_ledger_rescale(phimix_ledger *ledger, double factor);

/* Adds an output of norm `size`, which may be off by `allowed`, to the verdict on the call. */
void phimix_judge(phimix_verdict *verdict, const phimix_ledger *ledger, double size, double allowed,
                  double matrix_size);

#endif
