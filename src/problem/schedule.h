/* Which formats each iteration of a substep uses. A fixed format, the paper's switch points and the
 * automatic choice are all schedules of up to three levels. */
#ifndef PHIMIX_PROBLEM_SCHEDULE_H
#define PHIMIX_PROBLEM_SCHEDULE_H

#include <limits.h>

#include "problem/settings.h"
#include "problem/system.h"

enum {
    PHIMIX_LEVELS = 3, /* of precision within a substep */
    PHIMIX_NEVER = INT_MAX
};

typedef struct {
    int levels;
    phimix_formats formats[PHIMIX_LEVELS];
    int from[PHIMIX_LEVELS]; /* the first basis vector at each level */
    bool controls_rounding;  /* the tolerance covers rounding errors too */
    bool has_single; /* the engine goes by a rule of its own, for which there is to be room */
} phimix_schedule;

/* Its switches are for the automatic choice to set. */
static inline bool phimix_is_automatic(const phimix_schedule *schedule)
{
    return schedule->controls_rounding && schedule->levels > 1;
}

/* Whether any product is computed in single. */
static inline bool phimix_uses_single(const phimix_schedule *schedule)
{
    return schedule->levels > 1 || schedule->has_single ||
           schedule->formats[0].values != PHIMIX_DOUBLE;
}

/* Automatic precision leaves double where that pays, or else if `always_mixed`. */
phimix_schedule phimix_schedule_for(const phimix_settings *settings, const phimix_operator *a,
                                    phimix_isa isa, bool always_mixed);

int phimix_level_of(const phimix_schedule *schedule, int vector);

#endif
