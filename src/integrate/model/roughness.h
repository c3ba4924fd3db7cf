/* A Jacobian that is only rough, as when its pattern leaves entries out.
 *
 * The methods lose their order with it, and their estimates miss much of the loss. So it
 * is compared with differences of f now and then. If it is off by enough to matter, those
 * differences take its place in products, and it serves only to precondition. */
#ifndef PHIMIX_INTEGRATE_MODEL_ROUGHNESS_H
#define PHIMIX_INTEGRATE_MODEL_ROUGHNESS_H

#include "integrate/model/model.h"

/* For step `index` since the start, whose Jacobian has just been updated. */
phimix_status phimix_watch_jacobian(phimix_model *model, int64_t index);

#endif
