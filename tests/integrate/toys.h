/* Problems of one or two unknowns with closed-form solutions, from t = 0.
 *
 *   chain       u' = [[-0.1, 0], [0.1, -2.5]] u from (1, 0)
 *   oscillator  u = (sin t, cos t)
 *   ball        height and velocity: u = (1 - t^2, -2 t)
 *   growth      u' = 1000 u from 1
 *   decay       u' = -200 u from 1
 *   rest_and_decay   u = (1, exp(-50 t))
 *   square      u' = u^2 from 1
 *   tangent     u' = 1 + u^2 from 1
 *   steady      u' = 1 - u^2 from 1
 *   enzyme      u' = -u / (0.01 + u) from 1, so that u + 0.01 ln u = 1 - t
 */
#ifndef PHIMIX_TESTS_TOYS_H
#define PHIMIX_TESTS_TOYS_H

#include "support/odes.h"

/* The context of the routines of `base`. */
typedef struct {
    ode_problem base;
    const struct toy_terms *terms;
} toy;

/* False for an unknown name. ode_problem_free releases `base`. */
bool toy_make(const char *name, toy *out);

#endif
