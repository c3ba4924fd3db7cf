/* Runs the curves of a figure, shows each point as it comes, and writes the figure's files. */
#ifndef PHIMIX_PAPER_MEASURE_H
#define PHIMIX_PAPER_MEASURE_H

#include "figures.h"

typedef enum {
    EXTENT_TINY, /* on 21 x 21 nodes, with at most 3000 steps */
    EXTENT_USUAL,
    EXTENT_LONG
} extent;

/* False, with a message, if a run fails or a file cannot be written. */
bool measure_figure(const figure *f, extent how_far, const char *folder);

#endif
