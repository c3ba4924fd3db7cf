#include "engine/rational/lanes/bounds.h"

#include <string.h>

#include "engine/rational/halving.h"
#include "engine/rational/lanes/costs.h"
#include "engine/rational/spectrum.h"

/* Each comparison is for a frequency this much higher than the one before. */
static const double comparison_step = 8;

typedef struct {
    double depth;   /* of the diagonal, below 0 */
    double highest; /* the frequency, if there is no growth */
    bool is_open;
} search;

/* The norm of the skew part bounds the frequency (Bendixson). */
static void limit_by_skew_part(const phimix_lane_engine *lanes, search *s)
{
    const phimix_lane_layout *const l = lanes->layout;
    const phimix_elimination *const p = &l->system.pattern;
    const int64_t width = lanes->width;
    double *const sum = memset(l->coarse, 0, (size_t)(p->n * width) * sizeof *sum);
    for (int32_t k = 0; k < p->n; k++)
        for (int64_t e = p->l_start[k]; e < p->l_start[k + 1]; e++)
            for (int lane = 0; lane < width; lane++) {
                const double gap =
                    fabs(l->system.l[e * width + lane] - l->system.u[l->mirror[e] * width + lane]);
                sum[k * width + lane] += gap;
                sum[p->l_column[e] * width + lane] += gap;
            }
    for (int lane = 0; lane < width; lane++) {
        double most = 0;
        for (int32_t k = 0; k < p->n; k++)
            most = phimix_larger(most, sum[k * width + lane]);
        s[lane].highest = phimix_smaller(s[lane].highest, most / 2);
    }
}

/* In the units of a comparison matrix, no disc of Gershgorin's reaches the region's rate. */
static search open_search(const phimix_lane_engine *lanes, int lane, const phimix_lane_bounds *b)
{
    const phimix_lane_system *const system = &lanes->layout->system;
    double depth = 0;
    for (int64_t i = 0; i < system->pattern.n; i++)
        depth = phimix_larger(depth, -system->diagonal[i * lanes->width + lane]);
    return (search){depth,
                    phimix_smaller(phimix_height_of_discs(depth, PHIMIX_NOTABLE_RATE, b->decay),
                                   depth + PHIMIX_NOTABLE_RATE),
                    b->budget > 0};
}

/* From each diagonal entry, which is real, to the region. */
static void set_distances(const phimix_lane_engine *lanes, int lane, double decay, double frequency,
                          double *distance)
{
    const phimix_lane_system *const system = &lanes->layout->system;
    for (int64_t at = lane; at < (int64_t)system->pattern.n * lanes->width; at += lanes->width) {
        const double entry = system->diagonal[at], left = phimix_larger(-decay - entry, 0);
        distance[at] = phimix_smaller(phimix_larger(PHIMIX_NOTABLE_RATE - entry, 0),
                                      sqrt(left * left + frequency * frequency));
    }
}

/* A slow rate is off by the rounding of the fast ones times the condition, in proportion to its
 * own distance from the region. No rate is off by more than the rounding of the fastest. */
static double rounding_of(const search *s, double decay, double frequency, double condition)
{
    const double distance = phimix_smaller(frequency, decay) + PHIMIX_NOTABLE_RATE;
    return PHIMIX_LANE_ROUNDING *
           phimix_smaller(condition * distance + decay, s->depth + PHIMIX_NOTABLE_RATE);
}

/* The last comparison of each lane is for growth alone. */
void phimix_bound_lanes(const phimix_lane_engine *lanes, phimix_lane_bounds *bounds)
{
    const phimix_lane_layout *const l = lanes->layout;
    const phimix_fill fill = phimix_fill_of(&l->plan);
    search s[PHIMIX_MOST_LANES];
    for (int lane = 0; lane < lanes->width; lane++) {
        s[lane] = open_search(lanes, lane, bounds + lane);
        bounds[lane].rounding = INFINITY;
    }
    if (l->is_symmetric)
        limit_by_skew_part(lanes, s);
    for (double tried = PHIMIX_RESOLVED_FREQUENCY;; tried *= comparison_step) {
        double frequency[PHIMIX_MOST_LANES], condition[PHIMIX_MOST_LANES];
        int open = 0;
        for (int lane = 0; lane < lanes->width; lane++) {
            phimix_lane_bounds *const b = bounds + lane;
            b->frequency = s[lane].is_open ? phimix_smaller(tried, s[lane].highest) : b->frequency;
            open += s[lane].is_open &= phimix_lane_run_cost(fill, b->frequency) <= b->budget;
            frequency[lane] = tried < s[lane].highest ? tried : INFINITY;
            set_distances(lanes, lane, b->decay, frequency[lane], l->coarse);
        }
        if (open == 0)
            return;
        l->kernels->compare(&l->system, l->coarse, condition);
        lanes->counts->linear.factorisations += open;
        lanes->counts->linear.solves += (int64_t)2 * open;
        for (int lane = 0; lane < lanes->width; lane++) {
            phimix_lane_bounds *const b = bounds + lane;
            if (!s[lane].is_open)
                continue;
            if (condition[lane] < INFINITY)
                b->rounding = rounding_of(s + lane, b->decay, frequency[lane], condition[lane]);
            s[lane].is_open = condition[lane] == INFINITY && frequency[lane] < INFINITY;
        }
    }
}

bool phimix_is_metzler_in_lane(const phimix_lane_engine *lanes, int lane)
{
    const phimix_lane_system *const system = &lanes->layout->system;
    const int64_t entries = phimix_factor_items(&system->pattern) - system->pattern.n;
    for (int64_t e = 0; e < entries; e++)
        if (system->l[e * lanes->width + lane] < 0)
            return false;
    return true;
}
