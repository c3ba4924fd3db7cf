/* The interface of an engine: a method that takes the state of a problem forward, step by step.
 *
 * An engine knows one step at a time. The run through the outputs, the sum of the steps' errors,
 * the verdict and any reruns are src/phi's. Times are in the span's unit, and errors are relative
 * to the norm of the state at the start of the step. */
#ifndef PHIMIX_ENGINE_ENGINE_H
#define PHIMIX_ENGINE_ENGINE_H

#include "engine/tolerance.h"
#include "problem/time_span.h"

/* How a run may end, beside with a status of the user's. None of these leaves src/phi. */
#define PHIMIX_RUN_TOO_DEAR ((phimix_status)13)     /* another engine would be cheaper */
#define PHIMIX_RUN_UNSUITED ((phimix_status)14)     /* to the problem, and the goal has a rival */
#define PHIMIX_RUN_WANTS_GROWTH ((phimix_status)15) /* to be known better, as the goal may ask */

/* What a call would cost. */
typedef struct {
    double products; /* as the work limit counts them */
    double cycles;   /* infinite if the engine is not to be chosen */
} phimix_cost;

/* What that depends on, beside the problem and its survey. */
typedef struct {
    double size; /* of tA, as far as it is known or guessed */
    int64_t outputs;
    double t; /* with its sign, and without its phase */
} phimix_outline;

/* How many vectors, or other units of its workspace, an engine would like and must have. */
typedef struct {
    int most, fewest;
} phimix_capacities;

/* How to take a step, with the hindsight of an earlier one. It only guides the work. */
typedef struct {
    double length;
    int vectors; /* that it will need; 0 if nothing is known */
    int from[PHIMIX_LEVELS];
    bool firm; /* the next step will be like the one that this was made from */
    int ortho_length;
    double start_rate; /* of the solution's growth */
    double size;       /* its norm at the end, beside that of the terms; 0 if unknown */
} phimix_plan;

/* What is asked of a step. Rates are of growth in the span's time. */
typedef struct {
    phimix_tolerance tolerance; /* for the whole span; atol is relative to the state */
    double left;                /* the time from the start of the step to the end, or to a pause */
    double beyond;              /* the time from that pause to the end */
    double proven_rate;         /* |exp(s tA)| <= exp(s proven_rate); infinite if unknown */
    double hidden_rate;         /* the most that a mode is likely to have, if it does not show */
    double diagonal_rate;       /* of the fastest unknown on its own */
    double safe_rate;           /* errors are taken to grow at least so fast; may be negative */
    bool rate_is_known;         /* no mode is notably faster than both that and the solution */
    bool must_show_rate;        /* that is because the solution is taken to hold the fastest mode */
    bool may_ask_growth;        /* a random vector could tell it better */
    bool has_rival;             /* another engine can take over */
    bool controls_rounding;     /* noise counts against the tolerance */
    double noise_leeway;        /* but is divided by 1 plus this */

    /* For reruns. */
    bool only_double;
    double
        truncation_safety; /* how many times further than usual truncation must go below rounding */
    int variant;           /* runs that are to check each other have different ones, from 0 to 2 */
} phimix_goal;

typedef struct {
    double truncation; /* 0 if it is lost in the rounding of double, which then includes it */
    double low_precision_error; /* from formats below double */
    double rounding;            /* from double itself */
} phimix_errors;

static inline double phimix_total_error(phimix_errors errors)
{
    return errors.truncation + errors.low_precision_error + errors.rounding;
}

static inline phimix_errors phimix_errors_times(phimix_errors errors, double factor)
{
    return (phimix_errors){errors.truncation * factor, errors.low_precision_error * factor,
                           errors.rounding * factor};
}

/* A step's errors, and what it has shown of how errors grow: as *seen* in the solution, and *safe*,
 * where an error keeps at least the goal's safe rate. */
typedef struct {
    double length;
    phimix_errors errors;
    double seen_carry, safe_carry; /* the factor on an error that was there at the start */
    double rate;                   /* of the solution's growth at the end */
    bool steady;                   /* that rate is positive and has lasted */
    double hump;                   /* a factor that errors gain, and the solution does not show */
    bool rounding_lasts;           /* `rate` is a guess, so earlier roundings keep the safe one */
    bool plateau;                  /* that gain has levelled off, and lasts */

    /* The solution's norm at the start and at `samples` more times, until the next call. */
    const double *norm;
    int samples;
    double spacing;
} phimix_step_errors;

typedef struct {
    phimix_step_errors estimate;
    phimix_scaled head; /* absolute; where the latest product was, or the state's own */
    int products;       /* that a step like it takes */
    int breakdown;      /* the dimension of an invariant subspace that it met, or 0 */
    phimix_plan plan;

    /* From an engine that compares: over the tolerance, and relative to the head. */
    double excess, distance;
} phimix_step;

typedef enum {
    PHIMIX_ERRORS_ESTIMATED, /* and follow the goal, so that a stricter run lowers them */
    PHIMIX_ERRORS_MEASURED,  /* and are rounding alone */
    PHIMIX_ERRORS_COMPARED,  /* at each output, by the engine itself and in the user's norm */
    PHIMIX_ERRORS_UNCHECKED  /* they are summed, but get no verdict */
} phimix_error_kind;

typedef struct {
    phimix_engine name; /* as the user knows it */
    phimix_error_kind errors;
    int fewest_sources; /* missing ones are given to it as zeros */
    bool suits_device;  /* it leaves all work on long vectors to its team */

    /* Why it cannot serve the problem under its settings, or NULL. */
    const char *(*why_unsupported)(const phimix_problem *problem);
    phimix_cost (*cost)(const phimix_problem *problem, phimix_outline outline);

    /* Its workspace holds its own state too, to which the result points. Long vectors come from
     * the room. The layout holds only if it fits both. */
    phimix_capacities (*capacities)(const phimix_problem *problem);
    double (*factor_bytes)(const phimix_problem *problem); /* beside that; may be NULL */
    void *(*lay_out)(phimix_problem *problem, int capacity, phimix_arena *arena,
                     phimix_vector_room *room);

    /* Takes on a span, and sets its horizon. Several runs over it may follow. */
    void (*open)(void *self, phimix_time_span *span);

    /* A step from the state. `plan` is for the first of a run, and else NULL. */
    phimix_status (*step)(void *self, const phimix_goal *goal, const phimix_plan *plan,
                          phimix_step *step);

    /* The head and estimate for the span's next output, at `time` within the step just taken, whose
     * head is the state by now. */
    phimix_status (*interpolate)(void *self, double time, phimix_step *part);
} phimix_engine_table;

/* For an engine that serves every problem. */
static inline const char *phimix_supports_all(const phimix_problem *problem)
{
    (void)problem;
    return NULL;
}

#endif
