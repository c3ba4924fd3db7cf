/* A matrix exponential on its way up through the squarings. */
#ifndef PHIMIX_DENSE_SQUARING_H
#define PHIMIX_DENSE_SQUARING_H

#include <stdint.h>

#include "dense/matrix.h"

/* It is held as f + diag(unit), with each unit 0 or 1. A diagonal entry near 1 is thus stored as
 * its distance from 1, so that a slow mode keeps its digits beside a fast one, and an entry that
 * has decayed is stored as itself. */
typedef struct {
    matrix_kind kind;
    scalar *f, *spare;
    double *unit;
    bool rescaling; /* f is to be kept from underflow, once no unit is left */
    int exponent;   /* it then stands for 2^this f */
} squaring;

enum {
    PHIMIX_GONE_BITS = 1 << 20 /* nothing brings a matrix back from 2^-this */
};

/* For an f that holds the exponential less I. */
void DENSE(start_squaring)(squaring *s);

void DENSE(square)(squaring *s);

/* e <- f + diag(unit), without any derivative. e may be f. */
void DENSE(add_units)(const squaring *s, scalar *e);

#endif
