#include "scaling.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "support/allocate.h"

static const double largest_entry_of_ta = 400; /* as in adr1001 */

void scaling_heading(const race_options *options)
{
    printf(options->csv ? "%s,%s,%s,%s,%s\n" : "%-9s %10s %9s %15s %18s\n", "problem", "n",
           "products", "ns/row/product", "bytes/row/product");
}

bool scaling_run(const race_options *options, const char *name, const test_problem *problem)
{
    test_problem scaled = *problem;
    const int64_t n = problem->a.n;
    double largest = 0, seconds = INFINITY;
    for (int64_t k = 0; k < problem->a.row_start[n]; k++)
        largest = fmax(largest, fabs(problem->a.value[k]));
    scaled.t = largest_entry_of_ta / largest;

    double *w = allocate_zeroed(n, sizeof *w);
    outcome result = {0};
    bool solved = true;
    for (int run = 0; solved && run < options->runs; run++) {
        solved = contender_auto.run(&scaled, options->targets[0], w, &result);
        seconds = fmin(seconds, result.solve_seconds);
    }
    free(w);
    const double products = (double)(result.products[0] + result.products[1] + result.products[2]);
    if (solved)
        printf(options->csv ? "%s,%.0f,%.0f,%.6g,%.6g\n" : "%-9s %10.0f %9.0f %15.2f %18.2f\n",
               name, (double)n, products, 1e9 * seconds / (double)n / products,
               result.bytes_resident / (double)n / products);
    return solved;
}
