/* The problem M u' = f(t, u) as the user has given it, and the weights by which it is measured. */
#ifndef PHIMIX_INTEGRATE_MODEL_MODEL_H
#define PHIMIX_INTEGRATE_MODEL_MODEL_H

#include <float.h>

#include "base/cost.h"
#include "base/float_mode.h"
#include "base/small.h"
#include "base/wide_loops.h"
#include "linsolve/linsolve.h"
#include "operator/sum.h"
#include "phi/solver.h"
#include "phimix/ode.h"
#include "recovery/colouring.h"
#include "recovery/patterns.h"

enum {
    PHIMIX_CHECK_VECTORS = 10
};

typedef struct {
    double t, *u;
    double *rhs;   /* as the user's routine gives it */
    double *whole; /* room for that plus the linear part */
} phimix_point;

/* The matrix of a step, and where it comes from. All zero means differences of f. */
typedef struct {
    const phimix_operator *linear_part;
    phimix_jacobian_product_fn product;
    phimix_jacobian_fn fill;
    phimix_rows rows;           /* with a pattern */
    double most_entries;        /* of that, on the busiest process */
    phimix_operator *stored;    /* the same for the engines, once they need it */
    phimix_colouring colouring; /* with a pattern, but nothing to fill it */
    bool discovered;            /* the pattern is not the user's; see discovery.h */
    phimix_dense_rows dense;    /* of which the pattern has only a few entries */
    phimix_rows full;           /* every entry, where a small problem has no right ones */
    bool is_known;              /* at some recent state */
    bool has_stored, has_full;  /* for the present linearisation */
} phimix_jacobian;

/* What the steps since the latest start have shown. */
typedef struct {
    double cycles, next_search; /* so far, and before another search for a pattern */
    double norm;                /* roughly that of inverse(M) J; 0 if unknown */
    bool has_norm;              /* an engine has told it since the latest linearisation */

    /* See roughness.h. */
    bool central, is_rough;
    bool inexact; /* the entries are rough, or lack dense rows */
    double error_rate;

    int fine_steps; /* for which differences must not reach across a kink in f */
    int straddles;  /* full Jacobians, more or less in a row, whose differences would have */

    double nonzeros; /* of the latest full J from differences, if it is large */
} phimix_learnt;

/* A weighted sum of operators in the place of f. All zero if there is none. */
typedef struct {
    phimix_weights_fn weights;
    phimix_weights_z_fn weights_z;
    phimix_operator_sum *sum;
    int reals;           /* in a set of weights */
    double *coefficient; /* such a set, and then a spare one for each spare vector */
} phimix_linear;

/* All zero means the identity. */
typedef struct {
    phimix_mass given;
    phimix_mass of_parts; /* for a complex state as real unknowns */
    phimix_rows rows;     /* for the real unknowns */
    double *inverse_lumped, *spare;
    double inverse_size; /* the largest of the first, on any process */
} phimix_ode_mass;

/* The latest failure of a user's routine. */
typedef struct {
    const char *routine; /* NULL if there is none */
    int code;            /* 0 for a result that is not finite */
    int rank;
    double t;
} phimix_user_failure;

enum {
    PHIMIX_ANY_SIGN,
    PHIMIX_NONNEGATIVE,
    PHIMIX_HELD_AT_ZERO /* in the step in hand, since f would take it lower */
};

typedef struct {
    int64_t n, size; /* real unknowns, of this process and of all */
    phimix_group *group;
    int width; /* 2 if they pair up as complex ones */
    bool autonomous;
    phimix_rhs_fn rhs;
    phimix_rhs_z_fn rhs_z;
    phimix_time_derivative_fn time_derivative;
    phimix_precondition_fn precondition;
    void *context;
    phimix_linear linear;
    phimix_jacobian jacobian;
    phimix_band known_band; /* that holds J, for when its pattern is too dear to find; or zeros */
    phimix_ode_mass mass;
    uint64_t structure; /* changes with the pattern of J or M */
    unsigned char *sign;
    bool has_signs, holds_any;

    bool adaptive;
    bool tolerates_roughness; /* in J, as the stepper in hand does */
    bool may_ride;            /* along a kink, since Newton's method may take the steps */
    double rtol, *atol;
    double *weight, heaviest; /* of the error norm; for fixed steps all are 1, and the second -1 */

    /* The linearisation, for a step of length h. Its stamp changes with it. */
    const phimix_point *at;
    double h;
    uint64_t stamp;
    double *df_dt, time_offset; /* the second is that of its differences */
    double *inverse_scale;      /* of each component, for differences */
    double room_to_zero;        /* the largest relative perturbation that takes none across it */
    bool has_df_dt, has_scales;

    phimix_float_mode caller;
    phimix_solver *solver;
    phimix_user_failure failure;

    /* On several processes, a product inside the engine makes no reduction of its own. Its failures
     * then stay local until the engine's. */
    bool deferring;
    phimix_lagged_sum lagged; /* on the size of the vector that is multiplied */

    double *perturbed_u, *perturbed_f;   /* for a difference */
    double *spare[PHIMIX_CHECK_VECTORS]; /* for checks before and after an attempt */

    phimix_learnt learnt;
    double allowance; /* the most cycles for the attempt in hand */
    int64_t rhs_calls, jacobians;
    phimix_solve_counts solves;
} phimix_model;

/* f at a point whose `rhs` is known. */
static inline const double *phimix_f_at(const phimix_model *model, const phimix_point *point)
{
    return model->jacobian.linear_part ? point->whole : point->rhs;
}

/* Over all processes. Infinite if there is a NaN. */
static inline double phimix_largest_of(const phimix_model *model, const double *x)
{
    return phimix_group_max(model->group, phimix_largest(model->n, x));
}

static inline bool phimix_is_finite(int64_t n, const double *x)
{
    const int64_t short_vector = 12; /* for which a call of the kernels costs more than it saves */
    double zero = 0;
    for (int64_t i = 0; n <= short_vector && i < n; i++)
        zero += 0 * x[i];
    return n <= short_vector ? zero == 0 : isfinite(phimix_largest(n, x));
}

static inline bool phimix_any(const phimix_model *model, bool here)
{
    return model->group ? phimix_group_max(model->group, here) > 0 : here;
}

static inline double phimix_busiest_rows(const phimix_model *model)
{
    return (double)(model->group ? model->group->most_rows : model->n);
}

/* In cycles: a call of f, with the sums around it. An f whose J has many entries has about a term
 * for each few. */
static inline double phimix_call_cost(const phimix_model *model)
{
    const double entries = phimix_larger(model->jacobian.most_entries, model->learnt.nonzeros);
    return phimix_stage_cost(phimix_busiest_rows(model)) +
           phimix_larger(entries - 8 * phimix_busiest_rows(model), 0);
}

/* The solution rides along a kink in f if so many Jacobians have found one within reach. The stages
 * of the Rosenbrock method then fall on its wrong side, and Newton's iterates do not stay there. */
#define RIDING_STRADDLES 6

/* It holds until the next start, since a kink too faint to notice still spoils coarse differences.
 */
static inline bool phimix_rides_kink(const phimix_model *model)
{
    return model->learnt.straddles >= RIDING_STRADDLES;
}

static inline double phimix_working_rtol(const phimix_model *model)
{
    return phimix_larger(model->rtol, 4 * DBL_EPSILON);
}

/* From this process's sum of squares. */
static inline double phimix_root_mean(const phimix_model *model, double squares)
{
    return sqrt(phimix_group_sum(model->group, squares) / (double)model->size);
}

static inline bool phimix_is_held(const phimix_model *model, int64_t i)
{
    return model->holds_any && model->sign[i] == PHIMIX_HELD_AT_ZERO;
}

static inline void phimix_clip_negatives(const phimix_model *model, double *u)
{
    for (int64_t i = 0; model->has_signs && i < model->n; i++)
        u[i] = model->sign[i] && u[i] <= 0 ? 0 : u[i];
}

/* For a step from this state. */
phimix_status phimix_set_weights(phimix_model *model, const phimix_point *point);

/* The root mean square of x times the weights, and this process's sum of those squares. */
double phimix_weighted_squares(const phimix_model *model, const double *x);
double phimix_weighted_norm(const phimix_model *model, const double *x);

#endif
