/* Which formats each iteration of a substep uses. A fixed format, the paper's switch points and the
 * automatic choice are all schedules of up to three levels. */
#ifndef PHIMIX_PHI_SCHEDULE_H
#define PHIMIX_PHI_SCHEDULE_H

#include <limits.h>

#include "phi/solver.h"

enum {
    PHIMIX_LEVELS = 3,
    PHIMIX_NEVER = INT_MAX
};

typedef struct {
    int levels;
    phimix_formats formats[PHIMIX_LEVELS];
    int from[PHIMIX_LEVELS]; /* the first basis vector at each level */
    bool bounded;            /* the tolerance covers rounding errors too */
} phimix_schedule;

phimix_schedule phimix_schedule_for(const phimix_options *options, const phimix_operator *a);

int phimix_level_of(const phimix_schedule *schedule, int vector);

/* The relative errors that an iteration adds beyond double's: in its product and update, and in
 * storing its vector. */
double phimix_product_noise(phimix_formats formats);
double phimix_storage_noise(phimix_formats formats);

#endif
