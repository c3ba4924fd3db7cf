/* Ways to split rows across the ranks of a test, and assertions that span them. */
#ifndef PHIMIX_TESTS_MPI_RANKS_H
#define PHIMIX_TESTS_MPI_RANKS_H

#include <phimix_mpi.h>
#include <stdbool.h>

#include "support/test.h"

enum {
    MOST_RANKS = 4
};

#define LENGTH(array) ((int)(sizeof(array) / sizeof *(array)))

typedef struct {
    MPI_Comm comm; /* for the library */
    MPI_Comm own;  /* the same ranks, for the test's own messages */
    int rank, ranks;
    double share[MOST_RANKS];
} layout;

/* On the world with uneven shares; on 1 + 3 and 2 + 2 of its ranks; and with a rank of one row.
 * Between them, the first, a middle and the last rank are empty. */
void on_all_layouts(void (*check)(const layout *));

/* On the first of those alone. */
void on_world(void (*check)(const layout *));

/* On the world, with an empty rank 1. */
void on_world_with_gap(void (*check)(const layout *));

typedef struct {
    const layout *l;
    int64_t n, first, rows;
    int64_t start[MOST_RANKS + 1];
} part;

part part_of(const layout *l, int64_t n);

/* A copy of this rank's rows, of `width` reals each, in each of the columns. NULL if it has none.
 */
double *own_rows(const part *p, int width, int columns, const double *whole);

/* The rows of all ranks, to be freed. */
double *all_rows(const part *p, int width, const double *own);

/* The relative error of the whole vector. */
double error_of(const part *p, int width, const double *own, const double *exact);

/* That all ranks have the same bits. */
#define ASSERT_ALIKE(l, data, bytes) \
    CU_assertImplementation(are_alike(l, data, bytes), __LINE__, #data " is alike", __FILE__, "", 0)
bool are_alike(const layout *l, const void *data, size_t bytes);

/* As ASSERT_FAILS, and all ranks have the same message. */
#define ASSERT_ALL_FAIL(l, status, expected, words) \
    all_fail(l, status, expected, words, __FILE__, __LINE__)
void all_fail(const layout *l, int status, int expected, const char *words, const char *file,
              unsigned line);

/* Makes a routine return `code`, with or without a NaN, for `times` calls after `after`. */
typedef struct {
    int64_t after, times;
    int code;
    bool nan;
} fault;

/* Counts a call, and gives its code. */
int suffer(fault *f, int64_t length, double *result);

#endif
