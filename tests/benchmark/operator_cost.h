/* What a new operator and new values cost, in units of one plain CSR product. */
#ifndef PHIMIX_BENCHMARK_OPERATOR_COST_H
#define PHIMIX_BENCHMARK_OPERATOR_COST_H

#include "options.h"

void operator_cost_heading(const race_options *options);

/* Measures and prints one row. False if phimix fails. */
bool operator_cost_run(const race_options *options, const char *name, const test_problem *problem);

#endif
