/* phimix on MPI (pkg-config name phimix-mpi).
 *
 * Each rank owns a contiguous block of rows, in rank order, and may own none. It gives its own part
 * of every vector to the functions of phimix.h. The calls that take a vector, values or a pattern
 * are then collective, and give the same status and message on all ranks. So are the constructors
 * and destructors, which must come before MPI_Finalize. Sizes are local and column numbers global.
 * Options and times must be the same on all ranks. An operator serves one call at a time.
 *
 * A callback that fails must still finish its own communication: it goes on being called on every
 * rank until a reduction has spread the failure.
 */
#ifndef PHIMIX_MPI_H
#define PHIMIX_MPI_H

#include <mpi.h>
#include <phimix.h>

/* This rank's rows, as for phimix_operator_from_csr. All work on a duplicate of `comm`. */
PHIMIX_API phimix_status phimix_mpi_operator_from_csr(MPI_Comm comm, int64_t local_rows,
                                                      const int64_t *row_start,
                                                      const int64_t *column, const double *value,
                                                      int base, phimix_operator **a);
PHIMIX_API phimix_status phimix_mpi_operator_from_csr_i32(MPI_Comm comm, int64_t local_rows,
                                                          const int32_t *row_start,
                                                          const int32_t *column,
                                                          const double *value, int base,
                                                          phimix_operator **a);
PHIMIX_API phimix_status phimix_mpi_operator_from_csr_z(MPI_Comm comm, int64_t local_rows,
                                                        const int64_t *row_start,
                                                        const int64_t *column,
                                                        const phimix_complex *value, int base,
                                                        phimix_operator **a);
PHIMIX_API phimix_status phimix_mpi_operator_from_csr_i32_z(MPI_Comm comm, int64_t local_rows,
                                                            const int32_t *row_start,
                                                            const int32_t *column,
                                                            const phimix_complex *value, int base,
                                                            phimix_operator **a);

/* `apply` does its own halo exchange. */
PHIMIX_API phimix_status phimix_mpi_operator_from_callback(MPI_Comm comm, int64_t local_rows,
                                                           phimix_apply_fn apply, void *context,
                                                           phimix_operator **a);
PHIMIX_API phimix_status phimix_mpi_operator_from_callback_z(MPI_Comm comm, int64_t local_rows,
                                                             phimix_apply_z_fn apply, void *context,
                                                             phimix_operator **a);

/* So do `rhs` and the integrator's other routines. */
PHIMIX_API phimix_status phimix_mpi_ode_create(MPI_Comm comm, int64_t local_rows, phimix_rhs_fn rhs,
                                               void *context, phimix_ode **ode);
PHIMIX_API phimix_status phimix_mpi_ode_create_z(MPI_Comm comm, int64_t local_rows,
                                                 phimix_rhs_z_fn rhs, void *context,
                                                 phimix_ode **ode);

#endif
