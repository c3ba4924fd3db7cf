/* Chemistry for a race of cells. Each cell has its own start, and its own factor on some rates. */
#ifndef PHIMIX_BENCHMARK_CELLS_MECHANISMS_H
#define PHIMIX_BENCHMARK_CELLS_MECHANISMS_H

#include <phimix.h>

enum {
    MOST_SPECIES = 80
};

/* The routines' context is the array of the cells' factors. */
typedef struct {
    const char *name;
    int n;
    phimix_cell_fn by_cell;
    phimix_lanes_fn by_lanes;
    void (*start)(double *u); /* sets what is not 0 */
    double spin_up, span;     /* the first leads to the state about which the cells are scattered */
    double negligible;        /* atol over rtol */
} mechanism;

/* It ends with an entry that has no name. */
extern const mechanism mechanisms[];

#endif
