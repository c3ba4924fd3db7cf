/* The pattern of the Jacobian, where the user has given f alone.
 *
 * Differences of f stand for products in the search of recovery/search.h. With the pattern, J comes
 * from coloured differences and can be factorised. An entry that was too faint, or appears later,
 * makes that J rough, and the search is then repeated. */
#ifndef PHIMIX_INTEGRATE_MODEL_DISCOVERY_H
#define PHIMIX_INTEGRATE_MODEL_DISCOVERY_H

#include "integrate/model/model.h"

/* For an adaptive step that may factorise, and whose Jacobian is about to be updated. */
phimix_status phimix_discover_pattern(phimix_model *model);

#endif
