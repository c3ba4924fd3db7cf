/* What is known of single entries, beside what an engine tells. All of it is collective. */
#ifndef PHIMIX_PHI_ENTRYWISE_H
#define PHIMIX_PHI_ENTRYWISE_H

#include "phi/request.h"

/* An error in norm bounds that in each entry, so an engine that knows no other has to go by this.
 */
phimix_wide phimix_smallest_entry(const phimix_system *system, const phimix_scaled *x);

/* Whether the exact results can have no negative entry. `b` has the request's vectors, fetched. */
bool phimix_stays_nonnegative(const phimix_request *r, const phimix_system *system,
                              const double *const *b);

#endif
