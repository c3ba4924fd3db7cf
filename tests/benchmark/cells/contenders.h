/* The ways to take many cells through one step of operator splitting. */
#ifndef PHIMIX_BENCHMARK_CELLS_CONTENDERS_H
#define PHIMIX_BENCHMARK_CELLS_CONTENDERS_H

#include <stdbool.h>

#include "mechanisms.h"

typedef struct {
    const mechanism *is;
    double *factor; /* of each cell */
    bool autonomous, with_pattern;
    int threads;
    void *library; /* for a loop: another build of phimix, or NULL for this one */
    int64_t row_start[MOST_SPECIES + 1], column[MOST_SPECIES * MOST_SPECIES];
} course;

/* Each includes its set-up, and tells whether every cell has arrived. */
typedef bool contender(const course *c, double rtol, double span, int64_t count, double *u);

contender by_cell, by_lanes, in_a_loop, by_dvode;

#endif
