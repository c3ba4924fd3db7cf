/* Where the results of a call go: into the user's array, or one by one to the user's routine. */
#ifndef PHIMIX_PROBLEM_RESULTS_H
#define PHIMIX_PROBLEM_RESULTS_H

#include "phimix/functions.h"
#include "problem/outputs.h"
#include "problem/system.h"

/* One of the routines is set, or neither. */
typedef struct {
    phimix_observer_fn real;
    phimix_observer_z_fn z;
    void *context;
} phimix_receiver;

static inline bool phimix_receives(const phimix_receiver *receiver)
{
    return receiver->real || receiver->z;
}

typedef struct {
    double *w;      /* for a receiver, one vector of the workspace */
    int64_t stride; /* in reals */
    phimix_receiver receiver;
    bool nonnegative; /* the exact results are */
    bool stopped;     /* by the receiver, which other processes do not know yet */

    bool is_normalised;
    double log_factor; /* that an engine has then left out of the state */
    double log_norm;   /* of the result */
} phimix_results;

static inline double *phimix_place_of(const phimix_results *results, const phimix_output *output)
{
    return results->w + output->index * results->stride;
}

/* For a result that has been written to its place. */
phimix_status phimix_deliver(phimix_results *results, phimix_system *system,
                             const phimix_output *output);

#endif
