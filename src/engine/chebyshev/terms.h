/* The terms S[k] of the recurrence on the state, and their sums. Two long vectors hold them,
 * unless they are kept.
 *
 * The recurrence runs forwards, not by Clenshaw's rule, so that the number of terms and their
 * formats can follow from the norms so far. */
#ifndef PHIMIX_ENGINE_CHEBYSHEV_TERMS_H
#define PHIMIX_ENGINE_CHEBYSHEV_TERMS_H

#include "engine/chebyshev/coefficients.h"
#include "engine/chebyshev/tuning.h"

/* A series in the making. Its vector is in units of the table's scale. */
typedef struct {
    phimix_coefficients table;
    double *data;
    float *gathered; /* room for what a batch in single adds; NULL to use that of the terms */
    double norm;
    bool is_empty;
} phimix_expansion;

typedef struct {
    double complex now[MOST_SOURCES], before[MOST_SOURCES];
} phimix_tails;

typedef struct {
    phimix_problem *problem;
    phimix_segment segment;

    /* Under a real matrix, a real state has real terms, whatever the time's phase. They then go by
     * a real copy of the system, and each sum has its imaginary parts after the real ones. */
    phimix_system *system, real_system;
    int parts; /* of each sum: 2 in that case, and else 1 */

    /* The half of a second-order system that the first term lies in, after which they alternate; or
     * 0. */
    int first_half;

    double *room[2]; /* padded vectors, from their margins on */

    /* For many sums, the terms go round these instead: a batch, and the two before it. */
    double *ring[KEPT_TERMS + 2];
    bool are_kept;

    /* A state that starts from 0 skips the sources that are 0: the first term is M^order times it,
     * and the series that of a phi function, which is much shorter. */
    int order;
    const double *first; /* that term's head is this times the next */
    double first_scale;

    int last;                /* the latest term */
    phimix_vector vector[2]; /* that term, and the one before */
    float *spare;            /* a vector that terms in single leave free */
    phimix_tails tails;      /* likewise */
    phimix_image image;      /* the product of the first */
    double *norm;            /* of each head so far */
    double *forcing;         /* a bound on what the tail of each term adds to the next head */
} phimix_terms_of_series;

/* What the product of the first term shows. */
typedef struct {
    double rate;         /* of the solution's growth; -infinity if there are sources */
    bool is_eigenvector; /* nearly */
} phimix_first_look;

/* For at most so many sums. */
void phimix_lay_out_terms(phimix_terms_of_series *terms, phimix_problem *problem, int sums,
                          phimix_arena *arena, phimix_vector_room *room);

/* The room as two vectors in this format. */
void phimix_vectors_in_room(const phimix_terms_of_series *terms, phimix_format format,
                            phimix_vector vector[2]);

/* Sets the order and the first term, from the state. */
void phimix_choose_first_term(phimix_terms_of_series *terms, bool is_at_start);

/* Fills `forcing` for so many terms. */
void phimix_bound_forcing(phimix_terms_of_series *terms, int count);

/* Takes the cheapest way that the first term, the segment and so many sums allow. */
void phimix_arrange_terms(phimix_terms_of_series *terms, int sums);

/* Stores the first term in double or single, and multiplies it. */
phimix_status phimix_start_terms(phimix_terms_of_series *terms, phimix_format format,
                                 phimix_first_look *look);

/* Goes on in single. Only for a stored matrix. */
void phimix_narrow_terms(phimix_terms_of_series *terms);

/* Forms up to PHIMIX_MOST_TERMS_AT_ONCE more terms, or KEPT_TERMS, and adds them to the series.
 * Under MPI they share one reduction. */
phimix_status phimix_add_terms(phimix_terms_of_series *terms, int count, int series,
                               phimix_expansion *const *expansion);

/* Gives a complete sum the problem's own layout. The terms are overwritten. */
void phimix_finish_expansion(const phimix_terms_of_series *terms,
                             const phimix_expansion *expansion);

#endif
