/* The decisions of automatic precision, on plain numbers. Within a substep the level only falls:
 * later basis vectors weigh less and less in the result, so they can bear more rounding.
 *
 * Level 0 is double, level 1 is single, and level 2 also stores the basis in half. A substep opens
 * in single if even the first vector's noise fits its budget. The level falls when the last
 * vector's noise, times a forecast for those to come, fits. If the finished substep has too much
 * noise, the vectors before the first that was too coarse stay and the rest are built again, in
 * double after a second failure. The noise estimate gives no credit for damping, so it is some 100
 * times too high for diffusion. */
#ifndef PHIMIX_ENGINE_KRYLOV_AUTOMATIC_H
#define PHIMIX_ENGINE_KRYLOV_AUTOMATIC_H

#include "problem/schedule.h"

/* The error that a unit of noise would cause, in the product and in the storage of each vector. */
typedef struct {
    int vectors;
    const double *by_product, *by_storage;
    double row_gain; /* see phimix_row_gain */
} phimix_exposure;

/* The relative error, beyond double's, of a product and an update in these formats. */
double phimix_product_noise(phimix_formats formats);

/* The error that these formats would cause at vector j. */
double phimix_noise_of(const phimix_exposure *exposure, int j, phimix_formats formats);

/* Starts a substep about which nothing is known: in double, or in single if even the noise of the
 * first iterations is well within the relative `tolerance`. `size` is that of tA, or 0 if unknown.
 */
void phimix_open_schedule(phimix_schedule *schedule, double tolerance, double size);

/* Whether two successive guesses at a step's result agree well enough to budget by. */
bool phimix_guess_has_settled(double size_before, double length_before, double size, double length);

/* How many times the noise of one iteration all later ones will add together. `step_norm` is the
 * step's length times the last subdiagonal entry of H. */
double phimix_noise_to_come(double step_norm, int vectors);

/* From the next vector on, takes every level whose noise to come fits the budget. */
void phimix_lower_schedule(phimix_schedule *schedule, const phimix_exposure *exposure,
                           double step_norm, double budget);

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
