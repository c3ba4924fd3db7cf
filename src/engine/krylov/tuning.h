/* The tuning constants of the Krylov engine's steps, checks and orthogonalisation. Whatever they
 * are, a step passes the same test of its estimated errors. */
#ifndef PHIMIX_ENGINE_KRYLOV_TUNING_H
#define PHIMIX_ENGINE_KRYLOV_TUNING_H

/* ---- The basis ---------------------------------------------------------- */

/* Up to this dimension, the whole space costs less than one check. */
#define TINY_DIMENSION 8

/* A remainder that is this small beside its product hints at an invariant subspace. */
#define NEARLY_INVARIANT 1e-6

/* The first products of a callback, on smooth vectors, say little about its norm. */
#define PRODUCTS_TO_SIZE_A_CALLBACK 6

/* A basis adapts to the vector, and takes about this share of the Chebyshev terms for diffusion. */
#define SHARE_OF_CHEBYSHEV 0.8

/* ---- The length of a step ----------------------------------------------- */

/* A length has this many bits, so that the steps add up without rounding. */
#define LENGTH_BITS 12

/* A step stretches by up to this factor, so as not to leave a sliver of the span. */
#define STRETCH_TO_END 1.2

/* Steps lengthen quickly while a solution is still becoming smooth. */
#define UNPLANNED_LENGTHENING 2.0

/* A plan is firm once a step is at most this much longer than the one before. */
#define SETTLED_LENGTHENING 1.3

/* After a step has passed early, its aim grows by a factor between these. */
#define LEAST_LENGTHENING 1.25
#define MOST_LENGTHENING 5.0

/* Less of the basis than this tells too little of how far all of it will go. */
#define TELLING_SHARE_OF_BASIS 0.25

/* A full basis traces this far past its aim, so that the longest step lies within the trace; and
 * this much further each time that the whole trace passes. */
#define TRACE_MARGIN 1.4
#define TRACE_EXTENSION 1.8

/* A trace ends where the solution has changed by 1e100. No more vectors can lengthen a step that
 * has gone e to this power of that way. */
#define LOG_OF_FAR_ENOUGH 100

/* No basis of m vectors spans more than this times m^2 in the norm of tA. */
#define LONGEST_SPAN_OF_BASIS 1000.0
#define SHORTEST_STEP 1e-307

/* A step with more than these shares of its budget in noise is not lengthened: by more vectors,
 * and by a longer trace. */
#define NOISE_TO_STOP_GROWING 0.1
#define NOISE_TO_STOP_EXTENDING 0.5

/* Down to this share of a step, giving up the rest is cheaper than building its basis again. */
#define SHORTEST_FOR_NOISE 0.7

/* ---- Checks ------------------------------------------------------------- */

/* The iterations that may pass between checks, for each one done: while a check may lower the
 * precision, in a step that may end the span, and in one that will use the whole basis anyway. */
#define PATIENCE_TO_LOWER (1.0 / 16)
#define PATIENCE_TO_END (1.0 / 8)
#define PATIENCE_TO_FILL 1.0

/* From this logarithm of the error over its budget, the next few iterations will not pass. */
#define FAR_FROM_PASSING 5

/* A gain in one step beside which the modes that do not grow are below any tolerance. */
#define STRONG_GROWTH 1e16

/* Where the error falls fast enough to mislead, so many vectors change it by orders. */
#define VECTORS_PAST_ESTIMATE 3

/* So many outputs within this factor of the first one's time share a trace. Each takes the estimate
 * of the panel that it lies in, if the norm changes by less than the last factor in that. */
#define OUTPUTS_TO_SHARE 4
#define REACH_OF_SHARED_TRACE 4
#define CHANGE_IN_SHARED_PANEL 2

/* Of those, so many are formed in one pass over the basis, in a call with at least twice as many.
 */
#define OUTPUTS_IN_PASS 8

/* An output within a step leaves out vectors that add up to these shares of its budget and size. */
#define NEGLIGIBLE_IN_BUDGET 0.01
#define NEGLIGIBLE_IN_SIZE 1e-6

/* ---- Orthogonalisation -------------------------------------------------- */

/* Its lengths: exact for a symmetric or skew matrix, the most that one kernel call covers, and the
 * longest short of the whole basis. */
#define TWO_TERMS 2
#define USUAL_ORTHO 4
#define LONGEST_SHORT_ORTHO 8

/* Up to this norm of tA, a basis is too short to suffer from two terms. */
#define MILD_NORM 100

/* The vectors that H needs before it can be judged: at the start, and after a longer length. */
#define VECTORS_TO_JUDGE 5
#define VECTORS_TO_JUDGE_AGAIN 32

/* Cancellation among the basis vectors by this factor shows a basis that is far from orthogonal.
 * For a general matrix, a logarithm of the second size is already worth a trial of the full length.
 */
#define SEVERE_CANCELLATION 10
#define SUSPECT_CANCELLATION 0.1

/* That trial needs this many of its own steps ahead to repay it. */
#define STEPS_TO_REPAY_TRIAL 2

/* The ordinary level of rounding is generous, so a basis that stays this far below it is sound. */
#define SOUND_SHARE_OF_ROUNDING (1.0 / 16)

/* A step that would need so many times the basis is only a trial, if there is a rival. Its checks
 * must not wait, or the trial would seem cheap until it had to check a full basis. */
#define HOPELESS_BASES 16

#endif
