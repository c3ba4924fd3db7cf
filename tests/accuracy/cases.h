/* A phi sum with its right answer, and small pieces to build one from. None of this calls phimix.
 */
#ifndef PHIMIX_TESTS_CASES_H
#define PHIMIX_TESTS_CASES_H

#include <stdbool.h>
#include <stdint.h>

#include "support/csr.h"

enum {
    CASE_MOST_TIMES = 6
};

typedef struct {
    char name[256];
    csr_matrix a;
    int p, times;
    double t[CASE_MOST_TIMES];
    double *b;       /* n x (p + 1) */
    double *exact;   /* n x times */
    int basis_size;  /* 0 for the default */
    double rounding; /* the relative error that double arithmetic may leave, if it matters */
} phi_case;

/* Takes over `a`. There is one time, and every b is all ones. */
phi_case case_of(const char *name, csr_matrix a, int p, double t);

/* Advection and diffusion with uneven coefficients and random b, solved by the oracle. */
phi_case case_of_transport(int64_t n, int p, double norm_of_ta);

void case_ask_oracle(phi_case *c);

/* Makes it more than `rows` large, by copies of itself that each have their own multiple of the
 * vectors. They follow each other down the diagonal, or are interleaved. */
void case_repeat(phi_case *c, int64_t rows, bool interleaved);
void case_free(phi_case *c);

/* The diagonal first, first + step, ... */
csr_matrix diagonal_matrix(int64_t n, double first, double step);
csr_matrix tridiagonal_matrix(int64_t n, double below, double centre, double above, bool periodic);
csr_matrix matrix_from_rows(int64_t n, const double *rows);

/* The larger of the 1-norm and the infinity norm. */
double matrix_norm(const csr_matrix *a);
void matrix_scale(csr_matrix *a, double factor);

double *vector_filled(int64_t n, double value);
void vector_randomise(int64_t n, double *x, uint64_t seed);
void vector_scale(int64_t n, double *x, double factor);
double vector_norm(int64_t n, const double *x);
bool vector_is_all(int64_t n, const double *x, double value);
bool vectors_equal(int64_t n, const double *x, const double *y);

#endif
