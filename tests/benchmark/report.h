/* The results as a table or as CSV, on standard output. */
#ifndef PHIMIX_BENCHMARK_REPORT_H
#define PHIMIX_BENCHMARK_REPORT_H

#include "race.h"

void report_heading(const race_options *options);
void report_race(const race_options *options, const char *problem, const race_results *results);

#endif
