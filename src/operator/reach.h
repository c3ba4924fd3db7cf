/* How far the rows of a pattern read, which the sweep and the wavefront go by. */
#ifndef PHIMIX_OPERATOR_REACH_H
#define PHIMIX_OPERATOR_REACH_H

#include "operator/pattern.h"

/* Sets the reach, the lag, the band, the wave and the depth from the entries. */
void phimix_find_reach(phimix_pattern *pattern);

#endif
