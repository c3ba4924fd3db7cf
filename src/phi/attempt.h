/* What to run next on a span: a pure function of the forecast and of the runs so far.
 *
 * An engine's turn is a chain of attempts: to follow a random vector if growth is unbounded; to
 * solve, again and tighter if that misses; and to check a suspect result by measuring its error. A
 * turn that is too dear, unsuited or ends in a miss passes to the cheapest engine that is left. */
#ifndef PHIMIX_PHI_ATTEMPT_H
#define PHIMIX_PHI_ATTEMPT_H

#include "phi/global_error.h"

typedef enum {
    PHIMIX_BY_KRYLOV,
    PHIMIX_BY_CHEBYSHEV,
    PHIMIX_BY_DENSE,
    PHIMIX_BY_SHIFT_INVERT,
    PHIMIX_BY_PADE,
    PHIMIX_BY_TAYLOR,
    PHIMIX_BY_KIOPS,
    PHIMIX_BY_NONE
} phimix_algorithm;

/* Each engine's cost for the whole span, in cycles; infinite if it cannot serve. */
typedef struct {
    double cycles[PHIMIX_BY_NONE];
    double cycles_left;        /* within the work limit */
    phimix_algorithm first;    /* whatever the costs; or none */
    phimix_algorithm rational; /* the method that competes; the other only rescues or checks */
    bool is_named;             /* the first, so that no other may take over */
    bool needs_growth;         /* to be bounded, before a polynomial can be trusted */
    bool has_factors;          /* from an earlier call */
    bool is_tentative;         /* the rational engine's cost, until the matrix is analysed */
} phimix_forecast;

typedef enum {
    PHIMIX_TO_SOLVE,
    PHIMIX_TO_FOLLOW,
    PHIMIX_TO_CHECK,
} phimix_purpose;

typedef struct {
    phimix_purpose purpose;
    phimix_algorithm algorithm;
    phimix_algorithm turn; /* whose chain this is; another engine may check its result */
    int run;               /* among those of this purpose and engine, from 0 */
    double strictness;     /* the working tolerance over the user's */
    double agreement;      /* for a check: the share of the tolerance that settles it */
    double budget;         /* in cycles: the cost of the alternative, or infinite */
    bool only_double;
    bool is_replay;   /* of the best attempt, for outputs that were overwritten or withheld */
    phimix_plan plan; /* for the first step; a warm start sets it */
} phimix_attempt;

typedef enum {
    PHIMIX_UNTRIED,
    PHIMIX_DONE,
    PHIMIX_MISSED,  /* it has a result, which another run or engine may better */
    PHIMIX_SUSPECT, /* its estimate cannot be trusted, or two runs have not agreed */
    PHIMIX_WANTS_GROWTH,
    PHIMIX_TOO_DEAR,
    PHIMIX_UNSUITED, /* or beyond a limit on work or memory */
    PHIMIX_FAILED    /* as any engine would */
} phimix_outcome;

/* Which errors of a result may be far above their estimates. */
typedef enum {
    PHIMIX_DOUBT_NONE,
    PHIMIX_DOUBT_REDUCIBLE,
    PHIMIX_DOUBT_ROUNDING,
    PHIMIX_DOUBT_ENGINE /* those that all its runs would share */
} phimix_doubt;

typedef struct {
    phimix_attempt attempt;
    phimix_outcome outcome;
    phimix_status status;
    phimix_verdict verdict;
    phimix_doubt doubt;
    double disagreement; /* of a check with the run before, over the tolerance */
    double cycles;       /* spent; or if it was too dear, forecast for the whole span */
    bool withholds;      /* outputs from a receiver */
} phimix_record;

/* Start from all zeros. */
typedef struct {
    phimix_record of[PHIMIX_BY_NONE]; /* the latest attempt of each turn */
    bool has_given_way[PHIMIX_BY_NONE];
    phimix_algorithm latest;
    int attempts;
} phimix_attempts;

void phimix_add_record(phimix_attempts *history, const phimix_record *record);

/* False if there is no more to do. The latest turn then has the outcome. */
bool phimix_next_attempt(const phimix_forecast *forecast, const phimix_attempts *history,
                         phimix_attempt *next);

/* In cycles: what the best alternative to this engine's turn would cost. */
double phimix_budget_for(const phimix_forecast *forecast, const phimix_attempts *history,
                         phimix_algorithm turn);

/* The one rule for giving way: a share of the budget is spent, and the rest would exceed it. */
bool phimix_is_too_dear(double budget, double spent, double rest);

/* What a rescue or a check may cost, after so many cycles. */
double phimix_allowance_after(double spent);

/* The strictness at which the run after this one should solve. */
double phimix_next_strictness(const phimix_record *record);

#endif
