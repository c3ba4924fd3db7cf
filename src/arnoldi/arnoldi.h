/* The Arnoldi process with incomplete orthogonalisation: M V = V H + h v e', with H banded.
 *
 * The relation holds for whatever is subtracted and whatever the vectors are scaled by. So one
 * sweep per iteration is enough: the next vector's norm is predicted from dot products. */
#ifndef PHIMIX_ARNOLDI_ARNOLDI_H
#define PHIMIX_ARNOLDI_ARNOLDI_H

#include "problem/problem.h"

/* What is known about basis vector j and its product. */
typedef struct {
    phimix_formats formats;
    int64_t end;    /* of its storage, in the pool */
    double scale;   /* its head is this times the stored vector */
    double head;    /* the norm of that */
    int first;      /* the product was made orthogonal to vectors `first` to j */
    double image;   /* the size of the product's head, before it cancelled against the sources */
    double forcing; /* the part of that from the sources */
} phimix_column;

/* What the next basis vector is made from. */
typedef struct {
    phimix_vector from;
    double scale; /* its head is this times `from` */
    double rest;  /* the norm of the head after orthogonalisation */
    double bulk;  /* the size of the terms that cancel to give that */
    double *tail; /* before orthogonalisation */
} phimix_pending;

typedef struct {
    phimix_problem *problem;
    phimix_system *system; /* the problem's */
    int capacity;
    int size;               /* vectors so far; H is size x size, with h below its last column */
    int length;             /* of the orthogonalisation; may change between iterations */
    bool exhausted;         /* h is only rounding error: the space is invariant */
    bool real_coefficients; /* M is Hermitian, or said to be */
    bool stale;             /* the last vector's product must be formed again */

    /* The arrays of doubles from here on hold scalars, which may be complex. */
    char *pool;
    phimix_vector *vector;
    phimix_column *column;
    double *tail;             /* p for each vector */
    double *hessenberg;       /* capacity + 1 rows */
    double *gram, *head_gram; /* dot products of the vectors, and of their heads */
    phimix_pending pending;
    double *sums, *work; /* 2 capacity + 3 each */
} phimix_arnoldi;

static inline double *phimix_hessenberg_column(const phimix_arnoldi *k, int j)
{
    return k->hessenberg + (int64_t)j * (k->capacity + 1) * k->system->team.width;
}

static inline double phimix_subdiagonal(const phimix_arnoldi *k, int j)
{
    return phimix_hessenberg_column(k, j)[(int64_t)(j + 1) * k->system->team.width];
}

/* The mean cost of an iteration, in cycles, with an orthogonalisation of this length. */
static inline double phimix_arnoldi_cost(const phimix_arnoldi *k, int length)
{
    return phimix_iteration_cost(k->system, fmin(length, k->capacity / 2.0));
}

/* The sources take p vectors before the head is complete. */
static inline int phimix_fewest_vectors(const phimix_problem *problem)
{
    return problem->system.p + 2;
}

/* Makes room for `capacity` vectors. */
void phimix_arnoldi_lay_out(phimix_arnoldi *k, phimix_problem *problem, int capacity,
                            phimix_arena *arena, phimix_vector_room *room);

/* Goes back to `size` vectors. From 0, the first will be the problem's state. */
void phimix_arnoldi_rewind(phimix_arnoldi *k, int size);

/* Adds a vector in the schedule's formats, and its column of H. It counts against the work limit.
 */
phimix_status phimix_arnoldi_extend(phimix_arnoldi *k, const phimix_schedule *schedule);

/* What that does once for each type of scalar: forms vector j, unless `formats` is NULL because it
 * is there already, and then its column of H. */
phimix_status phimix_arnoldi_iterate(phimix_arnoldi *k, int j, const phimix_formats *formats);
phimix_status phimix_arnoldi_iterate_z(phimix_arnoldi *k, int j, const phimix_formats *formats);

/* The head of V y, less any last terms that add up to `negligible`. It is left where the latest
 * product was, until the basis next grows. */
phimix_scaled phimix_arnoldi_combine(phimix_arnoldi *k, const double *y, double negligible);

/* That head is `scale` times the sum of c[i] times the stored vectors. Returns their number. */
int phimix_arnoldi_coefficients(const phimix_arnoldi *k, const double *y, double negligible,
                                double *c, phimix_wide *scale);

#endif
