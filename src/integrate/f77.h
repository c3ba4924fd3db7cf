/* The work of the Fortran 77 integrators, whose state lies in the caller's RWORK.
 * fortran/f77/problems.f90 mirrors these types, and has checked the arguments. */
#ifndef PHIMIX_INTEGRATE_F77_H
#define PHIMIX_INTEGRATE_F77_H

#include <stdint.h>

#include "base/backend.h"
#include "phimix/status.h"

enum {
    PHIMIX_F77_NO_MATRIX,
    PHIMIX_F77_FULL,
    PHIMIX_F77_BAND,
    PHIMIX_F77_COLUMNS /* compressed, and from 1 */
};

typedef struct {
    void (*f)(void), (*jac)(void); /* the second is NULL for differences */
    const void *neq;
    double *y, *rpar;
    void *ipar;
    int64_t n, lower, upper;
    const void *column_start, *row;
    int matrix, integer_bytes;
} phimix_f77_problem;

typedef struct {
    const double *rtol, *atol;
    int64_t rtols, atols; /* 1 or n */
    double *rwork;
    int64_t lrw;
    int64_t kept_n; /* of the state there; 0 to start from y at t */
    double t, tout, tcrit, h0, hmax;
    int64_t mxstep;
    int itask, autonomous;
} phimix_f77_request;

/* The counts are those of the call. */
typedef struct {
    double t;
    int64_t lenrw; /* 0 if the call has left RWORK's layout as it was */
    int64_t steps, calls, jacobians, factorisations, rejected, products;
    int64_t worst; /* the unknown, from 1, with the largest error in a step that has failed */
    int order, is_stiff;
} phimix_f77_report;

/* Leaves y at the report's time, also after a failure. */
phimix_status phimix_f77_integrate(const phimix_f77_problem *problem,
                                   const phimix_f77_request *request, phimix_f77_report *report)
    PHIMIX_BACKEND(f77_integrate);

/* Derivative k at t, from the columns at `yh` within RWORK, which have n rows. Returns DVINDY's
 * IFLAG. */
int phimix_f77_derivative(double t, int64_t k, const double *yh, int64_t n, double *dky)
    PHIMIX_BACKEND(f77_derivative);

#endif
