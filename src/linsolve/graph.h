/* The graph of M - gamma A, with an order of elimination that keeps the fill low. */
#ifndef PHIMIX_LINSOLVE_GRAPH_H
#define PHIMIX_LINSOLVE_GRAPH_H

#include "linsolve/rows.h"

typedef struct {
    int32_t n;
    int64_t *link_start;
    int32_t *link;          /* each goes both ways, and comes once */
    int32_t *order, *place; /* the unknown of each pivot, and the reverse */
    int32_t *seen;          /* scratch */
} phimix_graph;

void phimix_lay_out_graph(phimix_graph *g, int32_t n, int64_t terms, phimix_arena *arena);
void phimix_find_graph(const phimix_graph *g, phimix_shifted_rows w);

/* The order is the given one unless it `reorders`, and KLU is there. */
phimix_status phimix_order_graph(const phimix_graph *g, bool reorders);

#endif
