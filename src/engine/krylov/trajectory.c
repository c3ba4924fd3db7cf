#include "engine/krylov/trajectory.h"

#include <string.h>

#include "arnoldi/propagator.h"
#include "base/cost.h"
#include "base/noise.h"
#include "base/small.h"

enum {
    ROWS = 2 * PHIMIX_PANELS + 1, /* of y and of the areas */
    OTHERS = 2 * (PHIMIX_PANELS + 1) + 2
};

/* Of the solution in one step, from which an error may have decayed far less. */
static const double notable_decay = 1e-2;

void phimix_trajectory_lay_out(phimix_trajectory *path, int capacity, bool shared,
                               phimix_arena *arena)
{
    path->stride = (int)phimix_round_up(capacity, 8);
    path->y = phimix_arena_take(arena, (int64_t)(PHIMIX_PANELS + 3) * path->stride, sizeof(double));
    path->area = phimix_arena_take(arena, (int64_t)PHIMIX_PANELS * path->stride, sizeof(double));
    path->work = phimix_arena_take(arena, phimix_propagator_workspace(capacity), sizeof(double));
    path->parcel = phimix_arena_take(arena, shared ? ROWS * capacity + OTHERS : 0, sizeof(double));
}

static bool in_range(double norm)
{
    return norm > 1e-100 && norm < 1e100;
}

static void trace_solution(phimix_trajectory *path, phimix_propagator *step, int order)
{
    memset(path->y, 0, (size_t)order * sizeof *path->y);
    path->y[0] = path->norm[0] = 1;
    for (path->panels = 0; path->panels < PHIMIX_PANELS; path->panels++) {
        const int i = path->panels;
        double *const next = phimix_trajectory_at(path, i + 1);
        phimix_propagate(step, phimix_trajectory_at(path, i), next,
                         phimix_trajectory_area(path, i));
        path->norm[i + 1] = phimix_norm(order, next);
        if (!in_range(path->norm[i + 1]))
            break;
    }
}

/* An entry that oscillates within a panel integrates to little, yet can drive an error in
 * resonance. Its values at the ends then give its size; for a monotone entry they change nothing.
 */
static void take_magnitudes(phimix_trajectory *path, int size, int width)
{
    const double panel = path->span / PHIMIX_PANELS;
    for (int i = 0; i < path->panels; i++) {
        const double *const from = phimix_trajectory_at(path, i), *const to = from + path->stride;
        double *const area = phimix_trajectory_area(path, i);
        for (int j = 0; j < size; j++) {
            const double ends =
                phimix_smaller(phimix_magnitude(from, width, j), phimix_magnitude(to, width, j));
            area[j] = phimix_larger(panel * ends, phimix_magnitude(area, width, j));
        }
    }
}

static double *start_probe(const phimix_trajectory *path, int order)
{
    double *const z = phimix_spare_row(path, 0);
    for (int j = 0; j < order; j++)
        z[j] = copysign(1 / sqrt(order), phimix_noise(j));
    return z;
}

static void trace_probe(phimix_trajectory *path, phimix_propagator *step, int order)
{
    double *const z[2] = {start_probe(path, order), phimix_spare_row(path, 1)};
    path->probe[0] = 1;
    for (int i = 0; i < path->panels; i++) {
        path->probe[i + 1] = path->probe[i];
        if (!in_range(path->probe[i]))
            continue;
        phimix_propagate(step, z[i % 2], z[(i + 1) % 2], NULL);
        const double norm = phimix_norm(order, z[(i + 1) % 2]);
        path->probe[i + 1] = isnan(norm) ? INFINITY : norm;
    }
}

static void trace_here(phimix_trajectory *path, const phimix_arnoldi *k, double span, bool probe)
{
    phimix_propagator step;
    phimix_propagator_start(&step, k, span / PHIMIX_PANELS, (probe ? 2 : 1) * PHIMIX_PANELS,
                            path->work);
    trace_solution(path, &step, step.order);
    take_magnitudes(path, k->size, k->system->team.width);
    memset(path->probe, 0, sizeof path->probe);
    if (probe || (phimix_operator_symmetry(k->system->a) == PHIMIX_SYMMETRY_GENERAL &&
                  path->norm[path->panels] < notable_decay))
        trace_probe(path, &step, step.order);
    path->cost = step.cost;
    k->system->counts->squarings += step.squarings;
}

/* Returns where the parcel goes on. */
static double *move(double *parcel, double *x, int count, bool packing)
{
    memcpy(packing ? parcel : x, packing ? x : parcel, (size_t)count * sizeof *x);
    return parcel + count;
}

/* Moves the rows of `panels` panels, and what goes with them, into or out of the parcel. */
static void move_all(phimix_trajectory *path, const phimix_arnoldi *k, bool packing)
{
    double *next = path->parcel, panels = path->panels;
    next = move(next, &panels, 1, packing);
    path->panels = (int)panels;
    next = move(next, &path->cost, 1, packing);
    next = move(next, path->norm, path->panels + 1, packing);
    next = move(next, path->probe, path->panels + 1, packing);
    for (int i = 0; i <= path->panels; i++)
        next = move(next, phimix_trajectory_at(path, i), k->size * k->system->team.width, packing);
    for (int i = 0; i < path->panels; i++)
        next = move(next, phimix_trajectory_area(path, i), k->size, packing);
}

void phimix_trace(phimix_trajectory *path, const phimix_arnoldi *k, double span, bool probe)
{
    phimix_group *const group = k->system->team.group;
    path->span = span;
    k->system->counts->checks++;
    k->system->counts->iteration_cycles += phimix_krylov_check_cost(
        k->size * k->system->team.width, k->length, k->system->size * span);
    if (phimix_group_leads(group))
        trace_here(path, k, span, probe);
    if (!group || group->breakdown)
        return;
    const int count =
        OTHERS + k->size * ((PHIMIX_PANELS + 1) * k->system->team.width + PHIMIX_PANELS);
    memset(path->parcel, 0, (size_t)count * sizeof *path->parcel);
    if (phimix_group_leads(group))
        move_all(path, k, true);
    phimix_group_combine(group, path->parcel, count, 0);
    if (group->breakdown)
        trace_here(path, k, span, probe);
    else
        move_all(path, k, false);
}
