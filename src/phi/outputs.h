/* Ordering the outputs of a call into runs that one course can serve. */
#ifndef PHIMIX_PHI_OUTPUTS_H
#define PHIMIX_PHI_OUTPUTS_H

#include "krylov/workspace.h"

/* For the time re + i im. */
phimix_output phimix_output_at(double re, double im, double *w);

/* By direction from 0, and then by magnitude. Directions that differ only by rounding become one.
 */
void phimix_sort_outputs(phimix_output *output, int64_t count);

/* How many sorted outputs one course can serve: they lie in one direction, and the power t^p of the
 * first does not vanish beside that of the last. */
int64_t phimix_course_length(const phimix_output *output, int64_t count, int p);

#endif
