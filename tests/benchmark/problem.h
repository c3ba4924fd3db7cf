/* The race is compiled twice, since a program can hold only one build of SLEPc. With RACE_COMPLEX,
 * each number of a problem's matrix and vectors takes two doubles, and the time is -i t. */
#ifndef PHIMIX_BENCHMARK_PROBLEM_H
#define PHIMIX_BENCHMARK_PROBLEM_H

#include "support/problems.h"

#ifndef RACE_COMPLEX
#define RACE_COMPLEX 0
#endif

#ifndef RACE_MPI
#define RACE_MPI 0
#endif

enum {
    WIDTH = RACE_COMPLEX ? 2 : 1 /* doubles in a number */
};

/* False for an unknown name or missing data. */
bool race_problem_make(const char *name, test_problem *out);

double _Complex race_problem_time(const test_problem *problem);

/* The result by Taylor steps in long double. */
void race_problem_reference(const test_problem *problem, double *w);

/* The doubles in a vector. */
static inline int64_t race_problem_length(const test_problem *problem)
{
    return WIDTH * problem->a.n;
}

#endif
