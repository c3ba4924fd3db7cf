/* The statistics that Expokit's Krylov routines return in wsp and iwsp. */
#ifndef PHIMIX_EXPOKIT_STATISTICS_H
#define PHIMIX_EXPOKIT_STATISTICS_H

#include "expokit/calling.h"
#include "phi/request.h"

/* Of the latest run from time 0. Times are fractions of t. */
typedef struct {
    int64_t steps;
    double reached, shortest, longest;
    double largest_error, error_sum;
    double largest_defect, defect_sum;
    int breakdown_size; /* or 0 */
    double breakdown_time;
    phimix_wide first_norm, largest_norm, norm;
} phimix_run_statistics;

typedef struct {
    int64_t states;   /* of a Markov chain, or 0 */
    int64_t products; /* by matvec */
    phimix_run_statistics run;
} phimix_statistics;

/* A request's observer, whose context is the statistics. */
void phimix_add_substep(const phimix_substep *substep, void *statistics);

/* Writes wsp(1:10), whose entries have `width` doubles, and iwsp(1:min(7, liwsp)). */
void phimix_write_statistics(const phimix_statistics *statistics, const phimix_counts *counts,
                             double t, int64_t m, int width, double *wsp, integer *iwsp,
                             int64_t liwsp);

#endif
