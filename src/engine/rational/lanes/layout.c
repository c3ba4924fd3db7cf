#include "engine/rational/lanes/layout.h"

#include <string.h>

#include "operator/entries.h"

PHIMIX_BY_ISA(phimix_lane_kernels, lane_kernels);

const phimix_lane_kernels *phimix_lane_kernels_for(phimix_isa isa)
{
    return lane_kernels[isa];
}

/* With `entries` in the factors, off their diagonal. */
static int64_t cut_room(const phimix_lane_engine *lanes, int64_t entries, phimix_lane_layout *l,
                        phimix_arena arena)
{
    const phimix_pattern *const given = &lanes->a->matrix->pattern;
    const int64_t n = given->n;
    const size_t real = (size_t)lanes->width * sizeof(double);
    l->system.factors = phimix_arena_take(&arena, PHIMIX_POLE_PAIRS * (n + entries), 2 * real);
    l->system.diagonal = phimix_arena_take(&arena, n + entries, real);
    l->system.x = phimix_arena_take(&arena, n, 2 * real);
    l->system.y = phimix_arena_take(&arena, n, 2 * real);
    l->start = phimix_arena_take(&arena, n, real);
    l->coarse = phimix_arena_take(&arena, n, real);
    l->fine = phimix_arena_take(&arena, n, real);
    l->own_coarse = phimix_arena_take(&arena, n, sizeof *l->own_coarse);
    l->own_fine = phimix_arena_take(&arena, n, sizeof *l->own_fine);
    l->source = phimix_arena_take(&arena, given->entries, sizeof *l->source);
    l->target = phimix_arena_take(&arena, given->entries, sizeof *l->target);
    l->mirror = phimix_arena_take(&arena, entries / 2, sizeof *l->mirror);
    return arena.used;
}

/* The analysis takes two bits for each pair of unknowns, and the rows of the matrix and of its
 * factors. */
double phimix_lane_bytes(const phimix_lane_engine *lanes, double entries)
{
    const double n = (double)lanes->a->n, for_each_row = 64, for_each_entry = 16;
    return (double)cut_room(lanes, (int64_t)entries, &(phimix_lane_layout){0},
                            phimix_arena_at(NULL)) +
           n * (n / 4 + for_each_row) +
           for_each_entry * fmax(entries, (double)lanes->a->matrix->pattern.entries);
}

/* `where` is scratch, for each unknown. */
static void find_targets(phimix_lane_layout *l, const phimix_matrix *m, const phimix_rows *rows,
                         int32_t *where)
{
    const phimix_elimination *const p = &l->plan.pattern;
    for (int32_t k = 0; k < p->n; k++) {
        const int32_t i = where[k] = p->order[k];
        for (int64_t e = p->l_start[k]; e < p->l_start[k + 1]; e++)
            where[p->l_column[e]] = (int32_t)(p->n + e);
        for (int64_t e = p->u_start[k]; e < p->u_start[k + 1]; e++)
            where[p->u_column[e]] = (int32_t)(p->n + p->l_start[p->n] + e);
        for (int32_t e = rows->start[i]; e < rows->start[i + 1]; e++) {
            l->source[e] = (int32_t)phimix_users_entry(m, e);
            l->target[e] = where[p->place[rows->column[e]]];
        }
    }
}

/* False if an entry has none. `next` is scratch, for each row of U. */
static bool find_mirrors(const phimix_elimination *p, int32_t *next, int32_t *mirror)
{
    if (p->l_start[p->n] != p->u_start[p->n])
        return false;
    for (int32_t k = 0; k < p->n; k++) {
        next[k] = (int32_t)p->u_start[k];
        for (int64_t e = p->l_start[k]; e < p->l_start[k + 1]; e++) {
            const int32_t j = p->l_column[e], at = mirror[e] = next[j]++;
            if (at == p->u_start[j + 1] || p->u_column[at] != k)
                return false;
        }
    }
    return true;
}

static bool lay_out_rows(const phimix_lane_engine *lanes, const phimix_rows *rows,
                         double most_bytes)
{
    phimix_lane_layout *const l = lanes->layout;
    const phimix_elimination *const p = &l->plan.pattern;
    const int64_t entries = phimix_factor_items(p) - p->n;
    if (phimix_lane_bytes(lanes, (double)entries) > most_bytes ||
        !phimix_buffer_reserve(lanes->room, cut_room(lanes, entries, l, phimix_arena_at(NULL)), 1))
        return false;
    cut_room(lanes, entries, l, phimix_arena_in(lanes->room));
    l->system.pattern = *p;
    l->system.l = l->system.diagonal + (int64_t)p->n * lanes->width;
    l->system.u = l->system.l + p->l_start[p->n] * lanes->width;
    int32_t *const scratch = phimix_allocate(p->n, sizeof *scratch);
    if (!scratch)
        return false;
    find_targets(l, lanes->a->matrix, rows, scratch);
    l->is_symmetric = find_mirrors(p, scratch, l->mirror);
    phimix_free(scratch);
    return true;
}

void phimix_lay_out_lanes(const phimix_lane_engine *lanes, double most_updates, double most_bytes)
{
    const phimix_matrix *const m = lanes->a->matrix;
    phimix_lane_layout *const l = lanes->layout;
    l->kernels = phimix_lane_kernels_for(lanes->isa);
    for (int k = 0; k < PHIMIX_POLE_PAIRS; k++) {
        l->factor[k] = phimix_pade_factor_at(k, true);
        l->pole[k] = phimix_reciprocal(l->factor[k].shift);
    }
    l->plan.most_updates = most_updates;
    phimix_rows rows = {0};
    l->is_ready = phimix_reserve_rows(&rows, m->pattern.n, m->pattern.entries, 1) == PHIMIX_OK &&
                  phimix_list_pattern(m, rows.start, rows.column) &&
                  phimix_plan_elimination(&rows, &l->plan) == PHIMIX_OK &&
                  lay_out_rows(lanes, &rows, most_bytes);
    phimix_buffer_release(&rows.block);
}

void phimix_load_lanes(const phimix_lane_engine *lanes, int count, const phimix_lane_member *member)
{
    const phimix_lane_layout *const l = lanes->layout;
    const int64_t width = lanes->width, entries = lanes->a->matrix->pattern.entries;
    const double t = lanes->t, *value[PHIMIX_MOST_LANES];
    for (int lane = 0; lane < width; lane++)
        value[lane] = member[lane < count ? lane : count - 1].value;
    double *const items = l->system.diagonal;
    memset(items, 0, (size_t)(phimix_factor_items(&l->system.pattern) * width) * sizeof *items);
    for (int64_t e = 0; e < entries; e++)
        for (int lane = 0; lane < width; lane++)
            items[l->target[e] * width + lane] += t * value[lane][l->source[e]];
}
