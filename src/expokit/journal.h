/* The statistics that Expokit's Krylov routines return in wsp and iwsp. */
#ifndef PHIMIX_EXPOKIT_JOURNAL_H
#define PHIMIX_EXPOKIT_JOURNAL_H

#include "expokit/calling.h"
#include "phi/solver.h"

/* Of the latest march from time 0. Times are fractions of t. */
typedef struct {
    int64_t steps;
    double reached, shortest, longest;
    double largest_error, error_sum;
    double largest_defect, defect_sum;
    int breakdown_size; /* or 0 */
    double breakdown_time;
    phimix_wide first_norm, largest_norm, norm;
} phimix_march_record;

typedef struct {
    bool markov;
    int64_t products;
    phimix_march_record march;
} phimix_journal;

/* A solver's `watch`, whose context is a journal. */
void phimix_journal_watch(const phimix_solver *solver, phimix_substep substep, void *journal);

/* Writes wsp(1:10), whose entries have `width` doubles, and iwsp(1:min(7, liwsp)). */
void phimix_journal_write(const phimix_journal *journal, const phimix_solver *solver, double t,
                          int64_t m, int width, double *wsp, integer *iwsp, int64_t liwsp);

#endif
