/* The inside of the exponential stepper. */
#ifndef PHIMIX_INTEGRATE_EXPONENTIAL_STATE_H
#define PHIMIX_INTEGRATE_EXPONENTIAL_STATE_H

#include "integrate/exponential/methods.h"
#include "integrate/stepper.h"
#include "operator/similar.h"

enum {
    PHIMIX_KEPT_NODES = 5 /* of any method with a linear part, and an output */
};

typedef struct {
    uint64_t stamp; /* of the values that were looked at */
    bool found;
    phimix_buffer block;
    double length, node[PHIMIX_KEPT_NODES]; /* for which it holds phi functions; 0 is none */
} phimix_diagonal;

typedef struct {
    phimix_time_step *step;
    phimix_model *model;
    const phimix_scheme *scheme;
    double *z[PHIMIX_REGISTERS];
    double *v[PHIMIX_HIGHEST_PHI], *result; /* of an engine call; one for each node, and one more */
    double *preview, preview_time;          /* the increment to the step's output; NaN if none */
    bool is_aside;                          /* the call in hand is none of the method's own */

    /* For the linearisation with this stamp. */
    uint64_t stamp;
    const phimix_operator *jacobian; /* for the engines; NULL until they need it */
    phimix_operator matrix_free;
    phimix_buffer dense; /* the whole of J by columns, while the dense engine serves */
    bool has_dense;
    double dense_norm;
    phimix_buffer squares; /* of its exponential */
    double squared_length; /* for which they are kept, or 0 */
    phimix_diagonal diagonal;

    /* See units.h. */
    bool scaled;
    double *unit_factor, *unscaled;
    phimix_similar in_units;

    /* See reformulation.h. */
    bool split, has_jf;
    double gamma, f_norm, *jf;
} phimix_exponential;

static inline double *phimix_phi_result(const phimix_exponential *self, int i)
{
    return self->result + i * phimix_round_up(self->model->n, 8);
}

#endif
