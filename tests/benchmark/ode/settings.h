/* The command line. */
#ifndef PHIMIX_BENCHMARK_ODE_SETTINGS_H
#define PHIMIX_BENCHMARK_ODE_SETTINGS_H

#include "integrator.h"

enum {
    MOST_ENTRANTS = 27, /* four ways to the Jacobian with six methods, and the peers */
    MOST_ERRORS = 8
};

typedef struct {
    const integrator *integrator;
    int method;
    char name[48];
} entrant;

typedef struct {
    entrant entrants[MOST_ENTRANTS];
    int entrant_count;
    double errors[MOST_ERRORS];
    int error_count;
    double tolerance; /* zero for the ladder */
    int runs;
    bool short_ladder, stop_time, csv;
    const char *cache_folder;
    char **problems; /* ends with NULL */
} ode_settings;

/* Prints the fault and the usage if it fails. Missing peers are reported, and left out. */
bool settings_parse(int argc, char **argv, ode_settings *settings);

#endif
