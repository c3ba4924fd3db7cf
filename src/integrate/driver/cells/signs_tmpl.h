/* Signs in lanes, by the rules of driver/signs.h. Crossings that f does not drive are pushed back,
 * flagged or not, since no conservation law is known here that could repair a cut. */
#include "integrate/driver/cells/lanes.h"
#include "integrate/driver/signs.h"

/* Of a tolerance: a flagged component that f would take so far below zero must be held there. */
static const double least_held = 1e-3;

/* A flagged component lies above zero even when it is zero. */
static void find_sides(const phimix_crew *c, phimix_lanes *side)
{
    const phimix_lanes *const u = c->u, *const f = c->f, h = c->h;
    for (int32_t i = 0; i < c->n; i++) {
        const double lift = c->floor[i] == 0 ? INFINITY : -INFINITY;
        EACH_LANE(l)
            side[i].at[l] = phimix_side_of(u[i].at[l], phimix_larger(h.at[l] * f[i].at[l], lift));
    }
}

/* In tolerances. A component that f has carried across has no weight. */
static phimix_lanes furthest_crossing(const phimix_crew *c, const phimix_lanes *weight)
{
    const phimix_lanes *const from = c->side, *const to = c->end_u;
    phimix_lanes furthest = {0};
    for (int32_t i = 0; i < c->n; i++)
        EACH_LANE(l) {
            const double w = weight[i].at[l], end = to[i].at[l];
            const bool counts = phimix_is_doubtful(from[i].at[l], end, w);
            furthest.at[l] = phimix_larger(counts ? fabs(end) * w : 0, furthest.at[l]);
        }
    return furthest;
}

static void find_suspects(phimix_crew *c, phimix_lane_set set, phimix_lanes *suspect)
{
    const phimix_lanes *const from = c->side, *const to = c->end_u, *const weight = c->weight;
    const phimix_lanes h = c->h, is_in = flags_of(set);
    for (int32_t i = 0; i < c->n; i++) {
        const double floor = c->floor[i];
        EACH_LANE(l) {
            const double side = from[i].at[l], w = weight[i].at[l];
            const double beside = phimix_beside_zero(side, w), end = to[i].at[l];
            c->probe_u[i].at[l] =
                phimix_larger(phimix_is_doubtful(side, end, w) ? beside : end, floor);
        }
    }
    call(c, set, &c->last_time, c->probe_u, c->probe_f);
    for (int32_t i = 0; i < c->n; i++)
        EACH_LANE(l) {
            const double w = is_in.at[l] * weight[i].at[l];
            suspect[i].at[l] =
                phimix_is_true_crossing(from[i].at[l], h.at[l] * c->probe_f[i].at[l], w) ? 0 : w;
        }
}

/* A push, less what the step would leave of it, has nothing of any linear invariant. */
static void push_back(phimix_crew *c, phimix_lane_set set, const phimix_lanes *suspect, double gain)
{
    const phimix_lanes *const from = c->side, is_in = flags_of(set);
    phimix_lanes *const to = c->end_u, *const push = c->defect, *const left = c->move;
    for (int32_t i = 0; i < c->n; i++)
        EACH_LANE(l) {
            const double end = to[i].at[l];
            left[i].at[l] = push[i].at[l] =
                phimix_is_doubtful(from[i].at[l], end, suspect[i].at[l]) ? -gain * end : 0;
        }
    solve(c, set, left);
    phimix_lanes magnified = {0};
    for (int32_t i = 0; i < c->n; i++)
        EACH_LANE(l) {
            const double w = suspect[i].at[l];
            magnified.at[l] =
                phimix_magnifies(w * push[i].at[l], w * left[i].at[l]) ? 1 : magnified.at[l];
            const double end = to[i].at[l], pushed = end + (push[i].at[l] - left[i].at[l]);
            to[i].at[l] = ((is_in.at[l] > 0) & (fabs(pushed) <= DBL_MAX)) ? pushed : end;
        }
    reject(c, beyond(set, &magnified, 0), &magnified);
}

/* Cuts off what is left of those, and all that a flagged component has below zero. That adds to the
 * drift, and more than a slight one rejects the step. */
static void cut_crossings(phimix_crew *c, const phimix_lanes *suspect)
{
    const phimix_lanes *const from = c->side, *const weight = c->weight;
    phimix_lanes *const to = c->end_u, *const cut = c->end_drift;
    for (int32_t i = 0; i < c->n; i++) {
        const double floor = c->floor[i];
        EACH_LANE(l) {
            const double end = to[i].at[l], u = from[i].at[l];
            const double beside = phimix_beside_zero(u, weight[i].at[l]);
            const bool is_undone = (floor < 0) & phimix_is_doubtful(u, end, suspect[i].at[l]);
            to[i].at[l] = phimix_larger(is_undone ? beside : end, floor);
            cut[i].at[l] = to[i].at[l] - end;
        }
    }
    phimix_lanes error = weighted_norm(c, cut);
    EACH_LANE(l)
        error.at[l] /= SLIGHT_CROSSING;
    reject(c, beyond(c->passing, &error, 1), &error);
}

/* Returns whether it has left cuts in `end_drift`. */
static bool keep_signs(phimix_crew *c)
{
    find_sides(c, c->side);
    phimix_lanes *const suspect = c->spare, furthest = furthest_crossing(c, c->weight);
    phimix_lane_set set = beyond(c->passing, &furthest, 0);
    if (!set && !c->cells->has_signs)
        return false;
    if (set) {
        find_suspects(c, set, suspect);
        for (int k = 1; k <= MOST_PUSHES; k++) {
            furthest = furthest_crossing(c, suspect);
            set = beyond(set & c->passing, &furthest, SLIGHT_CROSSING);
            if (!set)
                break;
            push_back(c, set, suspect, 2 * k);
        }
    } else {
        memset(suspect, 0, (size_t)c->n * sizeof *suspect);
    }
    cut_crossings(c, suspect);
    return true;
}

/* Finds the lanes that would have to hold a component at zero, and how fast any that has lost its
 * digits below atol multiplies itself. */
static void watch_small_components(phimix_crew *c)
{
    const phimix_lanes *const u = c->u, *const f = c->f, h = c->h;
    phimix_lanes regrowth = {0}, sink = {0};
    for (int32_t i = 0; i < c->n; i++) {
        const double atol = c->cells->atol[i];
        EACH_LANE(l) {
            const double x = u[i].at[l], rate = c->diagonal[i].at[l];
            const bool counts = (fabs(x) < atol) & (fabs(x) + fabs(c->origin[i].at[l]) > 0) &
                                phimix_multiplies_itself(x, f[i].at[l], rate);
            regrowth.at[l] = phimix_larger(counts ? h.at[l] * rate : 0, regrowth.at[l]);
        }
        const double span = c->job->t1 - c->job->t0;
        if (c->floor[i] == 0)
            EACH_LANE(l) {
                const double fall = -span * f[i].at[l] * c->weight[i].at[l];
                sink.at[l] = phimix_larger(u[i].at[l] == 0 ? fall : 0, sink.at[l]);
            }
    }
    c->regrowth = regrowth;
    c->held = beyond(c->busy, &sink, least_held);
}
