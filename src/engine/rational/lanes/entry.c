/* Which members may enter the lanes. */
#include "engine/rational/lanes/costs.h"
#include "engine/rational/lanes/layout.h"

/* What the lanes may hold: of a memory limit, and for each thread without one. */
static const double share_of_limit = 0.25, most_bytes = 3e8;

/* The squares of the pivots must stay in range. */
static const double largest_size = 1e100;

/* The analysis gives up where a factorisation takes more updates than this for each entry of the
 * matrix. In the 2-norm a few real factorisations would then be far cheaper, and in either norm the
 * search would take long. */
static const double most_updates[] = {[PHIMIX_NORM_TWO] = 64, [PHIMIX_NORM_ENTRYWISE] = 4096};

static bool allows_pade(const phimix_settings *s)
{
    return phimix_is_adaptive(s) && !s->ortho_length && !s->simulated &&
           (s->engine == PHIMIX_ENGINE_RATIONAL ||
            (s->engine == PHIMIX_ENGINE_AUTO && !s->basis_size));
}

static double allowed_bytes(const phimix_lane_engine *lanes)
{
    const int64_t limit = lanes->settings->memory_limit;
    return limit > 0 ? fmin(share_of_limit * (double)limit, most_bytes) : most_bytes;
}

/* As if nothing filled. */
static phimix_fill least_fill(const phimix_matrix *m)
{
    const double rows = (double)m->pattern.n, entries = fmax((double)m->pattern.entries - rows, 0);
    return (phimix_fill){rows, entries, entries >= rows * (rows - 1) ? rows * entries / 3 : 0};
}

/* Only matrices too large for the analysis are renumbered. */
void phimix_open_lanes(phimix_lane_engine *lanes)
{
    const phimix_operator *const a = lanes->a;
    if (!allows_pade(lanes->settings) || a->group || a->mass.m || lanes->t == 0 ||
        a->n > PHIMIX_MOST_ELIMINATED || a->matrix->order || a->matrix->pattern.entries == 0 ||
        phimix_users_extent(a->matrix) > INT32_MAX)
        return;
    lanes->width = phimix_lane_kernels_for(lanes->isa)->lanes;
    if (phimix_lane_bytes(lanes, least_fill(a->matrix).entries) > allowed_bytes(lanes))
        lanes->width = 0;
    else if (lanes->settings->memory_limit > 0)
        lanes->held = (int64_t)allowed_bytes(lanes);
}

void phimix_close_lanes(phimix_lane_engine *lanes)
{
    if (lanes->layout)
        phimix_buffer_release(&lanes->layout->plan.block);
    phimix_free(lanes->layout);
    lanes->layout = NULL;
}

static bool pays(const phimix_lane_engine *lanes, phimix_fill fill, phimix_member_outline outline,
                 phimix_lane_member *member)
{
    member->budget = phimix_lane_budget(lanes, fill, outline);
    return member->budget > 0;
}

static bool is_analysed(phimix_lane_engine *lanes)
{
    if (!lanes->layout && (lanes->layout = phimix_allocate_zeroed(1, sizeof *lanes->layout)))
        phimix_lay_out_lanes(
            lanes, most_updates[lanes->settings->norm] * (double)lanes->a->matrix->pattern.entries,
            allowed_bytes(lanes));
    if (lanes->layout && lanes->layout->is_ready)
        return true;
    lanes->width = 0;
    return false;
}

/* The norm is taken for twice the largest entry, as in a matrix of flows. */
bool phimix_may_enter(phimix_lane_engine *lanes, phimix_lane_member *member)
{
    const phimix_matrix *const m = lanes->a->matrix;
    double largest = 0;
    if (lanes->width == 0 || phimix_find_largest_value(m, member->value, &largest) != PHIMIX_OK)
        return false;
    phimix_member_outline outline = {2 * fabs(lanes->t) * largest, 1};
    if (!(outline.size <= largest_size) || !pays(lanes, least_fill(m), outline, member))
        return false;
    outline.density = (double)phimix_count_nonzeros(m, member->value) / (double)m->pattern.entries;
    return (outline.density == 1 || pays(lanes, least_fill(m), outline, member)) &&
           is_analysed(lanes) && pays(lanes, phimix_fill_of(&lanes->layout->plan), outline, member);
}
