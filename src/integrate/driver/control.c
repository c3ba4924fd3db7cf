#include "integrate/driver/control.h"

#include <string.h>

#include "base/error.h"
#include "integrate/driver/invariants.h"
#include "integrate/driver/look_ahead.h"
#include "integrate/driver/look_along.h"
#include "integrate/driver/placing.h"
#include "integrate/driver/signs.h"
#include "integrate/driver/stiffness.h"
#include "integrate/driver/switching.h"
#include "integrate/model/discovery.h"
#include "integrate/model/jacobian.h"
#include "integrate/model/mass.h"
#include "integrate/model/rhs.h"
#include "integrate/model/roughness.h"

/* The attempts at one step. */
typedef struct {
    double output;
    bool is_open;
    double seen; /* the length that has been looked ahead */
    bool has_jacobian;
    bool has_df_dt; /* unless a shorter step needs it again */
    bool is_fine;   /* that Jacobian */
    bool is_bold, skips_transient;
    phimix_step_verdict verdict;
} attempts;

/* J and df/dt outlast a rejection, unless their differences no longer suit the step. */
static phimix_status linearise(phimix_ode *ode, attempts *a, bool is_needed, bool in_time)
{
    phimix_model *const model = &ode->model;
    const bool is_fine = model->learnt.fine_steps > 0,
               had_jacobian = a->has_jacobian && a->is_fine == is_fine;
    if (!is_needed || (had_jacobian && a->has_df_dt && model->time_offset <= 0.01 * fabs(model->h)))
        return PHIMIX_OK;
    a->has_jacobian = false;
    if (!had_jacobian) {
        PHIMIX_TRY(phimix_update_jacobian(model));
        if (model->adaptive || !ode->traits.any_matrix)
            PHIMIX_TRY(phimix_watch_jacobian(model, ode->step.index));
    }
    PHIMIX_TRY(in_time ? phimix_update_time_derivative(model) : PHIMIX_OK);
    a->has_df_dt = in_time;
    a->has_jacobian = true;
    a->is_fine = is_fine;
    return PHIMIX_OK;
}

static phimix_status run_stepper(phimix_ode *ode, attempts *a)
{
    PHIMIX_TRY(linearise(ode, a, ode->traits.linearises, true));
    a->verdict.error = 0;
    ode->step.keeps_length = ode->step.has_end_rhs = ode->invariants.are_kept =
        ode->invariants.has_moved = false;
    ode->step.factor = ode->step.order = 0;
    return ode->stepper->attempt(ode->self, &a->verdict.error);
}

/* With f there, so that a state that f refuses is never accepted. */
static phimix_status finish_end(phimix_ode *ode, bool clipped)
{
    phimix_model *const model = &ode->model;
    phimix_point *const end = &ode->step.end;
    if (model->adaptive && ode->stepper->defect)
        PHIMIX_TRY(phimix_keep_invariants(&ode->invariants, &ode->step, clipped));
    phimix_clip_negatives(model, end->u);
    if (phimix_any(model, !phimix_is_finite(model->n, end->u)))
        return PHIMIX_FAIL(PHIMIX_ERROR_OVERFLOW, "u overflows at t = %.15g", end->t);
    return ode->step.has_end_rhs && !clipped && !ode->invariants.has_moved
               ? PHIMIX_OK
               : phimix_evaluate_point(model, ode->step.last_time, end);
}

/* On a kink whose stiff side is thinner than the tolerance, the stages of a long step fall back to
 * the soft side, over and over. A few steps that resolve the fast rate end that chatter. */
static bool must_settle(phimix_ode *ode, attempts *a)
{
    phimix_control *const c = &ode->control;
    const double norm = ode->model.learnt.norm, length = SETTLING_STIFFNESS / norm;
    if (norm > ONSET * c->last_norm && ++c->onsets % CHATTERING_ONSETS == 0)
        c->settling = SETTLING_STEPS;
    c->last_norm = norm;
    if (c->settling == 0 || !(fabs(ode->step.h) > LEAST_CHANGE * length) ||
        length < SHORTEST_EXAMINED * DBL_EPSILON * fabs(ode->step.base.t))
        return false;
    a->verdict.length = length;
    return true;
}

static int order_of(const phimix_ode *ode)
{
    return ode->step.order ? ode->step.order : ode->traits.embedded_order;
}

static phimix_status forgive_transient(phimix_ode *ode, attempts *a)
{
    phimix_time_step *const step = &ode->step;
    const double left = fabs(a->output - step->base.t);
    double *const lasting = ode->model.spare[0];
    a->skips_transient = false;
    if (!a->is_bold || a->verdict.error <= 1 || !(a->verdict.error < BOLD_ERROR * BOLD_ERROR) ||
        a->is_open || ode->roots.count > 0 || ode->stepper != &phimix_rosenbrock_stepper)
        return PHIMIX_OK;
    PHIMIX_TRY(ode->stepper->respond(ode->self, step->estimate, 1, lasting));
    a->skips_transient =
        phimix_forgive_transient(&a->verdict, phimix_weighted_norm(&ode->model, lasting),
                                 order_of(ode), fabs(step->h), left);
    if (a->skips_transient)
        phimix_add_increment(step, ode->traits.embedded_order, &a->verdict.error);
    return PHIMIX_OK;
}

static phimix_status try_step(phimix_ode *ode, attempts *a)
{
    phimix_model *const model = &ode->model;
    phimix_time_step *const step = &ode->step;
    if (!a->has_jacobian && model->adaptive && phimix_may_factorise(ode))
        PHIMIX_TRY(phimix_discover_pattern(model));
    if (phimix_needs_norm(ode))
        PHIMIX_TRY(linearise(ode, a, true, true));
    ode->needs_polynomial =
        ode->keeps_last_step &&
        (a->is_open || fabs(step->output - step->base.t) < CLOSE_OUTPUT * fabs(step->h));
    phimix_choose_stepper(ode);
    if (ode->keeps_last_step && !ode->traits.has_polynomial)
        phimix_end_at_output(ode);
    phimix_status status = run_stepper(ode, a);
    PHIMIX_TRY(phimix_switch_on_overrun(ode, status) ? run_stepper(ode, a) : status);
    if (model->adaptive && ode->stepper == &phimix_rosenbrock_stepper && must_settle(ode, a))
        return PHIMIX_FAIL(PHIMIX_ERROR_TOLERANCE, "the steps chatter across a kink in f");
    PHIMIX_TRY(forgive_transient(ode, a));
    if (!(a->verdict.error <= 1))
        return PHIMIX_FAIL(PHIMIX_ERROR_TOLERANCE, "the error estimate is %.2g times the tolerance",
                           a->verdict.error);
    const double clipped = phimix_clip_flagged(step);
    if (!model->adaptive)
        return finish_end(ode, clipped > 0);
    if (clipped > 1) {
        a->verdict.error = clipped;
        return PHIMIX_FAIL(PHIMIX_ERROR_TOLERANCE, "a nonnegative component falls below zero");
    }
    bool undone = false;
    PHIMIX_TRY(ode->stepper->defect ? phimix_undo_crossings(ode, &undone) : PHIMIX_OK);
    PHIMIX_TRY(finish_end(ode, clipped > 0 || undone));
    if (a->skips_transient)
        return phimix_look_at_end(ode, &a->verdict);
    return phimix_look_along_step(ode,
                                  a->is_open || !isnan(step->output) ||
                                      (ode->keeps_last_step && step->end.t == a->output),
                                  &a->verdict);
}

/* The steps of any other method follow no trend. */
static double predicted_factor(phimix_ode *ode, double error, double factor)
{
    phimix_error_trend *const trend = &ode->control.trend;
    const double predicted = phimix_predicted_factor(trend, factor, error, order_of(ode),
                                                     fabs(ode->step.h / ode->last_step));
    trend->last_factor = ode->traits.has_polynomial ? factor : 0;
    return ode->traits.has_polynomial ? predicted : factor;
}

/* `planned` is the length that the step would have had without a stop time. */
static void accept(phimix_ode *ode, double error, double planned)
{
    phimix_time_step *const step = &ode->step;
    phimix_control *const c = &ode->control;
    const double length = fabs(step->h);
    for (int64_t i = 0; i < ode->model.n; i++)
        step->carry[i] = (step->increment[i] + step->carry[i]) - (step->end.u[i] - step->base.u[i]);
    c->is_complete = true;
    step->has_no_past = false;
    c->is_resolved |= !ode->model.adaptive;
    c->unmoved = step->end.t == step->base.t ? c->unmoved + length : NAN;
    c->next_step = length;
    ode->steps++;
    step->index++;
    ode->model.learnt.fine_steps -= ode->model.learnt.fine_steps > 0;
    if (ode->model.adaptive) {
        const double longest =
            phimix_larger(length * c->growth_limit, step->end.t == ode->stop_time ? planned : 0);
        const double visible = phimix_keep_look(ode),
                     factor = phimix_step_factor(error, order_of(ode));
        c->next_step = phimix_smaller(
            length * (step->factor > 0 ? step->factor : predicted_factor(ode, error, factor)),
            phimix_smaller(longest, visible));
        if (step->keeps_length && c->next_step >= 0.9 * length &&
            c->next_step < LEAST_CHANGE * length && factor >= 1)
            c->next_step = length;
        phimix_review_choice(ode, factor);
        c->grid_step = 0;
    }
    ode->along.has_slope &= ode->model.adaptive;
    ode->last_step = step->h;
    c->settling -= c->settling > 0;
    c->growth_limit = c->settling > 0 ? 1 : USUAL_GROWTH;
}

static double shorter_step(const phimix_ode *ode, phimix_step_verdict verdict, int rejections)
{
    verdict.error *= ode->traits.is_multistep && verdict.error > 1 ? MULTISTEP_CUT : 1;
    return phimix_shorter_step(fabs(ode->step.h), verdict, order_of(ode), rejections);
}

static phimix_status give_up(const phimix_ode *ode, phimix_status cause)
{
    phimix_message reason;
    phimix_save_error(&reason);
    return PHIMIX_FAIL(cause, "no step succeeds at t = %.15g, down to a length of %.3g: %.500s%s",
                       ode->step.base.t, fabs(ode->step.h), reason.text,
                       cause == PHIMIX_ERROR_TOLERANCE ? "; the solution may blow up" : "");
}

static double careful_step(const phimix_model *model, double span)
{
    const double size = phimix_weighted_norm(model, model->at->u);
    return phimix_careful_step(size, phimix_rate_norm(model, phimix_f_at(model, model->at)),
                               model->at->t, span);
}

/* A first guess goes by the fastest transient, over which a stiff method can often step. The J that
 * shows this serves the step too. */
static phimix_status be_bold(phimix_ode *ode, attempts *a, double *careful, double *length)
{
    phimix_model *const model = &ode->model;
    const double span = fabs(a->output - ode->step.base.t);
    if (!ode->traits.linearises || model->group || phimix_has_mass(model) || model->linear.sum ||
        model->jacobian.linear_part ||
        (model->n > PHIMIX_ALWAYS_FULL && !model->jacobian.rows.start) ||
        !(ode->step.may_switch || ode->stepper == &phimix_rosenbrock_stepper) ||
        model->n > BOLDEST_SIZE || *length * BOLD_GAIN > span)
        return PHIMIX_OK;
    phimix_place_step(ode, *length, a->output);
    phimix_status status = linearise(ode, a, true, false);
    if (status == PHIMIX_OK && model->n <= PHIMIX_ALWAYS_FULL)
        status = phimix_find_entries(model);
    if (status != PHIMIX_OK || !phimix_entries_of(model))
        return phimix_is_recoverable(model, status) ? PHIMIX_OK : status;
    const phimix_start start = {(int32_t)model->n,
                                model->at->rhs,
                                model->weight,
                                model->spare[0],
                                phimix_weighted_norm(model, model->at->u),
                                phimix_working_rtol(model)};
    for (int32_t i = 0; i < start.n; i++)
        model->spare[0][i] = phimix_diagonal_of(phimix_entries_of(model), i);
    const double bold = phimix_bold_step(&start, *length * BOLD_GAIN, span);
    *careful = bold > 0 ? *length : INFINITY;
    *length = fmax(*length, bold);
    return PHIMIX_OK;
}

/* The step is as long as it is planned, or as has been seen. */
static phimix_status place_and_try(phimix_ode *ode, double length, attempts *a)
{
    phimix_place_step(ode, length, a->output);
    a->verdict = (phimix_step_verdict){0};
    if (ode->model.adaptive && fabs(ode->step.h) > a->seen) {
        double seen = fabs(ode->step.h);
        PHIMIX_TRY(phimix_look_ahead(ode, &seen));
        if (seen < fabs(ode->step.h))
            phimix_place_step(ode, seen, a->output);
        a->seen = fabs(ode->step.h);
    }
    return try_step(ode, a);
}

static phimix_status step_from_base(phimix_ode *ode, attempts *a)
{
    phimix_control *const c = &ode->control;
    const bool adaptive = ode->model.adaptive;
    const double now = ode->step.base.t, longest = adaptive ? ode->largest_step : ode->fixed_step;
    if (longest > 0 && now + ode->direction * longest == now)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "the %s step is %g, too short to move t = %.15g",
                           adaptive ? "largest" : "fixed", longest, now);
    PHIMIX_TRY(phimix_set_weights(&ode->model, &ode->step.base));
    if (ode->step.index == 0)
        memcpy(ode->invariants.origin, ode->step.base.u, (size_t)ode->model.n * sizeof(double));
    c->growth_limit = c->next_step > 0 ? c->growth_limit : FIRST_GROWTH;
    double length = !adaptive             ? INFINITY
                    : c->next_step > 0    ? c->next_step
                    : ode->first_step > 0 ? ode->first_step
                                          : careful_step(&ode->model, fabs(a->output - now));
    phimix_find_held(&ode->step);
    PHIMIX_TRY(phimix_judge_stiffness(ode, &length));
    double careful = INFINITY;
    if (adaptive && c->next_step == 0 && ode->first_step == 0)
        PHIMIX_TRY(be_bold(ode, a, &careful, &length));
    phimix_status status = PHIMIX_OK;
    for (int rejections = 0; rejections < MOST_REJECTIONS; rejections++) {
        ode->step.is_retry = rejections > 0;
        a->is_bold = careful < length;
        const double before = ode->step.h;
        status = place_and_try(ode, length, a);
        if (status == PHIMIX_OK) {
            PHIMIX_TRY(adaptive && ode->stepper->defect ? phimix_follow_depths(ode) : PHIMIX_OK);
            accept(ode, a->verdict.error, length);
        }
        if (!phimix_is_recoverable(&ode->model, status))
            return status;
        if (rejections > 0 && ode->step.h == before)
            break;
        if (ode->keeps_last_step && ode->model.failure.routine) /* f may end at the output */
            phimix_end_at_output(ode);
        ode->rejected_steps++;
        c->growth_limit = 1;
        length = shorter_step(ode, a->verdict, rejections);
        if (careful < length && phimix_gives_up_boldness(a->verdict, rejections))
            length = careful;
        careful = rejections > 0 ? INFINITY : careful;
    }
    return give_up(ode, status);
}

static void swap_points(phimix_time_step *step)
{
    const phimix_point base = step->base;
    step->base = step->end;
    step->end = base;
}

phimix_status phimix_settle(phimix_ode *ode)
{
    phimix_model *const model = &ode->model;
    phimix_time_step *const step = &ode->step;
    ode->control.is_complete = false;
    model->adaptive = ode->fixed_step == 0;
    phimix_open_choice(ode);
    if (ode->control.has_rhs)
        return PHIMIX_OK;
    ode->along.has_slope = false;
    step->has_no_past = !ode->continues;
    ode->continues = false;
    model->failure = (phimix_user_failure){0};
    if (model->linear.sum && step->index == 0)
        PHIMIX_TRY(phimix_measure_callbacks(model->linear.sum, step->stage_f, &model->caller));
    phimix_status status = phimix_evaluate_point(model, step->end.t, &step->end);
    if (status == PHIMIX_OK && phimix_has_constraints(model)) {
        swap_points(step);
        model->h = 0;
        model->allowance = INFINITY;
        status = ode->stepper->make_consistent(ode->self);
        swap_points(step);
    }
    ode->control.has_rhs = status == PHIMIX_OK;
    return status;
}

phimix_status phimix_take_ode_step(phimix_ode *ode, double output, bool is_open)
{
    phimix_model *const model = &ode->model;
    if (model->jacobian.linear_part)
        PHIMIX_TRY(
            phimix_check_massless(model->jacobian.linear_part, "an integrator's linear part"));
    PHIMIX_TRY(phimix_settle(ode));
    swap_points(&ode->step);
    const phimix_status status = step_from_base(ode, &(attempts){output, is_open, .seen = 0});
    if (status != PHIMIX_OK) {
        swap_points(&ode->step);
        ode->control.next_step = 0;
    }
    return status;
}
