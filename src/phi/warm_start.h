/* What a solver remembers from one call to the next. It only guides the work: every result still
 * passes the same checks. */
#ifndef PHIMIX_PHI_WARM_START_H
#define PHIMIX_PHI_WARM_START_H

#include "engine/engine.h"
#include "phi/sample.h"

enum {
    PHIMIX_WARM_STARTS = 8 /* an integrator makes several kinds of call in each step */
};

/* What must be alike for one call to start from another. */
typedef struct {
    int64_t n;
    int p, capacity, width;
    double phase[2]; /* of the time */
    bool stored;
    double span;      /* the signed size of tA, or t itself for a matrix-free operator */
    double tolerance; /* relative to the data */
} phimix_call_kind;

typedef struct {
    phimix_call_kind kind;
    phimix_plan first_step;
    double strictness; /* of the working tolerance, so as to need no rerun */
} phimix_warm_start;

/* The latest comes first. */
typedef struct {
    phimix_kept_survey survey;

    /* For so many more calls of this kind, or of a harder one, Chebyshev is not to be tried. */
    int unsuited_calls;
    phimix_call_kind unsuited;

    int count;
    phimix_warm_start start[PHIMIX_WARM_STARTS];
} phimix_warm_starts;

/* Whether Chebyshev has lately proved unsuited to a like call. Asking counts as one more. */
bool phimix_recall_unsuited(phimix_warm_starts *starts, const phimix_call_kind *kind);
void phimix_keep_unsuited(phimix_warm_starts *starts, const phimix_call_kind *kind);

/* NULL if there is none for this kind of call. */
const phimix_warm_start *phimix_find_warm_start(const phimix_warm_starts *starts,
                                                const phimix_call_kind *kind);

/* Replaces the one for the same kind of call, or else the oldest. */
void phimix_keep_warm_start(phimix_warm_starts *starts, const phimix_warm_start *start);

double phimix_digest_warm_starts(const phimix_warm_starts *starts);

#endif
