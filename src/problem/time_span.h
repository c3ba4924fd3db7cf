/* The way from time 0 through outputs that lie in one direction. Whatever the engine, this keeps
 * the state in range, moves the time on, and writes the outputs. */
#ifndef PHIMIX_PROBLEM_TIME_SPAN_H
#define PHIMIX_PROBLEM_TIME_SPAN_H

#include "problem/problem.h"

typedef struct {
    phimix_problem *problem;
    const phimix_output *first, *output, *end; /* `output` is the next to be written */
    const phimix_output *undelivered;          /* the first that a receiver has not had */
    double t;                                  /* of the last output */
    double now, horizon;                       /* the span's own time runs from 0 to the horizon */
    int64_t steps;
    double needed;             /* products to the end, at the pace of the latest step */
    double done_before, share; /* of the call's progress */
    phimix_wide theta;         /* the size of the tail */
} phimix_time_span;

/* The outputs' times lie in one direction and grow in magnitude. Its unit of time is still to be
 * set. */
phimix_time_span phimix_time_span_for(phimix_problem *problem, const phimix_output *output,
                                      int64_t outputs, double share);

/* Sets the unit of time. The tail gets the largest source's norm. */
void phimix_set_horizon(phimix_time_span *span, double horizon);

void phimix_resize_tail(phimix_time_span *span, phimix_wide theta);

/* Goes to time 0. */
void phimix_restart_span(phimix_time_span *span);

/* Makes each variant of a run round differently: moves a factor other than a power of two between
 * the scales and the numbers that they scale. */
void phimix_change_rounding(phimix_time_span *span, int variant);

/* Brings the state's tail and norm up to date. Returns the factor by which the norm has changed. */
double phimix_start_substep(phimix_time_span *span);

/* Where a step of this length ends. */
double phimix_substep_end(const phimix_time_span *span, double length);

/* An output's time, counted from now. */
double phimix_time_until(const phimix_time_span *span, const phimix_output *output);

/* Whether an output lies before the last time, and by `until`. */
bool phimix_is_interior(const phimix_time_span *span, const phimix_output *output, double until);

/* The time until the next output if it does; else a negative number. */
double phimix_next_interior(const phimix_time_span *span, double until);

/* The head is in the user's units. A receiver gets each output once and in turn, when it
 * `has_passed`. */
phimix_status phimix_write_output(phimix_time_span *span, const phimix_scaled *head,
                                  bool has_passed);

/* Moves on by a step that took `products`. Fails if the state is beyond saving, or the work left
 * far beyond the limit. */
phimix_status phimix_end_substep(phimix_time_span *span, double length, int products);

/* Fails if so many products are far beyond the work limit. */
phimix_status phimix_check_hope(const phimix_problem *problem, double products);

/* Whether the state is at the horizon, or has vanished for good. */
bool phimix_span_is_done(const phimix_time_span *span);

/* Writes the state to the outputs that are left. */
phimix_status phimix_finish_span(phimix_time_span *span);

#endif
