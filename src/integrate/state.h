/* The inside of an integrator. */
#ifndef PHIMIX_INTEGRATE_STATE_H
#define PHIMIX_INTEGRATE_STATE_H

#include "base/float_mode.h"
#include "base/small.h"
#include "integrate/colouring.h"
#include "integrate/methods.h"
#include "linsolve/full_lu.h"
#include "linsolve/gcr.h"
#include "linsolve/incomplete.h"
#include "linsolve/static_lu.h"
#include "operator/similar.h"
#include "operator/sum.h"
#include "phi/solver.h"

typedef struct {
    int m_chop1, m_chop2;
    phimix_precision lowest; /* automatic if the call has no schedule of its own */
} phimix_call_schedule;

typedef struct {
    phimix_method method;
    double rtol, *atol;
    double fixed_step, first_step, largest_step;
    int64_t step_limit;
    double stop_time; /* infinite if there is none */
    bool autonomous;
    phimix_time_derivative_fn time_derivative;
    phimix_precondition_fn precondition;
    phimix_call_schedule schedule[PHIMIX_MOST_CALLS];
    phimix_reformulation reformulation;
    phimix_gamma gamma;
    double mu;
} phimix_ode_options;

enum {
    PHIMIX_KEPT_NODES = 5 /* of any method with a linear part, and an output */
};

typedef struct {
    uint64_t stamp; /* of the values that were looked at */
    bool found;
    phimix_buffer block;
    double length, node[PHIMIX_KEPT_NODES]; /* for which it holds phi functions; 0 is none */
} phimix_diagonal;

/* The matrix of the phi functions, and where it comes from. All zero means differences of f. */
typedef struct {
    const phimix_operator *linear_part;
    phimix_jacobian_product_fn product;
    phimix_jacobian_fn fill;
    phimix_rows rows;           /* with a pattern */
    double most_entries;        /* of that, on the busiest process */
    phimix_operator *stored;    /* the same for the engines, once they need it */
    phimix_similar scaled;      /* that, in the units of a scaled step */
    phimix_colouring colouring; /* with a pattern, but nothing to fill it */
    bool discovered;            /* the pattern is not the user's; see discovery.h */
    phimix_diagonal diagonal;   /* of a linear part */

    /* Since the latest start; see roughness.h. */
    bool central; /* coloured differences have to be */
    bool inexact;
    double error_rate;
} phimix_jacobian;

enum {
    PHIMIX_WEIGHT_SAMPLES = 5 /* in a step of the Magnus method */
};

/* A weighted sum of operators in the place of f. All zero if there is none. */
typedef struct {
    phimix_weights_fn weights;
    phimix_weights_z_fn weights_z;
    phimix_operator_sum *sum;
    double *coefficient, *deviation, *sample; /* one allocation; each has a scalar for each term */
    double start, least_atol;                 /* the first is the time of the latest start */
    phimix_tolerance tolerance;               /* of the exponentials in an adaptive step */
} phimix_linear;

/* All zero means the identity. */
typedef struct {
    phimix_mass given;
    phimix_mass of_parts; /* for a complex state as real unknowns */
    phimix_rows rows;     /* for the real unknowns */
    double *inverse_lumped, *spare;
    double inverse_size; /* the largest of the first, on any process */
} phimix_ode_mass;

typedef enum {
    PHIMIX_NO_FACTORS,
    PHIMIX_FULL_FACTORS,
    PHIMIX_SPARSE_FACTORS,
    PHIMIX_INCOMPLETE_FACTORS,
    PHIMIX_USERS_FACTORS
} phimix_factor_kind;

typedef struct {
    phimix_full_lu full;
    phimix_static_lu sparse;
    phimix_incomplete incomplete;
    phimix_gcr gcr;
    bool analysed;  /* for sparse factors */
    double species; /* of the incomplete ones, the most on any process; 0 before their analysis */

    /* Of the step in hand. */
    double gamma, solve_cycles;
    phimix_factor_kind kind;
    bool iterates, fresh;

    double iterated_gamma, iterated_cycles; /* of the latest step without complete factors */

    /* See phimix_gcr_examine. */
    double examined_gamma, amplification;
    phimix_factor_kind examined_kind;
    int unexamined_steps;
} phimix_stage_solves;

/* See switching.h. */
typedef struct {
    bool begun, implicit, on_trial;
    double cycles, length;  /* of the incumbent's latest step, and what its error would allow */
    double lead;            /* of that length over the other method's, at the latest trial */
    double calibration[2];  /* counted over modelled cycles: exponential, and implicit */
    double patience, since; /* a factor on the wait for a trial; the cycles when that began */
    double attempt_start;   /* in cycles */
    double planned;         /* the incumbent's step, during a trial */
} phimix_switching;

/* Linear invariants that J has shown. */
typedef struct {
    int count;
    int64_t uses; /* since the latest start */
    phimix_buffer coefficients;
} phimix_linear_invariants;

typedef struct {
    double t, *u;
    double *rhs;   /* as the user's routine gives it */
    double *whole; /* room for that plus the linear part */
} phimix_point;

/* The step in hand, or else the latest. It serves for dense output until the next begins. */
typedef struct {
    const phimix_scheme *scheme;
    double h;
    bool adaptive, may_switch, complete;
    double heaviest;              /* of the weights */
    double tolerance;             /* absolute, for the engine in an adaptive step */
    bool has_df_dt, has_estimate; /* the second may be from an earlier attempt */
    double time_offset;           /* of the differences that gave df/dt */
    bool has_operator, has_dense, has_jf, split;
    double squared_length; /* for which the squares of the dense J are kept, or 0 */
    bool scaled;           /* Krylov works on the unknowns times `unit_factor` */
    double gamma, f_norm;
    double preview_time; /* an output within the step, found along with it; or NaN */
    double *z[PHIMIX_REGISTERS];
    double *k[PHIMIX_IMPLICIT_STAGES]; /* of a Rosenbrock step; most share their room with z */
    double *df_dt, *jf, *preview;
} phimix_ode_step_data;

/* The search for roots. */
typedef struct {
    double t, *g;
} phimix_root_sample;

typedef struct {
    int count;
    phimix_root_fn function;
    int *direction, *found;
    bool sampled; /* `left` holds the functions where the search has got to */
    phimix_root_sample before, left, right, trial; /* before.t is NaN if there is no such sample */
    double spacing;                                /* 0 before the first step */
    void *memory;
} phimix_roots;

/* The latest failure of a user's routine. */
typedef struct {
    const char *routine; /* NULL if there is none */
    int code;            /* 0 for a result that is not finite */
    int rank;
    double t;
} phimix_user_failure;

struct phimix_ode {
    int64_t n, size; /* real unknowns, of this process and of all */
    phimix_group *group;
    int width; /* 2 if they pair up as complex ones */
    phimix_rhs_fn rhs;
    phimix_rhs_z_fn rhs_z;
    void *context;
    phimix_linear linear;
    phimix_ode_options options;
    phimix_jacobian jacobian;
    phimix_ode_mass mass;
    unsigned char *sign; /* of each component; see nonnegative.h */
    bool has_signs, holds_any;
    phimix_operator matrix_free; /* products by the user's routine, or by differences */
    phimix_solver *solver;
    phimix_roots roots;
    phimix_float_mode caller;

    int direction;                   /* 0 until the first step */
    phimix_point base, end;          /* of the step */
    double reported_time, *reported; /* where the latest call returned */
    phimix_event event;
    bool started;
    bool has_rhs; /* at the end of the step */
    phimix_ode_step_data step;
    phimix_user_failure failure;
    phimix_stage_solves solves;
    phimix_switching switching;
    phimix_linear_invariants linear_invariants;

    /* On several processes, a product inside the engine makes no reduction of its own. Its failures
     * then stay local until the engine's, unless f has refused a perturbation before. */
    bool deferring, refused_perturbation;
    phimix_lagged_sum lagged; /* on the size of the vector that is multiplied */

    double unmoved; /* the length of the first steps, while all are too short to move t; then NaN */
    double last_step, last_error;   /* the second is 0 unless a Rosenbrock step has left it */
    double next_step, growth_limit; /* next_step is 0 before the first */
    double grid_origin, grid_step;  /* of fixed steps */
    int64_t grid_index;

    double *carry;                  /* what rounding has dropped from u */
    double *weight;                 /* of the error norm */
    double *unit_factor, *unscaled; /* powers of two near the weights; room for a vector */
    double *inverse_scale;          /* of each component, for differences */
    double *v[PHIMIX_HIGHEST_PHI],
        *result;               /* of an engine call; one result for each node, and a preview */
    double *spare_u, *spare_f; /* for a stage, or an output */
    double *perturbed_u, *perturbed_f; /* for a difference */
    double *deviation, *uncertainty;   /* of the defect at the end of the step, from its forecast */
    phimix_buffer dense; /* the whole of J by columns and a vector, while the dense engine serves */
    double dense_norm;
    phimix_buffer squares; /* of its exponential */
    double jacobian_norm;  /* the size of J, as last seen */
    void *memory;

    int64_t steps, rejected_steps, rhs_calls, jacobians, factorisations, linear_solves;
    int64_t steps_at_start;
    double searched_at;       /* the cycles at the latest search for a pattern */
    double cycles, allowance; /* counted since the latest start; the most for the attempt in hand */
};

static inline const phimix_scheme *phimix_chosen_scheme(const phimix_ode *ode)
{
    const bool by_default = ode->options.method == PHIMIX_METHOD_DEFAULT;
    return phimix_scheme_of(by_default && ode->linear.sum && !ode->jacobian.linear_part
                                ? PHIMIX_METHOD_MAGNUS
                                : ode->options.method,
                            ode->jacobian.linear_part);
}

/* f at a point whose `rhs` is known. */
static inline const double *phimix_f_at(const phimix_ode *ode, const phimix_point *point)
{
    return ode->jacobian.linear_part ? point->whole : point->rhs;
}

/* Over all processes. Infinite if there is a NaN. */
static inline double phimix_largest_of(const phimix_ode *ode, const double *x)
{
    return phimix_group_max(ode->group, phimix_largest(ode->n, x));
}

static inline double phimix_busiest_rows(const phimix_ode *ode)
{
    return (double)(ode->group ? ode->group->most_rows : ode->n);
}

/* Of an engine call. */
static inline double *phimix_phi_result(const phimix_ode *ode, int i)
{
    return ode->result + i * phimix_round_up(ode->n, 8);
}

/* The root mean square of x times the weights. */
double phimix_weighted_norm(const phimix_ode *ode, const double *x);

/* Drops all that lies beyond the latest output. */
void phimix_ode_go_back(phimix_ode *ode);

/* The same, and also forgets what the steps have shown, to start afresh from there. */
void phimix_ode_resume(phimix_ode *ode);

#endif
