/* Sparse matrices, and a routine around one that counts its calls and may have a flaw. */
#ifndef PHIMIX_TESTS_ROUTINES_H
#define PHIMIX_TESTS_ROUTINES_H

#include "accuracy/harness.h"

/* Advection and diffusion with uneven coefficients. Species in one cell all react. */
typedef struct {
    int64_t size[3]; /* 0 for an axis that is not there */
    int species;     /* 0 stands for 1 */
    bool is_periodic, is_blocked;
} grid;

csr_matrix grid_matrix(grid g);

/* Exchange along the edges of a triangulation of random points. */
csr_matrix mesh_matrix(int64_t n, bool is_symmetric);

/* Gives `a` one more term. */
void add_entry(csr_matrix *a, int64_t row, int64_t column, double value);

/* Random vectors, and a time that gives t A this norm, solved by the oracle. Takes over `a`. */
phi_case case_on(csr_matrix a, int p, double norm_of_ta);

/* mass u' = n^2 L u with cold ends, from ones to t = 0.05. */
phi_case case_of_rod(int64_t n, double mass);

typedef enum {
    FLAWLESS,
    ADDS_THE_MEAN, /* to every row, which makes it dense */
    ROUNDS_TO_SINGLE,
    ADDS_MAGNITUDES,
    HAS_A_LIMITER,
    JITTERS,          /* in the last bits */
    DIVIDES_BY_ZEROS, /* of x, which gives NaN */
    FLAWS
} flaw;

enum {
    FAILURE_CODE = 7
};

typedef struct {
    const csr_matrix *a;
    flaw flaw;
    int64_t calls, failing; /* the second is the number of a call, from 1 */
} routine;

/* A trial in which this routine stands for the case's matrix. */
trial trial_on(routine *r, phi_case *c, recovery_mode mode);

#endif
