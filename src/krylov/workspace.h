/* The memory of a Krylov process: one block that is kept between calls and touched only where it
 * is used. */
#ifndef PHIMIX_KRYLOV_WORKSPACE_H
#define PHIMIX_KRYLOV_WORKSPACE_H

#include "krylov/trajectory.h"

/* What a call will need. */
typedef struct {
    const phimix_operator *a;
    int p;
    int width; /* of the vectors' entries */
    int64_t times;
    int parts;
    int most_vectors, fewest_vectors;
    phimix_format widest; /* of the basis vectors */
    phimix_format narrow; /* of the values, where that is below single */
    bool single_arithmetic;
    int64_t limit; /* in bytes, or 0 */
} phimix_needs;

/* An output of a call. */
typedef struct {
    double t; /* the time is t times the phase, which is 1 for a real time */
    double phase[2];
    double *w;
} phimix_output;

typedef struct {
    phimix_buffer block, narrow;
    phimix_buffer lent; /* the caller's memory, if any, which takes what long vectors fit */
    uint64_t narrow_stamp;
    phimix_format narrow_format;

    phimix_arnoldi arnoldi;
    phimix_trajectory path;
    double *estimates; /* PHIMIX_ESTIMATE_ROWS for each basis vector */
    phimix_output *outputs;
} phimix_workspace;

enum {
    PHIMIX_ESTIMATE_ROWS = 4
};

/* Lays out the largest basis that the limit and the machine allow. */
phimix_status phimix_workspace_prepare(phimix_workspace *space, const phimix_needs *needs);

/* Lays it out again, if it has room for more vectors than this. */
void phimix_workspace_shrink(phimix_workspace *space, const phimix_needs *needs, int capacity);

void phimix_workspace_release(phimix_workspace *space);

#endif
