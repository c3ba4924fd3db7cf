/* Runs the manual's C fragment for MPI, with one row of -I on each rank. */
#include <math.h>

#include "propagate.inc"

int main(int argc, char **argv)
{
    int rank = 0;
    double v = 1;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    const phimix_status status =
        propagate(MPI_COMM_WORLD, 1, (int64_t[]){0, 1}, &(int64_t){rank}, &(double){-1}, 1, &v);
    MPI_Finalize();
    return status != PHIMIX_OK || !(fabs(v - exp(-1)) < 1e-8);
}
