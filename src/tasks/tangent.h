/* The matrix [A sE; 0 A] on pairs (x, y) of real vectors, where s is a power of two. It is stored
 * if both A and E are. The two entries of a row lie side by side, which keeps A's diagonals. */
#ifndef PHIMIX_TASKS_TANGENT_H
#define PHIMIX_TASKS_TANGENT_H

#include "base/wide.h"
#include "operator/copy.h"

/* It stays in place. All the calls are collective. */
typedef struct {
    const phimix_operator *a, *e;
    phimix_wide size_of_e; /* roughly */
    int exponent;          /* of s */
    int start_exponent;    /* of the largest entry of the user's vector */

    const phimix_operator *both;
    double *pair;
    int64_t bytes; /* of its vectors */

    phimix_group *group;
    phimix_csr rows[2]; /* of A and of E */
    phimix_operator *stored, matrix_free;
    double *part, *product;
} phimix_tangent;

/* PHIMIX_ERROR_ARGUMENT unless it is real and has no mass matrix. */
phimix_status phimix_check_differentiable(const phimix_operator *a);

/* For pairs that start from v. It must be closed, also after a failure. */
phimix_status phimix_open_tangent(phimix_tangent *self, const phimix_operator *a,
                                  const phimix_operator *e, const double *v,
                                  phimix_float_mode *caller);
void phimix_close_tangent(phimix_tangent *self);

/* Sets s = 2^exponent, and with it `both`. */
phimix_status phimix_couple(phimix_tangent *self, int exponent);

/* The pair becomes (0, v), in the unit of its start. */
void phimix_start_pair(const phimix_tangent *self, const double *v);

/* The norms of x, and of the pair. */
void phimix_measure_pair(const phimix_tangent *self, double *first, double *whole);

/* to = 2^exponent x */
void phimix_take_first(const phimix_tangent *self, int exponent, double *to);

#endif
