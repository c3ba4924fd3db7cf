/* The pattern of the Jacobian, where the user has given f alone.
 *
 * It takes a call of f for each unknown, so it is sought only once the steps
 * have cost more than that. With it, J comes from coloured differences and can be factorised.
 * An entry that appears later makes that J rough, and the pattern is then found again. */
#ifndef PHIMIX_INTEGRATE_MODEL_DISCOVERY_H
#define PHIMIX_INTEGRATE_MODEL_DISCOVERY_H

#include "integrate/model/model.h"

/* For an adaptive step that may factorise, and whose Jacobian is about to be updated. */
phimix_status phimix_discover_pattern(phimix_model *model);

#endif
