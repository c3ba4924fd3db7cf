/* Many cells of one problem, through either kind of routine. */
#ifndef PHIMIX_TESTS_BATCH_H
#define PHIMIX_TESTS_BATCH_H

#include <phimix.h>
#include <stdatomic.h>
#include <stdbool.h>

enum {
    BATCH_MOST = 24, /* unknowns */
    BATCH_CELLS = 101
};

/* With the cell's own constant. It returns as a routine by cell does. */
typedef int batch_fn(double k, double t, const double *u, double *f);

typedef struct {
    int n;
    batch_fn *f, *jacobian; /* the second fills a full matrix by rows, or is NULL */
    double t0, t1;
    double rtol, atol; /* the defaults if rtol is 0 */
    bool by_lanes, has_pattern, autonomous, nonnegative;
    int threads;

    int count;
    double k[BATCH_CELLS], u[BATCH_CELLS][BATCH_MOST];
    double *step;
    phimix_status status[BATCH_CELLS];

    /* Calls with a cell, time or state that no routine should see. */
    atomic_int invalid_calls;
    int64_t attempts; /* of the latest run */
} batch;

/* With a full pattern, if it has one or a Jacobian. */
phimix_cells *batch_open(batch *b);
phimix_status batch_advance(batch *b, phimix_cells *cells);

/* Both, on a handle that it then destroys. */
phimix_status batch_run(batch *b);

/* Robertson's reactions, with the first rate times k. */
batch_fn robertson_cell, robertson_cell_jacobian;

/* Cells that all differ. */
void batch_of_robertson(batch *b, int count);

#endif
