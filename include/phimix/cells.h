/* Many independent systems u' = f(cell, t, u) of n unknowns each, as in operator splitting.
 *
 * Each cell has its own steps and error control. So, given the pattern and a routine that treats
 * lanes alike, its result does not depend on its neighbours or on the thread count. */
#ifndef PHIMIX_CELLS_H
#define PHIMIX_CELLS_H

#include <stdint.h>

#include "status.h"

typedef struct phimix_cells phimix_cells;

/* For `lanes` cells at once. Lane l is cell[l], counted from 0, at time t[l], with unknown i in
 * u[i * lanes + l]: in Fortran, u(lanes, n). Every lane holds a valid cell and state, but a cell
 * may fill several. `lanes` is at most 64, and constant for a handle. NaN in a lane retries that
 * lane's step. A nonzero return stops the call: unfinished cells keep their state at t0, and get
 * PHIMIX_ERROR_CALLBACK. With threads it is called from several at once. */
typedef int (*phimix_lanes_fn)(int lanes, const int64_t *cell, const double *t, const double *u,
                               double *f, void *context);

/* For one cell, so that an existing routine serves. A positive return retries the step, and a
 * negative one fails that cell alone. */
typedef int (*phimix_cell_fn)(int64_t cell, double t, const double *u, double *f, void *context);

PHIMIX_API phimix_status phimix_cells_create(int64_t n, phimix_cell_fn rhs, void *context,
                                             phimix_cells **cells);
PHIMIX_API phimix_status phimix_cells_create_lanes(int64_t n, phimix_lanes_fn rhs, void *context,
                                                   phimix_cells **cells);
PHIMIX_API void phimix_cells_destroy(phimix_cells *cells);

/* Optional: without it a pattern is found, checked for every cell, and grown where needed.
 * `jacobian` may be NULL, for differences. It fills the values in the pattern's order as `rhs`
 * fills f, so the two are of one kind. */
PHIMIX_API phimix_status phimix_cells_set_jacobian_csr(phimix_cells *cells,
                                                       const int64_t *row_start,
                                                       const int64_t *column, int base,
                                                       phimix_cell_fn jacobian);
PHIMIX_API phimix_status phimix_cells_set_jacobian_csr_lanes(phimix_cells *cells,
                                                             const int64_t *row_start,
                                                             const int64_t *column, int base,
                                                             phimix_lanes_fn jacobian);

/* Each as for phimix_ode, and the last as for a solver. The step limit holds for each cell, and the
 * counts are totals. */
PHIMIX_API phimix_status phimix_cells_set_tolerance(phimix_cells *cells, double rtol, double atol);
PHIMIX_API phimix_status phimix_cells_set_tolerances(phimix_cells *cells, double rtol,
                                                     const double *atol);
PHIMIX_API phimix_status phimix_cells_set_nonnegative(phimix_cells *cells, const int *flag);
PHIMIX_API phimix_status phimix_cells_set_step_limit(phimix_cells *cells, int64_t steps);
PHIMIX_API int64_t phimix_cells_count(const phimix_cells *cells, phimix_counter counter);
PHIMIX_API phimix_status phimix_cells_set_autonomous(phimix_cells *cells, int autonomous);
PHIMIX_API phimix_status phimix_cells_set_threads(phimix_cells *cells, int threads);

/* Takes u(:, k) from t0 to t1, never past it, for k below `count`. `step` may be NULL; otherwise it
 * has each cell's first step, 0 for a guess, and gets one for the next call. `status` has room for
 * `count` and may be NULL. A cell that fails keeps its state at t0, and stops no other. The call
 * returns the status of the lowest-numbered cell that failed, and its message says which. */
PHIMIX_API phimix_status phimix_cells_advance(phimix_cells *cells, double t0, double t1,
                                              int64_t count, double *u, int64_t ldu, double *step,
                                              phimix_status *status);

#endif
