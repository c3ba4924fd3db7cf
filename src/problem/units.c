#include "problem/units.h"

#include "base/small.h"

/* Brings the data back to a norm of about 1. */
static void normalise(const phimix_system *system, phimix_scaled *x)
{
    const int64_t reals = system->a->n * system->team.width;
    const double own = phimix_norm(reals, x->data);
    const double largest = phimix_group_max(system->team.group, own);
    const double factor = largest > 0 ? phimix_power_below(phimix_larger(largest, 0x1p-1000)) : 1;
    for (int64_t i = 0; i < reals; i++)
        x->data[i] *= 1 / factor;
    x->scale = phimix_wide_times(x->scale, factor);
    x->norm = sqrt(phimix_group_sum(system->team.group, (own / factor) * (own / factor)));
}

void phimix_load(const phimix_system *system, const double *from, double largest, phimix_scaled *x)
{
    const int width = system->team.width;
    const bool renumbers = system->order && largest > 0;
    for (int64_t i = 0; renumbers && i < system->a->n; i++)
        for (int part = 0; part < width; part++)
            x->data[i * width + part] = from[(int64_t)system->order[i] * width + part];
    phimix_import(&system->team, system->a->n, renumbers ? x->data : from, largest, x);
    if (!system->unit)
        return;
    for (int64_t i = 0; i < system->a->n * width; i++)
        x->data[i] /= system->unit[i >> (width - 1)];
    normalise(system, x);
}

void phimix_weigh(const phimix_system *system, const double *factor, phimix_scaled *x)
{
    const int width = system->team.width;
    for (int64_t i = 0; i < system->a->n * width; i++)
        x->data[i] *= factor[phimix_users_index(system->order, i >> (width - 1))];
    normalise(system, x);
}

phimix_scaled phimix_in_users_units(const phimix_system *system, const phimix_scaled *x)
{
    const int width = system->team.width;
    if (!system->unit || x->norm == 0)
        return *x;
    phimix_scaled copy = {system->operand, x->scale, 0};
    for (int64_t i = 0; i < system->a->n * width; i++)
        copy.data[i] = x->data[i] * system->unit[i >> (width - 1)];
    normalise(system, &copy);
    return copy;
}

void phimix_unload(const phimix_system *system, const phimix_scaled *x, double *to)
{
    const int width = system->team.width;
    double *const own = system->operand;
    phimix_export(&system->team, system->a->n, x, system->order ? own : to);
    for (int64_t i = 0; system->order && i < system->a->n; i++)
        for (int part = 0; part < width; part++)
            to[(int64_t)system->order[i] * width + part] = own[i * width + part];
}
