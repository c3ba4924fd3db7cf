/* What the driver asks of a method. Each stepper keeps its own state, which only its folder sees.
 *
 * A stepper's dense output obeys M u' = f but for a *defect*, which is given in the units of h f.
 */
#ifndef PHIMIX_INTEGRATE_STEPPER_H
#define PHIMIX_INTEGRATE_STEPPER_H

#include "integrate/model/model.h"
#include "integrate/tuning.h"
#include "phi/request.h"

enum {
    PHIMIX_SCHEDULED_CALLS = 4,
    PHIMIX_MOST_DEGREE = 5 /* of a polynomial for dense output */
};

typedef struct {
    int m_chop1, m_chop2;
    phimix_precision lowest; /* automatic if the call has no schedule of its own */
} phimix_call_schedule;

/* The paper's options, which only the exponential methods heed. */
typedef struct {
    phimix_call_schedule schedule[PHIMIX_SCHEDULED_CALLS];
    phimix_reformulation reformulation;
    phimix_gamma gamma;
    double mu;
} phimix_low_precision;

typedef struct {
    const char *name;
    int embedded_order;   /* 0 without an error estimate */
    bool any_matrix;      /* keeps its order with any matrix in place of the Jacobian */
    bool has_polynomial;  /* for dense output, which a stiff step can leave far off. Any other can
                             be exact over many oscillations */
    double unsampled_end; /* the share of a step that lies beyond its last stage */
    bool linearises;      /* each step needs its own J */
    bool is_damped;       /* its estimate, by a J */
    bool is_multistep;
    bool lacks_mass;
} phimix_traits;

typedef struct phimix_stage_solves phimix_stage_solves;

/* What a multistep method knows beside its polynomial. */
typedef struct {
    int equal_steps;      /* so far at one order and spacing */
    int next_order;       /* 0 if the latest step was another method's */
    double extra_updates; /* of Newton's method since J was renewed, beyond one a step */
    double caution;       /* above 1, a factor by which it tightens the tolerance */
} phimix_past_notes;

/* The step in hand, or else the latest. It serves for dense output until the next begins. */
typedef struct {
    phimix_model *model;
    phimix_stage_solves *solves;
    phimix_method method;
    phimix_low_precision low_precision;
    bool may_switch;
    int64_t index;    /* since the latest start */
    bool is_retry;    /* of an attempt that has failed */
    bool has_no_past; /* that f is known to go on from */
    phimix_point base, end;
    double h;
    double last_time; /* for f at the end: a little early at the stop time, where f may jump */
    double output;    /* a time within the step at which the state will be wanted, or NaN */
    double *carry;    /* what rounding has dropped from u */

    /* An attempt fills these, and the state at the end. */
    double *increment, *estimate;
    double *stage_u, *stage_f; /* the second keeps f at the last stage */
    bool has_estimate;         /* perhaps from an earlier attempt */
    bool iterates;             /* so that a longer step, or a later output, costs more */
    bool keeps_length;         /* another would cost about a step more */
    bool has_end_rhs;
    phimix_past_notes notes;
    int order;        /* of the estimate, if it is not that of the traits; or 0 */
    double factor;    /* on the next length, if the stepper chooses that itself; or 0 */
    int shocks;       /* explicit attempts that have failed by far, until the driver clears them */
    double stiffness; /* of an explicit step: h times the fastest rate that it has met */
} phimix_time_step;

typedef struct phimix_stepper phimix_stepper;
struct phimix_stepper {
    /* Returns its state, or NULL if the arena only measures. */
    void *(*lay_out)(phimix_time_step *step, phimix_arena *arena);
    void (*release)(void *self);
    phimix_traits (*traits)(const phimix_time_step *step);

    /* The cycles that an attempt would take, from the sizes alone. */
    double (*cost)(void *self, bool *iterates);

    /* `error` is the weighted norm of the estimate, or 0 for a fixed step. Above 1 the step need
     * not be finished. */
    phimix_status (*attempt)(void *self, double *error);

    /* The state at a time within the step. */
    phimix_status (*output)(void *self, double t, double *u);

    /* The rest is NULL for a method that the driver does not look along. */

    /* At a point of the dense output whose f is known. A smooth f gives a defect whose squares as a
     * rate are about `expected` at most, of which this is the process's part. */
    phimix_status (*defect)(void *self, const phimix_point *point, double *defect,
                            double *expected);

    /* What a defect adds to u over this share of the step, as the step's Jacobian has it. */
    phimix_status (*respond)(void *self, const double *defect, double share, double *change);

    /* Replaces the defect at the end by what the step's Jacobian may have hidden from its estimate,
     * if the stepper knows better. May be NULL. */
    void (*find_hidden)(void *self, double *defect);

    /* Moves the base to where the constraints of a singular M hold, and keeps M u. May be NULL. */
    phimix_status (*make_consistent)(void *self);

    /* The terms of a polynomial dense output about the end, n apart, for the powers of (t - end) /
     * h from 1. Returns its degree. */
    int (*expand)(void *self, double *term);

    /* A multistep method goes on from such terms about the end of the latest step, from that step's
     * estimate, and from the notes. */
    void (*take_over)(void *self, int degree, double h, const double *term, const double *estimate);

    /* The same from the latest step of another method, which can expand. */
    void (*follow)(void *self, const phimix_stepper *other, void *its_state);
};

extern const phimix_stepper phimix_exponential_stepper, phimix_rosenbrock_stepper,
    phimix_magnus_stepper, phimix_explicit_stepper, phimix_newton_stepper;

static inline double phimix_stage_time(const phimix_time_step *step, double c)
{
    return c < 1 ? step->base.t + c * step->h : step->last_time;
}

/* For steppers: f at `stage_u`, at the share c of the step, into `stage_f`. */
phimix_status phimix_evaluate_stage(phimix_time_step *step, double c);

/* f at the end, which the driver then need not take again. */
phimix_status phimix_evaluate_end(phimix_time_step *step);

/* In tolerances. A component that grows is weighed by where it ends, or it could never leave 0
 * under a tiny atol. */
static inline double phimix_in_tolerances(double error, double u, double increment, double weight,
                                          double rtol)
{
    const double rise = phimix_larger(fabs(u + increment) - fabs(u), 0);
    return error * weight / (1 + rtol * rise * weight);
}

static inline double phimix_weighed_error(const phimix_time_step *step, int64_t i)
{
    return phimix_in_tolerances(step->estimate[i], step->base.u[i], step->increment[i],
                                step->model->weight[i], step->model->rtol);
}

/* A step's errors are weighed by u at its start. But a stiff step can be long enough for u to decay
 * by many orders, and those errors would swamp what is left. The first function gives the square of
 * the factor by which a component's tolerance falls. The second turns the root mean of those into a
 * number that steers the steps as their error does. */
static inline double phimix_squared_fall(double weight, double end_tolerance)
{
    const double rise = weight * end_tolerance;
    return 1 / (rise * rise + 1e-100);
}

double phimix_error_of_fall(double fall, int embedded_order);

double phimix_error_norm(const phimix_time_step *step);

/* Sets the state at the end from the increment, and raises `error` if u has fallen too far. */
void phimix_add_increment(phimix_time_step *step, int embedded_order, double *error);

/* The defect that a move was to relieve, if f has answered it far less than the Jacobian said. */
static inline double phimix_if_vanished(double by_jacobian, double by_f)
{
    return VANISHED * fabs(by_f) < fabs(by_jacobian) ? -by_jacobian : 0;
}

/* That for the last move of a step, with (M - share h J) move = rhs. Its solve tells what J makes
 * of it, and f is known on either side: in `stage_f` and at the end. */
void phimix_find_vanished(const phimix_time_step *step, const double *move, const double *rhs,
                          double share, double *defect);

/* The absolute tolerance in the 2-norm for the engines in an adaptive step. */
double phimix_engine_tolerance(const phimix_model *model);

/* The solver's settings, with the schedule of call `index` of a step, counted from 0. */
phimix_settings phimix_settings_of_call(const phimix_time_step *step, int index);

/* Has the integrator's solver serve a request, from the library's floating-point mode. */
phimix_status phimix_serve_stage(phimix_model *model, const phimix_request *request,
                                 phimix_report *report);

/* Whether the user has asked for no engine, narrow format or controller in particular. */
static inline bool phimix_leaves_engine_open(const phimix_settings *s)
{
    return s->engine == PHIMIX_ENGINE_AUTO && !s->scheduled &&
           s->precision <= PHIMIX_PRECISION_DOUBLE && s->controller != PHIMIX_CONTROLLER_KIOPS;
}

#endif
