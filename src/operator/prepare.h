/* A stored operator in the form that is cheapest for the engines: inverse(D) inverse(M) A D.
 *
 * A diagonal mass matrix M is folded in. D holds units for the unknowns: those that keep a symmetry
 * of A, those of a second-order system, or those that balance rows with columns. No unit is above
 * 1, so an error is no larger for the user than for the engines. */
#ifndef PHIMIX_OPERATOR_PREPARE_H
#define PHIMIX_OPERATOR_PREPARE_H

#include "operator/second_order.h"
#include "operator/similar.h"

/* Start from all zeros. */
typedef struct {
    phimix_similar similar;
    bool helps, has_units;
    double typical_unit; /* their root mean square */
    phimix_second_order second_order;

    /* What that holds for. */
    uint64_t stamp[2]; /* of A and M */
    double least_entry;
    bool is_thorough;
} phimix_prepared;

/* Whether tA may gain by it. Only a `thorough` preparation looks for a second-order system, which
 * allocates. */
bool phimix_may_prepare(const phimix_operator *a, double t, bool thorough);

/* Prepares such an operator, unless that has been done for its values and a like t. Its matrix is
 * in its own numbering, and `order` has the user's, in which M is. Collective. */
phimix_status phimix_prepare(phimix_prepared *prepared, const phimix_operator *a,
                             const int32_t *order, double t, bool thorough);

#endif
