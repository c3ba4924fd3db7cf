/* Many cells of one problem, through either kind of routine. */
#ifndef PHIMIX_TESTS_MANY_CELLS_H
#define PHIMIX_TESTS_MANY_CELLS_H

#include <phimix.h>
#include <stdatomic.h>
#include <stdbool.h>

enum {
    MANY_MOST = 24, /* unknowns */
    MANY_CELLS = 101
};

/* With the cell's own constant. It returns as a routine by cell does. */
typedef int many_fn(double k, double t, const double *u, double *f);

typedef struct {
    int n;
    many_fn *f, *jacobian; /* the second fills a full matrix by rows, or is NULL */
    double t0, t1;
    double rtol, atol; /* the defaults if rtol is 0 */
    bool by_lanes, has_pattern, autonomous, nonnegative;
    int threads;

    int count;
    double k[MANY_CELLS], u[MANY_CELLS][MANY_MOST];
    double *step;
    phimix_status status[MANY_CELLS];

    /* Calls with a cell, time or state that no routine should see. */
    atomic_int invalid_calls;
    int64_t attempts; /* of the latest run */
} many_cells;

/* With a full pattern, if it has one or a Jacobian. */
phimix_cells *many_open(many_cells *b);
phimix_status many_advance(many_cells *b, phimix_cells *cells);

/* Both, on a handle that it then destroys. */
phimix_status many_run(many_cells *b);

/* Robertson's reactions, with the first rate times k. */
many_fn robertson_cell, robertson_cell_jacobian;

/* Cells that all differ. */
void many_of_robertson(many_cells *b, int count);

#endif
