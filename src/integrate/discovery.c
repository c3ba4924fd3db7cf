#include "integrate/discovery.h"

#include <string.h>

#include "base/cost.h"
#include "base/error.h"
#include "base/noise.h"
#include "integrate/differences.h"
#include "integrate/jacobian.h"
#include "integrate/stage_solves.h"
#include "integrate/user.h"

enum {
    FEWEST_UNKNOWNS = 33,   /* below which a full Jacobian costs no more */
    MOST_IN_A_COLUMN = 128, /* on average, and a quarter of all */
    FIRST_ROOM = 8
};

/* The steps must have cost so many times the search, and the next search waits twice as long. */
static const double patience = 2;

/* Of each component's scale. The search starts from a state that is moved by about this much, since
 * at u itself the terms of an absent species vanish. */
static const double displacement = 1e-4;

typedef struct {
    int64_t entries, room, most;
    int64_t *start; /* of each column */
    int32_t *row;
} columns;

static bool append(columns *found, int32_t row)
{
    if (found->entries == found->room) {
        int32_t *const larger = phimix_allocate(found->room *= 2, sizeof *larger);
        if (!larger)
            return false;
        memcpy(larger, found->row, (size_t)found->entries * sizeof *larger);
        free(found->row);
        found->row = larger;
    }
    found->row[found->entries++] = row;
    return true;
}

static double away_from_zero(const phimix_ode *ode, int64_t j, double share)
{
    return (ode->base.u[j] < 0 ? -share : share) / ode->inverse_scale[j];
}

static phimix_status search(phimix_ode *ode, columns *found)
{
    double *const u = ode->perturbed_u, *const f = ode->spare_f, *const moved = ode->perturbed_f;
    phimix_scale_differences(ode);
    for (int64_t j = 0; j < ode->n; j++)
        u[j] = ode->base.u[j] + away_from_zero(ode, j, displacement * (1.5 + phimix_noise((int)j)));
    PHIMIX_TRY(phimix_call_rhs(ode, ode->base.t, u, f));
    for (int64_t j = 0; j < ode->n && found->entries <= found->most; j++) {
        const double kept = u[j];
        u[j] += away_from_zero(ode, j, displacement);
        PHIMIX_TRY(phimix_call_rhs(ode, ode->base.t, u, moved));
        u[j] = kept;
        for (int64_t i = 0; i < ode->n; i++)
            if ((moved[i] != f[i] || i == j) && !append(found, (int32_t)i))
                return PHIMIX_ERROR_MEMORY;
        found->start[j + 1] = found->entries;
    }
    return PHIMIX_OK;
}

/* `start` has room for n + 2 zeros, and the columns follow. */
static phimix_status adopt(phimix_ode *ode, const columns *found, int64_t *start)
{
    int64_t *const column = start + ode->n + 2;
    for (int64_t e = 0; e < found->entries; e++)
        start[found->row[e] + 2]++;
    for (int64_t i = 0; i < ode->n; i++)
        start[i + 2] += start[i + 1];
    for (int64_t j = 0; j < ode->n; j++)
        for (int64_t e = found->start[j]; e < found->start[j + 1]; e++)
            column[start[found->row[e] + 1]++] = j;
    phimix_jacobian made = {.discovered = true};
    PHIMIX_TRY(phimix_make_jacobian(ode, start, column, 0, &made));
    phimix_jacobian_release(&ode->jacobian);
    phimix_release_stage_solves(&ode->solves);
    ode->jacobian = made;
    ode->switching.begun = false;
    return PHIMIX_OK;
}

static phimix_status discover(phimix_ode *ode)
{
    const int64_t n = ode->n;
    columns found = {.room = FIRST_ROOM * n,
                     .most = n * (n / 4 < MOST_IN_A_COLUMN ? n / 4 : MOST_IN_A_COLUMN),
                     .start = phimix_allocate_zeroed(n + 1, sizeof *found.start),
                     .row = phimix_allocate(FIRST_ROOM * n, sizeof *found.row)};
    phimix_status status = found.start && found.row ? search(ode, &found) : PHIMIX_ERROR_MEMORY;
    if (status == PHIMIX_OK && found.entries <= found.most) {
        int64_t *const rows = phimix_allocate_zeroed(n + 2 + found.entries, sizeof *rows);
        status = rows ? adopt(ode, &found, rows) : PHIMIX_ERROR_MEMORY;
        free(rows);
    }
    free(found.start);
    free(found.row);
    return status;
}

phimix_status phimix_discover_pattern(phimix_ode *ode)
{
    const phimix_jacobian *const j = &ode->jacobian;
    const double n = (double)ode->n;
    const bool wanted = j->discovered ? j->inexact : !j->rows.memory && !j->product;
    if (!wanted || !ode->step.may_switch || ode->group || ode->options.precondition ||
        ode->n < FEWEST_UNKNOWNS || ode->n >= INT32_MAX ||
        ode->cycles < 2 * ode->searched_at + patience * n * phimix_stage_cost(n))
        return PHIMIX_OK;
    ode->searched_at = ode->cycles;
    const phimix_status status = discover(ode);
    /* The steps can go on without it, unless f has said to stop. */
    return status == PHIMIX_ERROR_CALLBACK && ode->failure.code < 0 ? status : PHIMIX_OK;
}
