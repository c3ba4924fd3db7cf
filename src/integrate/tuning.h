/* The tuning constants of the integrators' driver. Those of one method lie with it. */
#ifndef PHIMIX_INTEGRATE_TUNING_H
#define PHIMIX_INTEGRATE_TUNING_H

/* ---- The length of a step ----------------------------------------------- */

/* Of the tolerance, for the engines, whose errors no estimate sees. */
#define ENGINE_SHARE 0.05

/* The tolerances may fall by the second factor in one step; less than the first is not heeded. */
#define SLIGHT_FALL 1.5
#define DEEPEST_FALL 30.0

/* A first step may change u by the first share times the fifth root of rtol, and components that
 * settle within it, at the second product of h and their rate, by the third share. */
#define BOLD_SHARE 0.5
#define SETTLED_STIFFNESS 20.0
#define SETTLED_SHARE 0.2

/* It must be this many times the careful guess, and is dropped for that after an error of the
 * second number. In a larger system than the third, the first steps take a small share of the time.
 */
#define BOLD_GAIN 3.0
#define BOLD_ERROR 100.0
#define BOLDEST_SIZE 128

/* Of the way to the requested time, within which it leaves room for a step that damps its
 * transient. */
#define UNSEEN_SHARE 0.75

/* A step that is to leave a polynomial takes an implicit method if the requested time lies within
 * this share of it. Otherwise an exponential one ends there. */
#define CLOSE_OUTPUT 0.25

/* On the length: after a guessed first step, after any other, and after an error or a failure. */
#define FIRST_GROWTH 100.0
#define USUAL_GROWTH 5.0
#define STRONGEST_CUT 0.1
#define CUT_ON_FAILURE 0.25

/* On the error of a multistep method, which falls less than its order says while its past is of
 * longer steps. */
#define MULTISTEP_CUT 4.0

/* In a row: those that show an error not to fall with the method's order, those that show a step to
 * be too long by many orders, and those that end the call. */
#define STUBBORN_REJECTIONS 2
#define MANY_REJECTIONS 10
#define MOST_REJECTIONS 30

/* A gain below this is not worth a new length, where that costs a step. */
#define LEAST_CHANGE 1.25

/* The norm of J rises by the first factor at an onset of stiffness. So many of them are chatter,
 * and so many steps follow with this norm of h J. */
#define ONSET 100.0
#define CHATTERING_ONSETS 4
#define SETTLING_STEPS 12
#define SETTLING_STIFFNESS 1.5

/* A step is made so much longer if it then reaches the stop time. */
#define STRETCH_TO_STOP 1.05

/* An error below this says nothing of its trend. */
#define LEAST_TELLING_ERROR 0.01

/* In last digits of t: the shortest step that moves it; all those that do not; how far before the
 * stop time f is taken; and the shortest step that is looked into. */
#define SHORTEST_MOVE 2.0
#define MOST_UNMOVED 1000.0
#define DIGITS_BEFORE_STOP 16.0
#define SHORTEST_EXAMINED 4096.0

/* ---- Looking ahead in time ---------------------------------------------- */

/* The gap between looks at f, as a share of the span: a pulse of 1% holds one. Weights cost less,
 * so they get the second, and always so many looks in a step. */
#define TIME_RESOLUTION 0.0095
#define WEIGHT_RESOLUTION (1.0 / 512)
#define FEWEST_LOOKS 4

/* Samples resolve what their quartic is so much nearer to than to their parabola. */
#define RESOLVED_SHARE 0.1

/* Of the tolerance, that what is not resolved may add. */
#define UNRESOLVED_SHARE 0.1

/* ---- Looking along a step ----------------------------------------------- */

/* A polynomial is less accurate within a step than at its end, by up to so many tolerances. */
#define OUTPUT_SLACK 10.0

/* A defect within this many times what a smooth f gives is no jump. */
#define NOTABLE_DEFECT 8.0

/* A component is resolved by a panel if the trapezoidal rule gives its change to this share, which
 * is a quarter of the period of a sine. Changes below so many tolerances do not count, nor do up to
 * this share of the components. */
#define TRAPEZOID_SHARE 0.15
#define LEAST_MOTION 10.0
#define UNHEEDED_SHARE (1.0 / 32)

/* A step of up to so many panels is first tried as one. A longer one might hide whole periods. */
#define PANELS_AT_ONCE 3.0

/* In one step: if each output costs the same, and if a later one costs more. */
#define MOST_PANELS 1024
#define MOST_DEAR_PANELS 4

/* A panel's turning points are visited in a system of up to the first number of unknowns. In a
 * larger one, only if at most so many components turn, since a few more must then weigh little. */
#define ALL_TURNS 16
#define FEW_TURNS 2

/* Fewer once one is within a tolerance of the extreme. */
#define MOST_VISITS_TO_A_TURN 3

/* Of a panel, for which a contact at a turning point may last; and of a step, for which stiffness
 * may have been gone. */
#define BRIEF_SHARE 0.25

/* Stiffness has vanished where f responds this many times less than the step's Jacobian says. Two
 * rounds weed out the rows in which that was chance. Differences are then fine for so many steps.
 */
#define VANISHED 8.0
#define VANISHING_ROUNDS 2
#define FINE_STEPS 8

/* ---- Signs and invariants ----------------------------------------------- */

/* Of the tolerance, that a step may cut off a flagged component. It always adds to the solution, so
 * it is kept small. And that by which rounding may lift one that is held. */
#define CLIPPED_SHARE 0.1
#define HELD_ROUNDING 1e-6

/* A component that ends within so many tolerances beyond zero may have crossed by error. It is put
 * back to the second number, and has crossed by right if f then moves it by the third. */
#define DOUBTFUL_CROSSING 10.0
#define BESIDE_ZERO 0x1p-100
#define TRUE_CROSSING 0x1p-40

/* Before that, it is pushed back so many times in a way that keeps all invariants, unless it has
 * crossed by less than this share of its tolerance, or where a push is dear, the clipped share. */
#define MOST_PUSHES 3
#define SLIGHT_CROSSING 1e-4

/* A step's solve magnifies a mode by this factor where the step begins to lose its growth. */
#define MAGNIFIED_PUSH 1.5

/* A component multiplies itself if that gives its rate to this share. Back from below atol, it is
 * judged at so many times atol, and may be off by the last factor. */
#define SELF_SHARE 0.1
#define REGROWN 100.0
#define REGROWTH_ERROR 10.0

/* Below this norm of h J, a step's rounding is that of any sum. */
#define DRIFTING_NORM 1e3

/* ---- The default's choice of method ------------------------------------- */

/* At a start the steps are short, which flatters the exponential method by about this factor beside
 * direct solves. Iterative ones are flattered as much. */
#define STARTING_PREFERENCE 3.5

/* In steps with direct solves, whose cost is known and may be no more than that of a forecast. */
#define CHOICE_INTERVAL 4

/* A trial is due after so many times its own cost: if it promises a gain of the first factor, and
 * if not. One step is a noisy measure, so it must win by the last. */
#define PROMISE 1.25
#define HOPEFUL_WAIT 1.0
#define EXPLORING_WAIT 40.0
#define TRIAL_MARGIN 1.15

/* Abort when the work exceeds this multiple of the other method's forecast, of its own latest step,
 * or on trial, of the incumbent's. */
#define OVER_RIVAL 4.0
#define OVER_OWN 10.0
#define OVER_INCUMBENT 2.0

/* An error far below the tolerance says only so much about the length that is possible. */
#define MOST_CREDIT 30.0

/* The explicit method is stable up to about this product of h and the fastest rate. Its steps are
 * limited by that from the second, and so many of those in a row end them. */
#define STABLE_STIFFNESS 3.0
#define LIMITED_STIFFNESS 2.4
#define LIMITED_STEPS 3

/* They then last this many times less than they would have before the other methods got a look. */
#define LIMITED_HURRY 200.0

/* From this product on, decaying modes may already cost them their order. The second factor then
 * applies. */
#define FELT_STIFFNESS 0.4
#define FELT_HURRY 4.0

/* Newton's method needs so few calls of f that it gives way only if the fastest rate has fallen by
 * the first factor since that ended the explicit steps. One of those covers about so many of its
 * own. */
#define STIFFNESS_GONE 8.0
#define NEWTON_STEPS_FOR_EXPLICIT 2.0

/* In units of the fastest mode's time: a span that may be stiff, and the transient at its start. */
#define STIFF_SPAN 300.0
#define TRANSIENT_TIMES 50.0

/* Explicit steps can chatter across a stiff kink and never feel its rate. So many errors of the
 * first size within this share of the span show that, and the other methods then take the last
 * number of steps. */
#define SHOCKING_ERROR 300.0
#define CHATTERING_SHOCKS 32
#define CHATTERING_SHARE 1e-3
#define STEPS_AFTER_CHATTER 100

/* The other methods take so many steps to find their length. */
#define STIFF_STEPS_TO_START 4

/* Between two estimates of the fastest rate, the steps cost this many times as much as one, and a
 * like share of all that they have cost. */
#define RADIUS_WAIT 30.0

/* Newton's method must be forecast to cost this much less than the Rosenbrock method, whose results
 * are nearer to the truth. */
#define NEWTON_MARGIN 1.6

/* Below this tolerance it is the other way round if f depends on t, which costs the Rosenbrock
 * method some of its order. */
#define REDUCED_RTOL 1e-5

/* Of another method's length, with which it starts. */
#define HANDED_SHARE 0.3

/* Its cost is a mean over about so many steps. */
#define NEWTON_MEMORY 16

/* Below this size it never is. */
#define FEWEST_FOR_NEWTON 25

/* Below this norm of h A, the Magnus method has its full order and keeps a norm, so it has no
 * rival.
 */
#define STIFF_DRIVE 20.0

#endif
