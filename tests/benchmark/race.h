/* A race on one problem: find each contender's tolerance, then time them in turn. */
#ifndef PHIMIX_BENCHMARK_RACE_H
#define PHIMIX_BENCHMARK_RACE_H

#include "options.h"

/* One contender at one target. */
typedef struct {
    double tolerance; /* NaN if it takes none */
    double error;     /* the worst over the runs */
    outcome best;
    bool finished; /* every run gave a result and, if tuned, reached the target */
} race_entry;

/* Indexed like the targets and contenders of the options. */
typedef struct {
    race_entry entries[MOST_TARGETS][CONTENDERS];
} race_results;

race_results race_run(const race_options *options, const char *name, const test_problem *problem);

#endif
