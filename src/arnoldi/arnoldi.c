#include "arnoldi/arnoldi.h"

#include <string.h>

#include "base/cost.h"
#include "base/error.h"
#include "base/small.h"

static double *take_scalars(const phimix_arnoldi *k, phimix_arena *arena, int64_t count)
{
    return phimix_arena_take(arena, count * k->system->team.width, sizeof(double));
}

void phimix_arnoldi_lay_out(phimix_arnoldi *k, phimix_problem *problem, int capacity,
                            phimix_arena *arena, phimix_vector_room *room)
{
    const phimix_team *const team = &problem->system.team;
    const int64_t m = capacity, p = problem->system.p;
    *k = (phimix_arnoldi){.problem = problem, .system = &problem->system, .capacity = capacity};
    k->vector = phimix_arena_take(arena, m, sizeof *k->vector);
    k->column = phimix_arena_take(arena, m, sizeof *k->column);
    k->pending.tail = take_scalars(k, arena, p);
    k->tail = take_scalars(k, arena, m * p);
    k->sums = phimix_arena_take(arena, phimix_most_sums(team, m), sizeof(double));
    k->work = phimix_arena_take(arena, phimix_most_sums(team, m), sizeof(double));
    k->hessenberg = take_scalars(k, arena, m * (m + 1));
    k->gram = take_scalars(k, arena, m * m);
    k->head_gram = take_scalars(k, arena, m * m);
    k->pool = phimix_take_vectors(room, phimix_vector_extent(team) * team->width,
                                  m * phimix_format_size(problem->schedule.formats[0].vector));
}

void phimix_arnoldi_rewind(phimix_arnoldi *k, int size)
{
    const phimix_state *const state = &k->problem->state;
    k->size = size;
    k->exhausted = false;
    k->stale = size > 0;
    if (size > 0)
        return;
    k->pending.from = (phimix_vector){state->head.data, PHIMIX_DOUBLE};
    k->pending.scale = state->head_scale;
    k->pending.rest = state->head_scale * state->head.norm;
    k->pending.bulk = k->pending.rest;
    memcpy(k->pending.tail, state->tail,
           (size_t)k->system->p * k->system->team.width * sizeof *k->tail);
}

phimix_status phimix_arnoldi_extend(phimix_arnoldi *k, const phimix_schedule *schedule)
{
    const phimix_formats formats = schedule->formats[phimix_level_of(schedule, k->size)];
    PHIMIX_TRY(phimix_spend_products(k->problem, 1 + k->stale));
    const double length = phimix_smaller(k->length, k->size);
    k->system->counts->iteration_cycles +=
        phimix_iteration_cost(k->system, length) * phimix_format_cost(formats.vector) +
        phimix_projection_cost(length);
    phimix_status (*const iterate)(phimix_arnoldi *, int, const phimix_formats *) =
        k->system->team.width == 1 ? phimix_arnoldi_iterate : phimix_arnoldi_iterate_z;
    if (k->stale)
        PHIMIX_TRY(iterate(k, k->size - 1, NULL));
    return k->exhausted ? PHIMIX_OK : iterate(k, k->size++, &formats);
}

int phimix_arnoldi_coefficients(const phimix_arnoldi *k, const double *y, double negligible,
                                double *c, phimix_wide *scale)
{
    const int width = k->system->team.width;
    int terms = k->size;
    while (terms > 1 &&
           (negligible -= phimix_magnitude(y, width, terms - 1) * k->column[terms - 1].head) > 0)
        terms--;
    double size = 0;
    for (int i = 0; i < k->size; i++)
        size = fmax(size, phimix_magnitude(y, width, i) * k->column[i].head);
    size = size > 0 ? phimix_power_below(size) : 1;
    for (int i = 0; i < k->size * width; i++)
        c[i] = y[i] * k->column[i / width].scale / size;
    *scale = phimix_widen(size, 0);
    return terms;
}

phimix_scaled phimix_arnoldi_combine(phimix_arnoldi *k, const double *y, double negligible)
{
    phimix_scaled head = {.data = k->system->z[PHIMIX_DOUBLE]};
    const int terms = phimix_arnoldi_coefficients(k, y, negligible, k->work, &head.scale);
    head.norm = phimix_combine(&k->system->team, terms, k->work, k->vector, head.data);
    k->stale = true;
    return head;
}
