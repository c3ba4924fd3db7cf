#include "krylov/arnoldi.h"

#include <string.h>

#include "base/error.h"
#include "base/small.h"

void phimix_arnoldi_rewind(phimix_arnoldi *k, int size)
{
    k->size = size;
    k->exhausted = false;
    k->stale = size > 0;
    if (size > 0)
        return;
    k->pending.from = (phimix_vector){k->state.data, PHIMIX_DOUBLE};
    k->pending.scale = k->start_scale;
    k->pending.rest = k->start_scale * k->state.norm;
    k->pending.bulk = k->pending.rest;
    memcpy(k->pending.tail, k->start_tail,
           (size_t)k->system.p * k->system.team.width * sizeof *k->tail);
}

phimix_status phimix_arnoldi_extend(phimix_arnoldi *k, phimix_formats formats)
{
    phimix_status (*const iterate)(phimix_arnoldi *, int, const phimix_formats *) =
        k->system.team.width == 1 ? phimix_arnoldi_iterate : phimix_arnoldi_iterate_z;
    if (k->stale)
        PHIMIX_TRY(iterate(k, k->size - 1, NULL));
    return k->exhausted ? PHIMIX_OK : iterate(k, k->size++, &formats);
}

phimix_scaled phimix_arnoldi_combine(phimix_arnoldi *k, const double *y, double negligible)
{
    const int width = k->system.team.width;
    int terms = k->size;
    while (terms > 1 &&
           (negligible -= phimix_magnitude(y, width, terms - 1) * k->column[terms - 1].head) > 0)
        terms--;
    double size = 0;
    for (int i = 0; i < k->size; i++)
        size = fmax(size, phimix_magnitude(y, width, i) * k->column[i].head);
    size = size > 0 ? phimix_power_below(size) : 1;
    for (int i = 0; i < k->size * width; i++)
        k->work[i] = y[i] * k->column[i / width].scale / size;
    phimix_scaled head = {.data = k->system.z[PHIMIX_DOUBLE], .scale = phimix_widen(size, 0)};
    head.norm = phimix_combine(&k->system.team, terms, k->work, k->vector, head.data);
    k->stale = true;
    return head;
}

void phimix_arnoldi_advance(phimix_arnoldi *k, phimix_scaled state)
{
    k->system.z[PHIMIX_DOUBLE] = k->state.data;
    k->state = state;
}
