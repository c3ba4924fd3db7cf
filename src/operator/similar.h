/* A stored operator in other units of its unknowns: D^-1 A D, for a diagonal D.
 * Whoever needs one keeps it, and the user's operator stays read-only. */
#ifndef PHIMIX_OPERATOR_SIMILAR_H
#define PHIMIX_OPERATOR_SIMILAR_H

#include "operator/operator.h"
#include "operator/second_order.h"

/* Start from all zeros. */
typedef struct {
    phimix_buffer block;
    phimix_operator a; /* borrows the original's pattern and group */
    phimix_matrix matrix;
    double *unit;         /* D, with room for the ghosts */
    double *left;         /* the factor on each row: 1 / D, unless a mass matrix goes into it */
    phimix_halves halves; /* room for them */
} phimix_similar;

int64_t phimix_similar_bytes(const phimix_operator *original);

/* Makes room. This and the next are collective. */
phimix_status phimix_similar_reserve(phimix_similar *similar, const phimix_operator *original);

/* Forms the operator, once the units and factors of this process's rows are set. */
void phimix_similar_form(phimix_similar *similar, const phimix_operator *original);

/* Fetches the units of the ghosts. */
void phimix_exchange_units(const phimix_matrix *matrix, double *unit);

#endif
