/* What every controller does on the way from time 0 through a run of outputs: it keeps the state in
 * range, starts each basis from it, pays for iterations, and writes the outputs. */
#ifndef PHIMIX_PHI_COURSE_H
#define PHIMIX_PHI_COURSE_H

#include "phi/comparison.h"
#include "phi/schedule.h"

/* A call whose arguments are checked and whose sources are in the workspace. */
typedef struct {
    phimix_solver *solver;
    phimix_schedule schedule;
    double unit; /* of time, for A alone */
    const double *b0;
    double b0_largest;
    int64_t iterations;
    double done, share; /* of the call's progress: so far, and in the next course */
} phimix_call;

typedef struct {
    phimix_call *call;
    phimix_arnoldi *k;
    const phimix_output *first, *output, *end; /* `output` is the next to be written */
    double t;                                  /* of the last output */
    double now, horizon; /* the course's own time runs from 0 to the horizon */
    int64_t steps;
    double done_before;
    phimix_wide theta; /* the size of the tail */
    phimix_wide beta;  /* the norm of the state, head and tail, at the start of the step */
    phimix_comparison *comparison; /* with the run before, if this one is to check that */
} phimix_course;

/* The outputs' times lie in one direction and grow in magnitude. The tail gets the largest source's
 * norm.
 */
phimix_course phimix_course_for(phimix_call *call, const phimix_output *output, int64_t outputs,
                                double horizon);

void phimix_resize_tail(phimix_course *course, phimix_wide theta);

/* Goes to time 0. A run that checks another is set up to round differently. */
void phimix_restart_course(phimix_course *course);

/* Makes the state the start of the next basis. Returns by how much its norm has grown. */
double phimix_start_substep(phimix_course *course);

/* Counts products against the work limit before they are made, and reports progress. */
phimix_status phimix_spend_products(phimix_call *call, int products);

/* One more basis vector, paid for in that way. */
phimix_status phimix_iterate(phimix_call *call, const phimix_schedule *schedule);

/* Takes a head that is relative to the step's start into the user's units. */
phimix_scaled phimix_absolute(const phimix_course *course, phimix_scaled head);

/* Where a step of this length ends. */
double phimix_substep_end(const phimix_course *course, double length);

/* How far into the step the next output lies, if that is before the last time and by `until`; else
 * a negative number. */
double phimix_next_interior(const phimix_course *course, double until);

phimix_status phimix_write_output(phimix_course *course, const phimix_scaled *head);

/* Shows the watcher a step from now, with its error relative to the state at its start. */
void phimix_report_substep(const phimix_course *course, double length, double error);

/* Moves on by a step. Fails if the state is beyond saving, or the work left far beyond the limit.
 */
phimix_status phimix_end_substep(phimix_course *course, double length);

/* Whether the state is at the horizon, or has vanished for good. */
bool phimix_course_is_run(const phimix_course *course);

/* Writes the state to the outputs that are left. */
phimix_status phimix_finish_course(phimix_course *course);

#endif
