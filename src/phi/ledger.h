/* The errors of all substeps so far, carried forward, and the verdict on them at an output.
 *
 * An error may grow as the solution does, or decay as slowly as the matrix's bounds allow. The two
 * accounts are kept apart until an output, since taking the larger at every step would compound
 * wherever the solution's norm rises and falls. */
#ifndef PHIMIX_PHI_LEDGER_H
#define PHIMIX_PHI_LEDGER_H

#include "phi/estimate.h"

typedef struct {
    double growth; /* this and the next are as in the goal */
    bool bounded;
    bool symmetric; /* so that a rise in the solution's growth rate is never a passing one */
    double lasting; /* the latest growth rate known not to be a passing one */

    double time;
    double log_growth;                  /* of the state since time 0 */
    phimix_errors following, lingering; /* both relative to the state */
} phimix_ledger;

/* Enters a step, over which the state's norm changed by the factor `growth`. */
void phimix_ledger_add_step(phimix_ledger *ledger, const phimix_estimate *step, double growth);

/* All errors at the end of one more step, relative to the state at its start. */
phimix_errors phimix_ledger_total(const phimix_ledger *ledger, const phimix_estimate *step);

typedef struct {
    phimix_errors errors;
    double size, allowed;
} phimix_result;

typedef struct {
    double estimate; /* of the relative error */
    double excess;   /* what a rerun can mend, over what is allowed */
    bool swamped;    /* the rounding of double, amplified by the problem, exceeds the tolerance */
} phimix_verdict;

/* Adds an output to the verdict on the call. */
void phimix_judge(phimix_verdict *verdict, const phimix_result *result, bool bounded,
                  double matrix_size, int64_t n);

#endif
