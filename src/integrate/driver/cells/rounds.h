/* Taking cells through a crew's lanes, each with its own step control. */
#ifndef PHIMIX_INTEGRATE_DRIVER_CELLS_ROUNDS_H
#define PHIMIX_INTEGRATE_DRIVER_CELLS_ROUNDS_H

#include "integrate/driver/cells/crew.h"

/* Both are called in the library's floating-point mode, with the crew's job set. */

/* Gives the crew the pattern of a few cells from all over the job, if any can be started. */
phimix_status phimix_sample_pattern(phimix_crew *crew);

/* Takes the job's cells until there are none, or it is stopped. Only those that it finishes get a
 * status. */
void phimix_work_on_cells(phimix_crew *crew);

#endif
