#include "phi/entrywise.h"

phimix_wide phimix_smallest_entry(const phimix_system *system, const phimix_scaled *x)
{
    const double own =
        phimix_measure(&system->team, PHIMIX_PASS_MINUS_MODULUS, system->a->n, x->data);
    return phimix_wide_times(x->scale, -phimix_group_max(system->team.group, fmax(own, -x->norm)));
}

bool phimix_stays_nonnegative(const phimix_request *r, const phimix_system *system,
                              const double *const *b)
{
    if (!r->a->matrix || r->a->mass.m || !phimix_is_metzler(r->a->matrix))
        return false;
    const phimix_team of_times = {.width = 1 + r->complex_times};
    bool negative = phimix_measure(&of_times, PHIMIX_PASS_MINUS_LEAST, r->times, r->t) > 0;
    for (int k = 0; k <= system->p && !negative; k++)
        negative =
            b[k] && phimix_measure(&system->team, PHIMIX_PASS_MINUS_LEAST, r->a->n, b[k]) > 0;
    return phimix_group_max(r->a->group, negative) == 0;
}
