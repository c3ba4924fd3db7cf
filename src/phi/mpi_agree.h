/* The reduction that opens a call on several processes. */
#ifndef PHIMIX_PHI_MPI_AGREE_H
#define PHIMIX_PHI_MPI_AGREE_H

#include "phi/call.h"

/* What may differ from one process to the next, and yet steers them all. */
typedef struct {
    double largest[PHIMIX_MOST_SOURCES + 1]; /* entry of each vector; the largest counts */
    int capacity, levels, parts;             /* the smallest counts */
    phimix_algorithm engine;                 /* that the workspace is laid out for */
    bool same_engine;                        /* a result: all have found room for the same */
} phimix_terms;

/* Spreads a failure so far, checks that all ask for the same, and makes the terms common. The
 * solvers forget their warm starts if those differ. */
phimix_status phimix_agree_on_call(phimix_call *call, const phimix_request *r, phimix_status status,
                                   phimix_terms *terms);

/* What a process does in its place if it has failed before it had a call. */
phimix_status phimix_agree_on_failure(phimix_group *group, phimix_status status);

/* The first reduction of a call that is made of several requests. It has the same shape. */
phimix_status phimix_agree_on_arguments(phimix_group *group, phimix_status status, double digest);

#endif
