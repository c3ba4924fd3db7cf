/* The work on all of a crew's lanes, for one instruction set. Each template uses those before it.
 */
// clang-format off
#include "integrate/driver/cells/calls_tmpl.h"
#include "integrate/driver/cells/solves_tmpl.h"
#include "integrate/driver/cells/jacobian_tmpl.h"
#include "integrate/driver/cells/ahead_tmpl.h"
#include "integrate/driver/cells/transients_tmpl.h"
#include "integrate/driver/cells/stages_tmpl.h"
#include "integrate/driver/cells/signs_tmpl.h"
#include "integrate/driver/cells/along_tmpl.h"
#include "integrate/driver/cells/drift_tmpl.h"
// clang-format on

static void attempt(phimix_crew *c)
{
    c->rough = c->undamped = c->vanished = 0;
    if (!c->cells->autonomous)
        difference_in_time(c);
    watch_small_components(c);
    factorise(c);
    weigh_leniently(c);
    take_stages(c);
    reject_skipped_growth(c);
    const bool has_cuts = keep_signs(c);
    if (c->passing)
        look_at_end(c);
    if (c->passing)
        look_within(c, c->passing);
    if (c->passing)
        follow_drift(c, has_cuts);
    if (c->passing)
        follow_deferred(c);
}

static void accept(phimix_crew *c, phimix_lane_set set)
{
    phimix_lanes inverse;
    EACH_LANE(l)
        inverse.at[l] = 1 / c->h.at[l];
    for (int32_t i = 0; i < c->n; i++)
        EACH_LANE(l)
            c->end_slope[i].at[l] *= inverse.at[l];
    copy_in(c, set, c->u, c->end_u);
    copy_in(c, set, c->f, c->end_f);
    copy_in(c, set, c->slope, c->end_slope);
    copy_in(c, set, c->drift, c->end_drift);
    if (set & c->deferring)
        copy_in(c, set & c->deferring, c->deferred, c->end_deferred);
}

const phimix_round_kernels KERNEL_TABLE = {call_for, linearise, look_ahead, attempt, accept};
