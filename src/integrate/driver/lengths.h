/* The rules for the length of a step, apart from any integrator's state. An error is in
 * tolerances, and an order is that of its estimate. */
#ifndef PHIMIX_INTEGRATE_DRIVER_LENGTHS_H
#define PHIMIX_INTEGRATE_DRIVER_LENGTHS_H

#include <stdbool.h>
#include <stdint.h>

/* Why a step has failed, and what may do instead. */
typedef struct {
    double error;
    double length; /* or 0 to go by that */
} phimix_step_verdict;

typedef struct {
    double last_factor; /* on the length; 0 unless a step with a polynomial has left it */
    bool was_telling;   /* the error behind that */
} phimix_error_trend;

/* A guess from the weighted norms of u and of its rate, at the time t. */
double phimix_careful_step(double size, double rate, double t, double span);

/* The first state of a system without a mass matrix. */
typedef struct {
    int32_t n;
    const double *f, *weight, *diagonal; /* the last, of J */
    double size, rtol;                   /* the first is the weighted norm of u */
} phimix_start;

/* The longest step from `least` to `span` in which the state should change little, where J damps
 * each component by its diagonal; or 0. */
double phimix_bold_step(const phimix_start *start, double least, double span);

/* What a bold step leaves of the transient, the next step damps. So an error of which only
 * `lasting` will remain counts only if the user is to see it, at the distance `left`, and the step
 * then gives way to two. Tells whether the transient is skipped. */
bool phimix_forgive_transient(phimix_step_verdict *verdict, double lasting, int order,
                              double length, double left);

/* On the length, for the next step. */
double phimix_step_factor(double error, int order);

/* That factor, less where the error has risen faster than the `growth` of the length explains. */
double phimix_predicted_factor(phimix_error_trend *trend, double factor, double error, int order,
                               double growth);

/* After so many earlier rejections in a row. */
double phimix_shorter_step(double length, phimix_step_verdict verdict, int order, int rejections);

/* Whether a bold step that has failed is to give way to the careful guess. */
bool phimix_gives_up_boldness(phimix_step_verdict verdict, int rejections);

#endif
