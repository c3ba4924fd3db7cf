/* The constructors of phimix_mpi.h for a Fortran handle. communicators.f90 has their interfaces. */
#include <phimix_mpi.h>
#include <stdbool.h>

/* MPI_Comm_f2c may abort unless MPI is running, which the constructors report instead. */
static MPI_Comm from_handle(int64_t handle)
{
    int begun = 0, ended = 0;
    MPI_Initialized(&begun);
    MPI_Finalized(&ended);
    return begun && !ended && (MPI_Fint)handle == handle ? MPI_Comm_f2c((MPI_Fint)handle)
                                                         : MPI_COMM_NULL;
}

phimix_status phimix_mpi_fortran_rows(int64_t handle, bool is_wide, bool is_complex, int64_t rows,
                                      const void *start, const void *column, const void *value,
                                      phimix_operator **a)
{
    MPI_Comm comm = from_handle(handle);
    if (is_complex)
        return is_wide ? phimix_mpi_operator_from_csr_z(comm, rows, start, column, value, 1, a)
                       : phimix_mpi_operator_from_csr_i32_z(comm, rows, start, column, value, 1, a);
    return is_wide ? phimix_mpi_operator_from_csr(comm, rows, start, column, value, 1, a)
                   : phimix_mpi_operator_from_csr_i32(comm, rows, start, column, value, 1, a);
}

phimix_status phimix_mpi_fortran_routine(int64_t handle, bool is_ode, bool is_complex, int64_t rows,
                                         void (*routine)(void), void *context, void *made)
{
    MPI_Comm comm = from_handle(handle);
    if (is_ode && is_complex)
        return phimix_mpi_ode_create_z(comm, rows, (phimix_rhs_z_fn)routine, context, made);
    if (is_ode)
        return phimix_mpi_ode_create(comm, rows, (phimix_rhs_fn)routine, context, made);
    if (is_complex)
        return phimix_mpi_operator_from_callback_z(comm, rows, (phimix_apply_z_fn)routine, context,
                                                   made);
    return phimix_mpi_operator_from_callback(comm, rows, (phimix_apply_fn)routine, context, made);
}
