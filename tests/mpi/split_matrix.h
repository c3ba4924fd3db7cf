/* Matrices that every rank knows whole, and gives to the library in part. */
#ifndef PHIMIX_TESTS_MPI_SPLIT_MATRIX_H
#define PHIMIX_TESTS_MPI_SPLIT_MATRIX_H

#include "mpi/ranks.h"
#include "support/csr.h"

/* All have a norm of about 8. */
typedef enum {
    STENCIL,     /* advection and diffusion on a grid */
    LAPLACIAN,   /* symmetric */
    SKEW,        /* with far columns */
    MESH,        /* the Laplacian of a triangulation, numbered at random */
    FAR_COLUMNS, /* with some empty rows, and one full one */
    HERMITIAN,
    COMPLEX,
    SHAPES
} shape;

typedef enum {
    CSR,
    UNTIDY_CSR, /* 32-bit, from 1, with each row backwards and each entry in two halves */
    CALLBACK,
    FORMS
} form;

typedef struct {
    part p;
    csr_matrix whole;
    double *imaginary; /* NULL for a real matrix */
    int width;

    /* This rank's rows, or NULL. */
    int64_t entries, *row_start, *column;
    double *value;

    fault fault; /* of the callbacks */
    int64_t single_calls;
} split_matrix;

/* Of side^2 rows. */
split_matrix matrix_open(const layout *l, shape s, int64_t side);

/* Copies a real matrix. */
split_matrix matrix_split(const layout *l, const csr_matrix *whole);

void matrix_close(split_matrix *m);
void matrix_scale(split_matrix *m, double factor);

phimix_status matrix_to_operator(split_matrix *m, form f, phimix_operator **a);
phimix_operator *operator_of(split_matrix *m, form f);

/* The product in single, for a real CALLBACK. */
int matrix_apply_single(const float *x, float *y, void *matrix);

/* This rank's rows of A x, from the whole of x. */
void matrix_times(const split_matrix *m, int width, const double *x, double *y);

/* The same numbers on every rank, to be freed. */
double *random_reals(int64_t count);

/* Phi sums of random vectors. */
typedef struct {
    int width, p, times;
    phimix_complex t[3];
    double scale; /* of the vectors; 0 for 1 */
} question;

/* Asserts that the call succeeds, and gives its largest error against the oracle. */
double answer(split_matrix *m, phimix_solver *solver, const phimix_operator *a, question q);

phimix_solver *solver_at(double rtol);

/* That all ranks have the same counts and the same estimate. */
void check_solvers_alike(const layout *l, const phimix_solver *solver);

#endif
