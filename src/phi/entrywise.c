#include "phi/entrywise.h"

#include "base/complex_number.h"

phimix_wide phimix_smallest_entry(const phimix_system *system, const phimix_scaled *x)
{
    double smallest = x->norm;
    for (int64_t i = 0; i < system->a->n; i++)
        smallest =
            phimix_smaller(smallest, phimix_modulus(phimix_entry(x->data, system->team.width, i)));
    return phimix_wide_times(x->scale, -phimix_group_max(system->team.group, -smallest));
}

static bool has_negative(int64_t count, int width, const double *x)
{
    for (int64_t i = 0; x && i < count; i++)
        if (x[i * width] < 0 || (width == 2 && x[2 * i + 1] != 0))
            return true;
    return false;
}

bool phimix_stays_nonnegative(const phimix_request *r)
{
    if (!r->a->matrix || r->a->mass.m || !phimix_is_metzler(r->a->matrix))
        return false;
    bool negative = has_negative(r->times, 1 + r->complex_times, r->t);
    for (int k = 0; k <= r->p; k++)
        negative |= has_negative(r->a->n, phimix_width_of(r), r->b[k]);
    return phimix_group_max(r->a->group, negative) == 0;
}
