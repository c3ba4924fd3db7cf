#include "integrate/small_check.h"

#include <math.h>
#include <stdio.h>

void small_check(small_problem p, int component, double exact, double bound)
{
    for (int with_jacobian = 0; with_jacobian < 2; with_jacobian++) {
        const small_result r = small_solve(&p, with_jacobian);
        const double error = fabs(r.u[component] - exact);
        if (r.status != PHIMIX_OK || !(error <= bound))
            printf("\n    failed with Jacobian %d: %.9g at t = %.9g; %s", with_jacobian,
                   r.u[component], r.t, r.status ? phimix_last_error() : "OK");
        CU_ASSERT_EQUAL(r.status, PHIMIX_OK);
        ASSERT_AT_MOST(error, bound);
    }
}
