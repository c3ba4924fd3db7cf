/* The analysis for a multifrontal elimination (Duff and Reid, 1983), on a symmetric pattern.
 *
 * Successive pivots whose columns of L are alike, or nearly, form one front: a dense matrix on
 * their rows. Eliminating them leaves an update for the rest of those rows, which waits on a stack
 * until the front of its first row takes it. */
#ifndef PHIMIX_LINSOLVE_FRONTAL_FRONTS_H
#define PHIMIX_LINSOLVE_FRONTAL_FRONTS_H

#include "linsolve/graph.h"

typedef struct {
    int32_t first, pivots;
    int32_t rest;     /* of its rows, beyond the pivots */
    int32_t children; /* whose updates are on top of the stack */
    int64_t rows, at; /* where those rows are listed, and where its columns of L lie */
} phimix_front;

/* Start from all zeros. */
typedef struct {
    phimix_buffer block, list;
    bool is_analysed;
    bool suit; /* the matrix, or else the rest is not set */
    int32_t count;
    phimix_front *front;
    int32_t *order, *place;
    int32_t *owner; /* the front of each pivot */
    int32_t *row;   /* as pivots, and ascending in each front */

    double entries, flops; /* of L as it is stored, and of its symmetric elimination */
    int64_t stack, panel;  /* the most numbers in updates at one time, and in one front's columns */
} phimix_fronts;

/* They do not suit a pattern that is far from symmetric, or whose fronts are tiny. */
phimix_status phimix_analyse_fronts(phimix_fronts *f, phimix_shifted_rows w);
void phimix_release_fronts(phimix_fronts *f);

#endif
