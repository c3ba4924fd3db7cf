/* The error that J's own inaccuracy leaves in a cell, which the estimate does not see.
 *
 * Each step compares J with a difference of f along its increment, and puts the discrepancy through
 * the step's solve, together with what earlier steps have left. So it is damped where the problem
 * damps it, and it lasts in a conserved sum, however far the unknowns decay. A missing entry, a
 * wrong routine, and differences that are noisy or reach across a kink all show in this *drift*. */
#include "integrate/driver/cells/lanes.h"
#include "integrate/model/differences.h"

/* Of its typical size, by which the difference moves the component that changes most. It is a few
 * times J's own perturbation, so that its rounding is the smaller. At most the second share of the
 * increment is taken. */
static const double probing_size = 1e-7, longest_probe = 0.01;

/* Of the terms of f and of J times the move: what that difference itself may be off by. */
static const double rounding_share = 8 * DBL_EPSILON, truncation_share = 100 * probing_size;

/* In tolerances. The drift overstates the error, since the method cancels the leading terms. */
static const double most_drift = 0.5;

/* On the rounding of f, from the size of the stages' coefficients. */
static const double rounding_gain = 30;

/* A better J than that difference has less of the same noise, or none. The stages still have the
 * rounding of f itself, which the difference has magnified by 1 over its `share` of the step. */
static void discount_noise(phimix_crew *c, phimix_lane_set better, const phimix_lanes *share,
                           phimix_lanes *discrepancy)
{
    const double of_jacobian =
        phimix_is_routine(&c->cells->jacobian) ? 0 : probing_size / CENTRAL_PERTURBATION;
    const phimix_rows *const j = &c->pattern;
    const phimix_lanes is_better = flags_of(better), *const value = c->value;
    phimix_lanes *const doubt = c->move;
    for (int32_t i = 0; i < c->n; i++)
        EACH_LANE(l)
            doubt[i].at[l] =
                rounding_share * fabs(c->u[i].at[l]) + truncation_share * fabs(doubt[i].at[l]);
    for (int32_t i = 0; i < c->n; i++) {
        phimix_lanes noise;
        EACH_LANE(l)
            noise.at[l] = rounding_share * fabs(c->f[i].at[l]);
        for (int32_t e = j->start[i]; e < j->start[i + 1]; e++)
            EACH_LANE(l)
                noise.at[l] += fabs(value[e].at[l]) * doubt[j->column[e]].at[l];
        EACH_LANE(l) {
            const double found = discrepancy[i].at[l];
            discrepancy[i].at[l] = ((is_better.at[l] > 0) & (fabs(found) <= noise.at[l]))
                                       ? (of_jacobian + rounding_gain * share->at[l]) * found
                                       : found;
        }
    }
}

/* If `has_cuts`, the drift at the end holds what has been cut off the step. */
static void follow_drift(phimix_crew *c, bool has_cuts)
{
    const phimix_lanes *const u = c->u, *const z = c->increment;
    phimix_lanes *const move = c->move, *const discrepancy = c->probe_f,
                        *const drift = c->end_drift;
    phimix_lanes share = {0};
    for (int32_t i = 0; i < c->n; i++)
        EACH_LANE(l)
            share.at[l] = phimix_larger(fabs(z[i].at[l]) / c->typical[i].at[l], share.at[l]);
    EACH_LANE(l)
        share.at[l] = phimix_smaller(probing_size / phimix_smaller(share.at[l], 1), longest_probe);
    for (int32_t i = 0; i < c->n; i++)
        EACH_LANE(l) {
            c->probe_u[i].at[l] = moved_on_own_side(u[i].at[l], share.at[l] * z[i].at[l]);
            move[i].at[l] = c->probe_u[i].at[l] - u[i].at[l];
        }
    call(c, c->passing, &c->t, c->probe_u, discrepancy);
    for (int32_t i = 0; i < c->n; i++)
        EACH_LANE(l)
            discrepancy[i].at[l] -= c->f[i].at[l];
    subtract_product(c, move, discrepancy);
    const phimix_lane_set better =
        phimix_is_routine(&c->cells->jacobian) ? c->passing : c->passing & c->central;
    if (better)
        discount_noise(c, better, &share, discrepancy);
    EACH_LANE(l)
        share.at[l] = method.gamma * c->h.at[l] / share.at[l];
    for (int32_t i = 0; i < c->n; i++)
        EACH_LANE(l) {
            const double earlier = c->drift[i].at[l], cut = drift[i].at[l];
            drift[i].at[l] =
                (has_cuts ? earlier + cut : earlier) + share.at[l] * discrepancy[i].at[l];
        }
    solve(c, c->passing, drift);
    const phimix_lanes size = weighted_norm(c, drift);
    c->rough = beyond(c->passing, &size, most_drift);
    c->passing &= ~c->rough;
}
