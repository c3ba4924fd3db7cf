/* The reduction that opens a call on several processes. */
#ifndef PHIMIX_PHI_ACCORD_H
#define PHIMIX_PHI_ACCORD_H

#include "phi/request.h"

/* What may differ from one process to the next, and yet steers them all. */
typedef struct {
    double largest[PHIMIX_MOST_SOURCES + 1]; /* entry of each vector; the largest counts */
    int capacity, levels, parts;             /* the smallest counts */
} phimix_terms;

/* Spreads a failure so far, checks that all ask for the same, and makes the terms common. The
 * solvers forget their lessons if those differ. With a failure, only `r` need be given. */
phimix_status phimix_reach_accord(phimix_solver *solver, const phimix_request *r,
                                  phimix_status status, phimix_terms *terms);

/* Of the options that must be the same on all processes. */
double phimix_digest_options(const phimix_options *options);

#endif
