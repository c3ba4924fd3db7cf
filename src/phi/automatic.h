/* The decisions of automatic precision, on plain numbers. Within a substep the level only falls:
 * later basis vectors weigh less and less in the result, so they can bear more rounding. */
#ifndef PHIMIX_PHI_AUTOMATIC_H
#define PHIMIX_PHI_AUTOMATIC_H

#include "phi/schedule.h"

/* Whether a matrix is large enough for narrower formats to save more than their checks cost. */
bool phimix_mixed_pays(int64_t n, int64_t entries);

/* Starts a substep about which nothing is known: in double, or in single if even the noise of the
 * first iterations is well within the relative `tolerance`. `size` is that of tA, or 0 if unknown.
 */
void phimix_open_schedule(phimix_schedule *schedule, double tolerance, double size);

/* Whether two successive guesses at a step's result agree well enough to budget by. */
bool phimix_guess_has_settled(double size_before, double length_before, double size, double length);

/* How many times the noise of one iteration all later ones will add together. `reach` is the
 * step's length times the last subdiagonal entry of H. */
double phimix_noise_to_come(double reach, int vectors);

/* From the next vector on, takes every level whose noise to come fits the budget. */
void phimix_lower_schedule(phimix_schedule *schedule, const phimix_exposure *exposure, double reach,
                           double budget);

/* Cancels the switches that the first `vectors` vectors have not reached. */
void phimix_postpone_schedule(phimix_schedule *schedule, int vectors);

/* With hindsight: the earliest switches that would have kept a finished step within its budget. */
void phimix_plan_schedule(phimix_schedule *schedule, const phimix_exposure *exposure,
                          double budget);

/* Replans a finished step that had too much noise, in double if that is its second failure.
 * Returns how many of its vectors can stay. */
int phimix_fall_back(phimix_schedule *schedule, const phimix_exposure *exposure, double budget,
                     bool again);

#endif
