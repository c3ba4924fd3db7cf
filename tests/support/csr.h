/* A plain sparse matrix that shares no code with the library. Indices start at 0. */
#ifndef PHIMIX_TESTS_CSR_H
#define PHIMIX_TESTS_CSR_H

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    int64_t n;
    int64_t *row_start, *column;
    double *value;
} csr_matrix;

typedef struct {
    int64_t row, column;
    double value;
} csr_triplet;

/* Start from `csr_builder builder = {.n = n};`, add entries in any order, then build. */
typedef struct {
    int64_t n, count, capacity;
    csr_triplet *entries;
} csr_builder;

void csr_add(csr_builder *builder, int64_t row, int64_t column, double value);

/* Sorts each row, sums repeated entries and keeps zeros. The builder is left empty. */
csr_matrix csr_build(csr_builder *builder);

void csr_free(csr_matrix *a);

/* y = A x. */
void csr_multiply(const csr_matrix *a, const double *x, double *y);

/* The product as callbacks whose context is a csr_matrix. The second one rounds
 * the values, and does its arithmetic, in single precision. */
int csr_apply(const double *x, double *y, void *matrix);
int csr_apply_single(const float *x, float *y, void *matrix);

/* A square Matrix Market coordinate file: real or pattern, general or symmetric. */
bool csr_read(const char *path, csr_matrix *a);

/* $PHIMIX_DATA/name.mtx. False if the variable is unset or the file cannot be read. */
bool csr_read_data(const char *name, csr_matrix *a);

#endif
