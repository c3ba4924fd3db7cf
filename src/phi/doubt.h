/* Signs that the matrix is so far from normal that the ledger cannot be trusted. */
#ifndef PHIMIX_PHI_DOUBT_H
#define PHIMIX_PHI_DOUBT_H

#include "phi/history.h"
#include "phi/ledger.h"

/* Which errors may have been amplified past the tolerance. */
typedef enum {
    PHIMIX_DOUBT_NONE,
    PHIMIX_DOUBT_MENDABLE,
    PHIMIX_DOUBT_ROUNDING
} phimix_doubt;

static inline phimix_doubt phimix_graver(phimix_doubt a, phimix_doubt b)
{
    return a > b ? a : b;
}

/* All zeros at time 0. */
typedef struct {
    phimix_history history;
    double plateau, hump; /* the largest hump of a step that is a plateau, and that is not */
    bool several_steps;
} phimix_signs;

/* Adds the step that follows those in the ledger, and changes the norm by the factor `growth`. */
void phimix_signs_add_step(phimix_signs *signs, const phimix_ledger *ledger,
                           const phimix_trajectory *path, const phimix_estimate *step,
                           double growth);

typedef struct {
    double mendable, rounding;
} phimix_gains;

/* What errors may have gained on the solution beyond the estimates, or 1 if that is little. */
phimix_gains phimix_hidden_gains(const phimix_signs *signs);

/* `signs` and `result` are for the end of `step`, which follows those in the ledger. */
phimix_doubt phimix_doubt_about(const phimix_result *result, const phimix_signs *signs,
                                const phimix_ledger *ledger, const phimix_estimate *step);

#endif
