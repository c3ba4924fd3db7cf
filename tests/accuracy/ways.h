/* The ways in which a problem is solved, so that no engine hides another's faults. Test problems
 * are mostly too small for the automatic choice to take Krylov, or for that to leave double. */
#ifndef PHIMIX_TESTS_WAYS_H
#define PHIMIX_TESTS_WAYS_H

#include <phimix.h>
#include <stdbool.h>

typedef enum {
    AS_SHIPPED,
    KRYLOV,       /* which is in double, if the problem is small */
    KRYLOV_MIXED, /* with low precision forced on */
    KRYLOV_WARM,  /* the same, on the solver that has just done that */
    DENSE_ENGINE,
    RATIONAL_ENGINE,
    CHEBYSHEV_ENGINE,
    WAYS
} solver_way;

const char *way_name(solver_way way);

/* Sets a solver up for each way in turn, and tells whether that way would show anything new: after
 * the earlier ones have run on a problem of this order. The seed picks an instruction set. The
 * counts start from 0. */
bool take_way(phimix_solver *solver, solver_way way, int64_t n, uint64_t seed);

/* What one way has made of many random problems. */
typedef struct {
    long solved, excused, wrong, refused;
    int64_t products, on_device, solves;
    double shares_below_double; /* the sum over the problems */
    double worst;
    uint64_t worst_seed;
} tally;

/* Adds the solver's latest call, whose error was `ratio` times the tolerance. PHIMIX_OK must be
 * within twice that, or else admit to a rounding level that covers its error and is
 * within 10 times the tolerance or 1e-10. Only a problem that
 * amplifies rounding may be refused, and only as a miss. */
void tally_add(tally *total, const phimix_solver *solver, phimix_status status, double ratio,
               double amplification, uint64_t seed, const char *what);

/* Prints the tally of each way, and asserts that none has a fault. */
void tally_check(const tally *total);

#endif
