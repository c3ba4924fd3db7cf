/* What the files of this folder share during one call. */
#ifndef PHIMIX_PHI_CALL_H
#define PHIMIX_PHI_CALL_H

#include "phi/request.h"
#include "phi/warm_start.h"
#include "phi/workspace.h"

typedef struct {
    phimix_problem problem;
    const phimix_engine_table *engine; /* that finished the latest span, and starts the next */
    phimix_engine used; /* that formed the latest result, which may be in a recheck */
    phimix_workspace *space;
    phimix_warm_starts *warm_starts;
    phimix_observer observer;
    bool unbalanced;            /* the units of A's unknowns seem bad, and have been left so */
    phimix_error_growth growth; /* in the present span, as growth.h finds it */
    double estimate;            /* the largest so far */
    bool exceeds;               /* an estimate so far is above the tolerance */
    int ortho_length;           /* in the latest step */
} phimix_call;

static inline bool phimix_has_result(phimix_status status)
{
    return status == PHIMIX_OK || status == PHIMIX_ERROR_TOLERANCE;
}

#endif
