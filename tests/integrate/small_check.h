#ifndef PHIMIX_TESTS_SMALL_CHECK_H
#define PHIMIX_TESTS_SMALL_CHECK_H

#include "accuracy/harness.h"
#include "integrate/small.h"
#include "support/test.h"

/* Asserts that one component ends within `bound` of `exact`, from f alone and with a Jacobian, and
 * where cells can take the problem, also as one of those. */
void small_check(small_problem p, int component, double exact, double bound);

#endif
