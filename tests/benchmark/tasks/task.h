/* Races between a call that is made for a task and the loops that it replaces. */
#ifndef PHIMIX_BENCHMARK_TASK_H
#define PHIMIX_BENCHMARK_TASK_H

#include <phimix.h>

#include "support/problems.h"

/* Fills the result. A method without a tolerance derives its steps from that. */
typedef struct {
    const char *name;
    void (*run)(void *task, double tolerance, double *result);
} method;

typedef struct {
    const char *name;
    void *task;
    int64_t length, parts; /* of the result, in reals; each part has a relative error of its own */
    const double *exact;
    double least_entry; /* if above 0, so has each entry, down to that size */
} race;

/* Gives each method the loosest tolerance that reaches the error, and prints its best time. The
 * list ends with a NULL name. Returns the first one's seconds. */
double run_race(const race *r, double error, const method *methods);

/* These end the program if phimix fails. */
void require(phimix_status status);
phimix_solver *solver_for(double rtol);
phimix_operator *stored(const csr_matrix *a, int width);

void race_batches(void);
void race_blocks(void);
void race_observers(void);
void race_driven(void);
void race_gradients(void);

#endif
