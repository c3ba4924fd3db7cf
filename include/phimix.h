/* phimix: exp(tA)v, sums of phi functions and exponential integrators, in mixed precision.
 *
 * Throughout: matrices are column-major, sizes are int64_t, and nothing prints
 * or exits. A failed constructor sets its handle to NULL, and every destroy
 * function accepts NULL. A handle is used by one thread at a time, except that
 * several solvers may apply one operator at once (its callback must then be
 * re-entrant). Callbacks must not throw.
 */
#ifndef PHIMIX_H
#define PHIMIX_H

#include "phimix/cells.h"
#include "phimix/device.h"
#include "phimix/distributed.h"
#include "phimix/functions.h"
#include "phimix/ode.h"
#include "phimix/operator.h"
#include "phimix/solver.h"
#include "phimix/status.h"
#include "phimix/vectors.h"
#include "phimix/version.h"

#endif
