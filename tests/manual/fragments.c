/* Runs the manual's C fragments. */
#include <math.h>
#include <phimix.h>
#include <stddef.h>

int main(void)
{
    phimix_solver *solver = NULL;
    phimix_operator *a = NULL;
    double w = 1;
    phimix_solver_create(&solver);
#include "paper_method.inc"
    phimix_operator_from_dense(1, &(double){-1}, 1, &a);
    phimix_expv(solver, a, 1, &w, &w);
    phimix_operator_destroy(a);
    phimix_solver_destroy(solver);
    return *phimix_last_error() || !(fabs(w - exp(-1)) < 1e-12);
}
