/* The constructors of phimix_mpi.h. Each opens a group, which the new handle keeps. */
#include "phimix_mpi.h"

#include "integrate/ode.h"
#include "mpi/transport.h"
#include "operator/operator.h"

static phimix_status from_csr(MPI_Comm comm, int64_t rows, phimix_indices row_start,
                              phimix_indices column, int width, const void *value,
                              phimix_operator **a)
{
    phimix_group *group = NULL;
    if (a)
        *a = NULL;
    phimix_status status = phimix_mpi_open(comm, rows, 1, &group);
    if (status == PHIMIX_OK)
        status = phimix_operator_from_rows(group, rows, row_start, column, width, value, a);
    phimix_group_release(group);
    return status;
}

#define FROM_CSR(suffix, index_type, value_type, width)                                           \
    phimix_status phimix_mpi_operator_from_csr##suffix(                                           \
        MPI_Comm comm, int64_t local_rows, const index_type *row_start, const index_type *column, \
        const value_type *value, int base, phimix_operator **a)                                   \
    {                                                                                             \
        const bool wide = sizeof(index_type) == sizeof(int64_t);                                  \
        return from_csr(comm, local_rows, (phimix_indices){row_start, wide, base},                \
                        (phimix_indices){column, wide, base}, width, value, a);                   \
    }

FROM_CSR(, int64_t, double, 1)
FROM_CSR(_i32, int32_t, double, 1)
FROM_CSR(_z, int64_t, phimix_complex, 2)
FROM_CSR(_i32_z, int32_t, phimix_complex, 2)

static phimix_status from_callback(MPI_Comm comm, phimix_operator contents, phimix_operator **a)
{
    const phimix_status opened = phimix_mpi_open(comm, contents.n, 1, &contents.group);
    return phimix_operator_in_group(opened, contents, a);
}

phimix_status phimix_mpi_operator_from_callback(MPI_Comm comm, int64_t local_rows,
                                                phimix_apply_fn apply, void *context,
                                                phimix_operator **a)
{
    return from_callback(comm,
                         (phimix_operator){.n = local_rows, .apply = apply, .context = context}, a);
}

phimix_status phimix_mpi_operator_from_callback_z(MPI_Comm comm, int64_t local_rows,
                                                  phimix_apply_z_fn apply, void *context,
                                                  phimix_operator **a)
{
    return from_callback(
        comm, (phimix_operator){.n = local_rows, .apply_z = apply, .context = context}, a);
}

static phimix_status create_ode(MPI_Comm comm, phimix_ode_problem problem, phimix_ode **ode)
{
    const phimix_status opened =
        phimix_mpi_open(comm, problem.n, problem.rhs_z ? 2 : 1, &problem.group);
    return phimix_ode_in_group(opened, problem, ode);
}

phimix_status phimix_mpi_ode_create(MPI_Comm comm, int64_t local_rows, phimix_rhs_fn rhs,
                                    void *context, phimix_ode **ode)
{
    return create_ode(comm, (phimix_ode_problem){.n = local_rows, .rhs = rhs, .context = context},
                      ode);
}

phimix_status phimix_mpi_ode_create_z(MPI_Comm comm, int64_t local_rows, phimix_rhs_z_fn rhs,
                                      void *context, phimix_ode **ode)
{
    return create_ode(comm, (phimix_ode_problem){.n = local_rows, .rhs_z = rhs, .context = context},
                      ode);
}
