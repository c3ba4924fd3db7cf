/* Error estimates for a trial step, from its trajectory alone. Time runs over [0, 1] for the whole
 * call, and sizes are relative to the state at the start of the step.
 *
 * Each iteration leaves a defect in M V = V H: the truncation in the last column, and rounding in
 * all. A defect acts in proportion to the integral of its entry of y, times the growth that is
 * still to come. That growth is taken in two ways: as *seen* in the solution, and *safe*, where an
 * error decays no faster than the matrix's bounds prove. The safe one allows for a slow mode that
 * a fast one still hides. */
#ifndef PHIMIX_PHI_ESTIMATE_H
#define PHIMIX_PHI_ESTIMATE_H

#include "phi/schedule.h"

/* Estimates mean little once the error is nearly as large as the result. */
#define PHIMIX_COARSEST 0.02

/* The growth of errors, beyond the solution's own, that is worth acting on. */
#define PHIMIX_NOTABLE_HUMP 3.0

typedef struct {
    double rtol, atol;
    double left;          /* the time from the start of the step to the end, or to a pause */
    double beyond;        /* the time from that pause to the end */
    double growth;        /* |exp(s tA)| <= exp(s growth); infinite if unknown */
    double hidden_growth; /* the most, as a rate, that is worth a search beyond what the solution
                             shows */
    bool bounded;         /* noise counts against the tolerance, and so takes the safe growth */
    double
        overkill; /* how many times further than usual truncation must go below double's rounding */
} phimix_goal;

typedef struct {
    double truncation; /* safe; 0 if it is lost in the rounding of double, which then includes it */
    double noise;      /* from formats below double */
    double rounding;   /* from double itself, as seen */
} phimix_errors;

typedef struct {
    int panels;
    double length;
    double size;                   /* of the new head, if the basis were orthogonal */
    double rate;                   /* of the solution's growth at the end */
    bool steady;                   /* that rate is positive and has lasted */
    double hump;                   /* growth of the probe that the solution does not show */
    bool plateau;                  /* that growth has levelled off, and lasts */
    double seen_carry, safe_carry; /* the growth of an error that was there at the start */
    phimix_errors errors;
    double shortfall; /* how many times the truncation exceeds the rounding of double */
    phimix_exposure exposure;
} phimix_estimate;

/* The relative error that double's rounding can cause in a well-conditioned problem, generously. */
double phimix_rounding_level(double matrix_size);

/* That level as an error, for a step of this length whose new head has norm `size`. */
double phimix_ordinary_rounding(const phimix_arnoldi *k, double length, double size);

/* Whether growth that the solution does not show is possible within `span`. */
bool phimix_may_grow(const phimix_goal *goal, double span);

/* For the first `panels` panels of the workspace's trajectory, which must be valid. The arrays
 * hold until the next estimate. */
phimix_estimate phimix_estimate_step(const phimix_workspace *space, const phimix_goal *goal,
                                     int panels);

/* The fewest vectors that would have kept the truncation of a finished step within `budget`. */
int phimix_vectors_needed(const phimix_arnoldi *k, const phimix_estimate *estimate, double budget);

/* What the step may spend on truncation, and as much again on noise, if its head has norm `size`.
 */
double phimix_budget(const phimix_goal *goal, const phimix_estimate *estimate, double size);

#endif
