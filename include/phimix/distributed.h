/* Vectors that are split across processes, for codes with a communication layer of their own.
 * With MPI, use phimix_mpi.h, whose opening comment holds here too. */
#ifndef PHIMIX_DISTRIBUTED_H
#define PHIMIX_DISTRIBUTED_H

#include <stdint.h>

#include "ode.h"
#include "operator.h"

/* Replaces the first `sums` values by their sums over all processes, and the `maxima` after them by
 * their maxima. Either count may be 0. Every process must receive the same bits. It is called with
 * rounding to nearest and no traps. Nonzero means that communication has broken down: this call
 * and all later ones on the handle then give PHIMIX_ERROR_CALLBACK. */
typedef int (*phimix_combine_fn)(double *values, int sums, int maxima, void *context);

/* `rank` numbers the processes from 0. Both routines are given `context`, and `apply` exchanges
 * what it needs of x itself. */
PHIMIX_API phimix_status phimix_distributed_operator_from_callback(phimix_combine_fn combine,
                                                                   int rank, int64_t local_rows,
                                                                   phimix_apply_fn apply,
                                                                   void *context,
                                                                   phimix_operator **a);
PHIMIX_API phimix_status phimix_distributed_operator_from_callback_z(phimix_combine_fn combine,
                                                                     int rank, int64_t local_rows,
                                                                     phimix_apply_z_fn apply,
                                                                     void *context,
                                                                     phimix_operator **a);

/* The Jacobian comes from f alone, or from a product routine. */
PHIMIX_API phimix_status phimix_distributed_ode_create(phimix_combine_fn combine, int rank,
                                                       int64_t local_rows, phimix_rhs_fn rhs,
                                                       void *context, phimix_ode **ode);
PHIMIX_API phimix_status phimix_distributed_ode_create_z(phimix_combine_fn combine, int rank,
                                                         int64_t local_rows, phimix_rhs_z_fn rhs,
                                                         void *context, phimix_ode **ode);

#endif
