/* Looking ahead for one cell, by the rules of driver/look_ahead.h, with a time in each lane. */
#include "integrate/driver/cells/lanes.h"
#include "integrate/driver/look_ahead.h"

/* Adds what the looks have missed, in a component that is not the same at every time. The first
 * call of a step has the nodes in its first lanes. */
INLINE bool add_missed(phimix_crew *c, int lane, phimix_lane_set looks, const phimix_lanes *x,
                       const phimix_lanes *stretch, bool has_nodes)
{
    bool any = false;
    for (int32_t i = 0; i < c->n; i++) {
        const phimix_lanes *const look = c->probe_f + i;
        const double at_base = c->f[i].at[lane];
        double *const node = c->spare[i].at, *const missed = node + PHIMIX_NODES;
        phimix_lanes gap;
        if (has_nodes) {
            memcpy(node, look->at, PHIMIX_NODES * sizeof *node);
            *missed = 0;
        }
        EACH_LANE(l)
            gap.at[l] = fabs(look->at[l] - at_base);
        if (!beyond(looks, &gap, 0))
            continue;
        const double w[PHIMIX_NODES] = {node[0], node[1], node[2], node[3], node[4]};
        EACH_LANE(l)
            gap.at[l] = stretch->at[l] > 0
                            ? stretch->at[l] * phimix_missed_by_quartic(w, x->at[l], look->at[l]) +
                                  0 * look->at[l]
                            : 0;
        reals sum = {0};
        for (int l = 0; l < PHIMIX_LANES; l += LANES)
            sum += load(WORKING, gap.at, l);
        *missed += total(sum);
        any = true;
    }
    return any;
}

static bool is_resolved(phimix_crew *c, int lane, double length)
{
    const double now = c->t.at[lane], gap = c->job->gap;
    const int count = PHIMIX_NODES + (int)ceil(length / gap - PHIMIX_FIRST_LOOK);
    bool any = false;
    for (int first = 0; first < count; first += PHIMIX_LANES) {
        const phimix_lane_set looks =
            count - first < PHIMIX_LANES ? PHIMIX_LANE(count - first) - 1 : PHIMIX_ALL_LANES;
        phimix_lanes x, t, stretch;
        EACH_LANE(l) {
            const int k = first + l;
            x.at[l] = k < PHIMIX_NODES
                          ? phimix_node_of(k, now, length)
                          : phimix_smaller((k - PHIMIX_NODES + PHIMIX_FIRST_LOOK) * gap, length);
            stretch.at[l] = ((k >= PHIMIX_NODES) & (k < count)) ? gap : 0;
            t.at[l] = now + c->job->direction * x.at[l];
            x.at[l] /= length;
        }
        keep_within_span(c, &t);
        call_for(c, lane, looks, &t, c->probe_u, c->probe_f);
        any |= add_missed(c, lane, looks, &x, &stretch, first == 0);
    }
    double squares = 0;
    for (int32_t i = 0; any && i < c->n; i++) {
        const double missed = c->spare[i].at[PHIMIX_NODES] * c->weight[i].at[lane];
        squares += missed * missed;
    }
    return squares <= UNRESOLVED_SHARE * UNRESOLVED_SHARE * c->n;
}

static double look_ahead(phimix_crew *c, int lane, double length)
{
    const double shortest = c->job->gap;
    for (int32_t i = 0; length > shortest && i < c->n; i++) {
        const double u = c->u[i].at[lane];
        EACH_LANE(l)
            c->probe_u[i].at[l] = u;
    }
    while (length > shortest && !is_resolved(c, lane, length))
        length = phimix_larger(length / 2, shortest);
    return length;
}
