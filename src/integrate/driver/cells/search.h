/* Finding the pattern of a cell's Jacobian from f, with a column in each lane. */
#ifndef PHIMIX_INTEGRATE_DRIVER_CELLS_SEARCH_H
#define PHIMIX_INTEGRATE_DRIVER_CELLS_SEARCH_H

#include "integrate/driver/cells/crew.h"

/* Adds to the crew's pattern what the cell in this lane shows near its base, and tells whether that
 * is anything new. */
phimix_status phimix_search_lane(phimix_crew *crew, int lane, bool *has_grown);

#endif
