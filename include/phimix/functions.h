/* Matrix functions. A NULL solver means the defaults. */
#ifndef PHIMIX_FUNCTIONS_H
#define PHIMIX_FUNCTIONS_H

#include <stdint.h>

#include "operator.h"
#include "solver.h"

/* w = exp(t A) v, for t of either sign. w may be v. On failure w is untouched,
 * but for PHIMIX_ERROR_TOLERANCE. */
PHIMIX_API phimix_status phimix_expv(phimix_solver *solver, const phimix_operator *a, double t,
                                     const double *v, double *w);

/* w(:, i) = sum over k = 0..p of t[i]^k phi_k(t[i] A) b(:, k), for times in any order
 * and 0 <= p <= 100. With one time, w may be b and is treated as above. With
 * several, w must not overlap b, and a failure may leave it partly written. */
PHIMIX_API phimix_status phimix_phiv(phimix_solver *solver, const phimix_operator *a, int64_t times,
                                     const double *t, int p, const double *b, int64_t ldb,
                                     double *w, int64_t ldw);

/* The same with complex vectors and times; A may be real or complex. The times may lie
 * in any directions from 0. */
PHIMIX_API phimix_status phimix_expv_z(phimix_solver *solver, const phimix_operator *a,
                                       const phimix_complex *t, const phimix_complex *v,
                                       phimix_complex *w);
PHIMIX_API phimix_status phimix_phiv_z(phimix_solver *solver, const phimix_operator *a,
                                       int64_t times, const phimix_complex *t, int p,
                                       const phimix_complex *b, int64_t ldb, phimix_complex *w,
                                       int64_t ldw);

/* w = exp(t A) v / s, where s is the 2-norm of exp(t A) v, and *log_norm = log s. It neither
 * overflows nor underflows while |log s| < 1e8. A zero result gives w = 0 and -infinity. atol is
 * ignored. w may be v. On failure both results are untouched, but for PHIMIX_ERROR_TOLERANCE. */
PHIMIX_API phimix_status phimix_expv_normalised(phimix_solver *solver, const phimix_operator *a,
                                                double t, const double *v, double *w,
                                                double *log_norm);
PHIMIX_API phimix_status phimix_expv_normalised_z(phimix_solver *solver, const phimix_operator *a,
                                                  const phimix_complex *t, const phimix_complex *v,
                                                  phimix_complex *w, double *log_norm);

/* w(:, j) = exp(t A) v(:, j), each to the tolerance. w may be v if ldw = ldv. A failure may leave w
 * partly written. */
PHIMIX_API phimix_status phimix_expv_block(phimix_solver *solver, const phimix_operator *a,
                                           double t, int64_t columns, const double *v, int64_t ldv,
                                           double *w, int64_t ldw);
PHIMIX_API phimix_status phimix_expv_block_z(phimix_solver *solver, const phimix_operator *a,
                                             const phimix_complex *t, int64_t columns,
                                             const phimix_complex *v, int64_t ldv,
                                             phimix_complex *w, int64_t ldw);

/* phimix_phiv, but each result is handed to `observe` and not stored. `index` counts the times from
 * 0. They come in order of distance from 0 along each direction. Each comes once, when it
 * has passed its check. w has this rank's rows, and lasts until the return. Nonzero stops. */
typedef int (*phimix_observer_fn)(int64_t index, const double *w, void *context);
typedef int (*phimix_observer_z_fn)(int64_t index, const phimix_complex *w, void *context);
PHIMIX_API phimix_status phimix_phiv_observe(phimix_solver *solver, const phimix_operator *a,
                                             int64_t times, const double *t, int p, const double *b,
                                             int64_t ldb, phimix_observer_fn observe,
                                             void *context);
PHIMIX_API phimix_status phimix_phiv_observe_z(phimix_solver *solver, const phimix_operator *a,
                                               int64_t times, const phimix_complex *t, int p,
                                               const phimix_complex *b, int64_t ldb,
                                               phimix_observer_z_fn observe, void *context);

/* dw = the derivative of exp(t (A + s E)) v by s at 0, within rtol |dw| + atol. This and the next
 * are for real problems. On failure their results are untouched, but for PHIMIX_ERROR_TOLERANCE. */
PHIMIX_API phimix_status phimix_expv_derivative(phimix_solver *solver, const phimix_operator *a,
                                                const phimix_operator *e, double t, const double *v,
                                                double *dw);

/* The gradients of c . exp(t A) v for a stored A on one process: by v, and by A's values in the
 * order of phimix_operator_set_values (a dense array keeps its lda), each within rtol times its
 * 2-norm plus atol. Either may be NULL. */
PHIMIX_API phimix_status phimix_expv_gradient(phimix_solver *solver, const phimix_operator *a,
                                              double t, const double *v, const double *c,
                                              double *by_v, double *by_values);

/* The Expokit and Fortran 77 matrix functions have no handle, so each thread keeps a bounded cache
 * for them until it ends. Their results may depend on earlier calls, within the tolerance. Zero
 * frees the calling thread's cache (after the call in hand, if this is inside one), and turns
 * caching and recovery off there, so that calls repeat bit for bit. PHIMIX_THREAD_CACHE=0 in the
 * environment does so for all threads. In Fortran 77: CALL PHIMIX_F77_SET_THREAD_CACHE(0) */
PHIMIX_API phimix_status phimix_set_thread_cache(int cache);

/* e = exp(t A) for a small dense A. e may be a. On failure e is untouched, but for
 * PHIMIX_ERROR_TOLERANCE, which warns that t A is too large for double to resolve. */
PHIMIX_API phimix_status phimix_expm(int64_t n, double t, const double *a, int64_t lda, double *e,
                                     int64_t lde);
PHIMIX_API phimix_status phimix_expm_z(int64_t n, const phimix_complex *t, const phimix_complex *a,
                                       int64_t lda, phimix_complex *e, int64_t lde);

/* l = the derivative of exp(t (A + s D)) by s at 0, for a dense A and direction D. Unless it is
 * NULL, e = exp(t A). Either may be an input, and a failure leaves them as phimix_expm does. With A
 * transposed and D = W, l is the gradient of the sum of W .* exp(t A). */
PHIMIX_API phimix_status phimix_expm_derivative(int64_t n, double t, const double *a, int64_t lda,
                                                const double *direction, int64_t ldd, double *e,
                                                int64_t lde, double *l, int64_t ldl);
PHIMIX_API phimix_status phimix_expm_derivative_z(int64_t n, const phimix_complex *t,
                                                  const phimix_complex *a, int64_t lda,
                                                  const phimix_complex *direction, int64_t ldd,
                                                  phimix_complex *e, int64_t lde, phimix_complex *l,
                                                  int64_t ldl);

/* ---- Batches ------------------------------------------------------------ */

/* Each member has its own error control, precision and pivots, so its result does not depend on its
 * neighbours or on the thread count. `status` has room for `count` and may be NULL. A member that
 * fails stops no other. The call returns the status of the lowest-numbered member that failed, and
 * its message says which. */

/* e_k = exp(t[k] A_k), as accurate as phimix_expm. The matrices are n x n; A_k starts at
 * a + k * stride, and e_k at e + k * n * n. A stride of 0 means one matrix at many times.
 * e may be a if the stride is n * n. A member that fails leaves its e_k as phimix_expm does. */
PHIMIX_API phimix_status phimix_expm_batch(int64_t n, int64_t count, const double *t,
                                           const double *a, int64_t stride, double *e,
                                           phimix_status *status);
PHIMIX_API phimix_status phimix_expm_batch_z(int64_t n, int64_t count, const phimix_complex *t,
                                             const phimix_complex *a, int64_t stride,
                                             phimix_complex *e, phimix_status *status);

/* w(:, k) = exp(t A_k) v(:, k), where A_k has the pattern of the stored, real `a` and the values
 * value(:, k), in the order of phimix_operator_set_values. As in depletion, region by region. */
PHIMIX_API phimix_status phimix_expv_batch(phimix_solver *solver, const phimix_operator *a,
                                           double t, int64_t count, const double *value,
                                           int64_t ldvalue, const double *v, int64_t ldv, double *w,
                                           int64_t ldw, phimix_status *status);

#endif
