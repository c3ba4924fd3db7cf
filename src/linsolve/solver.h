/* What each linear solver gives the chooser, and what each keeps between factorisations. */
#ifndef PHIMIX_LINSOLVE_SOLVER_H
#define PHIMIX_LINSOLVE_SOLVER_H

#include "linsolve/frontal/fronts.h"
#include "linsolve/iterative/gcr.h"
#include "linsolve/linsolve.h"

typedef struct {
    phimix_buffer analysis, factors;
    int32_t n;             /* 0 before the analysis */
    double entries, flops; /* of L, or infinite if too many; of a factorisation */

    phimix_graph graph;
    int32_t *parent; /* in the elimination tree */
    int64_t *l_start, *u_start;
    double *work;

    int32_t *l_column, *u_column; /* ascending in each row */
    double *l, *u, *inverse;      /* each row is divided by its pivot */
} phimix_static_lu;

/* Unknowns are placed cell by cell. */
typedef struct {
    phimix_buffer block;
    int32_t n, species;
    double most_species; /* on any process; 0 before the analysis */
    bool linked;         /* or else L and U are left out */
    int32_t *order, *place;
    int64_t *start; /* of row k's entries in L, at 2 k, and in U, at 2 k + 1 */
    int32_t *column;
    int64_t *mirror; /* for an entry of L, its transpose in U, or -1 */
    float *value;
    float *inverse;     /* of each block, by columns */
    double *row_scale;  /* which brings the entries into single's range */
    double *y, *matrix; /* scratch: a vector, and a block with a column */
    int *pivot;
} phimix_incomplete;

/* The ordering of a pattern, and the factors that it predicts. */
typedef struct {
    phimix_rows columns;
    void *symbolic;
    double flops, entries;
} phimix_klu_analysis;

typedef phimix_status phimix_apply_factors_fn(const phimix_linsolve *ls,
                                              const phimix_factors *factors, double *x);

typedef struct {
    phimix_gcr gcr;
    const phimix_factors *factors;
    phimix_apply_factors_fn *apply;
    bool is_counted;                    /* in the next two, since the factors are incomplete */
    double latest_gamma, latest_cycles; /* of the latest such factors and all their solves */

    /* See phimix_gcr_examine. */
    double examined_gamma, amplification;
    phimix_factor_kind examined_kind;
    int unexamined;
} phimix_iteration;

/* The static and incomplete factors lie with their analyses, so they serve one slot at a time. */
struct phimix_kept_solves {
    phimix_factors slot[PHIMIX_SLOTS];
    phimix_klu_analysis klu;
    phimix_fronts fronts;
    bool needs_exchanges; /* of rows, for these values, which fronts do not make */
    phimix_static_lu static_lu;
    phimix_incomplete incomplete;
    phimix_iteration iteration;
};

/* Failures are PHIMIX_ERROR_MEMORY, PHIMIX_ERROR_NONFINITE for a singular matrix, or
 * PHIMIX_ERROR_TOLERANCE if another solver must be chosen. They need no message. */
typedef struct {
    /* Of the factors alone, without iterations. False if the solver does not suit. */
    bool (*cost)(const phimix_linsolve *ls, phimix_solve_need need, phimix_solve_plan *plan);
    phimix_status (*analyse)(phimix_linsolve *ls); /* if the cost has an analysis */
    phimix_status (*factor)(phimix_linsolve *ls, phimix_factors *factors);
    phimix_status (*solve)(const phimix_linsolve *ls, const phimix_factors *factors, double *x);
    bool exchanges_rows; /* whether or not it is asked to */
} phimix_linear_solver;

extern const phimix_linear_solver phimix_full_solver, phimix_band_solver, phimix_narrow_solver,
    phimix_static_solver, phimix_frontal_solver, phimix_klu_solver, phimix_incomplete_solver;

/* Whether fronts serve this need in KLU's place, or may yet prove to. */
bool phimix_fronts_serve(const phimix_linsolve *ls, phimix_solve_need need);

static inline phimix_shifted_rows phimix_matrix_for(const phimix_linsolve *ls, double complex gamma)
{
    return (phimix_shifted_rows){ls->system.a, ls->system.m, gamma, ls->system.lacks_identity};
}

static inline double phimix_busiest(const phimix_linear_system *system)
{
    return (double)(system->group ? system->group->most_rows : system->n);
}

/* Unasked, one set of factors takes at most 4 GB. */
static inline double phimix_most_factor_bytes(const phimix_linear_system *system)
{
    return system->memory > 0 ? (double)system->memory : 4e9;
}

#endif
