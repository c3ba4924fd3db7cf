/* How time and memory grow with n. There is no reference here: it would take hours. */
#ifndef PHIMIX_BENCHMARK_SCALING_H
#define PHIMIX_BENCHMARK_SCALING_H

#include "options.h"

void scaling_heading(const race_options *options);

/* Runs automatic precision at the first tolerance, with t set so that the work is alike. */
bool scaling_run(const race_options *options, const char *name, const test_problem *problem);

#endif
