/* Takes a member in each lane through the steps of halving.h. Each has its own stages and lengths
 * of step, and a lane that needs fewer steps than another stands still meanwhile. */
#include <float.h>
#include <string.h>

#include "engine/rational/halving.h"
#include "engine/rational/lanes/bounds.h"
#include "engine/rational/lanes/costs.h"
#include "engine/rational/spectrum.h"

/* A start is scaled to 2 to this power, and then never again. So a member leaves if it falls below
 * 1, from where its faintest entries would underflow. */
enum {
    START_EXPONENT = 256
};

/* A member may go on for this multiple of its budget, since it would have to start again alone. */
static const double overdraft = 2;

typedef struct {
    bool is_running;
    bool coarse_is_ahead; /* at the first stage already */
    bool starts_nonnegative;
    int exponent; /* by which the start has been scaled */
    double start_norm;
    double steps, now, until;
    double before; /* the excess with half the steps */
    double step;   /* for which it has factors */
    double cycles;
} lane_state;

typedef struct {
    const phimix_lane_engine *lanes;
    const phimix_lane_layout *layout;
    int64_t n, width;
    phimix_tolerance tolerance;
    double factor_cost, solve_cost;
    phimix_lane_member *member;
    phimix_lane_bounds bounds[PHIMIX_MOST_LANES];
    lane_state state[PHIMIX_MOST_LANES];
    phimix_lane_factor factor[PHIMIX_POLE_PAIRS];
    double pole[PHIMIX_POLE_PAIRS][2 * PHIMIX_MOST_LANES],
        weight[PHIMIX_POLE_PAIRS][2 * PHIMIX_MOST_LANES];
} group;

/* Relative to a size in the lane's scale. Nothing can be asked of what underflows. */
static double atol_over(const group *g, int lane, double size)
{
    return phimix_wide_ratio(
        phimix_widen(phimix_larger(g->tolerance.atol, DBL_MIN), g->state[lane].exponent),
        phimix_widen(size, 0));
}

/* Of the entries, and of the factors in all the fine steps. */
static double rounding_in(const group *g, int lane)
{
    return g->bounds[lane].rounding +
           PHIMIX_LANE_ROUNDING * PHIMIX_POLE_PAIRS * 2 * g->state[lane].steps;
}

static bool bears_rounding(const group *g, int lane, double size)
{
    return rounding_in(g, lane) <=
           PHIMIX_ROUNDING_SHARE *
               phimix_smaller(g->tolerance.rtol + atol_over(g, lane, size), PHIMIX_COARSEST);
}

/* A start that is zero or not finite leaves its lane idle. */
static void load_start(group *g, int lane)
{
    lane_state *const s = g->state + lane;
    const double *const v = g->member[lane].v, norm = phimix_norm(g->n, v);
    if (!isnormal(norm))
        return;
    s->exponent = START_EXPONENT - phimix_widen(norm, 0).exponent;
    s->start_norm = phimix_shifted(norm, s->exponent);
    s->starts_nonnegative = true;
    for (int64_t i = 0; i < g->n; i++) {
        g->layout->start[i * g->width + lane] = phimix_shifted(v[i], s->exponent);
        s->starts_nonnegative &= v[i] >= 0;
    }
    g->bounds[lane].budget = g->member[lane].budget;
    g->bounds[lane].decay =
        phimix_lasting_decay(atol_over(g, lane, s->start_norm), PHIMIX_DECAY_TO_UNDERFLOW);
}

static void set_step(group *g, int lane, double step)
{
    for (int k = 0; k < PHIMIX_POLE_PAIRS; k++) {
        const double complex pole = g->layout->pole[k] / step,
                             weight = phimix_times(g->layout->factor[k].weight, pole);
        g->pole[k][lane] = creal(pole);
        g->pole[k][g->width + lane] = cimag(pole);
        g->weight[k][lane] = creal(weight);
        g->weight[k][g->width + lane] = cimag(weight);
    }
    g->state[lane].step = step;
}

/* To each lane's next stage, in so many times the coarse steps. New factors for one lane give the
 * others theirs again, bit for bit. */
static void march(group *g, double multiple, double *vector)
{
    phimix_solve_counts *const counts = &g->lanes->counts->linear;
    double steps[PHIMIX_MOST_LANES] = {0};
    bool factorises = false;
    for (int lane = 0; lane < g->width; lane++) {
        lane_state *const s = g->state + lane;
        if (!s->is_running || (s->coarse_is_ahead && vector == g->layout->coarse))
            continue;
        steps[lane] = multiple * phimix_steps_between(s->steps, s->now, s->until);
        counts->solves += PHIMIX_POLE_PAIRS * (int64_t)steps[lane];
        s->cycles += PHIMIX_POLE_PAIRS * steps[lane] * g->solve_cost;
        const double step = (s->until - s->now) / steps[lane];
        if (step == s->step)
            continue;
        set_step(g, lane, step);
        counts->factorisations += PHIMIX_POLE_PAIRS;
        s->cycles += PHIMIX_POLE_PAIRS * g->factor_cost;
        factorises = true;
    }
    if (factorises)
        g->layout->kernels->factorise(&g->layout->system, g->factor);
    g->layout->kernels->march(&g->layout->system, g->factor, steps, vector);
}

static void copy_lane(const group *g, int lane, const double *from, double *to)
{
    for (int64_t at = lane; at < g->n * g->width; at += g->width)
        to[at] = from[at];
}

/* Leaves the lane's solutions in their own vectors. */
static phimix_solution_pair pair_in(const group *g, int lane)
{
    const phimix_lane_layout *const l = g->layout;
    for (int64_t i = 0; i < g->n; i++) {
        l->own_coarse[i] = l->coarse[i * g->width + lane];
        l->own_fine[i] = l->fine[i * g->width + lane];
    }
    const double largest = phimix_largest(g->n, l->own_fine);
    return (phimix_solution_pair){.n = g->n,
                                  .width = 1,
                                  .coarse = l->own_coarse,
                                  .fine = l->own_fine,
                                  .unit = largest,
                                  .ratio = 1,
                                  .start = g->state[lane].start_norm / largest,
                                  .tolerance = {g->tolerance.rtol, atol_over(g, lane, largest)},
                                  .norm = g->lanes->settings->norm};
}

static void deliver(const group *g, int lane, const double *fine, phimix_distance d)
{
    const lane_state *const s = g->state + lane;
    phimix_lane_member *const member = g->member + lane;
    bool has_negative = false;
    for (int64_t i = 0; i < g->n; i++)
        has_negative |= fine[i] < 0;
    const bool clips =
        has_negative && s->starts_nonnegative && phimix_is_metzler_in_lane(g->lanes, lane);
    for (int64_t i = 0; i < g->n; i++)
        member->w[i] = clips && fine[i] < 0 ? 0 : phimix_shifted(fine[i], -s->exponent);
    member->estimate =
        phimix_larger(phimix_error_by_distance(d, g->tolerance.rtol), rounding_in(g, lane));
    g->lanes->counts->substeps++;
}

/* False if it is to leave instead, where refined solves may help or the work is limited. */
static bool start_again(group *g, int lane, phimix_distance d)
{
    const phimix_lane_layout *const l = g->layout;
    lane_state *const s = g->state + lane;
    g->lanes->counts->rejected_substeps++;
    if (s->steps >= PHIMIX_STEPS_TO_SETTLE || 2 * s->cycles > overdraft * g->member[lane].budget ||
        (d.relative <= PHIMIX_USUAL_ROUNDING && !phimix_has_fallen(d, s->before)))
        return false;
    s->coarse_is_ahead = s->now == 0 && s->until == 1;
    copy_lane(g, lane, s->coarse_is_ahead ? l->fine : l->start, l->coarse);
    copy_lane(g, lane, l->start, l->fine);
    s->before = d.excess;
    s->steps *= 2;
    s->now = 0;
    return bears_rounding(g, lane, s->start_norm);
}

/* At a stage. Tells whether the lane goes on. */
static bool judge(group *g, int lane)
{
    lane_state *const s = g->state + lane;
    const phimix_solution_pair pair = pair_in(g, lane);
    if (!(pair.unit >= 1 && isfinite(phimix_shifted(pair.unit, -s->exponent))))
        return false;
    const phimix_distance d =
        phimix_measure_distance(&pair, s->until < 1 ? PHIMIX_FAINTEST_AT_STAGE : PHIMIX_FAINTEST);
    if (!phimix_is_close(d))
        return start_again(g, lane, d);
    s->now = s->until;
    if (s->now == 1 && bears_rounding(g, lane, pair.unit))
        deliver(g, lane, pair.fine, d);
    return s->now < 1;
}

/* Tells whether any lane runs. */
static bool plan_stages(group *g)
{
    bool runs = false;
    for (int lane = 0; lane < g->width; lane++) {
        lane_state *const s = g->state + lane;
        if (s->is_running)
            s->until = phimix_next_stage(s->steps, g->bounds[lane].frequency, s->now, 1);
        runs |= s->is_running;
    }
    return runs;
}

static void start(group *g, int count)
{
    const phimix_lane_layout *const l = g->layout;
    const size_t bytes = (size_t)(g->n * g->width) * sizeof *l->start;
    memset(l->start, 0, bytes);
    for (int lane = 0; lane < count; lane++) {
        g->member[lane].estimate = NAN;
        load_start(g, lane);
    }
    phimix_load_lanes(g->lanes, count, g->member);
    phimix_bound_lanes(g->lanes, g->bounds);
    memcpy(l->coarse, l->start, bytes);
    memcpy(l->fine, l->start, bytes);
    for (int k = 0; k < PHIMIX_POLE_PAIRS; k++)
        g->factor[k] = (phimix_lane_factor){creal(l->factor[k].keep), g->pole[k], g->weight[k]};
    for (int lane = 0; lane < g->width; lane++) {
        lane_state *const s = g->state + lane;
        s->steps = PHIMIX_FIRST_STEPS;
        s->is_running = s->start_norm > 0 && bears_rounding(g, lane, s->start_norm);
        s->before = INFINITY;
        if (!s->is_running)
            set_step(g, lane, 1);
    }
}

void phimix_run_lanes(const phimix_lane_engine *lanes, int count, phimix_lane_member *member)
{
    const phimix_fill fill = phimix_fill_of(&lanes->layout->plan);
    group g = {.lanes = lanes,
               .layout = lanes->layout,
               .n = lanes->a->n,
               .width = lanes->width,
               .tolerance = phimix_working_tolerance(lanes->settings->tolerance, 1),
               .factor_cost = phimix_lane_factor_cost(fill),
               .solve_cost = phimix_lane_solve_cost(fill),
               .member = member};
    start(&g, count);
    while (plan_stages(&g)) {
        march(&g, 2, g.layout->fine);
        march(&g, 1, g.layout->coarse);
        for (int lane = 0; lane < count; lane++)
            g.state[lane].is_running = g.state[lane].is_running && judge(&g, lane);
    }
}
