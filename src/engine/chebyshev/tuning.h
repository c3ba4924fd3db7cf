/* The tuning constants of the Chebyshev engine. Whatever they are, a step passes the same
 * test of its estimated errors. */
#ifndef PHIMIX_ENGINE_CHEBYSHEV_TUNING_H
#define PHIMIX_ENGINE_CHEBYSHEV_TUNING_H

/* ---- The series --------------------------------------------------------- */

/* The room for coefficients. That lets one step span 8e5 in the norm of tA for diffusion. */
#define MOST_TERMS 8192

/* Beyond this, the powers of time that go with the sources leave the range of a sum of squares. */
#define MOST_SOURCES 32

/* Coefficients are tabulated until they have fallen by e to this power, and this much more for each
 * source. That is twice the digits of double, since the terms may grow. */
#define TABULATED_DECAY 80.0
#define DECAY_FOR_EACH_SOURCE 4.0

/* The first look at the terms' growth comes early, so that little is lost if they do grow. */
#define TERMS_TO_FIRST_LOOK 8

/* A forecast lets them grow by at most this factor from one to the next. */
#define FASTEST_FORECAST_GROWTH 4.0

/* From so many sums on, adding every third term to each costs more than keeping a batch of terms,
 * of at most the second number, and adding those at once. */
#define SUMS_TO_KEEP_TERMS 6
#define KEPT_TERMS 16

/* ---- Precision ---------------------------------------------------------- */

/* Of a step's tolerance, for noise. Truncation falls so fast that it needs little. */
#define NOISE_SHARE 0.75

/* A change to single costs about two terms, and needs this many ahead to repay them. */
#define TERMS_TO_REPAY_CHANGE 6

/* A vector is rough if its first rate of decay is above both this and this share of the radius. A
 * guess at what will be left of it errs on the low side by the last factor. */
#define ROUGH_DECAY 10.0
#define ROUGH_SHARE (1.0 / 16)
#define MARGIN_FOR_SLOW_MODES 4.0

/* Two vectors are alike if their first rates differ by this share. What was left of the earlier is
 * then a guess for the later, less the second factor. Random vectors differ by far less. */
#define LIKE_RATE 0.02
#define MARGIN_FOR_HINDSIGHT 1.1

/* With more sources than this, the terms can leave single's range. */
#define MOST_SOURCES_IN_SINGLE 8

/* ---- The length of a step ----------------------------------------------- */

/* A length has this many bits, so that the steps add up without rounding. */
#define LENGTH_BITS 12

/* A step changes the scale of the state by at most e to this power. */
#define WIDEST_EXPONENT 200.0

/* A step is too long if its terms, on average by their weights, have grown by this factor. The next
 * is longer if they have grown by less than the second. */
#define MOST_AMPLIFICATION 2000.0
#define AMPLIFICATION_TO_LENGTHEN 30.0
#define LENGTHENING 1.5

/* A smooth solution shows no growth until a step is far too long. So steps lengthen freely only to
 * this multiple of the planned one, or to half of one that has failed; and from there by the second
 * factor each. */
#define BEYOND_PLAN 2.0
#define CEILING_RISE 1.06

/* Where rounding matters, it is also too long if its result is this many times smaller than them.
 */
#define MOST_CANCELLATION 256.0

/* Steps that outputs cut short get at least one over this of the tolerance, for their rounding. */
#define MOST_PLANNED_STEPS 16

/* A rate that would take the solution down by e to over this power is likely to pass. */
#define STEEPEST_LASTING_DECAY 14.0

/* Halvings of one step, after which the products cannot be those of a linear operator. */
#define MOST_HALVINGS 64

/* ---- The region --------------------------------------------------------- */

/* If the terms grow, a sampled region gets this share more at either end, and a drift this factor.
 */
#define WIDENING 0.125
#define FATTENING 2.5

/* On the drift of a typical row. */
#define DRIFT_MARGIN 1.15

/* A step is planned to amplify its terms by at most e to this power. */
#define PLANNED_AMPLIFICATION 4.0

/* Waves that decay by less than e to this power in a step are taken for undamped. Otherwise their
 * ellipse reaches into growth by this multiple of the damping, or by e to the last power in a step.
 */
#define LEAST_DAMPING_OF_WAVES 0.01
#define EXCESS_OVER_DAMPING 4.0
#define PLANNED_CANCELLATION 3.0

/* The end where the solution grows is trusted only if this share of the interval lies beyond the
 * growth that is known. Otherwise it is taken for the slack of a bound. */
#define SHARE_OF_TRUE_GROWTH 0.25

/* ---- The automatic choice ----------------------------------------------- */

/* Steps that have had to be halved more often than this are too short to compete. */
#define HALVINGS_TO_GIVE_WAY 3

/* A vector whose product is this near to a multiple of itself costs Krylov next to nothing. */
#define NEARLY_EIGENVECTOR 1e-3

/* So does one in a small invariant subspace. A long series first looks for that, with one Lanczos
 * step for so many terms, up to the second number. */
#define TERMS_FOR_EACH_PROBE 80
#define MOST_PROBES 8

#endif
