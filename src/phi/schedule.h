/* Which formats each iteration of a substep uses. A fixed format, the paper's switch points and the
 * automatic choice are all schedules of up to three levels. */
#ifndef PHIMIX_PHI_SCHEDULE_H
#define PHIMIX_PHI_SCHEDULE_H

#include <limits.h>

#include "phi/solver.h"

enum {
    PHIMIX_NEVER = INT_MAX
};

typedef struct {
    int levels;
    phimix_formats formats[PHIMIX_LEVELS];
    int from[PHIMIX_LEVELS]; /* the first basis vector at each level */
    bool bounded;            /* the tolerance covers rounding errors too */
} phimix_schedule;

/* The error that a unit of noise would cause, in the product and in the storage of each vector. */
typedef struct {
    int vectors;
    const double *by_product, *by_storage;
} phimix_exposure;

/* Its switches are for the automatic choice to set. */
static inline bool phimix_is_automatic(const phimix_schedule *schedule)
{
    return schedule->bounded && schedule->levels > 1;
}

phimix_schedule phimix_schedule_for(const phimix_options *options, const phimix_operator *a);

int phimix_level_of(const phimix_schedule *schedule, int vector);

/* The relative error, beyond double's, of a product and an update in these formats. */
double phimix_product_noise(phimix_formats formats);

/* The error that these formats would cause at vector j. */
double phimix_noise_of(const phimix_exposure *exposure, int j, phimix_formats formats);

#endif
