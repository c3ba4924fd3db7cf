/* The inside of an integrator. Each part belongs to the file of its name. */
#ifndef PHIMIX_INTEGRATE_DRIVER_DRIVER_H
#define PHIMIX_INTEGRATE_DRIVER_DRIVER_H

#include "integrate/driver/invariants.h"
#include "integrate/driver/lengths.h"
#include "integrate/stepper.h"

typedef enum {
    PHIMIX_EXPONENTIAL_STEPS,
    PHIMIX_ROSENBROCK_STEPS,
    PHIMIX_MAGNUS_STEPS,
    PHIMIX_EXPLICIT_STEPS,
    PHIMIX_NEWTON_STEPS,
    PHIMIX_STEPPERS
} phimix_stepper_kind;

typedef struct {
    double unmoved; /* the length of the first steps, while all are too short to move t; then NaN */
    phimix_error_trend trend;
    double next_step, growth_limit; /* the first is 0 before the first step */
    double grid_origin, grid_step;  /* of fixed steps */
    int64_t grid_index;
    bool has_rhs;         /* at the end of the step */
    bool is_complete;     /* the step, so that it gives dense output */
    bool is_resolved;     /* that output has been checked */
    double last_norm;     /* of J */
    int onsets, settling; /* of stiffness; and the short steps still to take */
} phimix_control;

typedef struct {
    uint64_t structure; /* of the model for which it has begun, plus 1; or 0 */
    bool implicit, on_trial;
    bool by_newton;         /* the implicit steps, but for trials */
    double cycles, length;  /* of the incumbent's latest step, and what its error would allow */
    double lead;            /* of that length over the other method's, at the latest trial */
    double calibration[2];  /* counted over modelled cycles: exponential, and implicit */
    double patience, since; /* a factor on the wait for a trial; the cycles when that began */
    double attempt_start;   /* in cycles */
    double planned;         /* the incumbent's step, during a trial */
} phimix_switching;

typedef struct {
    bool is_known, is_absent;
    int limited_steps; /* explicit ones, more or less in a row, at the edge of stability */
    int64_t since;     /* the step at which the present kind of stretch began */
    double began, due; /* in cycles: when that was, and when the other kind gets a look */
    double patience;   /* a factor on the wait for that */

    /* Explicit steps end below this length, where they cost more than those before them did. After
     * Newton's method, they begin only if they are stable at it. */
    double least_length;

    /* Of the explicit steps just before, unless stability limited them: their cycles, which count
     * towards a trial with those of the wait that they interrupted, and the length of the last.
     * Otherwise 0. */
    double credit, reached;
    double calm_at; /* the t at which the count of shocks began */
} phimix_stiffness;

typedef struct {
    double t, *g;
} phimix_root_sample;

typedef struct {
    int count;
    phimix_root_fn function;
    int *direction, *found;
    bool sampled; /* `left` holds the functions where the search has got to */
    bool varies_in_time;
    phimix_root_sample before, left, right, trial; /* before.t is NaN if there is no such sample */
    double spacing;                                /* 0 before the first step */
    void *memory;
} phimix_roots;

typedef struct {
    double *slope, *end_slope; /* M u' at either end of the step, by its dense output */
    bool has_slope;
    bool is_driven; /* the look ahead has seen f change with t */
    double panel;   /* a length that resolves the solution; 0 if the whole step does */
} phimix_look_along;

struct phimix_ode {
    phimix_model model;
    phimix_time_step step;
    void *state[PHIMIX_STEPPERS];
    const phimix_stepper *stepper; /* of the step */
    void *self;
    phimix_traits traits;

    double fixed_step, first_step, largest_step;
    int64_t step_limit;
    double stop_time; /* infinite if there is none */

    bool started;
    int direction;           /* 0 until the first step */
    double start_time, span; /* of the latest start; from there to the requested time */
    bool keeps_last_step;    /* as a polynomial, or else it must end at the requested time */
    bool continues;          /* from a multistep history that the next step is given */
    bool needs_polynomial;   /* for the dense output of the next step */
    double given_span;       /* in its place, or 0 */
    double reported_time, *reported; /* where the latest call returned */
    phimix_event event;
    double last_step;
    int64_t steps, rejected_steps;

    phimix_control control;
    phimix_switching switching;
    phimix_stiffness stiffness;
    phimix_roots roots;
    phimix_look_along along;
    phimix_invariants invariants;
    double *depth; /* of each component below its atol; see signs.h */
    bool has_depths;
    int probe_wait; /* in steps, until f may be called for their sake */
    void *memory;
};

static inline const phimix_stepper *phimix_stepper_of(phimix_stepper_kind kind)
{
    static const phimix_stepper *const steppers[PHIMIX_STEPPERS] = {
        &phimix_exponential_stepper, &phimix_rosenbrock_stepper, &phimix_magnus_stepper,
        &phimix_explicit_stepper, &phimix_newton_stepper};
    return steppers[kind];
}

/* The state at a time within the step. It costs the steps nothing once that is complete. */
phimix_status phimix_state_at(phimix_ode *ode, double t, double *u);

/* The unknown, from 1, with the largest weighted error estimate in the latest attempt at an
 * adaptive step; or 0 if there is none. */
int64_t phimix_ode_worst_component(const phimix_ode *ode);

void phimix_clear_counts(phimix_ode *ode);

/* Drops all that lies beyond the latest output. */
void phimix_ode_go_back(phimix_ode *ode);

/* The same, and also forgets what the steps have shown, to start afresh from there. */
void phimix_ode_resume(phimix_ode *ode);

#endif
