/* Data and plain arithmetic for the tests of the kernels. */
#ifndef PHIMIX_TESTS_SAMPLES_H
#define PHIMIX_TESTS_SAMPLES_H

#include "kernels/kernels.h"
#include "support/csr.h"
#include "support/random.h"

enum {
    ROWS = 5 * PHIMIX_SLICE,
    N = ROWS - 7,
    ROOM = ROWS + 2 * PHIMIX_SLICE
};

/* Each real table of this CPU, with the portable one for the same formats. */
void for_each_table(void (*check)(const phimix_kernels *, const phimix_kernels *portable));

/* The complex table for the same instruction set and formats. */
const phimix_kernels *complex_twin(const phimix_kernels *k);

/* Random entries that every format holds exactly, stored with padding. */
typedef struct {
    double exact[ROWS], room[ROOM];
    void *data;
} vector;

void fill(vector *v, phimix_format format, random_state *random);

/* The largest difference over ROWS entries. */
double distance(phimix_format format, const void *stored, const double *expected);

/* Round to nearest even, by the definition. */
double rounded(double x, phimix_format format);

/* Has runs that pass both ends, lanes, long rows and loose entries. */
csr_matrix every_kind_of_entry(random_state *random);

#endif
