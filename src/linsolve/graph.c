#include "linsolve/graph.h"

#include <string.h>

#include "base/error.h"
#include "linsolve/suitesparse.h"

void phimix_lay_out_graph(phimix_graph *g, int32_t n, int64_t terms, phimix_arena *arena)
{
    g->n = n;
    g->link_start = phimix_arena_take(arena, (int64_t)n + 2, sizeof *g->link_start);
    g->link = phimix_arena_take(arena, terms, 2 * sizeof *g->link);
    g->order = phimix_arena_take(arena, n, sizeof *g->order);
    g->place = phimix_arena_take(arena, n, sizeof *g->place);
    g->seen = phimix_arena_take(arena, (int64_t)n + 1, sizeof *g->seen);
}

static inline void count_link(void *context, int32_t row, int32_t column, double complex value)
{
    (void)value;
    const phimix_graph *const g = context;
    g->link_start[row + 2] += row != column;
    g->link_start[column + 2] += row != column;
}

static inline void place_link(void *context, int32_t row, int32_t column, double complex value)
{
    (void)value;
    const phimix_graph *const g = context;
    if (row == column)
        return;
    g->link[g->link_start[row + 1]++] = column;
    g->link[g->link_start[column + 1]++] = row;
}

static void drop_repeated_links(const phimix_graph *g)
{
    memset(g->seen, -1, (size_t)g->n * sizeof *g->seen);
    int64_t from = 0, to = 0;
    for (int32_t i = 0; i < g->n; i++) {
        for (; from < g->link_start[i + 1]; from++)
            if (g->seen[g->link[from]] != i) {
                g->seen[g->link[from]] = i;
                g->link[to++] = g->link[from];
            }
        g->link_start[i + 1] = to;
    }
}

void phimix_find_graph(const phimix_graph *g, phimix_shifted_rows w)
{
    phimix_graph own = *g;
    memset(g->link_start, 0, ((size_t)g->n + 2) * sizeof *g->link_start);
    phimix_visit_terms(w, 0, count_link, &own);
    for (int32_t i = 0; i < g->n; i++)
        g->link_start[i + 2] += g->link_start[i + 1];
    phimix_visit_terms(w, 0, place_link, &own);
    drop_repeated_links(g);
}

phimix_status phimix_order_graph(const phimix_graph *g, bool reorders)
{
    for (int32_t i = 0; i < g->n; i++) {
        g->order[i] = i;
        g->seen[i + 1] = (int32_t)g->link_start[i + 1];
    }
    g->seen[0] = 0;
    if (reorders && g->link_start[g->n] < INT32_MAX)
        PHIMIX_TRY(phimix_sparse_order(g->n, g->seen, g->link, g->order));
    for (int32_t k = 0; k < g->n; k++)
        g->place[g->order[k]] = k;
    return PHIMIX_OK;
}
