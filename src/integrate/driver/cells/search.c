#include "integrate/driver/cells/search.h"

#include "base/noise.h"
#include "integrate/model/differences.h"

/* The terms of an absent species vanish, so in one search each has at least this share of its
 * typical size. That may swamp the other terms of a fast species, so another takes the state as it
 * is. */
static const double least_presence = 0.01;

/* Of a component. It is large so that faint entries show, and keeps within any bound on its size.
 */
static const double lowering = 0.1;

static void fill_lanes(phimix_crew *c, int lane, double presence)
{
    double largest = 0;
    for (int32_t j = 0; j < c->n; j++)
        largest = phimix_larger(largest, fabs(c->u[j].at[lane]));
    for (int32_t j = 0; j < c->n; j++) {
        const double u = c->u[j].at[lane];
        const double least =
            presence * (2 + phimix_noise(j)) *
            phimix_typical_size(u, c->cells->atol[j] / c->rtol, largest > 0 ? largest : 1);
        for (int l = 0; l < PHIMIX_LANES; l++)
            c->probe_u[j].at[l] = copysign(phimix_larger(fabs(u), least), u);
    }
}

/* The first lane keeps the state as it is, to compare with. NaN counts as a change, but not in that
 * lane. */
static void find_entries(phimix_crew *c, int lane, bool *is_entry)
{
    const int32_t n = c->n;
    phimix_lanes t;
    for (int l = 0; l < PHIMIX_LANES; l++)
        t.at[l] = c->t.at[lane];
    for (int32_t first = 0; first < n; first += PHIMIX_LANES - 1) {
        const int columns = n - first < PHIMIX_LANES - 1 ? n - first : PHIMIX_LANES - 1;
        for (int k = 0; k < columns; k++)
            c->probe_u[first + k].at[k + 1] *= 1 - lowering;
        c->kernels->call(c, lane, PHIMIX_ALL_LANES >> (PHIMIX_LANES - 1 - columns), &t, c->probe_u,
                         c->probe_f);
        for (int k = 0; k < columns; k++) {
            c->probe_u[first + k].at[k + 1] = c->probe_u[first + k].at[0];
            for (int32_t i = 0; i < n; i++) {
                const double *const f = c->probe_f[i].at;
                is_entry[i * n + first + k] |= isfinite(*f) && f[k + 1] != *f;
            }
        }
    }
}

static phimix_status search(phimix_crew *c, int lane, bool *is_entry, phimix_rows *found,
                            bool *has_grown)
{
    const int32_t n = c->n;
    const phimix_rows *const known = &c->pattern;
    for (int lifts = 0; lifts <= 1; lifts++) {
        fill_lanes(c, lane, lifts * least_presence);
        find_entries(c, lane, is_entry);
    }
    for (int32_t i = 0; known->start && i < n; i++)
        for (int32_t e = known->start[i]; e < known->start[i + 1]; e++)
            is_entry[i * n + known->column[e]] = true;
    int32_t entries = 0;
    for (int32_t k = 0; k < n * n; k++)
        entries += is_entry[k];
    PHIMIX_TRY(phimix_reserve_rows(found, n, entries, 1));
    for (int32_t i = 0, e = 0; i < n; found->start[++i] = e)
        for (int32_t j = 0; j < n; j++)
            if (is_entry[i * n + j])
                found->column[e++] = j;
    *has_grown = !known->start || entries > phimix_rows_entries(known);
    return *has_grown && !phimix_is_stopped(c->job) ? phimix_set_crew_pattern(c, found) : PHIMIX_OK;
}

phimix_status phimix_search_lane(phimix_crew *crew, int lane, bool *has_grown)
{
    phimix_rows found = {0};
    bool *const is_entry = phimix_allocate_zeroed((int64_t)crew->n * crew->n, sizeof *is_entry);
    const phimix_status status =
        is_entry ? search(crew, lane, is_entry, &found, has_grown)
                 : PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room to find a pattern with n = %" PRId32,
                               crew->n);
    phimix_buffer_release(&found.block);
    phimix_free(is_entry);
    return status;
}
