/* Finding where the user's functions change sign, along the dense output.
 *
 * An exponential step can be exact over many oscillations, so its ends alone would miss roots. The
 * functions are sampled with a spacing of their own, which follows their curvature. */
#ifndef PHIMIX_INTEGRATE_ROOTS_H
#define PHIMIX_INTEGRATE_ROOTS_H

#include <stdbool.h>

#include "phimix/ode.h"

typedef struct {
    double t, *g;
} phimix_sample;

typedef struct {
    int count;
    phimix_root_fn function;
    int *direction, *found;
    bool sampled; /* `left` holds the functions where the search has got to */
    phimix_sample before, left, right, trial; /* before.t is NaN if there is no such sample */
    double spacing;                           /* 0 before the first step */
    void *memory;
} phimix_roots;

/* Searches on to `until`, within the latest step. At a root, stops with roots.left.t there. */
phimix_status phimix_search_roots(phimix_ode *ode, double until, bool *found);

#endif
