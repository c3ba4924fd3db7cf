/* The inside of a solver. */
#ifndef PHIMIX_PHI_SOLVER_H
#define PHIMIX_PHI_SOLVER_H

#include "krylov/workspace.h"
#include "phi/lessons.h"
#include "phimix/solver.h"

enum {
    PHIMIX_LARGEST_BASIS = 1024
};

/* A substep of the default controller, in fractions of its march. One of length 0 starts a march.
 */
typedef struct {
    double start, length;
    double error; /* estimated, in the user's units */
} phimix_substep;

typedef struct {
    double rtol, atol;
    phimix_precision precision; /* the lowest, if there is a schedule */
    bool scheduled;
    int m_chop1, m_chop2;
    int basis_size, ortho_length;
    int64_t memory_limit, work_limit;
    phimix_progress_fn progress;
    void *progress_context;
    /* Called in the library's floating-point mode, while the workspace has the substep's basis and
     * the state at its end. */
    void (*watch)(const phimix_solver *solver, phimix_substep substep, void *context);
    void *watch_context;
    phimix_controller controller;
    bool simulated;
    int threads;
    bool forgetful;
    bool local; /* the error is an integrator's local one, which leaves hidden growth out of account
                 */

    /* Only tests change these. */
    phimix_isa isa;
    bool mix_at_any_size;
} phimix_options;

struct phimix_solver {
    phimix_options options;
    phimix_workspace space;
    phimix_lessons lessons;
    double estimate;
    int64_t substeps, rejected_substeps;
};

void phimix_solver_init(phimix_solver *solver);

phimix_status phimix_check_schedule(int m_chop1, int m_chop2, phimix_precision lowest);

#endif
