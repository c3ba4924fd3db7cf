/* The curves, and the times at the chosen errors, as text. */
#ifndef PHIMIX_BENCHMARK_ODE_TABLES_H
#define PHIMIX_BENCHMARK_ODE_TABLES_H

#include "curves.h"

/* Of each entrant's time over the fastest peer's, at each error. */
typedef struct {
    double log_sum[MOST_ENTRANTS][MOST_ERRORS];
    int count[MOST_ENTRANTS][MOST_ERRORS];
} ode_means;

void tables_begin(const ode_settings *settings);
void tables_print(const ode_settings *settings, const char *problem, const curve *curves,
                  ode_means *means);
void tables_end(const ode_settings *settings, const ode_means *means);

#endif
