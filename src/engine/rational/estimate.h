/* The errors of a step of shift-and-invert Arnoldi, and whether it passes. */
#ifndef PHIMIX_ENGINE_RATIONAL_ESTIMATE_H
#define PHIMIX_ENGINE_RATIONAL_ESTIMATE_H

#include "engine/rational/basis.h"
#include "engine/rational/spectrum.h"

/* The highest rate that one step is sure to notice, times its length. */
#define PHIMIX_NOTICED_RATE 16.0

/* Of a step's own arithmetic. Truncation below that is not told apart. */
#define PHIMIX_STEP_ROUNDING (32 * phimix_format_roundoff(PHIMIX_DOUBLE))

/* The step in hand. */
typedef struct {
    phimix_rational_basis basis;
    phimix_spectrum spectrum;
    phimix_goal goal;
    double frequency; /* of the modes that it must notice */
    bool is_stage;    /* it is far longer than those before it */
} phimix_rational_step;

typedef struct {
    phimix_step_errors step;
    double excess; /* of its truncation over what it may have */
} phimix_rational_estimate;

/* Of the modes that might be there, though nothing shows them. */
double phimix_unseen_rate(const phimix_rational_step *s);

/* Follows the solution to that time: the step's end, or an output within it. */
phimix_rational_estimate phimix_estimate_at(phimix_rational_step *s, double time, bool is_output);

/* Of a step that has been estimated. */
double phimix_hump_of(const phimix_rational_step *s, const phimix_step_errors *step);

#endif
