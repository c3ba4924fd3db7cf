/* The relink library's DGEXPV, with the basis of 30 vectors that SLEPc gets. */
#include <phimix.h>
#include <stdlib.h>

#include "clock.h"
#include "contender.h"
#include "support/dgexpv.h"

enum {
    BASIS_SIZE = 30
};

static const csr_matrix *matrix;

static void matvec(const double *x, double *y)
{
    csr_multiply(matrix, x, y);
}

static bool run(const test_problem *problem, double tolerance, double *w, outcome *result)
{
    matrix = &problem->a;
    if (matrix->n > INT32_MAX / (BASIS_SIZE + 3))
        return false;
    const int n = (int)matrix->n, lwsp = dgexpv_lwsp(n, BASIS_SIZE);
    int iwsp[BASIS_SIZE + 2] = {0}, iflag = -1;
    const double start = clock_seconds();
    double *const wsp = malloc((size_t)lwsp * sizeof *wsp);
    if (wsp)
        dgexpv_(&n, &(int){BASIS_SIZE}, &problem->t, problem->v, w, &tolerance, &(double){1}, wsp,
                &lwsp, iwsp, &(int){BASIS_SIZE + 2}, matvec, &(int){0}, &iflag);
    *result = (outcome){.solve_seconds = clock_seconds() - start, .products = {iwsp[0]}};
    free(wsp);
    return iflag == 0;
}

const contender contender_dgexpv = {"dgexpv", false, TOLERANCE_ABSOLUTE, phimix_version, run};
