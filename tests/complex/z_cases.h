/* A complex phi sum with its right answer, and pieces to build one from. None of it calls phimix.
 */
#ifndef PHIMIX_TESTS_Z_CASES_H
#define PHIMIX_TESTS_Z_CASES_H

#include <complex.h>
#include <phimix.h>

#include "accuracy/cases.h"
#include "support/random.h"

/* Unlike re + im * I, this keeps a NaN or an infinity in its own part. */
#define Z(re, im) __builtin_complex((double)(re), (double)(im))

/* The two parts share one pattern. */
typedef struct {
    csr_matrix re, im;
} z_matrix;

typedef struct {
    csr_builder re, im;
} z_builder;

z_builder z_builder_of(int64_t n);
void z_add(z_builder *a, int64_t row, int64_t column, phimix_complex value);

/* Adds `value` and, across the diagonal, its conjugate. */
void z_add_pair(z_builder *a, int64_t row, int64_t column, phimix_complex value);
z_matrix z_build(z_builder *a);

/* factor times a real matrix, which is freed. */
z_matrix z_multiple_of(csr_matrix a, phimix_complex factor);
phimix_complex z_entry(const z_matrix *a, int64_t k);
void z_set_entry(z_matrix *a, int64_t k, phimix_complex value);
void z_matrix_scale(z_matrix *a, phimix_complex factor);
void z_matrix_free(z_matrix *a);

/* y = A x, as callbacks whose context is a z_matrix. */
int z_apply(const phimix_complex *x, phimix_complex *y, void *matrix);
int z_apply_single(const phimix_complex_single *x, phimix_complex_single *y, void *matrix);

typedef enum {
    HERMITIAN,
    ABSORBING, /* H - i G, with G diagonal and not negative */
    GENERAL,
    Z_CLASSES
} z_class;

const char *z_class_name(z_class kind);

/* A ring with `shortcuts` more couplings between random sites. Its norm is about 1. */
z_matrix z_random_matrix(random_state *random, z_class kind, int64_t n, int64_t shortcuts);

typedef struct {
    char name[256];
    z_matrix a;
    int64_t n;
    int p, times, basis_size;
    phimix_complex t[CASE_MOST_TIMES];
    phimix_complex *b;     /* n x (p + 1) */
    phimix_complex *exact; /* n x times */
} z_case;

/* Takes over `a`. There is one time, and every b is all ones. */
z_case z_case_of(const char *name, z_matrix a, int p, phimix_complex t);

/* A random matrix and random vectors, solved by the oracle. */
z_case z_random_case(z_class kind, int64_t n, int p, phimix_complex t);

/* oracle_phiv for complex data. */
void z_oracle(const z_matrix *a, phimix_complex t, int p, const phimix_complex *b,
              phimix_complex *w);
void z_ask_oracle(z_case *c);
void z_case_free(z_case *c);

phimix_complex *z_filled(int64_t n, phimix_complex value);
void z_randomise(int64_t n, phimix_complex *x, uint64_t seed);
void z_scale(int64_t n, phimix_complex *x, phimix_complex factor);
double z_norm(int64_t n, const phimix_complex *x);
double z_error(int64_t n, const phimix_complex *w, const phimix_complex *exact);

#endif
