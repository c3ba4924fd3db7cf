/* An exponential method as data: its engine calls, in order.
 *
 * A call evaluates E(c) = sum over k = 1..4 of c^k phi_k(c h J) v_k at several c, and adds each
 * result to some registers. v_k is a combination of remainders; in a call with `forcing`, v_1 also
 * has h f and v_2 has h^2 df/dt. When the register of a stage is complete, as an increment z at the
 * stage's node c, it is replaced by the remainder d = h [f(t + ch, u + z) - f - J z - c h df/dt].
 */
#ifndef PHIMIX_INTEGRATE_EXPONENTIAL_METHODS_H
#define PHIMIX_INTEGRATE_EXPONENTIAL_METHODS_H

#include <stdbool.h>

#include "phimix/ode.h"

enum {
    PHIMIX_STAGES = 5,
    PHIMIX_INCREMENT = PHIMIX_STAGES, /* the registers after the stages' */
    PHIMIX_ESTIMATE,
    PHIMIX_REGISTERS,

    PHIMIX_MOST_CALLS = 4, /* beside one for the estimate alone */
    PHIMIX_MOST_NODES = 4,
    PHIMIX_HIGHEST_PHI = 4
};

typedef struct {
    bool forcing;
    double v[PHIMIX_HIGHEST_PHI][PHIMIX_STAGES];
    struct {
        double c;      /* 0 ends the list */
        unsigned into; /* a bit for each register */
    } node[PHIMIX_MOST_NODES];
    unsigned completes; /* a bit for each stage */
} phimix_engine_call;

typedef struct {
    const char *name;
    int embedded_order; /* 0 without an error estimate */
    bool any_matrix;    /* keeps its order with any matrix in place of the Jacobian */
    double c[PHIMIX_STAGES];
    int calls;
    phimix_engine_call call[PHIMIX_MOST_CALLS + 1];
} phimix_scheme;

/* For the default or an exponential method. */
const phimix_scheme *phimix_scheme_of(phimix_method method, bool linear_part);

#endif
