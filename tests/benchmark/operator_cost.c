#include "operator_cost.h"

#include <math.h>
#include <phimix.h>
#include <stdio.h>
#include <stdlib.h>

#include "clock.h"
#include "support/allocate.h"

enum {
    REPEATS = 5 /* per run, as these times are short */
};

typedef struct {
    double product, new_operator, new_values;
} costs;

static void keep_best(double *best, double start)
{
    *best = fmin(*best, clock_seconds() - start);
}

static bool time_operator(const csr_matrix *matrix, const double *new_values, costs *best)
{
    phimix_operator *a = NULL;
    double start = clock_seconds();
    if (phimix_operator_from_csr(matrix->n, matrix->row_start, matrix->column, matrix->value, 0,
                                 &a))
        return false;
    keep_best(&best->new_operator, start);

    start = clock_seconds();
    const phimix_status status = phimix_operator_set_values(a, new_values);
    keep_best(&best->new_values, start);
    phimix_operator_destroy(a);
    return status == PHIMIX_OK;
}

static bool measure(const test_problem *problem, int runs, costs *best)
{
    const csr_matrix *matrix = &problem->a;
    const int64_t entries = matrix->row_start[matrix->n];
    double *y = allocate_zeroed(matrix->n, sizeof *y);
    double *new_values = allocate_zeroed(entries, sizeof *new_values);
    for (int64_t k = 0; k < entries; k++)
        new_values[k] = 1.1 * matrix->value[k];

    bool succeeded = true;
    for (int run = 0; succeeded && run < runs; run++) {
        /* Back to back, the products find the matrix in cache, as they would in a solver. */
        for (int i = 0; i < REPEATS; i++) {
            const double start = clock_seconds();
            csr_multiply(matrix, problem->v, y);
            keep_best(&best->product, start);
        }
        for (int i = 0; succeeded && i < REPEATS; i++)
            succeeded = time_operator(matrix, new_values, best);
    }
    free(new_values);
    free(y);
    return succeeded;
}

void operator_cost_heading(const race_options *options)
{
    printf(options->csv ? "%s,%s,%s,%s\n" : "%-9s %10s %21s %19s\n", "problem", "product_ms",
           "new_operator_products", "new_values_products");
}

bool operator_cost_run(const race_options *options, const char *name, const test_problem *problem)
{
    costs best = {INFINITY, INFINITY, INFINITY};
    if (!measure(problem, options->runs, &best)) {
        fprintf(stderr, "%s: %s\n", name, phimix_last_error());
        return false;
    }
    printf(options->csv ? "%s,%.6g,%.6g,%.6g\n" : "%-9s %10.3f %21.1f %19.1f\n", name,
           1e3 * best.product, best.new_operator / best.product, best.new_values / best.product);
    return true;
}
