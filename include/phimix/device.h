/* Matrix functions on an NVIDIA GPU. No CUDA header is needed here. */
#ifndef PHIMIX_DEVICE_H
#define PHIMIX_DEVICE_H

#include <stdint.h>

#include "operator.h"
#include "solver.h"

/* Lets the solver use CUDA's device of this number, counted from 0. Its calls take host arrays as
 * before. Their products with a stored matrix run on the device where that is forecast to be
 * faster, and the matrix and the workspace stay there for the next call. The default, -1, frees the
 * device. PHIMIX_ERROR_DEVICE if there is no such device, or phimix was built without CUDA. */
PHIMIX_API phimix_status phimix_solver_set_device(phimix_solver *solver, int device);

/* phimix_expv and phimix_phiv for a stored matrix on one process, with v, b and w in the memory of
 * the solver's device, or in managed memory. The times are on the host. `stream` is a cudaStream_t,
 * or NULL for the default stream. The call follows the work that is queued there, and returns when
 * w is complete. */
PHIMIX_API phimix_status phimix_expv_device(phimix_solver *solver, const phimix_operator *a,
                                            double t, const double *v, double *w, void *stream);
PHIMIX_API phimix_status phimix_phiv_device(phimix_solver *solver, const phimix_operator *a,
                                            int64_t times, const double *t, int p, const double *b,
                                            int64_t ldb, double *w, int64_t ldw, void *stream);
PHIMIX_API phimix_status phimix_expv_device_z(phimix_solver *solver, const phimix_operator *a,
                                              const phimix_complex *t, const phimix_complex *v,
                                              phimix_complex *w, void *stream);
PHIMIX_API phimix_status phimix_phiv_device_z(phimix_solver *solver, const phimix_operator *a,
                                              int64_t times, const phimix_complex *t, int p,
                                              const phimix_complex *b, int64_t ldb,
                                              phimix_complex *w, int64_t ldw, void *stream);

#endif
