/* Looking along a step that has passed its estimate, for what its stages may have missed.
 *
 * - Stiffness that has vanished, since the estimate is damped by the Jacobian at the start. It is
 * tested at the end, and if f depends on t, also within.
 * - A jump in f after the last stage.
 * - A stop or a cap between the stages. The step is cut into panels that resolve the solution, and
 * f is taken at their ends and wherever a component turns, which is where it grazes a limit.
 * - A dense output that is far off, if it will be used. */
#ifndef PHIMIX_INTEGRATE_DRIVER_LOOK_ALONG_H
#define PHIMIX_INTEGRATE_DRIVER_LOOK_ALONG_H

#include "integrate/driver/driver.h"

/* A component over a panel, in tolerances: its change, and its slopes times the length. */
typedef struct {
    double change, first, last;
} phimix_motion;

static inline bool phimix_turns(phimix_motion m)
{
    return (m.first * m.last < 0) & (fabs(m.first - m.last) > LEAST_MOTION);
}

/* How many components may turn for their turning points to be visited. */
static inline int phimix_most_turns(int64_t size)
{
    return size <= ALL_TURNS ? ALL_TURNS : FEW_TURNS;
}

/* Where the cubic of a component turns, as a share of the panel, and its second derivative there.
 */
typedef struct {
    int64_t component;
    double at, bend;
} phimix_turn;

static inline phimix_turn phimix_turn_of(phimix_motion m, int64_t i)
{
    const double a = 3 * (m.first + m.last) - 6 * m.change, b = m.last - m.first - a;
    const double bend = -copysign(sqrt(phimix_larger(b * b - 4 * a * m.first, 0)), m.first);
    return (phimix_turn){i, -2 * m.first / (bend + b), bend};
}

/* The cubic can miss a graze, so Newton's method goes on to the true turn, from the rate there in
 * the units of a motion. False if it is within a tolerance of the extreme already. */
static inline bool phimix_move_turn(phimix_turn *turn, double rate)
{
    turn->at -= rate / turn->bend;
    return rate * rate > 2 * fabs(turn->bend);
}

/* Whether a step with this norm of h J, which is 0 if unknown, can damp errors out of sight. */
static inline bool phimix_may_hide_errors(double stiffness)
{
    return !(stiffness > 0 && stiffness < VANISHED);
}

/* For the weighted norm of a defect where stiffness may have vanished. */
static inline double phimix_hidden_error(double size)
{
    return BRIEF_SHARE * size / OUTPUT_SLACK;
}

/* On a move of this weighted norm, so that it shows in f. */
static inline double phimix_gain_to_show(double size, double rtol)
{
    const double least = SHORTEST_EXAMINED * DBL_EPSILON / rtol;
    return ((size > 0) & (size < least)) ? least / size : 1;
}

/* For an adaptive step with f known at its end. PHIMIX_ERROR_TOLERANCE rejects it. */
phimix_status phimix_look_along_step(phimix_ode *ode, bool will_interpolate,
                                     phimix_step_verdict *verdict);

/* After it has been accepted. Returns the longest step that can be looked along. */
double phimix_keep_look(phimix_ode *ode);

/* Only that part of it, for a step whose dense output will not be used. */
phimix_status phimix_look_at_end(phimix_ode *ode, phimix_step_verdict *verdict);

#endif
