#include <phimix.h>
#include <stdio.h>

#include "clock.h"
#include "contender.h"

static bool run(phimix_precision precision, const test_problem *problem, double tolerance,
                double *w, outcome *result)
{
    const csr_matrix *matrix = &problem->a;
    phimix_operator *a = NULL;
    phimix_solver *solver = NULL;

    const double start = clock_seconds();
    bool solved = !phimix_operator_from_csr(matrix->n, matrix->row_start, matrix->column,
                                            matrix->value, 0, &a);
    const double built = clock_seconds();
    solved = solved && !phimix_solver_create(&solver) &&
             !phimix_solver_set_precision(solver, precision) &&
             !phimix_solver_set_tolerance(solver, tolerance, 0.0) &&
             !phimix_expv(solver, a, problem->t, problem->v, w);
    const double end = clock_seconds();

    if (solved)
        *result = (outcome){built - start,
                            end - built,
                            {phimix_solver_count(solver, PHIMIX_COUNT_PRODUCTS_DOUBLE),
                             phimix_solver_count(solver, PHIMIX_COUNT_PRODUCTS_SINGLE),
                             phimix_solver_count(solver, PHIMIX_COUNT_PRODUCTS_BELOW_SINGLE)}};
    else
        fprintf(stderr, "phimix at tolerance %.1e: %s\n", tolerance, phimix_last_error());
    phimix_solver_destroy(solver);
    phimix_operator_destroy(a);
    return solved;
}

static bool run_auto(const test_problem *problem, double tolerance, double *w, outcome *result)
{
    return run(PHIMIX_PRECISION_AUTO, problem, tolerance, w, result);
}

static bool run_double(const test_problem *problem, double tolerance, double *w, outcome *result)
{
    return run(PHIMIX_PRECISION_DOUBLE, problem, tolerance, w, result);
}

const contender contender_auto = {"auto", false, TOLERANCE_OF_RESULT, phimix_version, run_auto};
const contender contender_double = {"double", false, TOLERANCE_OF_RESULT, phimix_version,
                                    run_double};
