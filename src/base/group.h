/* The processes that share the rows of a problem. A NULL group is one process alone.
 *
 * All of them run the same controller on the same bits, so they stay in step without being told.
 * Only a failure is local, and it must reach a check below before it may change a process's path.
 */
#ifndef PHIMIX_BASE_GROUP_H
#define PHIMIX_BASE_GROUP_H

#include <stdbool.h>

#include "base/backend.h"
#include "phimix/distributed.h"

enum {
    PHIMIX_SHARED_MESSAGE = 384
};

typedef struct {
    phimix_combine_fn combine;
    void *context;
    int rank;
    const struct phimix_transport *transport; /* for halos; NULL with a user's own routine */
    void (*close)(void *context);             /* may be NULL */

    int processes;
    int64_t size, first_row, most_rows; /* of all processes, of this one, and of the busiest */
    int references;
    int breakdown;         /* the code with which communication failed, or 0 */
    phimix_status pending; /* a failure here that the others do not know of yet */
    char message[PHIMIX_SHARED_MESSAGE];
} phimix_group;

/* Collective. `seed` has the first five fields, and is closed on failure. This process has `rows`
 * times `width` rows. */
phimix_status phimix_group_open(const phimix_group *seed, int64_t rows, int width,
                                phimix_group **group) PHIMIX_BACKEND(group_open);

/* Collective. The same processes with another number of rows, for as long as `group` lasts. NULL
 * for a NULL group. */
phimix_status phimix_group_resize(const phimix_group *group, int64_t rows, phimix_group **resized);

phimix_group *phimix_group_retain(phimix_group *group);
void phimix_group_release(phimix_group *group) PHIMIX_BACKEND(group_release);

/* As the combine routine. After a breakdown it does nothing, and the next check fails. */
void phimix_group_combine(phimix_group *group, double *values, int sums, int maxima);

double phimix_group_sum(phimix_group *group, double x);

/* The 2-norm of a vector of which this process has n reals. */
double phimix_group_norm(phimix_group *group, int64_t n, const double *x);

/* Infinite if any is NaN. */
double phimix_group_max(phimix_group *group, double x);

/* Whether this process computes what all must have alike, for phimix_group_share to hand out. */
static inline bool phimix_group_leads(const phimix_group *group)
{
    return !group || group->rank == 0 || group->breakdown;
}

void phimix_group_share(phimix_group *group, double *values, int count);

static inline int64_t phimix_first_row(const phimix_group *group)
{
    return group ? group->first_row : 0;
}

/* Keeps a failure and its message for the next check, and gives PHIMIX_OK. A process that is alone
 * gets its status back. */
phimix_status phimix_group_defer(phimix_group *group, phimix_status status);

/* Combines, and in the same reduction spreads any failure: `status`, or one that was deferred. That
 * of the lowest rank wins. `values` has room for one more. */
phimix_status phimix_group_check(phimix_group *group, phimix_status status, double *values,
                                 int sums, int maxima) PHIMIX_BACKEND(group_check);

/* The check alone. It never gives PHIMIX_OK for a status that is not. */
static inline phimix_status phimix_group_agree(phimix_group *group, phimix_status status)
{
    double room = 0;
    const phimix_status agreed = phimix_group_check(group, status, &room, 0, 0);
    return agreed == PHIMIX_OK ? status : agreed;
}

/* The check, which also fails unless all have the same digest of `what`. */
phimix_status phimix_group_compare(phimix_group *group, phimix_status status, double digest,
                                   const char *what);

/* Ends a call with a status that all have, without a reduction. That overtakes a failure which is
 * still on its way, and a breakdown overtakes both. */
phimix_status phimix_group_conclude(phimix_group *group, phimix_status status);

#endif
