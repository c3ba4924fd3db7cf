#include "integrate/driver/signs.h"

#include <string.h>

#include "base/error.h"
#include "base/noise.h"
#include "integrate/model/jacobian.h"
#include "integrate/model/mass.h"
#include "integrate/model/rhs.h"

static phimix_status find_negative(const phimix_model *model, const double *u)
{
    for (int64_t i = 0; i < model->n; i++)
        if (model->sign[i] && u[i] < 0)
            return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT,
                               "u[%" PRId64 "] is %g, but it is flagged as nonnegative", i, u[i]);
    return PHIMIX_OK;
}

phimix_status phimix_check_signs(const phimix_model *model, const double *u)
{
    return model->has_signs ? phimix_group_agree(model->group, find_negative(model, u)) : PHIMIX_OK;
}

/* With a mass matrix or a linear part, the user's routine does not give a component's rate. */
static bool can_hold(const phimix_model *model)
{
    return !phimix_has_mass(model) && !model->jacobian.linear_part;
}

void phimix_find_held(phimix_time_step *step)
{
    phimix_model *const model = step->model;
    if (!model->has_signs || !can_hold(model) || model->linear.sum)
        return;
    const bool held_before = model->holds_any; /* and so f has been kept from going below 0 */
    double *const f = step->base.rhs;
    model->holds_any = false;
    for (int64_t i = 0; i < model->n; i++) {
        const bool falls =
            f[i] < 0 || (f[i] == 0 && held_before && model->sign[i] == PHIMIX_HELD_AT_ZERO);
        if (model->sign[i])
            model->sign[i] =
                step->base.u[i] == 0 && falls ? PHIMIX_HELD_AT_ZERO : PHIMIX_NONNEGATIVE;
        model->holds_any |= model->sign[i] == PHIMIX_HELD_AT_ZERO;
    }
    phimix_hold_rates(model, f);
}

static void set_end(phimix_time_step *step, int64_t i, double u)
{
    step->increment[i] = (u - step->base.u[i]) - step->carry[i];
    step->end.u[i] = u;
}

double phimix_clip_flagged(phimix_time_step *step)
{
    const phimix_model *const model = step->model;
    double sum = 0;
    if (!model->has_signs)
        return 0;
    for (int64_t i = 0; i < model->n; i++) {
        const double end = step->end.u[i] * model->weight[i];
        if (!model->sign[i] || end >= (phimix_is_held(model, i) ? HELD_ROUNDING : 0))
            continue;
        step->carry[i] = 0;
        set_end(step, i, 0);
        sum += (step->base.u[i] > 0 || can_hold(model) ? end * end : 0) + DBL_MIN;
    }
    return phimix_root_mean(model, sum) / CLIPPED_SHARE;
}

/* The spare vectors. The first has a component's weight, or 0 if f has carried it across zero. */
enum {
    SUSPECT,
    PUSH,
    FORCE,
    LEFT
};

static inline double start_of(const phimix_time_step *step, int64_t i)
{
    return phimix_side_of(step->base.u[i], step->h * step->base.rhs[i]);
}

/* In tolerances: how far the furthest of those has crossed. */
PHIMIX_WIDE_LOOPS static double furthest_crossing(const phimix_time_step *step,
                                                  const double *weight)
{
    const phimix_model *const model = step->model;
    const double *const to = step->end.u;
    double furthest = 0;
#pragma omp simd reduction(max : furthest) simdlen(8)
    for (int64_t i = 0; i < model->n; i++)
        furthest = phimix_larger(furthest, phimix_is_doubtful(start_of(step, i), to[i], weight[i])
                                               ? fabs(to[i]) * weight[i]
                                               : 0);
    return phimix_group_max(model->group, furthest);
}

static phimix_status find_suspects(phimix_time_step *step)
{
    phimix_model *const model = step->model;
    const double *const to = step->end.u, *const weight = model->weight;
    phimix_point probe = {step->end.t, model->spare[PUSH], model->spare[FORCE], model->spare[LEFT]};
    for (int64_t i = 0; i < model->n; i++)
        probe.u[i] = phimix_is_doubtful(start_of(step, i), to[i], weight[i])
                         ? phimix_beside_zero(start_of(step, i), weight[i])
                         : to[i];
    phimix_clip_negatives(model, probe.u);
    PHIMIX_TRY(phimix_evaluate_point(model, step->last_time, &probe));
    const double *const f = phimix_f_at(model, &probe);
    const double length = step->h * phimix_inverse_mass_size(model);
    for (int64_t i = 0; i < model->n; i++)
        model->spare[SUSPECT][i] =
            phimix_is_true_crossing(start_of(step, i), length * f[i], weight[i]) ? 0 : weight[i];
    return PHIMIX_OK;
}

/* A push, less what the step would leave of it, has nothing of any linear invariant. For a fast
 * component that is nearly all of the push, and what is taken from its products. */
static phimix_status push_back(phimix_ode *ode, double gain)
{
    const phimix_model *const model = &ode->model;
    phimix_time_step *const step = &ode->step;
    double *const push = model->spare[PUSH], *const force = model->spare[FORCE],
                  *const left = model->spare[LEFT];
    for (int64_t i = 0; i < model->n; i++)
        force[i] = push[i] =
            phimix_is_doubtful(start_of(step, i), step->end.u[i], model->spare[SUSPECT][i])
                ? -gain * step->end.u[i]
                : 0;
    phimix_multiply_by_mass(model, force);
    PHIMIX_TRY(ode->stepper->respond(ode->self, force, BRIEF_SHARE, left));
    step->has_end_rhs = false;
    bool is_magnified = false;
    for (int64_t i = 0; i < model->n; i++) {
        is_magnified |= push[i] != 0 && phimix_magnifies(push[i] * model->weight[i],
                                                         left[i] / BRIEF_SHARE * model->weight[i]);
        step->increment[i] += push[i] - left[i] / BRIEF_SHARE;
        step->end.u[i] += push[i] - left[i] / BRIEF_SHARE;
    }
    return phimix_any(model, is_magnified)
               ? PHIMIX_FAIL(PHIMIX_ERROR_TOLERANCE, "a growing component changes its sign")
               : PHIMIX_OK;
}

/* A mass matrix must leave f's signs to the rates. */
phimix_status phimix_undo_crossings(phimix_ode *ode, bool *any)
{
    const phimix_model *const model = &ode->model;
    phimix_time_step *const step = &ode->step;
    const double *const suspect = model->spare[SUSPECT];
    if (model->width == 2 ||
        (phimix_has_mass(model) &&
         (!model->mass.given.is_diagonal || phimix_mass_needs_pivoting(model))) ||
        furthest_crossing(step, model->weight) == 0)
        return PHIMIX_OK;
    PHIMIX_TRY(find_suspects(step));
    double furthest = furthest_crossing(step, suspect);
    const double harmless = step->iterates ? CLIPPED_SHARE : SLIGHT_CROSSING;
    for (int k = 1; k <= MOST_PUSHES && furthest > harmless; k++) {
        PHIMIX_TRY(push_back(ode, 2 * k));
        furthest = furthest_crossing(step, suspect);
    }
    *any = furthest > 0;
    for (int64_t i = 0; *any && i < model->n; i++)
        if (phimix_is_doubtful(start_of(step, i), step->end.u[i], suspect[i])) {
            step->carry[i] = 0;
            set_end(step, i, phimix_beside_zero(start_of(step, i), suspect[i]));
        }
    return PHIMIX_OK;
}

/* Steps without a J of their own spend a call of f on the depths about once in so many, with moves
 * of this share. */
enum {
    PROBE_WAIT = 24
};
static const double probing_share = 1e-3;

/* By the trapezoidal rule, if the component multiplies itself; else NaN. */
static double rise_of(const phimix_time_step *step, const phimix_rows *j, int32_t i)
{
    const double rate = phimix_diagonal_of(j, i), f = step->base.rhs[i], end = step->end.u[i];
    if (!phimix_multiplies_itself(step->base.u[i], f, rate))
        return NAN;
    const double last = end != 0 ? step->end.rhs[i] / end : rate;
    return step->h * (rate + (fabs(last - rate) * fabs(step->h) < 1 / SELF_SHARE ? last : rate)) /
           2;
}

/* The same without a J of this step, on trust. That needs f over u to be steady, or else a probe.
 */
static double seeming_rise(const phimix_time_step *step, int64_t i, bool *is_steady)
{
    const double first = step->h * step->base.rhs[i] / step->base.u[i];
    const double last = step->h * step->end.rhs[i] / step->end.u[i];
    *is_steady = fabs(last - first) < 1;
    return fabs(last - first) < 1 / SELF_SHARE ? (first + last) / 2 : first;
}

/* Of the components from `first` to before `last`, drops the depths of those that only seem to
 * multiply themselves. Each is moved by a share of its own, so that f tells them apart. */
static phimix_status confirm_depths(phimix_ode *ode, int64_t first, int64_t last)
{
    phimix_model *const model = &ode->model;
    const phimix_point *const base = &ode->step.base;
    double *const u = model->spare[PUSH], *const f = model->spare[FORCE];
    bool any = false;
    memcpy(u, base->u, (size_t)model->n * sizeof *u);
    for (int64_t i = first; i < last; i++)
        if (!isnan(ode->depth[i])) {
            const double noise = phimix_pair_noise(i, ode->step.index);
            u[i] *= 1 + probing_share * (noise + copysign(0.5, noise));
            any = true;
        }
    if (!any)
        return PHIMIX_OK;
    const phimix_status status = phimix_call_rhs(model, base->t, u, f);
    for (int64_t i = first; i < last; i++) {
        if (isnan(ode->depth[i]))
            continue;
        const double if_so = (u[i] / base->u[i] - 1) * base->rhs[i];
        if (status != PHIMIX_OK || !(fabs(f[i] - base->rhs[i] - if_so) < SELF_SHARE * fabs(if_so)))
            ode->depth[i] = NAN;
    }
    return phimix_is_recoverable(model, status) ? PHIMIX_OK : status;
}

/* After one that has confirmed none of the unsteady components that needed it, the next must wait.
 */
static phimix_status probe_all(phimix_ode *ode, bool was_needed)
{
    PHIMIX_TRY(confirm_depths(ode, 0, ode->model.n));
    bool is_steady = true;
    for (int64_t i = 0; is_steady && i < ode->model.n; i++)
        if (!isnan(ode->depth[i]))
            seeming_rise(&ode->step, i, &is_steady);
    ode->probe_wait = is_steady && was_needed ? PROBE_WAIT : 0;
    return PHIMIX_OK;
}

static bool is_back(const phimix_ode *ode, int64_t i)
{
    const double depth = ode->depth[i];
    return !(fabs(ode->step.end.u[i]) < REGROWN * ode->model.atol[i] &&
             (depth < 0 || depth < phimix_log(REGROWN)));
}

static bool is_off(const phimix_ode *ode, int64_t i)
{
    const double height = phimix_log(fabs(ode->step.end.u[i]) / ode->model.atol[i] + DBL_MIN);
    return fabs(ode->depth[i] - height) > phimix_log(REGROWTH_ERROR);
}

/* Of those that have grown back to another value than their depth says. */
static phimix_status refuse_lost(phimix_ode *ode)
{
    for (int64_t i = 0; i < ode->model.n; i++) {
        if (isnan(ode->depth[i]) || !is_back(ode, i))
            continue;
        PHIMIX_TRY(ode->traits.linearises ? PHIMIX_OK : confirm_depths(ode, i, i + 1));
        if (!isnan(ode->depth[i]))
            return PHIMIX_FAIL(PHIMIX_ERROR_TOLERANCE,
                               "u[%" PRId64 "] grows back after t = %.15g from far below its atol "
                               "of %g, where it has lost its digits; it needs a smaller atol",
                               i, ode->step.base.t, ode->model.atol[i]);
    }
    return PHIMIX_OK;
}

typedef struct {
    bool any, any_unsteady, any_lost;
} depths_found;

static depths_found update_depths(phimix_ode *ode, const phimix_rows *j, bool had_depths)
{
    const phimix_time_step *const step = &ode->step;
    const double *const u = step->base.u, *const atol = ode->model.atol;
    depths_found found = {0};
    for (int64_t i = 0; i < ode->model.n; i++) {
        double *const depth = ode->depth + i;
        const bool is_new = !had_depths || isnan(*depth);
        double rise = NAN;
        bool is_steady = true;
        if (!is_new || (fabs(u[i]) < atol[i] && u[i] != 0))
            rise = j ? rise_of(step, j, (int32_t)i) : seeming_rise(step, i, &is_steady);
        if (isnan(rise) || (!is_steady && ode->probe_wait > 0)) {
            *depth = NAN;
            continue;
        }
        *depth = rise + (is_new ? phimix_log(fabs(u[i]) / atol[i]) : *depth);
        const bool has_returned = is_back(ode, i);
        if (has_returned &&
            !(rise > 0 && (j || step->h * step->base.rhs[i] / u[i] > 0) && is_off(ode, i))) {
            *depth = NAN;
            continue;
        }
        found.any = true;
        found.any_unsteady |= !is_steady;
        found.any_lost |= has_returned;
    }
    return found;
}

phimix_status phimix_follow_depths(phimix_ode *ode)
{
    const phimix_model *const model = &ode->model;
    const phimix_rows *const j = ode->traits.linearises ? phimix_entries_of(model) : NULL;
    const double *const u = ode->step.base.u, *const atol = model->atol;
    const bool had_depths = ode->has_depths;
    double below = 0;
    ode->has_depths = false;
    if ((!j && ode->traits.linearises) || !can_hold(model) || model->group)
        return PHIMIX_OK;
#pragma omp simd reduction(+ : below) simdlen(8)
    for (int64_t i = 0; i < model->n; i++)
        below += ((fabs(u[i]) < atol[i]) & (u[i] != 0)) ? 1.0 : 0.0;
    if (!had_depths && below == 0)
        return PHIMIX_OK;
    const depths_found found = update_depths(ode, j, had_depths);
    if (!j && (--ode->probe_wait < -PROBE_WAIT || found.any_unsteady || found.any_lost))
        PHIMIX_TRY(probe_all(ode, found.any_unsteady));
    PHIMIX_TRY(found.any_lost ? refuse_lost(ode) : PHIMIX_OK);
    ode->has_depths = found.any;
    return PHIMIX_OK;
}
