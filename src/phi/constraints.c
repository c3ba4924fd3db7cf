#include "phi/constraints.h"

static int direction_of(const phimix_request *r)
{
    bool forward = false, backward = false;
    for (int64_t i = 0; i < r->times; i++) {
        forward |= r->t[i * (1 + r->complex_times)] > 0;
        backward |= r->t[i * (1 + r->complex_times)] < 0;
    }
    return forward - backward;
}

static phimix_status constrain(phimix_constraints *constraints, phimix_request *r, const double **b)
{
    const int width = phimix_width_of(r);
    const double *vectors = NULL;
    for (int k = 0; k <= r->p; k++)
        if (r->b[k])
            PHIMIX_TRY(phimix_check_column(r, k));
    PHIMIX_TRY(phimix_regularise(constraints, r->a, direction_of(r)));
    PHIMIX_TRY(phimix_constrain_vectors(constraints, width, r->p, r->b, &vectors));
    for (int k = 0; k <= r->p; k++)
        b[k] = vectors + k * r->a->n * width;
    r->a = constraints->a;
    r->b = b;
    r->ldb = r->a->n;
    return PHIMIX_OK;
}

phimix_status phimix_constrain_request(phimix_workspace *space, phimix_request *r, const double **b)
{
    if (r->stream)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT,
                           "the mass matrix is singular, which needs arrays on the host");
    if (!space->constraints)
        space->constraints = phimix_allocate_zeroed(1, sizeof *space->constraints);
    if (!space->constraints)
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for the constraints of a mass matrix");
    const phimix_float_mode caller = phimix_float_mode_enter();
    const phimix_status status = constrain(space->constraints, r, b);
    phimix_float_mode_restore(caller);
    return status;
}
