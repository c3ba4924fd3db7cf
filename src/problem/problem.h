/* The problem of one call and the state of its solution. They belong to no engine. */
#ifndef PHIMIX_PROBLEM_PROBLEM_H
#define PHIMIX_PROBLEM_PROBLEM_H

#include "problem/results.h"
#include "problem/schedule.h"
#include "problem/settings.h"
#include "problem/survey.h"

/* The solution at the start of a step. An engine works on (head_scale head.data, tail), which is
 * the state divided by its norm. */
typedef struct {
    phimix_scaled head;
    phimix_wide norm; /* of head and tail together */
    double head_scale;
    double *tail; /* p scalars */
} phimix_state;

/* The work of a call so far. */
typedef struct {
    int64_t products; /* that count against the limit */
    double done;      /* the fraction of the call */

    /* Asked whenever progress is reported, unless NULL. Anything but PHIMIX_OK ends the run. */
    phimix_status (*watch)(void *context);
    void *context;
} phimix_work;

typedef struct {
    const phimix_settings *settings;
    int most_vectors;      /* of a basis */
    int64_t most_times;    /* that there is room for */
    const double *entries; /* the whole of A by columns, if the caller has it so; else NULL */
    bool local;            /* the error is an integrator's, which leaves growth out of account */
    bool is_stage;         /* of an integrator, whose products and tolerances are its own affair */

    /* With a mass matrix, the system has inverse(M) A and inverse(M) b, and the solves have A. */
    phimix_pencil *pencil;
    double reduced_size;   /* roughly, of inverse(M) A; else 0 */
    bool sources_as_given; /* since a solve with M would spoil their small entries */

    phimix_system system;
    phimix_schedule schedule;
    double time_unit;            /* for A alone */
    const double *given_b0, *b0; /* the user's, and the same after it has been fetched */
    double *room_for_b0;
    double b0_largest;
    phimix_output *outputs;
    phimix_results results;

    phimix_survey survey;
    phimix_state state;
    phimix_work work;
} phimix_problem;

/* The size of tA in the present span, as far as it is known or guessed. */
static inline double phimix_norm_of_ta(const phimix_problem *problem)
{
    return fmax(problem->system.size, fabs(problem->system.t) * problem->reduced_size);
}

/* The powers of two by which the result may lie beyond the range of double, on either side. A few
 * times as many still fit an int. */
static inline int phimix_extra_range(const phimix_problem *problem)
{
    return problem->results.is_normalised ? 1 << 28 : 0;
}

/* Whether a survey is to bound the growth of errors. A fixed low format has no claim to that. */
static inline bool phimix_bounds_growth(const phimix_problem *problem)
{
    return phimix_is_adaptive(problem->settings) && !problem->is_stage;
}

/* Whether the products are a callback's, whose accuracy nothing else has looked into. */
static inline bool phimix_is_users_routine(const phimix_problem *problem)
{
    return !problem->system.a->matrix && problem->system.a->product_cost == 0 && !problem->is_stage;
}

/* Whether automatic precision may use single, also where a schedule would not pay. */
static inline bool phimix_may_narrow(const phimix_problem *problem)
{
    return problem->settings->precision == PHIMIX_PRECISION_AUTO && problem->schedule.has_single;
}

/* The share of one mode in a random vector: on average, and the part of that which it seldom lacks.
 */
static inline double phimix_mean_share(const phimix_problem *problem)
{
    return 1 / sqrt((double)phimix_whole_size(problem->system.a));
}

#define PHIMIX_UNLUCKY_SHARE 0.02

/* Gives the problem its short arrays, with room for `sources` and `times`; and then its long
 * vectors, for the team that it has. A layout holds only if it fits. */
void phimix_lay_out_problem(phimix_problem *problem, int sources, int64_t times,
                            phimix_arena *arena);
void phimix_lay_out_vectors(phimix_problem *problem, int sources, phimix_vector_room *room);

/* Makes a head that lies where the latest product was the state. */
void phimix_replace_head(phimix_problem *problem, phimix_scaled head);

/* Takes a head that is relative to the state's norm into the system's units. */
phimix_scaled phimix_absolute(const phimix_problem *problem, phimix_scaled head);

/* Calls the user's routine, if there is one, from the library's floating-point mode. */
phimix_status phimix_tell_progress(const phimix_settings *settings, double done,
                                   phimix_float_mode *caller);

/* Tells the user how far the call is. Fails if the user cancels, or the watch says so. */
phimix_status phimix_report_progress(phimix_problem *problem);

/* Counts products against the work limit before they are made, and reports progress now and then.
 */
phimix_status phimix_spend_products(phimix_problem *problem, int products);

#endif
