#include "integrate/small_check.h"

#include <math.h>
#include <stdio.h>

void small_check(small_problem p, int component, double exact, double bound)
{
    for (int way = 0; way < (p.mass || p.has_root ? 2 : 4); way++) {
        const bool with_jacobian = way % 2, as_cell = way / 2;
        const small_result r = (as_cell ? small_solve_as_cell : small_solve)(&p, with_jacobian);
        const double error = fabs(r.u[component] - exact);
        if (r.status != PHIMIX_OK || !(error <= bound))
            printf("\n    failed with Jacobian %d, as a cell %d: %.9g at t = %.9g; %s",
                   with_jacobian, as_cell, r.u[component], r.t,
                   r.status ? phimix_last_error() : "OK");
        CU_ASSERT_EQUAL(r.status, PHIMIX_OK);
        ASSERT_AT_MOST(error, bound);
    }
}
