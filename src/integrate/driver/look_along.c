#include "integrate/driver/look_along.h"

#include <string.h>

#include "base/error.h"
#include "integrate/driver/look_ahead.h"
#include "integrate/model/jacobian.h"
#include "integrate/model/mass.h"
#include "integrate/model/rhs.h"

/* The spare vectors. A panel's ends take two each. */
enum {
    DEFECT,
    STATE,
    RHS,
    WHOLE,
    VISITED_STATE,
    VISITED_RHS,
    ENDS
};

enum {
    BLIND_PARTS = 4 /* of a step without stages, between which f is taken */
};

typedef struct {
    double t;
    const double *u, *slope;
} panel_end;

static phimix_status reject(phimix_step_verdict *verdict, double error, double length,
                            const char *reason)
{
    *verdict = (phimix_step_verdict){error, length};
    return PHIMIX_FAIL(PHIMIX_ERROR_TOLERANCE, "%s", reason);
}

static double slack_of(const phimix_ode *ode)
{
    return ode->traits.has_polynomial ? OUTPUT_SLACK : 1;
}

/* The norms, as rates, of the defect in its spare vector and of what a smooth f gives. */
typedef struct {
    double found, expected;
} defect_size;

/* The defect at a point, and unless they are NULL, the slope there and its size. */
static phimix_status find_defect(phimix_ode *ode, const phimix_point *point, double *restrict slope,
                                 defect_size *size)
{
    const phimix_model *const model = &ode->model;
    const double *const f = phimix_f_at(model, point), inverse = 1 / ode->step.h;
    double *const defect = model->spare[DEFECT], squares[2] = {0};
    PHIMIX_TRY(ode->stepper->defect(ode->self, point, defect, squares + 1));
    for (int64_t i = 0; slope && i < model->n; i++)
        slope[i] = f[i] - inverse * defect[i];
    if (!size)
        return PHIMIX_OK;
    squares[0] = phimix_rate_squares(model, defect);
    phimix_group_combine(model->group, squares, 2, 0);
    *size = (defect_size){sqrt(squares[0] / (double)model->size),
                          sqrt(squares[1] / (double)model->size)};
    return PHIMIX_OK;
}

/* What that defect adds to u over a share of the step, over what it may. A rate bounds it, unless
 * there are constraints. */
static phimix_status weigh_defect(phimix_ode *ode, defect_size size, double share, double *error)
{
    const phimix_model *const model = &ode->model;
    *error = 0;
    if (share == 0 ||
        (!phimix_has_constraints(model) &&
         (share * size.found <= slack_of(ode) || size.found <= NOTABLE_DEFECT * size.expected)))
        return PHIMIX_OK;
    PHIMIX_TRY(ode->stepper->respond(ode->self, model->spare[DEFECT], share, model->spare[RHS]));
    *error = phimix_weighted_norm(model, model->spare[RHS]) / slack_of(ode);
    return PHIMIX_OK;
}

/* Moves the point as the defect would, or far enough to show in f, and keeps the defect only in
 * those rows where f does not answer as the step's Jacobian says. */
static phimix_status test_stiffness(phimix_ode *ode, const phimix_point *point)
{
    phimix_model *const model = &ode->model;
    const phimix_time_step *const step = &ode->step;
    double *const defect = model->spare[DEFECT], *const move = model->spare[WHOLE];
    double *const u = model->spare[STATE], *const f = model->spare[RHS];
    /* About the share of h in the step's solves, so that a defect which is kept does not shrink. */
    const double share = ode->traits.is_multistep ? 1 : BRIEF_SHARE;
    PHIMIX_TRY(ode->stepper->respond(ode->self, defect, share, move));
    const double gain =
        phimix_gain_to_show(phimix_weighted_norm(model, move), phimix_working_rtol(model));
    for (int64_t i = 0; i < model->n; i++) {
        u[i] = point->u[i] + gain * move[i];
        u[i] = (u[i] < 0) == (point->u[i] < 0) ? u[i] : point->u[i];
        move[i] = u[i] - point->u[i];
    }
    PHIMIX_TRY(phimix_call_rhs(model, point == &step->end ? step->last_time : point->t, u, f));
    PHIMIX_TRY(phimix_jacobian_times(model, move, defect));
    for (int64_t i = 0; i < model->n; i++)
        defect[i] = step->h / gain * phimix_if_vanished(defect[i], f[i] - point->rhs[i]);
    return PHIMIX_OK;
}

static bool may_hide_errors(const phimix_ode *ode)
{
    const phimix_model *const model = &ode->model;
    return ode->traits.is_damped && !model->jacobian.linear_part &&
           !phimix_has_constraints(model) &&
           phimix_may_hide_errors(fabs(ode->step.h) * model->learnt.norm);
}

/* For a defect of this size at the point. A Jacobian from differences may owe its stiffness to a
 * kink that they have reached across. */
static phimix_status check_stiffness(phimix_ode *ode, const phimix_point *point, double size,
                                     phimix_step_verdict *verdict)
{
    phimix_model *const model = &ode->model;
    for (int round = 0; !(phimix_hidden_error(size) <= 1); round++) {
        if (round == VANISHING_ROUNDS) {
            model->jacobian.is_known &= !ode->traits.is_multistep;
            model->learnt.fine_steps =
                phimix_is_by_differences(model) && (!ode->traits.is_multistep || ode->step.is_retry)
                    ? FINE_STEPS
                    : 0;
            return reject(verdict, phimix_hidden_error(size), 0,
                          "f loses its stiffness within the step");
        }
        PHIMIX_TRY(test_stiffness(ode, point));
        size = phimix_rate_norm(model, model->spare[DEFECT]);
    }
    return PHIMIX_OK;
}

/* The look ahead leaves to the stages what it can follow, but a multistep method has none. */
static bool is_blind(const phimix_ode *ode)
{
    return ode->traits.is_multistep && ode->along.is_driven &&
           fabs(ode->step.h) > phimix_time_resolution(ode, ode->step.base.t);
}

/* Takes f at a time within the step, whose state and slope it gives unless they are NULL. The step
 * is to end there if f is not as the stages foretell. Where f depends on t, it may also lose its
 * stiffness and have it back by the end. */
static phimix_status visit(phimix_ode *ode, double t, double share, double *u, double *slope,
                           phimix_step_verdict *verdict)
{
    phimix_model *const model = &ode->model;
    phimix_point point = {t, u ? u : model->spare[VISITED_STATE], model->spare[VISITED_RHS],
                          model->spare[WHOLE]};
    defect_size size = {0};
    double error = 0;
    PHIMIX_TRY(phimix_state_at(ode, t, point.u));
    PHIMIX_TRY(phimix_evaluate_point(model, t, &point));
    PHIMIX_TRY(find_defect(ode, &point, slope, &size));
    PHIMIX_TRY(weigh_defect(ode, size, share, &error));
    if (!(error <= 1))
        return reject(verdict, error, fabs(t - ode->step.base.t),
                      "the solution is not resolved within the step");
    return (model->has_df_dt || is_blind(ode)) && may_hide_errors(ode)
               ? check_stiffness(ode, &point, size.found, verdict)
               : PHIMIX_OK;
}

/* With M times the change in the spare vector for a state. */
static inline phimix_motion motion_of(const phimix_model *model, const panel_end *from,
                                      const panel_end *to, bool has_mass, int64_t i)
{
    const double weight =
        has_mass ? model->weight[i] * model->mass.inverse_lumped[i] : model->weight[i];
    const double length = (to->t - from->t) * weight;
    return (phimix_motion){weight * (has_mass ? model->spare[STATE][i] : to->u[i] - from->u[i]),
                           length * from->slope[i], length * to->slope[i]};
}

/* Growth or decay has its mean slope between those at its ends, however fast it is. */
static inline double roughness_of(phimix_motion m)
{
    const bool is_monotone =
        (m.first * m.last >= 0) & ((m.change - m.first) * (m.change - m.last) <= 0);
    const double size = fabs(m.change) + (fabs(m.first) + fabs(m.last)) / 2;
    return is_monotone
               ? 0
               : fabs(m.change - (m.first + m.last) / 2) / (size + LEAST_MOTION / TRAPEZOID_SHARE);
}

typedef struct {
    double turning, unresolved, squares; /* of their roughness */
} tally;

static inline __attribute__((always_inline)) tally count(const phimix_model *model,
                                                         const panel_end *from, const panel_end *to,
                                                         bool has_mass, bool judges)
{
    double turning = 0, unresolved = 0, squares = 0;
#pragma omp simd reduction(+ : turning, unresolved, squares) simdlen(8)
    for (int64_t i = 0; i < model->n; i++) {
        const phimix_motion m = motion_of(model, from, to, has_mass, i);
        const double roughness = judges ? roughness_of(m) : 0;
        turning += phimix_turns(m) ? 1.0 : 0.0;
        unresolved += roughness > TRAPEZOID_SHARE ? 1.0 : 0.0;
        squares += roughness * roughness;
    }
    double sums[] = {turning, unresolved, squares};
    phimix_group_combine(model->group, sums, 3, 0);
    return (tally){sums[0], sums[1], sums[2]};
}

/* A polynomial that has passed its estimate is resolved. */
PHIMIX_WIDE_LOOPS static tally survey(const phimix_ode *ode, const panel_end *from,
                                      const panel_end *to)
{
    const phimix_model *const model = &ode->model;
    const bool judges = !ode->traits.has_polynomial;
    if (!phimix_has_mass(model))
        return judges ? count(model, from, to, false, true) : count(model, from, to, false, false);
    for (int64_t i = 0; i < model->n; i++)
        model->spare[STATE][i] = to->u[i] - from->u[i];
    phimix_multiply_by_mass(model, model->spare[STATE]);
    return count(model, from, to, true, judges);
}

static phimix_status visit_turn(phimix_ode *ode, const panel_end *from, const panel_end *to,
                                phimix_turn x, phimix_step_verdict *verdict)
{
    const phimix_model *const model = &ode->model;
    const double length = to->t - from->t;
    const double *const slope = model->spare[VISITED_RHS]; /* f, if there is no linear part */
    for (int k = 0; k < MOST_VISITS_TO_A_TURN && x.at > 0 && x.at < 1; k++) {
        PHIMIX_TRY(visit(ode, from->t + x.at * length, BRIEF_SHARE * length / ode->step.h, NULL,
                         NULL, verdict));
        if (model->group || phimix_has_mass(model) || model->jacobian.linear_part ||
            ode->traits.is_multistep)
            break;
        if (!phimix_move_turn(&x, length * model->weight[x.component] * slope[x.component]))
            break;
    }
    return PHIMIX_OK;
}

/* Of which there are at most ALL_TURNS. They do not count in the choice of method, where they would
 * favour short steps whose errors add up over the periods. */
static phimix_status visit_turns(phimix_ode *ode, const panel_end *from, const panel_end *to,
                                 phimix_step_verdict *verdict)
{
    const phimix_model *const model = &ode->model;
    const double cycles = model->learnt.cycles;
    phimix_turn all[ALL_TURNS];
    int own = 0;
    for (int64_t i = 0; i < model->n && own < ALL_TURNS; i++) {
        const phimix_motion m = motion_of(model, from, to, phimix_has_mass(model), i);
        if (phimix_turns(m))
            all[own++] = phimix_turn_of(m, i);
    }
    for (double x = 0;;) {
        phimix_turn next = {.at = 1};
        for (int k = 0; k < own; k++)
            next = all[k].at > x && all[k].at < next.at ? all[k] : next;
        x = next.at = -phimix_group_max(model->group, -next.at);
        if (x >= 1 || from->t + x * (to->t - from->t) == to->t)
            return PHIMIX_OK;
        PHIMIX_TRY(visit_turn(ode, from, to, next, verdict));
        ode->model.learnt.cycles = cycles;
    }
}

static int most_panels(const phimix_ode *ode)
{
    return ode->step.iterates ? MOST_DEAR_PANELS : MOST_PANELS;
}

/* A panel that is not resolved is halved, and the next after a smooth one is longer. */
static phimix_status walk(phimix_ode *ode, phimix_step_verdict *verdict)
{
    const phimix_model *const model = &ode->model;
    const phimix_time_step *const step = &ode->step;
    double unused = 0, *const *room = model->spare + ENDS;
    /* A trial of a polynomial must not lose the panel: a long one can hold periods by chance. */
    double *const panel = ode->traits.has_polynomial ? &unused : &ode->along.panel;
    const panel_end end = {step->end.t, step->end.u, ode->along.end_slope};
    /* Without stiffness f is the better slope: the last step's may have been held by a kink. */
    const bool is_mild = !ode->traits.is_damped ||
                         (phimix_entries_of(model) && fabs(step->h) * model->learnt.norm < 1 &&
                          !phimix_has_constraints(model));
    panel_end from = {step->base.t, step->base.u,
                      ode->along.has_slope && !is_mild ? ode->along.slope
                                                       : phimix_f_at(model, &step->base)};
    *panel = fabs(step->h) <= PANELS_AT_ONCE * *panel ? 0 : *panel;
    for (int panels = 0; from.t != end.t; panels++) {
        const double left = fabs(end.t - from.t), parts = *panel > 0 ? ceil(left / *panel) : 1;
        const double length = left / parts;
        if (panels >= 2 * most_panels(ode))
            return reject(verdict, 0, fabs(from.t - step->base.t) + length,
                          "the solution oscillates too often within the step");
        const panel_end to =
            parts > 1 ? (panel_end){from.t + ode->direction * length, room[0], room[1]} : end;
        if (parts > 1)
            PHIMIX_TRY(visit(ode, to.t, length / fabs(step->h), room[0], room[1], verdict));
        const tally found = survey(ode, &from, &to);
        if (found.unresolved > UNHEEDED_SHARE * (double)model->size &&
            length > SHORTEST_EXAMINED * DBL_EPSILON * fabs(from.t)) {
            *panel = length / 2;
            continue;
        }
        if (found.turning > 0 && found.turning <= phimix_most_turns(model->size))
            PHIMIX_TRY(visit_turns(ode, &from, &to, verdict));
        const double rise = sqrt(TRAPEZOID_SHARE / 4 / sqrt(found.squares / (double)model->size));
        *panel = parts == 1 && from.t == step->base.t && rise > 2
                     ? 0
                     : phimix_larger(*panel, length * fmin(fmax(rise, 1), 2));
        from = to;
        room = model->spare + ENDS + (room == model->spare + ENDS ? 2 : 0);
    }
    return PHIMIX_OK;
}

static bool is_examined(const phimix_ode *ode)
{
    return fabs(ode->step.h) > SHORTEST_EXAMINED * DBL_EPSILON * fabs(ode->step.base.t);
}

phimix_status phimix_look_at_end(phimix_ode *ode, phimix_step_verdict *verdict)
{
    const phimix_model *const model = &ode->model;
    const phimix_point *const end = &ode->step.end;
    defect_size size = {0};
    double late = 0;
    const bool knows_better = ode->stepper->find_hidden && !is_blind(ode);
    const bool needs_size = ode->traits.unsampled_end > 0 || !knows_better;
    PHIMIX_TRY(find_defect(ode, end, ode->along.end_slope, needs_size ? &size : NULL));
    /* The forcing of stiff modes can be so large that a jump in the others is lost in what it
     * explains. */
    if (model->jacobian.linear_part && !ode->step.iterates)
        size.expected = 0;
    PHIMIX_TRY(weigh_defect(ode, size, ode->traits.unsampled_end, &late));
    if (!(late <= 1))
        return reject(verdict, late, 0, "f changes abruptly at the end of the step");
    if (!may_hide_errors(ode))
        return PHIMIX_OK;
    if (knows_better) {
        ode->stepper->find_hidden(ode->self, model->spare[DEFECT]);
        size.found = phimix_rate_norm(model, model->spare[DEFECT]);
    }
    const phimix_step_verdict before = *verdict;
    const phimix_status status = check_stiffness(ode, end, size.found, verdict);
    if (status != PHIMIX_ERROR_TOLERANCE || is_examined(ode))
        return status;
    *verdict = before; /* some step must cross the time at which a rate is switched off */
    return PHIMIX_OK;
}

phimix_status phimix_look_along_step(phimix_ode *ode, bool will_interpolate,
                                     phimix_step_verdict *verdict)
{
    const phimix_time_step *const step = &ode->step;
    ode->control.is_resolved = true;
    if (!ode->stepper->defect || step->end.t == step->base.t)
        return PHIMIX_OK;
    PHIMIX_TRY(phimix_look_at_end(ode, verdict));
    if (!is_examined(ode))
        return PHIMIX_OK;
    PHIMIX_TRY(walk(ode, verdict));
    for (int k = 1; k < BLIND_PARTS && is_blind(ode); k++)
        PHIMIX_TRY(visit(ode, step->base.t + step->h * k / BLIND_PARTS, 1.0 / BLIND_PARTS, NULL,
                         NULL, verdict));
    ode->control.is_resolved = !ode->traits.has_polynomial || will_interpolate;
    const bool may_let_go = ode->model.has_df_dt && may_hide_errors(ode) &&
                            fabs(step->h) > phimix_time_resolution(ode, step->base.t);
    if (!ode->traits.has_polynomial || !(will_interpolate || may_let_go))
        return PHIMIX_OK;
    const double cycles = ode->model.learnt.cycles; /* outputs must not change the steps */
    const phimix_status status =
        visit(ode, step->base.t + step->h / 2, will_interpolate, NULL, NULL, verdict);
    ode->model.learnt.cycles = cycles;
    verdict->length = 0;
    return status;
}

double phimix_keep_look(phimix_ode *ode)
{
    phimix_look_along *const along = &ode->along;
    const bool has_slope = ode->stepper->defect && ode->step.end.t != ode->step.base.t;
    *along = (phimix_look_along){along->end_slope, along->slope, has_slope,
                                 .panel = has_slope ? along->panel : 0};
    return along->panel > 0 && !ode->traits.has_polynomial ? most_panels(ode) * along->panel
                                                           : INFINITY;
}
