/* A cell on the single integrator. That is made afresh, so it has learnt nothing from other cells.
 */
#ifndef PHIMIX_INTEGRATE_DRIVER_CELLS_ALONE_H
#define PHIMIX_INTEGRATE_DRIVER_CELLS_ALONE_H

#include "integrate/driver/cells/crew.h"

/* From t0, and from the library's floating-point mode. Adds to the counts, and stores the result
 * and the next step if it succeeds. */
phimix_status phimix_advance_alone(const phimix_cells *cells, phimix_cell_job *job, int64_t cell,
                                   int64_t *count);

#endif
