/* The errors of all substeps so far, and the verdict on them at an output.
 *
 * An error may grow as the solution does, or at the solution's final rate, or decay as slowly as
 * the matrix's bounds allow. The choice waits for the output: only then is the final rate known,
 * and taking the largest at every step would compound wherever the solution's norm rises and falls.
 */
#ifndef PHIMIX_PHI_LEDGER_H
#define PHIMIX_PHI_LEDGER_H

#include "phi/estimate.h"

enum {
    PHIMIX_LEDGER_ENTRIES = 64
};

typedef struct {
    phimix_errors errors; /* relative to the state at the end of the step */
    double end, log_norm; /* the time there, and the state's norm over that at time 0 */
    double length, seen_carry, safe_carry;
} phimix_entry;

typedef struct {
    double growth; /* this and the next are as in the goal */
    bool bounded;
    bool symmetric; /* so that a rise in the solution's growth rate is never a passing one */
    double lasting; /* the latest growth rate known not to be a passing one */

    int entries;
    phimix_entry entry[PHIMIX_LEDGER_ENTRIES];
    double time, log_norm;
} phimix_ledger;

/* Enters a step, over which the state's norm changed by the factor `growth`. */
void phimix_ledger_add_step(phimix_ledger *ledger, const phimix_estimate *step, double growth);

/* All errors at the end of one more step, relative to the state at its start. */
phimix_errors phimix_ledger_total(const phimix_ledger *ledger, const phimix_estimate *step);

/* The same, if the errors of earlier steps grow at this rate, as far as the bounds allow. */
phimix_errors phimix_ledger_total_at(const phimix_ledger *ledger, const phimix_estimate *step,
                                     double rate);

typedef struct {
    phimix_errors errors;
    double size, allowed;
} phimix_result;

typedef struct {
    double estimate; /* of the relative error */
    double excess;   /* what a rerun can mend, over what is allowed */
    bool swamped;    /* the rounding of double, amplified by the problem, exceeds the tolerance */
} phimix_verdict;

static inline bool phimix_is_met(const phimix_verdict *verdict)
{
    return verdict->excess <= 1.5;
}

/* Adds an output to the verdict on the call. */
void phimix_judge(phimix_verdict *verdict, const phimix_result *result, bool bounded,
                  double matrix_size, int64_t n);

#endif
