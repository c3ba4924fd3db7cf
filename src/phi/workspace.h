/* The memory that a solver keeps between calls: a block for the problem, and one that the engines
 * take in turn. Each is touched only where it is used. */
#ifndef PHIMIX_PHI_WORKSPACE_H
#define PHIMIX_PHI_WORKSPACE_H

#include "linsolve/constraints.h"
#include "operator/prepare.h"
#include "phi/placement.h"
#include "phi/recovery.h"

/* What to make room for. */
typedef struct {
    int sources;
    int64_t times;
    phimix_buffer loan; /* the caller's memory, if any */
    int64_t copies;     /* the bytes of the recovered and prepared matrices that are in use */
} phimix_extent;

/* Start from all zeros. */
typedef struct {
    phimix_buffer problem_block, engine_block;
    phimix_placement placement;

    /* A's values in a format below single. */
    phimix_buffer narrow_block;
    phimix_sliced narrow;
    uint64_t narrow_stamp;
    phimix_format narrow_format;

    phimix_recovery recovery;
    phimix_prepared prepared;
    phimix_pencil pencil;
    phimix_reduced *reduced;         /* NULL until a mass matrix is met */
    phimix_constraints *constraints; /* likewise, for a singular one */

    /* For the calls that are made of several requests. */
    phimix_buffer task_vectors, task_matrix, task_lanes;

    /* Within a call. */
    struct {
        phimix_operator a;
        phimix_matrix matrix;
    } renumbered; /* the user's operator, if that is, in its own numbers */
    int sources;
    int64_t other_bytes; /* than the engine's */
    phimix_buffer loan;  /* the engine's part */
    const phimix_engine_table *engine;
    void *self;
    int capacity;
} phimix_workspace;

/* Lays out the problem, and the engine with the largest capacity that the memory limit and the
 * machine allow. On this process alone. */
phimix_status phimix_open_workspace(phimix_workspace *space, phimix_problem *problem,
                                    const phimix_engine_table *engine, phimix_extent extent);

/* Lays the engine out again, if its capacity is more than this. */
void phimix_limit_capacity(phimix_workspace *space, phimix_problem *problem, int capacity);

/* Gives the engines' block to this one, unless it has it, and brings the problem's vectors to where
 * it runs. Collective. */
phimix_status phimix_use_engine(phimix_workspace *space, phimix_problem *problem,
                                const phimix_engine_table *engine);

/* Whether the engine has had to do with far less than it would like. */
bool phimix_is_short_of_memory(const phimix_workspace *space, const phimix_problem *problem);

/* At the end of a call: gives back what would take a notable share of a limited address space. */
void phimix_trim_workspace(phimix_workspace *space);

/* Roughly, between calls. */
double phimix_workspace_bytes(const phimix_workspace *space);

void phimix_drop_factors(phimix_workspace *space);
void phimix_drop_task_room(phimix_workspace *space);
void phimix_release_workspace(phimix_workspace *space);

#endif
