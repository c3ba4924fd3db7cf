/* The real race runs the problems that the tests share. */
#include "problem.h"

#include "support/oracle.h"

bool race_problem_make(const char *name, test_problem *out)
{
    return problem_make(name, out);
}

double _Complex race_problem_time(const test_problem *problem)
{
    return problem->t;
}

void race_problem_reference(const test_problem *problem, double *w)
{
    oracle_phiv(&problem->a, problem->t, 0, problem->v, w);
}
