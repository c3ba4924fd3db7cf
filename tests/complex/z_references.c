#include "complex/z_references.h"

#include <math.h>

#include "support/test.h"

#define TABLE_ACCURACY 2e-13

void z_check_reference(z_case *c, z_reference row)
{
    const double tolerances[] = {1e-4, 1e-8, 1e-12};
    z_ask_oracle(c);
    for (int i = 0; i < LENGTH(tolerances); i++)
        for (z_form form = Z_STORED; form <= Z_DECLARED_SKEW; form++) {
            const double bound = (tolerances[i] + TABLE_ACCURACY) * row.norm;
            z_trial run = z_trial_of(c, form, tolerances[i], PHIMIX_PRECISION_AUTO);
            z_solve_within(&run, tolerances[i]);
            ASSERT_AT_MOST(cabs(run.w[0] - row.first), bound);
            ASSERT_AT_MOST(cabs(run.w[c->n - 1] - row.last), bound);
            ASSERT_AT_MOST(fabs(z_norm(c->n, run.w) - row.norm), bound);
            z_trial_free(&run);
        }
    z_case_free(c);
}
