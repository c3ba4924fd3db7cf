/* What the files of this folder share during one call. */
#ifndef PHIMIX_PHI_CALL_H
#define PHIMIX_PHI_CALL_H

#include "phi/forecast.h"
#include "phi/request.h"
#include "phi/warm_start.h"
#include "phi/workspace.h"

typedef struct {
    phimix_problem problem;
    phimix_question question;
    const phimix_second_order *second_order; /* NULL unless the operator is such a system */
    const double *folded_mass;               /* the inverse of one that is part of the operator */
    bool has_positive_mass;
    bool insists_on_device; /* also where it does not pay */
    phimix_workspace *space;
    phimix_warm_starts *warm_starts;
    phimix_dealing *dealing; /* NULL unless the user has given a routine that may be recovered */
    phimix_observer observer;

    /* Of the results so far. */
    const phimix_engine_table *used; /* that formed the latest, which may be in a check */
    double estimate;                 /* the largest */
    bool exceeds;                    /* an estimate is above the tolerance */
    int ortho_length;                /* in the latest step */
} phimix_call;

static inline bool phimix_has_result(phimix_status status)
{
    return status == PHIMIX_OK || status == PHIMIX_ERROR_TOLERANCE;
}

#endif
