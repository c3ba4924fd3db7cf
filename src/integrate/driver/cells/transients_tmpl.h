/* Only a cell's end is seen, so a step may leave an error in a fast component if that has decayed
 * by then. After transport, most steps would otherwise go on such transients.
 *
 * J's diagonal foretells the decay. That is only a guess, so the errors are also put through the
 * solves of all later steps, which damp them less than the problem does. If too much is left, the
 * cell starts again without this leniency. */
#include "integrate/driver/cells/lanes.h"

/* Of a component: a larger error might not decay as a linear one does. */
static const double largest_deferred = 0.1;

/* While it lasts, the error also changes the rates of slow components, by more than the estimate
 * may show. So it is at most this share of the tolerance for each length of the step still to go.
 */
static const double share_for_a_length = 0.25;

/* In tolerances, with the leniency that is still due. The steps' ordinary errors are in it too. */
static const double most_left = 2;

static void weigh_leniently(phimix_crew *c)
{
    const phimix_lanes *const u = c->u, *const weight = c->weight, *const diagonal = c->diagonal;
    phimix_lanes *const lenient = c->lenient, reach, most;
    EACH_LANE(l) {
        reach.at[l] = method.gamma * c->after.at[l];
        most.at[l] = 1 + share_for_a_length * c->after.at[l] / c->h.at[l];
    }
    for (int32_t i = 0; i < c->n; i++)
        EACH_LANE(l) {
            const double w = weight[i].at[l], decay = 1 - reach.at[l] * diagonal[i].at[l];
            const double linear = largest_deferred * fabs(u[i].at[l]) * w;
            lenient[i].at[l] =
                w / phimix_larger(phimix_smaller(phimix_smaller(decay, most.at[l]), linear), 1);
        }
}

/* Measures what is left of earlier steps' errors. This one's is added if it has needed the
 * leniency.
 */
static void follow_deferred(phimix_crew *c)
{
    phimix_lanes *const deferred = c->end_deferred;
    const phimix_lanes *const estimate = c->k[STAGES - 1], strict = weighted_norm(c, estimate);
    phimix_lane_set adding = 0;
    EACH_LANE_IN(l, beyond(c->passing, &strict, 1))
        adding |= c->after.at[l] != 0 ? PHIMIX_LANE(l) : 0;
    c->deferring |= adding;
    if (!(c->deferring & c->passing))
        return;
    copy_lanes(deferred, c->deferred, c->n);
    solve(c, c->deferring & c->passing, deferred);
    const phimix_lanes left = norm_by(c, c->lenient, deferred), adds = flags_of(adding);
    c->undamped = beyond(c->passing, &left, most_left);
    for (int32_t i = 0; i < c->n; i++)
        EACH_LANE(l)
            deferred[i].at[l] += adds.at[l] * estimate[i].at[l];
}
