/* Looking along the lanes' steps, by the rules of driver/look_along.h. */
#include "integrate/driver/cells/lanes.h"
#include "integrate/driver/look_along.h"

/* Moves the point as the defect would, and keeps the defect only in those rows where f does not
 * answer as the step's Jacobian says. */
static void test_stiffness(phimix_crew *c, phimix_lane_set set, const phimix_lanes *t,
                           const phimix_lanes *u, const phimix_lanes *f)
{
    phimix_lanes *const move = c->move, *const defect = c->defect, *const moved = c->probe_u;
    respond(c, set, defect, BRIEF_SHARE, move);
    phimix_lanes gain = weighted_norm(c, move);
    EACH_LANE(l)
        gain.at[l] = phimix_gain_to_show(gain.at[l], c->rtol);
    for (int32_t i = 0; i < c->n; i++)
        EACH_LANE(l) {
            moved[i].at[l] = moved_on_own_side(u[i].at[l], gain.at[l] * move[i].at[l]);
            move[i].at[l] = u[i].at[l] - moved[i].at[l];
            defect[i].at[l] = 0;
        }
    call(c, set, t, moved, c->probe_f);
    subtract_product(c, move, defect);
    EACH_LANE(l)
        gain.at[l] = c->h.at[l] / gain.at[l];
    for (int32_t i = 0; i < c->n; i++)
        EACH_LANE(l)
            defect[i].at[l] =
                gain.at[l] * phimix_if_vanished(defect[i].at[l], c->probe_f[i].at[l] - f[i].at[l]);
}

/* For the crew's defect at this point. */
static void check_stiffness(phimix_crew *c, phimix_lane_set set, const phimix_lanes *t,
                            const phimix_lanes *u, const phimix_lanes *f)
{
    for (int round = 0; set; round++) {
        phimix_lanes error = weighted_norm(c, c->defect);
        EACH_LANE(l)
            error.at[l] = phimix_may_hide_errors(fabs(c->h.at[l]) * c->norm.at[l])
                              ? phimix_hidden_error(error.at[l])
                              : 0;
        set = beyond(set, &error, 1);
        if (round == VANISHING_ROUNDS) {
            reject(c, set, &error);
            c->vanished |= set;
            return;
        }
        if (set)
            test_stiffness(c, set, t, u, f);
    }
}

/* Takes f at the end. The last stage is a Newton iteration there, whose solve tells what J makes of
 * its move. */
static void look_at_end(phimix_crew *c)
{
    const phimix_lanes *const estimate = c->k[STAGES - 1], *const f = c->end_f, h = c->h;
    phimix_lanes invalid = {0};
    call(c, c->passing, &c->last_time, c->end_u, c->end_f);
    for (int32_t i = 0; i < c->n; i++)
        EACH_LANE(l) {
            invalid.at[l] += 0 * f[i].at[l];
            c->defect[i].at[l] =
                phimix_if_vanished((estimate[i].at[l] - c->last_rhs[i].at[l]) * (1 / method.gamma),
                                   h.at[l] * (f[i].at[l] - c->stage_f[i].at[l]));
        }
    reject(c, beyond(c->passing, &invalid, 0), &invalid);
    check_stiffness(c, c->passing, &c->last_time, c->end_u, f);
}

/* The sum over j of factor[j] k[j], for one component of one lane. */
INLINE double combine_dense(const phimix_lanes *const *k, const double *factor, int32_t i, int l)
{
    double sum = factor[0] * k[0][i].at[l];
    UNROLLED
    for (int j = 1; j < STAGES; j++)
        sum += factor[j] * k[j][i].at[l];
    return sum;
}

INLINE void list_stages(const phimix_crew *c, const phimix_lanes **k)
{
    UNROLLED
    for (int j = 0; j < STAGES; j++)
        k[j] = c->k[j];
}

/* The last term follows from the slope at the end. */
static void find_dense_terms(phimix_crew *c)
{
    const phimix_lanes *k[STAGES], *const z = c->increment, *const end_slope = c->end_slope;
    phimix_lanes *const first = c->dense[0], *const second = c->dense[1],
                        *const third = c->dense[2];
    list_stages(c, k);
    for (int32_t i = 0; i < c->n; i++)
        EACH_LANE(l) {
            const double a = combine_dense(k, method.dense[0], i, l),
                         b = combine_dense(k, method.dense[1], i, l);
            third[i].at[l] = z[i].at[l] - end_slope[i].at[l] - a - b;
            first[i].at[l] = a;
            second[i].at[l] = b;
        }
    c->has_dense = true;
}

/* Takes f at the share x of each step, into `stage_f`. The step is to end there if f is not as the
 * stages foretell, and that would matter over this share of it. */
static void visit(phimix_crew *c, phimix_lane_set set, const phimix_lanes *x, double share)
{
    const phimix_lanes h = c->h, *const z = c->increment;
    phimix_lanes t, *const *const d = c->dense, *const defect = c->defect;
    if (!c->has_dense)
        find_dense_terms(c);
    EACH_LANE(l)
        t.at[l] = c->t.at[l] + x->at[l] * h.at[l];
    keep_within_span(c, &t);
    for (int32_t i = 0; i < c->n; i++) {
        const double floor = c->floor[i];
        EACH_LANE(l) {
            const double s = x->at[l], u = c->u[i].at[l];
            const double bulge = d[0][i].at[l] + s * (d[1][i].at[l] + s * d[2][i].at[l]);
            const double rise = d[1][i].at[l] + 2 * s * d[2][i].at[l];
            c->stage_u[i].at[l] = made_valid(u + s * (z[i].at[l] + (1 - s) * bulge), u, floor);
            defect[i].at[l] = z[i].at[l] + (1 - 2 * s) * bulge + s * (1 - s) * rise;
        }
    }
    call(c, set, &t, c->stage_u, c->stage_f);
    for (int32_t i = 0; i < c->n; i++)
        EACH_LANE(l)
            defect[i].at[l] = h.at[l] * c->stage_f[i].at[l] - defect[i].at[l];
    phimix_lanes size = norm_by(c, c->lenient, defect);
    const phimix_lane_set notable = share > 0 ? beyond(set, &size, OUTPUT_SLACK / share) : 0;
    if (notable) {
        respond(c, notable, defect, share, c->move);
        size = norm_by(c, c->lenient, c->move);
        EACH_LANE_IN(l, beyond(notable, &size, OUTPUT_SLACK)) {
            c->verdict[l] =
                (phimix_step_verdict){size.at[l] / OUTPUT_SLACK, x->at[l] * fabs(h.at[l])};
            c->passing &= ~PHIMIX_LANE(l);
        }
    }
    check_stiffness(c, set & c->passing & c->driven, &t, c->stage_u, c->stage_f);
}

/* Without stiffness, or without a step before, f is the better slope at the base. Leaves that
 * slope, in the units of a motion, for each component that turns, and else 0. Returns how many do.
 */
static phimix_lanes mark_turns(const phimix_crew *c, phimix_lanes *first_slope)
{
    const phimix_lanes h = c->h, *const weight = c->lenient, *const slope = c->slope,
                       *const f = c->f;
    const phimix_lanes *const end_slope = c->end_slope;
    phimix_lanes has_slope = flags_of(~c->first), turning = {0};
    EACH_LANE(l)
        has_slope.at[l] = fabs(h.at[l]) * c->norm.at[l] < 1 ? 0 : has_slope.at[l];
    for (int32_t i = 0; i < c->n; i++)
        EACH_LANE(l) {
            const double kept = slope[i].at[l], own = f[i].at[l], w = weight[i].at[l];
            const double first = w * h.at[l] * (has_slope.at[l] > 0 ? kept : own);
            first_slope[i].at[l] = phimix_turns(first, w * end_slope[i].at[l]) ? first : 0;
        }
    for (int32_t i = 0; i < c->n; i++)
        EACH_LANE(l) {
            const double marked = fabs(first_slope[i].at[l]);
            turning.at[l] += marked > 0 ? 1 : marked;
        }
    return turning;
}

/* Goes on to the next component of a lane that turns within the step, if there is one. */
static bool find_turn(const phimix_crew *c, const phimix_lanes *first_slope, int l,
                      phimix_turn *turn)
{
    for (int32_t i = (int32_t)turn->component + 1; i < c->n; i++) {
        if (first_slope[i].at[l] == 0)
            continue;
        const double w = c->lenient[i].at[l];
        *turn = phimix_turn_of((phimix_motion){w * c->increment[i].at[l], first_slope[i].at[l],
                                               w * c->end_slope[i].at[l]},
                               i);
        if (turn->at > 0 && turn->at < 1)
            return true;
    }
    return false;
}

static void visit_turns(phimix_crew *c, phimix_lane_set set)
{
    const phimix_lanes turning = mark_turns(c, c->spare);
    phimix_lanes x = {0};
    set = beyond(set, &turning, 0) & ~beyond(set, &turning, phimix_most_turns(c->n));
    phimix_turn turn[PHIMIX_LANES];
    int visits[PHIMIX_LANES] = {0};
    EACH_LANE_IN(l, set)
        turn[l].component = -1;
    while (set) {
        EACH_LANE_IN(l, set) {
            if (visits[l] == 0 && !find_turn(c, c->spare, (int)l, turn + l))
                set &= ~PHIMIX_LANE(l);
            else
                x.at[l] = turn[l].at;
        }
        if (set)
            visit(c, set, &x, BRIEF_SHARE);
        set &= c->passing;
        EACH_LANE_IN(l, set) {
            const int64_t i = turn[l].component;
            const bool goes_on =
                phimix_move_turn(turn + l, c->h.at[l] * c->lenient[i].at[l] * c->stage_f[i].at[l]);
            visits[l] = goes_on && turn[l].at > 0 && turn[l].at < 1
                            ? (visits[l] + 1) % MOST_VISITS_TO_A_TURN
                            : 0;
        }
    }
}

static void visit_all_at(phimix_crew *c, phimix_lane_set set, double at, double share)
{
    phimix_lanes x;
    EACH_LANE(l)
        x.at[l] = at;
    if (set)
        visit(c, set, &x, share);
}

/* Steps close in on a jump or a kink by rejections, until an estimate passes, which may be by
 * chance. So those are visited in the middle of the late gap between the stages. */
static const double late_gap = 0.8;

/* Where f depends on t, it may lose its stiffness and have it back by the end. The slope at the end
 * is in the units of h f until the step is accepted. */
static void look_within(phimix_crew *c, phimix_lane_set set)
{
    double factor[STAGES];
    UNROLLED
    for (int j = 0; j < STAGES; j++)
        factor[j] = -(method.dense[0][j] + method.dense[1][j] + method.dense[2][j]);
    const phimix_lanes *k[STAGES], *const z = c->increment;
    phimix_lanes *const end_slope = c->end_slope;
    list_stages(c, k);
    for (int32_t i = 0; i < c->n; i++)
        EACH_LANE(l)
            end_slope[i].at[l] = z[i].at[l] + combine_dense(k, factor, i, l);
    c->has_dense = false;
    visit_turns(c, set);
    phimix_lane_set may_let_go = 0;
    EACH_LANE_IN(l, set & c->passing & c->driven)
        if (phimix_may_hide_errors(fabs(c->h.at[l]) * c->norm.at[l]) &&
            fabs(c->h.at[l]) > c->job->gap)
            may_let_go |= PHIMIX_LANE(l);
    visit_all_at(c, may_let_go, 0.5, 0);
    visit_all_at(c, c->wary & c->passing, late_gap, BRIEF_SHARE);
}
