/* The curves, and the times at the chosen errors, as text. */
#ifndef PHIMIX_BENCHMARK_ODE_TABLES_H
#define PHIMIX_BENCHMARK_ODE_TABLES_H

#include "curves.h"

void tables_begin(const ode_settings *settings);
void tables_print(const ode_settings *settings, const char *problem, const curve *curves);

#endif
