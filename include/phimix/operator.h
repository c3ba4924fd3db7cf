/* Operators: the square matrix A, stored or known only by its product. */
#ifndef PHIMIX_OPERATOR_H
#define PHIMIX_OPERATOR_H

#include <stdint.h>

#include "scalars.h"
#include "status.h"

typedef struct phimix_operator phimix_operator;

/* ---- Stored matrices ---------------------------------------------------- */

/* The arrays are copied. `base` is 0 or 1, and holds for the starts too. Entries
 * may come in any order within a row (a column, for CSC; anywhere, for COO), and
 * repeated entries are summed. 1 <= n <= 2,000,000,000. */
PHIMIX_API phimix_status phimix_operator_from_csr(int64_t n, const int64_t *row_start,
                                                  const int64_t *column, const double *value,
                                                  int base, phimix_operator **a);
PHIMIX_API phimix_status phimix_operator_from_csc(int64_t n, const int64_t *column_start,
                                                  const int64_t *row, const double *value, int base,
                                                  phimix_operator **a);
PHIMIX_API phimix_status phimix_operator_from_coo(int64_t n, int64_t entries, const int64_t *row,
                                                  const int64_t *column, const double *value,
                                                  int base, phimix_operator **a);

/* The same from 32-bit indices. */
PHIMIX_API phimix_status phimix_operator_from_csr_i32(int64_t n, const int32_t *row_start,
                                                      const int32_t *column, const double *value,
                                                      int base, phimix_operator **a);
PHIMIX_API phimix_status phimix_operator_from_csc_i32(int64_t n, const int32_t *column_start,
                                                      const int32_t *row, const double *value,
                                                      int base, phimix_operator **a);
PHIMIX_API phimix_status phimix_operator_from_coo_i32(int64_t n, int64_t entries,
                                                      const int32_t *row, const int32_t *column,
                                                      const double *value, int base,
                                                      phimix_operator **a);

/* A column-major n x n array with leading dimension lda, which is copied. */
PHIMIX_API phimix_status phimix_operator_from_dense(int64_t n, const double *value, int64_t lda,
                                                    phimix_operator **a);

/* A Matrix Market or Harwell-Boeing file. The operator is complex if the file is. */
PHIMIX_API phimix_status phimix_operator_read(const char *path, phimix_operator **a);

/* New values, in the order given at creation (whose explicit zeros keep their
 * places; a dense array keeps its lda). Symmetry and scaling are found anew. A
 * failure leaves the old values in place. Not during a solve. */
PHIMIX_API phimix_status phimix_operator_set_values(phimix_operator *a, const double *value);

/* ---- Matrix-free operators ---------------------------------------------- */

/* y = A x. Nonzero stops the computation. x and y never overlap. */
typedef int (*phimix_apply_fn)(const double *x, double *y, void *context);
typedef int (*phimix_apply_single_fn)(const float *x, float *y, void *context);

typedef enum {
    PHIMIX_SYMMETRY_GENERAL = 0,
    PHIMIX_SYMMETRY_SYMMETRIC = 1,
    PHIMIX_SYMMETRY_SKEW = 2,
    PHIMIX_SYMMETRY_HERMITIAN = 3, /* for a complex operator, only these two help */
    PHIMIX_SYMMETRY_SKEW_HERMITIAN = 4
} phimix_symmetry;

PHIMIX_API phimix_status phimix_operator_from_callback(int64_t n, phimix_apply_fn apply,
                                                       void *context, phimix_operator **a);

/* The same product in single precision, called with the same context whenever a
 * product below double will do. NULL removes it. */
PHIMIX_API phimix_status phimix_operator_set_single_callback(phimix_operator *a,
                                                             phimix_apply_single_fn apply);

/* A hint that selects a shorter recurrence. A wrong hint can cost time, but not
 * accuracy. A stored matrix finds its own symmetry and ignores the hint. */
PHIMIX_API phimix_status phimix_operator_set_symmetry(phimix_operator *a, phimix_symmetry symmetry);

/* ---- Complex operators -------------------------------------------------- */

/* Each is like its real twin. A complex operator needs complex vectors, values and
 * routines throughout; a real one works with complex vectors as it is. */
typedef int (*phimix_apply_z_fn)(const phimix_complex *x, phimix_complex *y, void *context);
typedef int (*phimix_apply_single_z_fn)(const phimix_complex_single *x, phimix_complex_single *y,
                                        void *context);

PHIMIX_API phimix_status phimix_operator_from_csr_z(int64_t n, const int64_t *row_start,
                                                    const int64_t *column,
                                                    const phimix_complex *value, int base,
                                                    phimix_operator **a);
PHIMIX_API phimix_status phimix_operator_from_csc_z(int64_t n, const int64_t *column_start,
                                                    const int64_t *row, const phimix_complex *value,
                                                    int base, phimix_operator **a);
PHIMIX_API phimix_status phimix_operator_from_coo_z(int64_t n, int64_t entries, const int64_t *row,
                                                    const int64_t *column,
                                                    const phimix_complex *value, int base,
                                                    phimix_operator **a);
PHIMIX_API phimix_status phimix_operator_from_csr_i32_z(int64_t n, const int32_t *row_start,
                                                        const int32_t *column,
                                                        const phimix_complex *value, int base,
                                                        phimix_operator **a);
PHIMIX_API phimix_status phimix_operator_from_csc_i32_z(int64_t n, const int32_t *column_start,
                                                        const int32_t *row,
                                                        const phimix_complex *value, int base,
                                                        phimix_operator **a);
PHIMIX_API phimix_status phimix_operator_from_coo_i32_z(int64_t n, int64_t entries,
                                                        const int32_t *row, const int32_t *column,
                                                        const phimix_complex *value, int base,
                                                        phimix_operator **a);
PHIMIX_API phimix_status phimix_operator_from_dense_z(int64_t n, const phimix_complex *value,
                                                      int64_t lda, phimix_operator **a);
/* A complex operator, even from a real file. */
PHIMIX_API phimix_status phimix_operator_read_z(const char *path, phimix_operator **a);
PHIMIX_API phimix_status phimix_operator_set_values_z(phimix_operator *a,
                                                      const phimix_complex *value);
PHIMIX_API phimix_status phimix_operator_from_callback_z(int64_t n, phimix_apply_z_fn apply,
                                                         void *context, phimix_operator **a);
PHIMIX_API phimix_status phimix_operator_set_single_callback_z(phimix_operator *a,
                                                               phimix_apply_single_z_fn apply);

/* ---- Mass matrices and solves ------------------------------------------- */

/* phimix_expv and phimix_phiv then give u(t) for M u' = A u + b_1 + t b_2 + t^2/2 b_3 + ...,
 * u(0) = b_0. M is stored, complex only if A is, and split across ranks like A. It is
 * copied, and NULL removes it. Not during a solve. phimix_operator_apply ignores M, and an
 * integrator refuses a linear part that has one.
 *
 * A singular M must be real and of index 1, on one process, with an A whose entries are stored or
 * can be recovered; or else those calls give PHIMIX_ERROR_ARGUMENT. Then M u(0) = M b_0, and the
 * constraints hold at every time, also at 0. */
PHIMIX_API phimix_status phimix_operator_set_mass(phimix_operator *a, const phimix_operator *mass);

/* x = inverse(M - gamma A) b, by your own solver, well within the tolerance; M is I if none
 * is set. `fresh` is nonzero first in each call of phimix, and whenever gamma changes.
 * Nonzero stops. NULL removes the routine. Such an operator serves one call at a time.
 * Complex problems and the entrywise norm need the complex routine, which a real operator
 * may have beside the real one. */
typedef int (*phimix_solve_fn)(double gamma, int fresh, const double *b, double *x, void *context);
PHIMIX_API phimix_status phimix_operator_set_shifted_solve(phimix_operator *a,
                                                           phimix_solve_fn solve, void *context);
typedef int (*phimix_solve_z_fn)(const phimix_complex *gamma, int fresh, const phimix_complex *b,
                                 phimix_complex *x, void *context);
PHIMIX_API phimix_status phimix_operator_set_shifted_solve_z(phimix_operator *a,
                                                             phimix_solve_z_fn solve,
                                                             void *context);

/* ---- Any operator ------------------------------------------------------- */

/* y = A x in double precision. x and y must not overlap. */
PHIMIX_API phimix_status phimix_operator_apply(const phimix_operator *a, const double *x,
                                               double *y);

PHIMIX_API phimix_status phimix_operator_apply_z(const phimix_operator *a, const phimix_complex *x,
                                                 phimix_complex *y);

/* 1 or 0; 0 for NULL. */
PHIMIX_API int phimix_operator_is_complex(const phimix_operator *a);

/* n, or -1 for NULL. */
PHIMIX_API int64_t phimix_operator_size(const phimix_operator *a);

/* How many values phimix_operator_set_values takes (n * n for a dense array), or
 * -1 for a matrix-free operator or NULL. */
PHIMIX_API int64_t phimix_operator_entries(const phimix_operator *a);

PHIMIX_API void phimix_operator_destroy(phimix_operator *a);

#endif
