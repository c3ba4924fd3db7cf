/* The inside of a handle for many cells.
 *
 * Each thread has a *crew*: a cell in each lane, with all that their steps need. In a *round* every
 * lane attempts one Rosenbrock step of its own length, with the single integrator's checks. Work
 * that only some lanes need is done in all and kept in those, so no lane feels its neighbours. A
 * cell that needs more than that starts again *alone*, on the single integrator. */
#ifndef PHIMIX_INTEGRATE_DRIVER_CELLS_CREW_H
#define PHIMIX_INTEGRATE_DRIVER_CELLS_CREW_H

#include <stdatomic.h>

#include "base/batch.h"
#include "base/float_mode.h"
#include "integrate/driver/lengths.h"
#include "integrate/model/model.h"
#include "integrate/rosenbrock_table.h"
#include "linsolve/elimination.h"
#include "phimix/cells.h"
#include "recovery/colouring.h"

enum {
    /* Fewer leave the sums of a sparse row waiting on each other, and make the user's loops short.
     * More spill the factors of twenty species from the nearest cache. */
    PHIMIX_LANES = 16,

    /* Larger systems are no longer limited by the overhead of a step, and go alone. */
    PHIMIX_LARGEST_CELL = 1024,

    /* Vectors and values are padded to a multiple of this, the lanes of the widest register. */
    PHIMIX_LANE_BLOCK = 8,

    PHIMIX_OWN_CELLS = -1, /* in place of a lane whose cell fills all */

    PHIMIX_SOLVER_COUNTERS = PHIMIX_COUNT_PRODUCTS_ON_DEVICE + 1,
    PHIMIX_CELL_COUNTERS = PHIMIX_SOLVER_COUNTERS + PHIMIX_COUNT_JACOBIANS - PHIMIX_COUNT_STEPS + 1
};

typedef struct {
    _Alignas(PHIMIX_ALIGNMENT) double at[PHIMIX_LANES];
} phimix_lanes;

typedef uint32_t phimix_lane_set; /* a bit for each */

#define PHIMIX_ALL_LANES ((phimix_lane_set)((1ULL << PHIMIX_LANES) - 1))
#define PHIMIX_LANE(l) ((phimix_lane_set)1 << (l))
// NOLINTBEGIN(bugprone-macro-parentheses): l is declared
#define EACH_LANE_IN(l, set)                   \
    for (phimix_lane_set left_ = (set), l = 0; \
         left_ && ((l) = (phimix_lane_set)__builtin_ctz(left_), true); left_ &= left_ - 1)
// NOLINTEND(bugprone-macro-parentheses)

/* One of the two, or neither. */
typedef struct {
    phimix_cell_fn by_cell;
    phimix_lanes_fn by_lanes;
    const char *name;
} phimix_cell_routine;

static inline bool phimix_is_routine(const phimix_cell_routine *routine)
{
    return routine->by_cell || routine->by_lanes;
}

typedef struct phimix_crew phimix_crew;

struct phimix_cells {
    int64_t n;
    phimix_cell_routine rhs, jacobian;
    void *context;
    double rtol, *atol;
    int *nonnegative;
    bool has_signs;
    int64_t step_limit;
    bool autonomous;
    int threads;

    phimix_rows pattern; /* without starts unless the user has given it */
    int crews;
    phimix_crew **crew;
    int64_t count[PHIMIX_CELL_COUNTERS];
};

/* One call. Its threads share it. */
typedef struct {
    double t0, t1, span, direction;
    double gap; /* between two looks ahead */
    int64_t count, ldu, cells_at_once;
    double *u, *step;
    phimix_float_mode caller;
    atomic_int_least64_t next; /* the first cell that no crew has taken */
    atomic_bool is_stopped;    /* by a routine by lanes */
    phimix_user_failure stop;  /* which only the thread that stopped it writes */
} phimix_cell_job;

/* A cell's progress. Lengths are positive. */
typedef struct {
    double elapsed, length; /* the second, as planned for the next attempt */
    double seen;            /* ahead of the base */
    double careful, bold;   /* guesses for the first step */
    double last_step, growth_limit;
    phimix_error_trend trend;
    int64_t steps;
    int32_t entries;            /* of the pattern, when the cell began */
    int rejections, wary_steps; /* in a row; still to come */
    bool is_strict;             /* it defers no errors */
    double last_norm;
    int64_t attempts;
    double milestone;            /* the time elapsed at the latest look at the pace */
    int vanishings, onsets;      /* of stiffness */
    double regrowth;             /* the logarithm of that of any component below its atol */
    phimix_user_failure failure; /* of a routine by cell */
} phimix_cell_progress;

// NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): a thread has only one
struct phimix_crew {
    const phimix_cells *cells;
    const struct phimix_round_kernels *kernels;
    phimix_cell_job *job;
    int32_t n;   /* 0 if the cells are too large for lanes */
    double rtol; /* at least what double can give */
    phimix_batch outcome;
    int64_t count[PHIMIX_CELL_COUNTERS];
    int64_t interrupted; /* the cell that was alone when the job stopped, or -1 */
    int64_t next, last;  /* the cells that it has taken and not yet begun */

    /* Its own, since that may grow. */
    phimix_rows pattern;
    phimix_colouring colouring;
    phimix_elimination_plan plan;

    int64_t cell[PHIMIX_LANES];
    phimix_cell_progress progress[PHIMIX_LANES];
    phimix_lane_set busy, fresh;  /* the second have no f yet */
    phimix_lane_set first;        /* have no step behind them */
    phimix_lane_set central;      /* take their differences on both sides */
    phimix_lane_set driven;       /* have an f that changes with t at the base */
    phimix_lane_set wary;         /* have lately had a step rejected */
    phimix_lane_set deferring;    /* have left errors to decay */
    phimix_lane_set failed;       /* by a routine's code */
    phimix_lanes t, h, last_time; /* at the base; signed, and 0 if idle; for f at the end */

    phimix_lanes after; /* the signed time from the step to t1, or 0 if no error is deferred */

    /* What a round finds. */
    phimix_lanes size, rate, norm; /* the weighted norms of u and f at the base, and that of J */
    phimix_lanes regrowth;         /* in this step */
    phimix_lane_set passing;
    phimix_lane_set vanished;              /* have failed since their stiffness has */
    phimix_lane_set rough, undamped, held; /* must start again: see drift, transients and signs */
    phimix_step_verdict verdict[PHIMIX_LANES];
    bool has_dense; /* the terms of the dense output */

    /* n each. Only u, f and the last four outlast a round. */
    phimix_lanes *u, *f, *weight, *lenient, *typical, *diagonal, *df_dt;
    phimix_lanes *k[STAGES], *increment, *stage_u, *stage_f, *last_rhs;
    phimix_lanes *end_u, *end_f, *end_slope, *end_drift, *end_deferred, *dense[DENSE_TERMS];
    phimix_lanes *probe_u, *probe_f, *move, *defect, *side, *spare, *scratch, *row;
    phimix_lanes *origin, *slope, *drift, *deferred;
    double *floor; /* 0 if a component is flagged, else the least double */

    phimix_lanes *value, *lower, *upper, *inverse; /* J, and the factors of I - gamma h J */
    double *cell_u, *cell_f, *cell_value;          /* for a routine by cell, lane after lane */
    phimix_buffer vectors, matrices;
};

/* The work on all lanes at once, compiled for each instruction set. */
typedef struct phimix_round_kernels {
    /* f in these lanes, for the cell of lane `owner`. The others get anything. */
    void (*call)(phimix_crew *crew, int owner, phimix_lane_set set, const phimix_lanes *t,
                 const phimix_lanes *u, phimix_lanes *f);

    /* f where it is lacking, the weights and J, all at the base. */
    void (*linearise)(phimix_crew *crew);

    /* Lowers a length from a lane's base to one in which no pulse can hide. */
    double (*look_ahead)(phimix_crew *crew, int lane, double length);

    /* Attempts and checks the steps h. */
    void (*attempt)(phimix_crew *crew);

    /* Makes the end of the step the base. */
    void (*accept)(phimix_crew *crew, phimix_lane_set set);
} phimix_round_kernels;

static inline int64_t phimix_padded(int64_t length)
{
    return (length + PHIMIX_LANE_BLOCK - 1) / PHIMIX_LANE_BLOCK * PHIMIX_LANE_BLOCK;
}

/* The place of a counter among those of a handle, or -1. */
static inline int phimix_place_of_counter(phimix_counter counter)
{
    return (unsigned)counter < PHIMIX_SOLVER_COUNTERS ? (int)counter
           : counter >= PHIMIX_COUNT_STEPS && counter <= PHIMIX_COUNT_JACOBIANS
               ? (int)counter - PHIMIX_COUNT_STEPS + PHIMIX_SOLVER_COUNTERS
               : -1;
}

static inline void phimix_count_lanes(phimix_crew *crew, phimix_counter counter,
                                      phimix_lane_set set)
{
    crew->count[phimix_place_of_counter(counter)] += __builtin_popcount(set);
}

static inline bool phimix_is_stopped(phimix_cell_job *job)
{
    return atomic_load_explicit(&job->is_stopped, memory_order_relaxed);
}

/* No routine is called once one has stopped the job. Returns whether the job goes on. */
static inline bool phimix_call_by_lanes(const phimix_cells *cells, phimix_cell_job *job,
                                        const phimix_cell_routine *routine, const int64_t *cell,
                                        const phimix_lanes *t, const phimix_lanes *u,
                                        phimix_lanes *result)
{
    if (phimix_is_stopped(job))
        return false;
    const int code = routine->by_lanes(PHIMIX_LANES, cell, t->at, (const double *)u,
                                       (double *)result, cells->context);
    if (code != 0 && !atomic_exchange(&job->is_stopped, true))
        job->stop = (phimix_user_failure){routine->name, code, 0, t->at[0]};
    return code == 0;
}

/* With room for vectors, but with no pattern yet. */
phimix_status phimix_create_crew(const phimix_cells *cells, phimix_crew **crew);
void phimix_destroy_crew(phimix_crew *crew);

/* Copies the pattern, and analyses it. After a failure the crew is as it was. */
phimix_status phimix_set_crew_pattern(phimix_crew *crew, const phimix_rows *entries);

#endif
