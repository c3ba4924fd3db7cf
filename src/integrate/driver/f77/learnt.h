/* What the steps have shown, in the room that RWORK has to spare: the choice of method and the step
 * control's memory, then the depths of components below their atol, J's pattern and its values, as
 * far as they fit. It is a cache with a checksum. Any release may discard it. */
#ifndef PHIMIX_INTEGRATE_DRIVER_F77_LEARNT_H
#define PHIMIX_INTEGRATE_DRIVER_F77_LEARNT_H

#include "integrate/driver/driver.h"

/* Returns the doubles that it has taken. */
int64_t phimix_save_learnt(phimix_ode *ode, double *room, int64_t length);

/* Into an integrator that has just been started. Returns them likewise, or 0 if they are not sound.
 */
int64_t phimix_load_learnt(phimix_ode *ode, double *room, int64_t length);

#endif
