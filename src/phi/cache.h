/* The solvers that each thread keeps for the Expokit and Fortran 77 calls, which have no handle. */
#ifndef PHIMIX_PHI_CACHE_H
#define PHIMIX_PHI_CACHE_H

#include <stdbool.h>

#include "base/backend.h"
#include "phimix/operator.h"
#include "phimix/solver.h"

typedef void (*phimix_routine)(void);

/* Each of these lends a solver, whose counts are 0 and whose tolerance is still to be set. No other
 * call gets it before it is given back, nor one from inside a routine. */
phimix_status phimix_borrow_for_routine(phimix_routine routine, int64_t n, int width,
                                        phimix_solver **solver) PHIMIX_BACKEND(borrow_for_routine);

/* And the operator of compressed rows from 1, with indices of 4 or 8 bytes. */
phimix_status phimix_borrow_for_rows(int64_t n, const void *row_start, const void *column,
                                     int index_bytes, const double *value, int width,
                                     phimix_solver **solver, const phimix_operator **a)
    PHIMIX_BACKEND(borrow_for_rows);

/* Accepts NULL. */
void phimix_give_back(phimix_solver *solver) PHIMIX_BACKEND(give_back);

/* Each thread also keeps a few small objects that are out of use, so that a call need not allocate.
 * The first gives one up, or NULL. The second takes one over. */
void *phimix_take_kept(uint64_t key);
void phimix_keep_for_thread(uint64_t key, void *object, void (*release)(void *object));

/* Whether the calling thread may keep anything from one call to the next. */
bool phimix_thread_caches(void) PHIMIX_BACKEND(thread_caches);

#endif
