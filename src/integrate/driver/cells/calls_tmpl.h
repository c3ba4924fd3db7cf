/* Calling the user's routines for a set of lanes. */
#include "integrate/driver/cells/lanes.h"

/* Exchanges the odd groups of `gap` lanes in each register with the even ones of the register that
 * lies as far on. */
INLINE void exchange_groups(reals x[LANES], int gap)
{
    lane_numbers even = {0}, odd = {0};
    UNROLLED
    for (int i = 0; i < LANES; i++) {
        even[i] = (i & gap ? LANES : 0) + (i & ~gap);
        odd[i] = even[i] + gap;
    }
    UNROLLED
    for (int r = 0; r < LANES; r++) {
        if (r & gap)
            continue;
        const reals a = x[r], b = x[r | gap];
        x[r] = permute(a, b, even);
        x[r | gap] = permute(a, b, odd);
    }
}

/* Transposes a square of LANES registers. The strides are from one to the next. */
INLINE void transpose_block(const double *from, int64_t from_stride, double *to, int64_t to_stride)
{
    reals x[LANES];
    UNROLLED
    for (int r = 0; r < LANES; r++)
        x[r] = load(WORKING, from, r * from_stride);
    exchange_groups(x, 1);
    if (LANES > 2)
        exchange_groups(x, 2);
    if (LANES > 4)
        exchange_groups(x, 4);
    UNROLLED
    for (int r = 0; r < LANES; r++)
        store(WORKING, to, r * to_stride, x[r]);
}

/* In the register that begins at this lane. */
INLINE bool has_any(phimix_lane_set set, int first)
{
    return set >> first & ((1U << LANES) - 1);
}

/* A cell that asks for another try, or has failed, gets NaN. */
static void call_by_cell(phimix_crew *c, const phimix_cell_routine *routine, int owner,
                         phimix_lane_set set, const phimix_lanes *t, const phimix_lanes *u,
                         int64_t length, phimix_lanes *result)
{
    const int64_t n = c->n, u_stride = phimix_padded(n), stride = phimix_padded(length);
    const phimix_cell_fn function = routine->by_cell;
    void *const context = c->cells->context;
    double *const cell_u = c->cell_u, *const by_cell =
                                          routine == &c->cells->rhs ? c->cell_f : c->cell_value;
    for (int l = 0; l < PHIMIX_LANES; l += LANES)
        for (int64_t i = 0; has_any(set, l) && i < n; i += LANES)
            transpose_block(u[i].at + l, PHIMIX_LANES, cell_u + l * u_stride + i, u_stride);
    phimix_float_mode_restore(c->job->caller);
    EACH_LANE_IN(l, set) {
        const int lane = owner == PHIMIX_OWN_CELLS ? (int)l : owner;
        double *const own = by_cell + l * stride;
        const int code =
            c->failed & PHIMIX_LANE(lane)
                ? 1
                : function(c->cell[lane], t->at[l], cell_u + l * u_stride, own, context);
        if (code == 0)
            continue;
        for (int64_t i = 0; i < length; i++)
            own[i] = NAN;
        if (code < 0) {
            c->failed |= PHIMIX_LANE(lane);
            c->progress[lane].failure = (phimix_user_failure){routine->name, code, 0, t->at[l]};
        }
    }
    phimix_float_mode_enter();
    for (int l = 0; l < PHIMIX_LANES; l += LANES)
        for (int64_t i = 0; has_any(set, l) && i < length; i += LANES)
            transpose_block(by_cell + l * stride + i, stride, result[i].at + l, PHIMIX_LANES);
}

static void call_routine(phimix_crew *c, const phimix_cell_routine *routine, int owner,
                         phimix_lane_set set, const phimix_lanes *t, const phimix_lanes *u,
                         int64_t length, phimix_lanes *result)
{
    if (routine->by_cell) {
        call_by_cell(c, routine, owner, set, t, u, length, result);
        return;
    }
    int64_t one_cell[PHIMIX_LANES];
    for (int l = 0; owner != PHIMIX_OWN_CELLS && l < PHIMIX_LANES; l++)
        one_cell[l] = c->cell[owner];
    phimix_float_mode_restore(c->job->caller);
    phimix_call_by_lanes(c->cells, c->job, routine, owner == PHIMIX_OWN_CELLS ? c->cell : one_cell,
                         t, u, result);
    phimix_float_mode_enter();
}

static void call_for(phimix_crew *c, int owner, phimix_lane_set set, const phimix_lanes *t,
                     const phimix_lanes *u, phimix_lanes *f)
{
    phimix_count_lanes(c, PHIMIX_COUNT_RHS_CALLS, set);
    call_routine(c, &c->cells->rhs, owner, set, t, u, c->n, f);
}

INLINE void call(phimix_crew *c, phimix_lane_set set, const phimix_lanes *t, const phimix_lanes *u,
                 phimix_lanes *f)
{
    call_for(c, PHIMIX_OWN_CELLS, set, t, u, f);
}
