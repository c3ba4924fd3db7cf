/* A user's MPI program, in C or C++: exp(-1) by way of the library, with one row on each rank. */
#include <phimix_mpi.h>
#include <stdio.h>

int main(int argc, char **argv)
{
    int rank = 0;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    const int64_t row_start[] = {0, 1}, column[] = {rank};
    const double value[] = {-1};
    double w[] = {1};
    phimix_operator *a = NULL;
    phimix_status status =
        phimix_mpi_operator_from_csr(MPI_COMM_WORLD, 1, row_start, column, value, 0, &a);
    if (status == PHIMIX_OK)
        status = phimix_expv(NULL, a, 1, w, w);
    phimix_operator_destroy(a);
    MPI_Finalize();
    if (rank == 0)
        printf("%f\n", w[0]);
    return status != PHIMIX_OK;
}
